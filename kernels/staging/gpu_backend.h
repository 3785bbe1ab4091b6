#pragma once

#include <functional>

#include "decode/backend.h"
#include "kernels/launch/device.h"

namespace hyperbms::kernels {

/// Encodes and decodes words in host memory on a Device.
class GpuBackend final : public Backend {
 public:
  struct Traits {
    std::string_view name;
    std::string_view description;
    size_t chunk_bytes;  ///< of words on the device, for each stream
    std::function<std::optional<std::string>()> missing;
    std::function<std::shared_ptr<Device>()> open;
  };

  explicit GpuBackend(Traits traits) : traits_(std::move(traits)) {}

  [[nodiscard]] std::shared_ptr<Device> open() const { return traits_.open(); }

  [[nodiscard]] std::string_view name() const override { return traits_.name; }
  [[nodiscard]] std::string_view description() const override { return traits_.description; }
  [[nodiscard]] bool has_device() const override { return true; }
  [[nodiscard]] std::optional<std::string> missing() const override { return traits_.missing(); }
  [[nodiscard]] std::vector<Engine> make_engines(const CodeModel& code,
                                                 const Placements& placements,
                                                 int threads) const override;
  [[nodiscard]] std::vector<std::unique_ptr<BatchEncoder>> make_encoders(
      const CodeModel& code, const Placements& placements, int threads) const override;
  [[nodiscard]] std::unique_ptr<BatchEncoder> make_block_encoder(const StoredCode& product,
                                                                 int threads) const override;

 private:
  Traits traits_;
};

}  // namespace hyperbms::kernels
