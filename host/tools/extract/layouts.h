// The blocks stream by under the layout of the one before. A page that fails tries the others, and
// a block that fails gets a survey of its own.
#pragma once

#include <deque>
#include <map>

#include "tools/extract/layout.h"

namespace hyperbms::flash {

/// The layouts of one dump, all with the same size of page.
class Layouts {
 public:
  /// `may_grow` lets it look for more, when a block has none of these.
  Layouts(std::deque<Layout> known, bool may_grow, int threads)
      : all_(std::move(known)), current_(&all_.front()), may_grow_(may_grow), threads_(threads) {}

  [[nodiscard]] Layout& current() { return *current_; }
  void follow(Layout& layout) { current_ = &layout; }

  /// Decodes all the pages of a stack under the current layout.
  void start(const BlockStack& stack);
  /// Gives these pages of the stack, each under the layout that suits it best.
  Block settle(const BlockStack& stack, size_t first, size_t count);

 private:
  /// When a page takes the outcome of the layout that is tried.
  enum class Claim { first, if_better, unless_worse };

  void prefer_commonest(const Block& block);
  void try_layout(const BlockStack& stack, std::span<const size_t> pages, Layout& layout,
                  Claim claim);
  void look_for_another(const Block& block);
  bool take_turn_to_look(const PageSample& sample, uint64_t first_page);
  void study(const Block& block);

  std::deque<Layout> all_;
  Layout* current_;
  bool may_grow_;
  int threads_;
  // These are for the pages of one stack.
  std::vector<uint8_t> corrected_;
  std::vector<PageOutcome> outcomes_;
  std::map<std::vector<bool>, uint64_t> failed_blocks_;  // by the spare bytes that they use
  uint64_t looks_in_vain_ = 0;
};

}  // namespace hyperbms::flash
