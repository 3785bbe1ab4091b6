// What a sample of a file is, where its bytes leave no doubt. Each test is for a structure that
// soft values of the stated type cannot have, however they are scaled, clipped or buried in noise.
#pragma once

#include <cstdint>
#include <span>

namespace hyperbms {

enum class Looks {
  unknown,
  decimal_text,
  hex_text,
  hex_dump,
  bits,        ///< a byte of 0 or 1 for each
  float_bits,  ///< a float of 0 or 1 for each
  int8,
  offset_uint8,
  int16,
  int32,
  int64,
  float32,
  swapped_float,  ///< with its highest byte first
  float64,
  unsigned_levels,  ///< such as probabilities
  pairs,            ///< complex values, of which one part carries the bits
  bytes,            ///< of no known type, but not floats
};

using Sample = std::span<const uint8_t>;

/// One of the three kinds of text, if the sample is numbers under a few lines of titles at most.
Looks text_looks(Sample sample);
/// What a sample is, if it cannot be soft values of that type.
Looks looks_unlike_int8(Sample sample);
Looks looks_unlike_float32(Sample sample);
/// The type of a sample that has a value for each bit. Packed words may hold such data too.
Looks value_looks(Sample sample);

}  // namespace hyperbms
