#pragma once

#include "cpu_simd/dispatch/target.h"
#include "decode/backend.h"

namespace hyperbms::simd {

class SimdBackend final : public Backend {
 public:
  explicit SimdBackend(const Target& target) : target_(target) {}

  [[nodiscard]] std::string_view name() const override { return target_.name; }
  [[nodiscard]] std::string_view description() const override { return target_.description; }
  [[nodiscard]] std::optional<std::string> missing() const override;
  void require_served(const CodeModel& code) const override;
  [[nodiscard]] std::vector<std::unique_ptr<Engine>> make_engines(const CodeModel& code,
                                                                  const Placements& placements,
                                                                  int threads) const override;
  [[nodiscard]] std::vector<std::unique_ptr<BatchEncoder>> make_encoders(
      const CodeModel& code, int threads) const override;
  [[nodiscard]] std::vector<std::unique_ptr<ParityWriter>> make_parity_writers(
      const CodeModel& code, const Placement& placement, int threads) const override;

 private:
  Target target_;
};

}  // namespace hyperbms::simd
