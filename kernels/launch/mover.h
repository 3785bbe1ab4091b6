#pragma once

#include "kernels/launch/device_store.h"
#include "kernels/launch/wiring.h"

namespace hyperbms::kernels {

/// A wiring's tables on a device, and the launch that carries it out. Raw records take four bytes
/// at a time where that reads nothing outside the input, and single bytes at their edges.
class Mover {
 public:
  Mover() = default;
  /// If it `adds` to the output, the bytes that it has nothing for are left alone.
  Mover(DeviceStore& store, const Wiring& wiring, bool adds = false);

  [[nodiscard]] Device& device() const { return *device_; }
  /// Queues the moves for at least one record.
  void enqueue(const std::array<Items, 2>& from, Items to, size_t count, void* stream) const;

 private:
  Device* device_ = nullptr;
  BitMoves by_bytes_{}, by_words_{};  // each does it all
};

}  // namespace hyperbms::kernels
