// What lanes that keep an element in a byte need of a code, in the field of algebra/byte_field.h.
// Matrices are in the form that affine_form gives.
#pragma once

#include <array>
#include <vector>

#include "algebra/byte_field.h"
#include "algebra/cantor_basis.h"
#include "lockstep/plan.h"

namespace hyperbms::lockstep {

struct ByteTables {
  /// The additive FFT of algebra/cantor_basis.h evaluates a polynomial on runs of this many points.
  static constexpr int kRun = 8;

  /// A run that has some point of an axis.
  struct Run {
    uint64_t first_point;  ///< in every byte
    uint64_t on_axis;      ///< in every byte, a bit for each point that is
    /// The butterflies' factors: one for slots 4 apart, two for 2 apart, and four for neighbours.
    std::array<uint64_t, kRun - 1> twiddles;
    std::array<uint64_t, kMaxErrors / kRun> high_terms;  ///< the factors X_8, X_16, ...
  };

  ByteTables(const SyndromeBits& syndrome, const Plan& plan);

  ByteField field;
  uint64_t from_element, to_element;
  /// What the two bytes of the syndrome that hold a check add to its value, under its first bit.
  std::vector<std::array<uint64_t, 2>> checks;

  std::array<std::vector<Run>, 2> runs;  ///< of the y axis and the x axis
  uint64_t offset_of_bit;                ///< takes bit k alone to the point with the number k
  std::vector<CantorStep> rebasing;      ///< for the highest degree
};

}  // namespace hyperbms::lockstep
