#pragma once

#include <array>
#include <vector>

#include "algebra/field.h"

namespace hyperbms {

/// The trace to F_q of each member of GF(q^degree), by element.
std::vector<Element> trace_table(const Field& field, int q, int degree);

/// Such tables by degree; empty for a subfield that is not needed.
using Traces = std::array<std::vector<Element>, 17>;

}  // namespace hyperbms
