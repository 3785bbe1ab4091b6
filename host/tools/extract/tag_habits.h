#pragma once

#include "tools/identify/page_sample.h"

namespace hyperbms::flash {

/// What a controller writes in the tags of every page, as the first written pages show it.
class TagHabits {
 public:
  /// It takes a page in which the bits that are tags are set.
  explicit TagHabits(std::vector<uint8_t> tag_bits);

  /// Takes a page that decodes.
  void learn(Page page);
  /// A page of ones, but for the tags that are nearly always zero.
  [[nodiscard]] Page usual_page() const { return usual_page_; }
  /// Whether a page has zeros where nearly all have ones. If those are too few, it cannot tell.
  [[nodiscard]] bool lacks_usual_ones(Page page) const;

 private:
  std::vector<uint8_t> tag_bits_, usual_page_, usual_ones_;
  std::vector<uint8_t> zeros_;  // for each bit, the pages that have a zero there
  int pages_ = 0;
};

}  // namespace hyperbms::flash
