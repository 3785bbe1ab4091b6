#pragma once

#include <optional>

#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

/// The options, and those that only settings can give.
struct Settings : Options {
  Settings(Options options = {}) : Options(std::move(options)) {}  // NOLINT(*-explicit-*)

  /// The least reliable bits to flip. A decoder of hard decisions has 0; for one of soft values,
  /// nothing means the default of its code.
  std::optional<int> chase = 0;
  bool positive_is_one = false;
  /// The most that a word's changes may cost, in its mean magnitudes.
  std::optional<double> max_cost;
  /// Whether a codeword stands even where a rival explains the input better.
  bool takes_any_codeword = false;
  std::optional<int> iterations;  ///< of a product
  bool best_effort = false;       ///< a block that fails becomes its last estimate
};

}  // namespace hyperbms
