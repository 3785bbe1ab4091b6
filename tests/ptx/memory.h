// The memory that device code can reach. Every byte knows whether it has been written.
#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <stdexcept>

#include "tests/ptx/races.h"

namespace hyperbms::ptx {

/// What a GPU would trap on or leave undefined, or what this runner does not know.
struct Fault : std::runtime_error {
  using std::runtime_error::runtime_error;
};

/// An allocation, a block's shared memory, or a launch's parameters.
class Region {
 public:
  Region(uint64_t base, size_t size);

  /// Makes it as it was when new, for another block.
  void forget();

  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] bool holds(uint64_t address, size_t size) const {
    return address - base_ <= size_ && size <= size_ - (address - base_);
  }
  /// `used` has a bit for each byte in 32 that must have been written.
  [[nodiscard]] const uint8_t* read(uint64_t address, size_t size, uint32_t used = ~0U) const {
    const size_t offset = offset_of(address, size);
    uint8_t is_written = 1;
    for (size_t k = 0; k < size; ++k) is_written &= written_[offset + k];
    for (size_t k = 0; is_written == 0 && k < size; ++k) {
      if (written_[offset + k] == 0 && (used >> k % 32 & 1) != 0)
        refuse("memory that was never written", address, size);
    }
    return storage_.get() + offset;
  }
  [[nodiscard]] uint8_t* write(uint64_t address, size_t size) {
    const size_t offset = offset_of(address, size);
    for (uint8_t& flag : std::span(written_ + offset, size)) flag = 1;
    return storage_.get() + offset;
  }
  [[nodiscard]] std::span<History> history(uint64_t address, size_t size) {
    return {history_ + offset_of(address, size), size};
  }

  [[noreturn]] static void refuse(const char* what, uint64_t address, size_t size);

 private:
  [[nodiscard]] size_t offset_of(uint64_t address, size_t size) const {
    if (!holds(address, size)) refuse("out of bounds", address, size);
    return address - base_;
  }

  uint64_t base_;
  size_t size_;
  std::shared_ptr<uint8_t> storage_;
  uint8_t* written_;  // a flag for each byte
  History* history_;
};

struct Allocation : Region {
  using Region::Region;

  int device = 0;
  uint64_t loads = 0;    ///< by threads
  uint64_t sectors = 0;  ///< of 32 bytes, counted once for each load by a warp that touches them
};

/// A generic address of shared memory is its own address plus this.
inline constexpr uint64_t kSharedWindow = uint64_t{1} << 59;

/// The memory of all devices. No address is used twice, and the host cannot dereference any.
class GlobalMemory {
 public:
  static bool is_device_address(uint64_t address) { return address >= kStart; }

  uint64_t allocate(size_t size, int device);
  void release(uint64_t address);
  /// The allocation with this byte in it.
  Allocation& at(uint64_t address);
  [[nodiscard]] size_t allocations() const { return allocations_.size(); }
  [[nodiscard]] uint64_t sectors() const;

 private:
  static constexpr uint64_t kStart = uint64_t{1} << 60;

  uint64_t next_ = kStart;
  std::map<uint64_t, Allocation> allocations_;
};

}  // namespace hyperbms::ptx
