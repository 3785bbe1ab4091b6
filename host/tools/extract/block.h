// What the pages of one erase block say together: whether a layout explains them, and whether the
// block is bad.
#pragma once

#include "tools/extract/page_decoder.h"
#include "tools/extract/page_shape.h"

namespace hyperbms::flash {

class Layout;

struct Score {
  /// With so much evidence, the words that decode do not do so by chance.
  static constexpr double kSureBits = 16;

  size_t written = 0;  ///< the words that are not erased
  size_t failed = 0;
  double evidence = 0;

  void add(const Score& more) {
    written += more.written, failed += more.failed, evidence += more.evidence;
  }
  [[nodiscard]] bool is_whole() const { return written > 0 && failed == 0; }
  /// Under a wrong layout a few words decode by chance, and must not be trusted.
  [[nodiscard]] bool is_explained() const { return 4 * failed <= written || evidence >= kSureBits; }
  /// Whether a page is noise, of which the few words that decode do so by chance.
  [[nodiscard]] bool is_noise() const { return 2 * failed > written && evidence < 4; }
  /// Whether a page has clearly the better layout here.
  [[nodiscard]] bool beats(const Score& other) const {
    return written > 0 && is_explained() && evidence > std::max(other.evidence, 0.0) &&
           failed * other.written < other.failed * written;
  }
  [[nodiscard]] bool is_worse_than(const Score& other) const {
    return failed > other.failed || (written == 0) != (other.written == 0);
  }
};

/// One page under the layout that suits it best so far.
struct PageOutcome {
  Layout* layout = nullptr;
  std::span<uint8_t> corrected;  ///< without the key of a scrambler
  Score score;
  std::vector<int8_t> results;
  bool is_zeroed = false;      ///< it is all zeros, which no page that was written is
  bool ends_in_zeros = false;  ///< its tags are zeros, and a word fails

  void distrust() {
    score.failed = score.written;
    for (int8_t& result : results) result = result == kBlank ? kBlank : kFailed;
  }
};

struct Block {
  const Stack& stack;
  size_t first;  ///< the index in the stack of its first page
  std::span<PageOutcome> pages;

  [[nodiscard]] uint64_t first_page() const { return stack.first_page + first; }
  [[nodiscard]] Page stored(size_t page) const { return stack.page(first + page); }
  /// Adds up the pages, but for those of zeros, which many layouts take for codewords.
  [[nodiscard]] Score score() const;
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
