#pragma once

#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <memory>
#include <span>

namespace hyperbms {

/// The kernel copies faster between places that are alike within a cache line.
inline constexpr size_t kCacheLine = 64;

/// Bytes that start with no value, so that only those written to take memory.
class RawBuffer {
 public:
  RawBuffer() = default;
  /// Starts on a cache line. A large one asks for huge pages, since faults on small ones would take
  /// longer than its work.
  explicit RawBuffer(size_t size);

  /// Keeps the contents, though not the alignment, and does not hold them twice on the way.
  void resize(size_t size);
  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] std::span<uint8_t> bytes() const { return {data_.get(), size_}; }

 private:
  struct Free {
    void operator()(uint8_t* data) const { std::free(data); }
  };

  std::unique_ptr<uint8_t, Free> data_;
  size_t size_ = 0;
};

/// Copies whole cache lines. For a few kilobytes that are not in the cache this is faster
/// than the `rep movsb` that glibc's memcpy chooses, on AMD's processors.
inline void copy_blocks(std::span<const uint8_t> from, std::span<uint8_t> to) {
  for (size_t k = 0; k < from.size(); k += kCacheLine) std::memcpy(&to[k], &from[k], kCacheLine);
}

}  // namespace hyperbms
