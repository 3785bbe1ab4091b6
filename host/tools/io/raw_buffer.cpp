#include "tools/io/raw_buffer.h"

#include <sys/mman.h>

#include <new>

namespace hyperbms {

RawBuffer::RawBuffer(size_t size) : size_(size) {
  constexpr size_t kHugePage = size_t{2} << 20;
  data_.reset(
      static_cast<uint8_t*>(std::aligned_alloc(kCacheLine, (size / kCacheLine + 1) * kCacheLine)));
  if (!data_) throw std::bad_alloc();
  void* start = data_.get();
  if (size >= 4 * kHugePage && std::align(kHugePage, kHugePage, start, size) != nullptr)
    madvise(start, size / kHugePage * kHugePage, MADV_HUGEPAGE);
}

void RawBuffer::resize(size_t size) {
  uint8_t* old = data_.release();
  auto* moved = static_cast<uint8_t*>(std::realloc(old, size));
  data_.reset(moved != nullptr ? moved : old);
  if (moved == nullptr) throw std::bad_alloc();
  size_ = size;
}

}  // namespace hyperbms
