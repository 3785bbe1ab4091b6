// Tables to find the roots of one polynomial over a large field, with a position in each bit of a
// vector.
//
// As p runs over the positions, the trace of c x_p^k is a window of one m-sequence, and c only
// decides where the window starts. So one bit of a polynomial's value is, at all positions at once,
// an exclusive-or of unaligned loads: one for each odd power, since z and z^2 have the same trace.
#pragma once

#include <cstdint>
#include <vector>

#include "algebra/field.h"
#include "along/log_cosets.h"

namespace hyperbms::along {

class RootWindows {
 public:
  /// A window is a multiple of this many bytes.
  static constexpr size_t kUnit = 96;

  /// The tables serve polynomials up to `degree` at the points x_p = ratio^p, with p below
  /// `positions`.
  RootWindows(const Field& field, Element ratio, size_t positions, int degree);

  /// Position p is bit p / bytes() of the byte p % bytes(), so that any window starts at a byte.
  [[nodiscard]] size_t bytes() const { return bytes_; }
  [[nodiscard]] bool trace(Element x) const { return __builtin_parity(x & trace_bits_) != 0; }

  /// The traces of a^log x_p^power, for an odd power.
  [[nodiscard]] const uint8_t* window(int power, uint32_t log) const {
    const Sequence& sequence = sequences_[power / 2];
    return &sequence.bytes[sequence.cosets.place_of(log, sequence.pitch)];
  }

 private:
  /// Each coset has a period of the sequence here, followed by its start again.
  struct Sequence {
    LogCosets cosets;
    uint32_t pitch;
    std::vector<uint8_t> bytes;
  };

  [[nodiscard]] Sequence sequence_of(const Field& field, uint32_t step) const;

  size_t bytes_;
  unsigned trace_bits_;
  std::vector<Sequence> sequences_;
};

}  // namespace hyperbms::along
