// A polynomial vanishes where all the bits of its value do, and bit b can be taken to be the trace
// of a^b times it. Since z and z^2 have the same trace, that is the trace of a polynomial with odd
// powers only, and tables can give the trace of each term at many points at once.
#pragma once

#include <algorithm>

#include "lockstep/plan.h"

namespace hyperbms::lockstep {

/// A logarithm below twice the number of units, to below once that.
HYPERBMS_SHARED uint32_t wrap_log(uint32_t log, uint32_t units) {
  return std::min(log, log - units);
}

/// The coefficient of an odd power in that polynomial, from the logarithms of the original's.
/// `exp` is the plan's table, or a copy of it.
template <class Logs>
HYPERBMS_SHARED Element trace_term(const Plan& plan, const Element* exp, const Logs& logs,
                                   int degree, int odd, int bit) {
  const int bits = plan.field_degree;
  const uint32_t units = plan.units;
  Element merged = exp[logs[odd] + bit];
  // The term c x^2k has the trace of sqrt(c) x^k, and a square root turns a logarithm's bits.
  HYPERBMS_KEEP_LOOP
  for (int power = 2 * odd, turns = 1; power <= degree; power *= 2, ++turns) {
    if (logs[power] >= units) continue;
    const uint32_t log = wrap_log(logs[power] + bit, units);
    merged ^= exp[(log >> turns | log << (bits - turns)) & units];
  }
  return merged;
}

}  // namespace hyperbms::lockstep
