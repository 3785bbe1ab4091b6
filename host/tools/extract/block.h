// What the pages of one erase block say together: whether a layout explains them, and whether the
// block is bad.
#pragma once

#include "tools/extract/page_decoder.h"
#include "tools/extract/page_shape.h"

namespace hyperbms::flash {

class Layout;

/// One page under the layout that suits it best so far.
struct PageOutcome {
  Layout* layout = nullptr;
  std::span<uint8_t> corrected;  ///< without the key of a scrambler
  WordCounts score;
  std::vector<int8_t> results;
  bool is_zeroed = false;      ///< it is all zeros, which no page that was written is
  bool ends_in_zeros = false;  ///< its tags are zeros, and a word fails

  void distrust() {
    score.failed = score.written;
    for (int8_t& result : results) result = result == kBlank ? kBlank : kFailed;
  }
};

struct Block {
  const BlockStack& stack;
  size_t first;  ///< the index in the stack of its first page
  std::span<PageOutcome> pages;

  [[nodiscard]] uint64_t first_page() const { return stack.first_page + first; }
  [[nodiscard]] Page stored(size_t page) const { return stack.page(first + page); }
  /// Adds up the pages, but for those of zeros, which many layouts take for codewords.
  [[nodiscard]] WordCounts score() const;
  [[nodiscard]] Layout& commonest_layout() const;
  /// Whether any of its words decode, and not by chance.
  [[nodiscard]] bool holds_data() const;
};

enum class Health { good, marked_but_readable, bad };

/// Whether a page is erased but for a bad-block marker at this place.
bool is_marked_and_erased(Page page, size_t marker);

/// A marked block is bad only if it holds no data. A worn block is retired with its data in it, and
/// the byte of the marker may also be data or parity.
Health health_of(const Block& block, const PageShape& shape);

}  // namespace hyperbms::flash
