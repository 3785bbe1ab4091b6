#include "code/bit_runs.h"

#include <algorithm>
#include <bit>
#include <cstring>

namespace hyperbms {
namespace {

using Sixteen [[gnu::vector_size(16)]] = uint64_t;

/// Shifts all the bytes of a `Unit` alike, and a mask drops the bits that cross from one to the
/// next. The last unit goes back over bytes that are done.
template <class Unit>
void shift_units(const uint8_t* rising, const uint8_t* falling, unsigned up, uint8_t flip,
                 uint8_t* to, size_t count) {
  constexpr uint64_t kEachByte = 0x0101010101010101;
  const uint64_t low_bits = ((1U << up) - 1) * kEachByte, flips = flip * kEachByte;
  const auto shift_at = [=](size_t at) {
    Unit high, low;
    std::memcpy(&high, rising + at, sizeof high);
    std::memcpy(&low, falling + at, sizeof low);
    const auto joined =
        static_cast<Unit>(((high << up & ~low_bits) | (low >> (8 - up) & low_bits)) ^ flips);
    std::memcpy(to + at, &joined, sizeof joined);
  };
  for (size_t at = 0; at + sizeof(Unit) < count; at += sizeof(Unit)) shift_at(at);
  if (count > 0) shift_at(count - sizeof(Unit));
}

}  // namespace

void copy_shifted(const uint8_t* from, unsigned shift, uint8_t* to, size_t count, BitOrder order,
                  uint8_t flip) {
  const bool high_first = order == BitOrder::high_first;
  const auto shift_all = count >= sizeof(Sixteen) ? shift_units<Sixteen> : shift_units<uint8_t>;
  shift_all(high_first ? from : from + 1, high_first ? from + 1 : from,
            high_first ? shift : 8 - shift, flip, to, count);
}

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
    copy_shifted(source, shift, target, bytes, order, 0);
  } else {
    std::memcpy(target, source, bytes);
  }
  copy_few(head + 8 * bytes, length);
}

void add_bytes(const uint8_t* from, uint8_t* to, size_t count) {
  for (size_t k = 0; k < count; ++k) to[k] ^= from[k];
}

void sum_bytes(const uint8_t* __restrict first, const uint8_t* __restrict second,
               uint8_t* __restrict sum, size_t count) {
  constexpr size_t kBlock = 64;
  const auto sum_from = [&](size_t start, size_t length) {
    for (size_t k = 0; k < length; ++k) sum[start + k] = first[start + k] ^ second[start + k];
  };
  if (count < kBlock) return sum_from(0, count);
  // The last block overlaps the one before it, which is quicker than a loop over single bytes.
  for (size_t start = 0; start + kBlock < count; start += kBlock) sum_from(start, kBlock);
  sum_from(count - kBlock, kBlock);
}

size_t count_differences(const uint8_t* first, const uint8_t* second, size_t count) {
  size_t differences = 0, k = 0;
  for (uint64_t a = 0, b = 0; k + sizeof a <= count; k += sizeof a) {
    std::memcpy(&a, first + k, sizeof a);
    std::memcpy(&b, second + k, sizeof b);
    if (a != b) differences += std::popcount(a ^ b);
  }
  for (; k < count; ++k) differences += std::popcount<uint8_t>(first[k] ^ second[k]);
  return differences;
}

}  // namespace hyperbms
