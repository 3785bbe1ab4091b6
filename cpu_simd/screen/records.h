// What word_runner.h gives to a *digester*, the kernel of one algorithm of along/word_map.h. That
// has kMinPart, the bytes that it may read from any part, and `digest(records, word, digests)`.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

namespace hyperbms::simd {

/// The starts of the two parts of a record.
using Parts = std::array<const uint8_t*, 2>;

/// A few records whose bytes are adjacent. One word of all of them is digested in a call, so that
/// they share its set-up.
struct Records {
  static constexpr size_t kMost = 16;

  Parts parts{};
  std::array<size_t, 2> strides{};
  size_t count = 0;
  /// Ragged words end at these offsets in the first part, and have no strides. Only a digester that
  /// says `takes_ragged()` gets them.
  const size_t* ends = nullptr;

  [[nodiscard]] Parts operator[](size_t k) const {
    return {parts[0] + k * strides[0], parts[1] + k * strides[1]};
  }
};

/// Room for a digest for each record. Each is padded to whole limbs with zeros.
struct Digests {
  uint64_t* limbs;
  size_t pitch;

  [[nodiscard]] uint64_t* of(size_t record) const { return limbs + record * pitch; }
  [[nodiscard]] uint8_t* bytes(size_t record) const {
    return reinterpret_cast<uint8_t*>(of(record));
  }
};

}  // namespace hyperbms::simd
