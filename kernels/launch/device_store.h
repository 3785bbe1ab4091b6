#pragma once

#include <span>
#include <vector>

#include "kernels/launch/device.h"

namespace hyperbms::kernels {

/// Tables in device memory. They never change, so any number of streams may read them.
class DeviceStore {
 public:
  explicit DeviceStore(std::shared_ptr<Device> device)
      : device_(std::move(device)), stream_(device_->create_stream()) {}

  [[nodiscard]] Device& device() const { return *device_; }

  template <class T>
  const T* put(std::span<const T> table) {
    if (table.empty()) return nullptr;
    void* memory =
        memory_.emplace_back(device_->allocate(table.size_bytes(), Memory::device)).get();
    device_->copy(memory, table.data(), table.size_bytes(), stream_.get());
    device_->synchronize(stream_.get());
    return static_cast<const T*>(memory);
  }

 private:
  std::shared_ptr<Device> device_;
  std::vector<Handle> memory_;
  Handle stream_;
};

}  // namespace hyperbms::kernels
