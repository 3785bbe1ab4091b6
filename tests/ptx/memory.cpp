#include "tests/ptx/memory.h"

#include <fmt/format.h>
#include <sys/mman.h>

#include <cstdlib>
#include <cstring>

namespace hyperbms::ptx {
namespace {

/// Zeroed memory whose pages are left alone until they are used. Most of a large buffer never is.
std::shared_ptr<uint8_t> zeroed(size_t bytes) {
  if (bytes < size_t{1} << 20) return {static_cast<uint8_t*>(std::calloc(bytes + 1, 1)), std::free};
  void* const pages = mmap(nullptr, bytes, PROT_READ | PROT_WRITE,
                           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
  if (pages == MAP_FAILED) throw Fault("the host has no room for this much device memory");
  return {static_cast<uint8_t*>(pages), [bytes](uint8_t* held) { munmap(held, bytes); }};
}

}  // namespace

Region::Region(uint64_t base, size_t size) : base_(base), size_(size) {
  const size_t padded = (size + alignof(History) - 1) / alignof(History) * alignof(History);
  storage_ = zeroed(2 * padded + size * sizeof(History));
  written_ = storage_.get() + padded;
  history_ = reinterpret_cast<History*>(written_ + padded);
}

void Region::forget() {
  std::memset(written_, 0, size_);
  std::memset(history_, 0, size_ * sizeof(History));
}

void Region::refuse(const char* what, uint64_t address, size_t size) {
  throw Fault(fmt::format("{}: {} bytes at {:#x}", what, size, address));
}

uint64_t GlobalMemory::allocate(size_t size, int device) {
  // An odd multiple of 256 is all the alignment that CUDA promises.
  const uint64_t base = next_ + 256;
  next_ += ((size >> 32) + 2) << 32;
  allocations_.try_emplace(base, base, size).first->second.device = device;
  return base;
}

void GlobalMemory::release(uint64_t address) {
  if (allocations_.erase(address) == 0) Region::refuse("freeing what is not held", address, 0);
}

uint64_t GlobalMemory::sectors() const {
  uint64_t sum = 0;
  for (const auto& [base, allocation] : allocations_) sum += allocation.sectors;
  return sum;
}

Allocation& GlobalMemory::at(uint64_t address) {
  auto after = allocations_.upper_bound(address);
  if (after == allocations_.begin() || !(--after)->second.holds(address, 1))
    Region::refuse("out of bounds", address, 1);
  return after->second;
}

}  // namespace hyperbms::ptx
