// Decoding on a device that is more than one pass of the solver: soft values, extended codes and
// products.
#pragma once

#include "code/derived_codes.h"
#include "hyperbms/options.hpp"
#include "kernels/launch/device_decoder.h"
#include "soft/value_layout.h"

namespace hyperbms::kernels {

/// Records to decode in place, all in device memory.
struct SearchCall {
  Items records;
  size_t count = 0;  ///< at least one
  int8_t* results = nullptr;
  /// The records are the hard decisions of these values, of which only the magnitudes count.
  DeviceValues values{};
  Soundings soundings{};
  Marking marking{};
};

/// A code's tables on a device, and the launches that use them. None of those waits for the device.
class DeviceSearch {
 public:
  virtual ~DeviceSearch() = default;
  /// `run` is as in Soundings. Fewer records never need more.
  [[nodiscard]] virtual size_t scratch_bytes(size_t count, size_t run) const = 0;
  virtual void decode(const SearchCall& call, void* scratch, void* stream) const = 0;
};

/// These throw an Error with Status::unsupported for a code that they do not serve. The options are
/// settled, and `layout` is null if no call will have values. All must outlive what they make.
std::unique_ptr<DeviceSearch> make_chase(std::shared_ptr<Device> device, const StoredCode& code,
                                         const Placement& placement, const ValueLayout* layout,
                                         const Options& options);
/// Its records are bare blocks.
std::unique_ptr<DeviceSearch> make_block_search(std::shared_ptr<Device> device,
                                                const ProductCode& code, const Options& options);
/// These two throw unless a device serves a product, or a code that is none.
void require_served(const ProductCode& code);
const CodeModel& served_base(const StoredCode& code);

/// Makes the hard decisions of soft values on a device.
class DeviceSlicer {
 public:
  /// The options are settled.
  DeviceSlicer(std::shared_ptr<Device> device, const ValueLayout& layout, size_t record_bytes,
               const Options& options);

  [[nodiscard]] size_t scratch_bytes(size_t count) const;
  /// Writes the records of a call, and gives it its soundings. Those lie in the scratch.
  void slice(SearchCall& call, size_t run, void* scratch, void* stream) const;

 private:
  DeviceStore store_;
  SliceKernel slicing_{};
  bool weighs_;
};

}  // namespace hyperbms::kernels
