#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "base/shared.h"

namespace hyperbms {

/// A receiver's value for each bit of a stream, as int8 or as float32 at any alignment. Its sign is
/// the *hard decision*, and its *magnitude* says how reliable that is.
struct SoftValues {
  const uint8_t* data = nullptr;  ///< null if there are none
  uint32_t size = 1;              ///< the bytes of a value

  SoftValues() = default;
  SoftValues(const void* values, size_t value_bytes)
      : data(static_cast<const uint8_t*>(values)), size(static_cast<uint32_t>(value_bytes)) {}

  [[nodiscard]] bool are_floats() const { return size == sizeof(float); }
  [[nodiscard]] SoftValues from(size_t index) const { return {data + index * size, size}; }

  [[nodiscard]] float operator[](size_t index) const {
    if (!are_floats()) return static_cast<int8_t>(data[index]);
    float value = 0;
    std::memcpy(&value, data + index * sizeof value, sizeof value);
    return value;
  }
  /// A magnitude is finite, and that of NaN is zero.
  HYPERBMS_SHARED static float magnitude_of(float value) {
    const float size = std::abs(value);
    return size > 0 ? (size < FLT_MAX ? size : FLT_MAX) : 0;
  }
  [[nodiscard]] float magnitude(size_t index) const { return magnitude_of((*this)[index]); }
  /// Gives the first index from `first` on whose magnitude is zero, or else `end`.
  [[nodiscard]] size_t find_zero(size_t first, size_t end) const {
    if (!are_floats()) {
      const void* const found = std::memchr(data + first, 0, end - first);
      return found != nullptr ? static_cast<const uint8_t*>(found) - data : end;
    }
    while (first < end && magnitude(first) > 0) ++first;
    return first;
  }
};

}  // namespace hyperbms
