#include "api/checked_search.h"

#include "api/dispatcher.h"
#include "api/options.h"
#include "kernels/launch/self_check.h"

namespace hyperbms {

CheckedSearch::CheckedSearch(const std::shared_ptr<kernels::Device>& device, const StoredCode& code,
                             const Placement& placement, const Options& options,
                             bool takes_values) {
  if (takes_values) layout_.emplace(code, placement);
  const ValueLayout* const layout = layout_ ? &*layout_ : nullptr;
  Options own = settled(options, code, takes_values);
  if (const auto* product = code.as<ProductCode>()) {
    if (&placement != &code.placement(Form::whole))
      fail(Status::unsupported, "a product in device memory must be bare, and not in a frame");
    search_ = kernels::make_block_search(device, *product, own);
  } else {
    search_ = kernels::make_chase(device, code, placement, layout, own);
  }
  if (takes_values) slicer_.emplace(device, *layout_, placement.bytes(), own);

  own.threads = 1;
  Dispatcher cpu(code, {&placement}, own, nullptr, layout);
  kernels::check_search(*device, *search_, slicer_ ? &*slicer_ : nullptr, code, placement,
                        own.positive, [&](const Job& job) { cpu.decode(job); });
}

size_t CheckedSearch::scratch_bytes(size_t count, size_t run) const {
  return (slicer_ ? slicer_->scratch_bytes(count) : 0) + search_->scratch_bytes(count, run);
}

void CheckedSearch::decode(kernels::SearchCall call, size_t run, void* scratch,
                           void* stream) const {
  if (slicer_) {
    slicer_->slice(call, run, scratch, stream);
    scratch = static_cast<char*>(scratch) + slicer_->scratch_bytes(call.count);
  }
  search_->decode(call, scratch, stream);
}

}  // namespace hyperbms
