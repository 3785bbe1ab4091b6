#include "kernels/launch/device_search.h"

namespace hyperbms::kernels {

DeviceSlicer::DeviceSlicer(std::shared_ptr<Device> device, const ValueLayout& layout,
                           size_t record_bytes, const Options& options)
    : store_(std::move(device)), weighs_(!options.any_codeword) {
  std::vector<int32_t> sources(8 * record_bytes, -1);
  int32_t value = 0;
  for (const uint32_t address : layout.addresses())
    sources[address % 8 * record_bytes + address / 8] = value++;
  slicing_.values_each = static_cast<uint32_t>(layout.values_each());
  slicing_.sources = store_.put<int32_t>(sources);
  slicing_.inverted = options.positive == 1 ? 0xff : 0;
  slicing_.bytes = static_cast<uint32_t>(record_bytes);
}

size_t DeviceSlicer::scratch_bytes(size_t count) const {
  Carver carver{nullptr};
  carver.take<uint32_t>(count);
  carver.take_list(count, 1);
  return carver.bytes;
}

void DeviceSlicer::slice(SearchCall& call, size_t run, void* scratch, void* stream) const {
  Device& device = store_.device();
  Carver carver{scratch};
  auto* const zeros = carver.take<uint32_t>(call.count);
  device.launch(Clearing{zeros, call.count * sizeof *zeros}, stream);

  // The threads of a launch are counted in 32 bits.
  const size_t most = INT32_MAX / slicing_.bytes;
  for (size_t first = 0; first < call.count; first += most) {
    SliceKernel kernel = slicing_;
    kernel.values = call.values.from(first * kernel.values_each);
    kernel.records = call.records.from(first);
    kernel.count = static_cast<uint32_t>(std::min(most, call.count - first));
    kernel.zeros = zeros + first;
    device.launch(kernel, stream);
  }
  if (!weighs_) return;

  const Compaction lively = carver.take_list(call.count, 1);
  device.launch(FlatKernel{call.records, slicing_.bytes, lively.list}, stream);
  device.launch(lively, stream);
  call.soundings = {zeros, lively.list, static_cast<uint32_t>(run)};
}

}  // namespace hyperbms::kernels
