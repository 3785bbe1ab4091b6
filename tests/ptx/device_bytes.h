// What a caller of the device API would write for itself.
#pragma once

#include <cuda_runtime_api.h>

#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "hyperbms/device.h"

namespace hyperbms::ptx {

inline void require_ok(hyperbms_status status) {
  if (status != HYPERBMS_OK) throw std::runtime_error(hyperbms_last_error());
}

/// Memory on the current device, which is filled and read on the default stream.
class DeviceBytes {
 public:
  explicit DeviceBytes(size_t size) : size_(size) { cudaMalloc(&data_, size); }
  explicit DeviceBytes(std::span<const uint8_t> bytes) : DeviceBytes(bytes.size()) {
    cudaMemcpyAsync(data_, bytes.data(), size_, cudaMemcpyDefault, nullptr);
  }
  DeviceBytes(const DeviceBytes&) = delete;
  DeviceBytes& operator=(const DeviceBytes&) = delete;
  ~DeviceBytes() { cudaFree(data_); }

  template <class T = void>
  [[nodiscard]] T* data() const {
    return static_cast<T*>(data_);
  }
  [[nodiscard]] hyperbms_view view() const { return {data_, 0, HYPERBMS_LAYOUT_RAW}; }
  [[nodiscard]] std::vector<uint8_t> fetch() const {
    std::vector<uint8_t> bytes(size_);
    cudaMemcpyAsync(bytes.data(), data_, size_, cudaMemcpyDefault, nullptr);
    return bytes;
  }

 private:
  void* data_ = nullptr;
  size_t size_;
};

template <class Handle, class Settings>
std::shared_ptr<Handle> make_on_device(const std::string& spec,
                                       hyperbms_status (*create)(const hyperbms_code*, Settings,
                                                                 Handle**),
                                       void (*destroy)(Handle*)) {
  hyperbms_code* code = nullptr;
  Handle* handle = nullptr;
  require_ok(hyperbms_code_create(spec.c_str(), &code));
  const hyperbms_status status = create(code, nullptr, &handle);
  hyperbms_code_destroy(code);
  require_ok(status);
  return {handle, destroy};
}

inline auto make_device_decoder(const std::string& spec) {
  return make_on_device(spec, hyperbms_device_decoder_create, hyperbms_device_decoder_destroy);
}
inline auto make_device_encoder(const std::string& spec) {
  return make_on_device(spec, hyperbms_device_encoder_create, hyperbms_device_encoder_destroy);
}

}  // namespace hyperbms::ptx
