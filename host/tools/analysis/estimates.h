// The statistics that the simulations share.
#pragma once

#include "hyperbms/analysis.hpp"

namespace hyperbms {

Estimate proportion(uint64_t events, uint64_t trials);
/// The share of wrong symbols in words of `each`. `squares` is the sum of the squares of their
/// numbers in each word.
Estimate clustered_share(uint64_t wrong, double squares, uint64_t words, size_t each);
/// The value and its interval, as three cells.
std::string csv_cells(const Estimate& estimate);

}  // namespace hyperbms
