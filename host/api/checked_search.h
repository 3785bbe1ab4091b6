#pragma once

#include <optional>

#include "kernels/launch/device_search.h"
#include "soft/block_search.h"

namespace hyperbms {

/// A search on a device that has matched the CPU's, for hard decisions or for soft values. Threads
/// and streams may share it.
class CheckedSearch {
 public:
  /// The code and the placement must outlive it.
  CheckedSearch(const std::shared_ptr<kernels::Device>& device, const StoredCode& code,
                const Placement& placement, const Options& options, bool takes_values);

  [[nodiscard]] const kernels::DeviceSearch& search() const { return *search_; }
  [[nodiscard]] size_t values_each() const { return layout_->values_each(); }

  /// The records of a call are weighed in runs of so many, as if each were a call of its own.
  [[nodiscard]] size_t scratch_bytes(size_t count, size_t run) const;
  /// Queues the work. If the call has values, that starts with writing their hard decisions.
  void decode(kernels::SearchCall call, size_t run, void* scratch, void* stream) const;

 private:
  std::optional<ValueLayout> layout_;
  std::unique_ptr<kernels::DeviceSearch> search_;
  std::optional<kernels::DeviceSlicer> slicer_;
};

/// Makes a search that takes blocks from host memory to a device and back. The options are settled.
std::unique_ptr<BlockSearch> make_staged_search(std::shared_ptr<kernels::Device> device,
                                                const ProductCode& code, const Options& options);

}  // namespace hyperbms
