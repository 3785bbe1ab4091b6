// Takes the place of cuda_device.cu in a build without a toolkit.
#include "base/fail.h"
#include "kernels/launch/cuda_device.h"

namespace hyperbms::kernels {

std::optional<std::string> cuda_missing() { return "this build has no CUDA; see HYPERBMS_CUDA"; }

std::shared_ptr<CudaDevice> open_cuda_device(std::optional<int> /*ordinal*/) {
  fail(Status::unsupported, "this build has no CUDA");
}

std::optional<int> cuda_device_of(const void* /*pointer*/) { return std::nullopt; }

}  // namespace hyperbms::kernels
