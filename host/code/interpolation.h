// In a code with one row, any run of as many cells as the generator polynomial has roots can hold
// the parity. Lagrange's formula then gives their symbols from a syndrome, in quadratic time where
// elimination would take cubic.
#pragma once

#include <span>
#include <vector>

#include "algebra/traces.h"
#include "code/defining_set.h"

namespace hyperbms {

class Interpolation {
 public:
  /// Check c is the value at `roots[c]`, and the run starts at the cell `first`.
  Interpolation(const Field& field, const Traces& traces, const DefiningSet& zeros,
                std::span<const Element> roots, int first);

  /// The members of F_q on the run that have this value at each check.
  void solve(std::span<const Element> syndrome, std::span<Element> run) const;

 private:
  const Field& field_;
  const Traces& traces_;
  const DefiningSet& zeros_;
  std::vector<Element> weights_;  // for each check, its Lagrange polynomial
};

}  // namespace hyperbms
