// A scrambler's seeds repeat with a power of 2 of pages. So the pages of a *class*, whose numbers
// are the same modulo that, have one key, and their differences have none.
#pragma once

#include "tools/identify/page_sample.h"

namespace hyperbms::flash {

inline constexpr size_t kLongestPeriod = 256;

class PageClasses {
 public:
  /// Keeps a few written pages of each class, from all over a dump that can seek.
  PageClasses(Source& dump, size_t page_bytes, const std::function<void()>& progress);

  /// Sorts the pages into classes modulo a period.
  [[nodiscard]] std::vector<std::vector<Page>> modulo(size_t period) const;
  /// The longest period that leaves enough pairs. It is a multiple of any that the dump has four
  /// times over.
  [[nodiscard]] size_t lag() const;
  [[nodiscard]] PageSample differences(size_t most_pages) const;

 private:
  void offer(Page page, size_t number);

  size_t page_bytes_;
  std::vector<std::vector<std::vector<uint8_t>>> classes_;  // modulo the longest period
  size_t unlike_ = 0;  // the pages that differ from all before them in their class
};

}  // namespace hyperbms::flash
