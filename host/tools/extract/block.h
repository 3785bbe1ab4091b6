// What the pages of one erase block say together: whether a layout explains them, and whether the
// block is bad.
#pragma once

#include "tools/extract/page_decoder.h"

namespace hyperbms::flash {

struct Score {
  size_t written = 0;  ///< the words that are not erased
  size_t failed = 0;
  double evidence = 0;

  void add(const Score& more) {
    written += more.written, failed += more.failed, evidence += more.evidence;
  }
  /// Under a wrong layout a few words decode by chance, and must not be trusted.
  [[nodiscard]] bool is_explained() const { return 4 * failed <= written || evidence >= 16; }
  /// Whether a page is noise, of which the few words that decode do so by chance.
  [[nodiscard]] bool is_noise() const { return 2 * failed > written && evidence < 4; }
  /// Whether a page has clearly the better layout here.
  [[nodiscard]] bool beats(const Score& other) const {
    return written > 0 && is_explained() && evidence > std::max(other.evidence, 0.0) &&
           failed * other.written < other.failed * written;
  }
};

/// One page under the layout that suits it best so far.
struct PageOutcome {
  size_t layout = 0;
  Score score;
  std::vector<int8_t> results;

  void distrust() {
    score.failed = score.written;
    for (int8_t& result : results) result = result == kBlank ? kBlank : kFailed;
  }
};

struct Block {
  const Stack& stack;
  size_t first;  ///< the index in the stack of its first page
  std::span<PageOutcome> pages;

  [[nodiscard]] Page stored(size_t page) const { return stack.page(first + page); }
  /// Adds up the pages, but for those of zeros, which many layouts take for codewords.
  [[nodiscard]] Score score() const;
  [[nodiscard]] size_t commonest_layout() const;
};

enum class Health { good, marked_but_readable, bad };

/// The byte of a bad-block marker may also be data or parity, so the marker counts only where the
/// block's contents bear it out. `zeros_are_data` is for a layout with no bit to spare.
Health health_of(const Block& block, bool zeros_are_data);

}  // namespace hyperbms::flash
