#pragma once

#include "tools/identify/confirm.h"

namespace hyperbms::flash {

/// A search needs this many pages that differ.
inline constexpr size_t kLeastPages = 4;

enum class Effort {
  glance,  ///< the usual polynomials, and a few hundred others
  shared,  ///< for `extract`, and for sizes of page that are only guessed
  full,
};

struct SearchOutcome {
  std::optional<Finding> finding;
  std::string hint;  ///< on a word that was found, when the rest of its page was not
};

/// Takes a code that the differences of pages have, and looks for their key.
using Unscrambler = std::function<std::optional<Finding>(const Description&)>;

/// Searches for a BCH code that the catalogue lacks. `progress` sees the share that is done.
SearchOutcome search(std::span<const PageSample* const> samples, Effort effort, int threads,
                     const Unscrambler& unscramble, const std::function<void(double)>& progress);

/// Gives what a glance finds, unless it has a mask, which a few pages cannot tell from a key.
std::optional<Finding> search_briefly(const PageSample& sample);

}  // namespace hyperbms::flash
