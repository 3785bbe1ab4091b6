#include "cpu_simd/dispatch/backend.h"

#include <fmt/format.h>

#include "cpu_simd/dispatch/encoder.h"
#include "cpu_simd/dispatch/engine.h"
#include "cpu_simd/dispatch/odd_fields.h"

namespace hyperbms::simd {

std::optional<std::string> SimdBackend::missing() const {
  if (target_.supported()) return std::nullopt;
  return fmt::format("this CPU lacks {}", target_.description);
}

void SimdBackend::require_served(const CodeModel& code) const {
  if (code.field().characteristic() == 2) return require_binary_field(code);
  along::Digits(code).require_room();
}

std::vector<std::unique_ptr<Engine>> SimdBackend::make_engines(const CodeModel& code,
                                                               const Placements& placements,
                                                               int threads) const {
  if (code.field().characteristic() != 2) return make_odd_engines(target_, code, threads);
  require_binary_field(code);
  return make_simd_engines(target_, code, placements, threads);
}

std::vector<std::unique_ptr<BatchEncoder>> SimdBackend::make_encoders(const CodeModel& code,
                                                                      int threads) const {
  if (code.field().characteristic() != 2) return make_odd_encoders(target_, code, threads);
  require_binary_field(code);
  return make_simd_encoders(target_, code, threads);
}

std::vector<std::unique_ptr<ParityWriter>> SimdBackend::make_parity_writers(
    const CodeModel& code, const Placement& placement, int threads) const {
  require_binary_field(code);
  return make_simd_parity_writers(target_, code, placement, threads);
}

}  // namespace hyperbms::simd
