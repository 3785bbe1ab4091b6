// From a dump as it arrives to its layouts, or to the cause for which it has none.
#pragma once

#include "tools/identify/arrival.h"
#include "tools/identify/confirm.h"

namespace hyperbms::flash {

/// A header is looked for this far into a dump.
inline constexpr size_t kLongestHeader = 4 << 20;

struct SurveyPlan {
  size_t page = 0;                   ///< or 0 to try the usual sizes
  std::optional<uint64_t> length{};  ///< of the whole dump, if that is known
  /// Whether to take a dump whose last page is cut, and a known layout on fewer than four pages.
  bool is_eager = false;
  bool tries_keys = true;
  /// It sees the share of the search that is done, and 0 before that.
  std::function<void(double)> progress = [](double) {};
  int threads = 1;  ///< for the search
  /// Each of these two is looked for unless it is given.
  std::optional<uint64_t> offset{};
  std::optional<bool> exchanges_pairs{};

  [[nodiscard]] std::optional<uint64_t> length_after(uint64_t header) const {
    return length ? std::optional(*length - std::min(*length, header)) : std::nullopt;
  }
  /// Whether the dump is known to hold whole pages after a header.
  [[nodiscard]] bool ends_whole(uint64_t header, size_t page_bytes) const {
    return length_after(header).value_or(1) % page_bytes == 0;
  }
};

struct Survey {
  std::vector<Finding> findings{};  ///< the layout of the most pages first
  std::string report{};             ///< on the first, or on why there is none
  Arrival arrival{};                ///< under which the findings hold
};

/// Samples the pages of one size under an arrival.
PageSample sample_at(Source& dump, const SurveyPlan& plan, size_t page_bytes, Arrival arrival);

/// The dump must be able to seek.
Survey survey(Source& dump, const SurveyPlan& plan);

/// Takes a quick look at a few pages, and tries no scrambler.
std::optional<Finding> glance(const PageSample& sample);

/// Says what a scrambler is, as in "x^15 + x^14 + 1, from seeds that repeat every 64 pages".
std::string name_scrambler(uint64_t polynomial, size_t period);

}  // namespace hyperbms::flash
