#include "code/bit_runs.h"

#include <algorithm>
#include <cstring>

namespace hyperbms {
namespace {

/// Byte k of the result starts `shift` bits into byte k of the source. Eight go at a time: a shift
/// of the whole integer moves each byte's bits alike, and a mask drops those that cross over.
void copy_shifted(const uint8_t* from, unsigned shift, uint8_t* to, size_t count, BitOrder order) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  const bool high_first = order == BitOrder::high_first;
  const unsigned up = high_first ? shift : 8 - shift;
  const uint8_t* const rising = high_first ? from : from + 1;
  const uint8_t* const falling = high_first ? from + 1 : from;
  const uint64_t low_bits = ((1U << up) - 1) * kEachByte;
  size_t k = 0;
  for (uint64_t high = 0, low = 0; k + sizeof high <= count; k += sizeof high) {
    std::memcpy(&high, rising + k, sizeof high);
    std::memcpy(&low, falling + k, sizeof low);
    const uint64_t joined = (high << up & ~low_bits) | (low >> (8 - up) & low_bits);
    std::memcpy(to + k, &joined, sizeof joined);
  }
  for (; k < count; ++k) to[k] = static_cast<uint8_t>(rising[k] << up | falling[k] >> (8 - up));
}

}  // namespace

void copy_bits(const uint8_t* from, size_t from_offset, uint8_t* to, size_t to_offset,
               size_t length, BitOrder order) {
  // Fewer than eight bits, that go into one byte.
  const auto copy_few = [&](size_t first, size_t end) {
    if (first == end) return;
    const size_t start = from_offset + first;
    const unsigned near = from[start / 8];
    const unsigned far = from[(from_offset + end - 1) / 8];
    const auto count = static_cast<unsigned>(end - first);
    const bool high_first = order == BitOrder::high_first;
    const unsigned bits =
        high_first ? (near << 8 | far) >> (16 - start % 8 - count) : (far << 8 | near) >> start % 8;
    const unsigned place =
        high_first ? 8 - (to_offset + first) % 8 - count : (to_offset + first) % 8;
    uint8_t& byte = to[(to_offset + first) / 8];
    byte ^= (byte ^ bits << place) & ((1U << count) - 1) << place;
  };
  const size_t head = std::min(length, -to_offset % 8);
  const size_t bytes = (length - head) / 8;
  const uint8_t* const source = from + (from_offset + head) / 8;
  uint8_t* const target = to + (to_offset + head) / 8;
  copy_few(0, head);
  if (const unsigned shift = (from_offset + head) % 8; shift != 0) {
    copy_shifted(source, shift, target, bytes, order);
  } else {
    std::memcpy(target, source, bytes);
  }
  copy_few(head + 8 * bytes, length);
}

void add_bytes(const uint8_t* from, uint8_t* to, size_t count) {
  for (size_t k = 0; k < count; ++k) to[k] ^= from[k];
}

}  // namespace hyperbms
