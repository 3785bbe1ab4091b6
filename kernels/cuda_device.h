#pragma once

#include <memory>
#include <optional>
#include <string>

#include "kernels/device.h"

namespace hyperbms::kernels {

/// Why there is no usable GPU; nothing if there is one.
std::optional<std::string> cuda_missing();

/// The calling thread's current GPU.
std::shared_ptr<Device> open_cuda_device();

}  // namespace hyperbms::kernels
