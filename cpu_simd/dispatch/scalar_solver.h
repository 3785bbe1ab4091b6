// The lockstep decoder on a single lane, for a few words of a two-dimensional code that have errors
// in one column, or erasures. Its polynomials have a handful of terms, so only the search for roots
// has enough work for a vector. That comes as a function, so this is compiled only once.
#pragma once

#include "cpu_simd/dispatch/target.h"

namespace hyperbms::simd {

/// Lists the indices of the points at whose inverse a polynomial vanishes, and returns their
/// number. It starts at the lowest power, and is not zero.
using FindZeros = int (*)(const along::ByteMatrix& powers, const along::Block* products,
                          std::span<const Element> polynomial, int points, int32_t* indices);

std::unique_ptr<Solver> make_scalar_solver(const SolverTables& tables, FindZeros find_zeros);

}  // namespace hyperbms::simd
