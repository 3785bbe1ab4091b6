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
    const uint32_t turns = sequence.cosets.quotient(log);
    const uint32_t start = turns * sequence.inverse_step;
    return &sequence.bytes[(log - turns * sequence.cosets.value) * sequence.pitch + start -
                           size_t{sequence.period.quotient(start)} * sequence.period.value];
  }

 private:
  /// Below 2^16. It divides numbers below 2^16, or below its own square, by a multiplication.
  struct Divisor {
    explicit Divisor(uint32_t by) : value(by), reciprocal((uint64_t{1} << 48) / by + 1) {}
    [[nodiscard]] uint32_t quotient(uint32_t x) const { return x * reciprocal >> 48; }

    uint32_t value;
    uint64_t reciprocal;
  };

  /// A step in p adds a constant to the logarithm. Its multiples split the logarithms into cosets,
  /// and each coset has a period of the sequence here, followed by its start again.
  struct Sequence {
    Divisor cosets, period;
    uint32_t inverse_step;  ///< of that constant over `cosets`, modulo `period`
    size_t pitch;
    std::vector<uint8_t> bytes;
  };

  [[nodiscard]] Sequence sequence_of(const Field& field, uint32_t step) const;

  size_t bytes_;
  unsigned trace_bits_;
  std::vector<Sequence> sequences_;
};

}  // namespace hyperbms::along
