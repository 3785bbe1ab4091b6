// The lockstep decoder on a single lane, for a few words of a two-dimensional code. Its polynomials
// have a handful of terms, so only the search for roots has enough work for a vector.
#pragma once

#include <array>
#include <memory>
#include <span>

#include "cpu_simd/target.h"

namespace hyperbms::simd {

/// Lists the indices of the points where a polynomial vanishes, and returns their number. It starts
/// at the lowest power, and is not zero.
using FindZeros = int (*)(const along::ByteMatrix& powers, const along::Block* products,
                          std::span<const Element> polynomial, int points, int32_t* indices);

std::unique_ptr<Solver> make_scalar_solver(const along::SolverTables& tables, FindZeros find_zeros);

/// The nonzero roots of a polynomial of degree at most 4 that starts at the highest power, and then
/// zeros. They mean nothing unless it has as many as its degree.
std::array<Element, 4> roots_of_quartic(const lockstep::Plan& plan,
                                        std::span<const Element> polynomial);

}  // namespace hyperbms::simd
