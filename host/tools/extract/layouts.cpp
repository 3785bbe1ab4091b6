#include "tools/extract/layouts.h"

#include <numeric>

#include "tools/identify/best_reading.h"
#include "tools/identify/survey.h"

namespace hyperbms::flash {
namespace {

/// Lists the pages that have a failed word, by their index in the stack.
std::vector<size_t> pages_with_failures(const Block& block) {
  std::vector<size_t> pages;
  for (size_t k = 0; k < block.pages.size(); ++k) {
    if (block.pages[k].score.failed > 0) pages.push_back(block.first + k);
  }
  return pages;
}

}  // namespace

void Layouts::start(const BlockStack& stack) {
  std::vector<size_t> pages(stack.pages());
  std::iota(pages.begin(), pages.end(), 0);
  corrected_.resize(pages.size() * stack.page_bytes);
  outcomes_.resize(pages.size());
  try_layout(stack, pages, *current_, Claim::first);
}

Block Layouts::settle(const BlockStack& stack, size_t first, size_t count) {
  const Block block{stack, first, std::span(outcomes_).subspan(first, count)};
  const Layout* const tried = block.pages.front().layout;
  for (Layout& layout : all_) {
    if (&layout != tried) try_layout(stack, pages_with_failures(block), layout, Claim::if_better);
  }
  if (may_grow_) look_for_another(block);
  prefer_commonest(block);
  study(block);
  return block;
}

/// A page may decode under a layout that is not its own, so that of its block wins a tie.
void Layouts::prefer_commonest(const Block& block) {
  Layout& commonest = block.commonest_layout();
  std::vector<size_t> others;
  for (size_t k = 0; k < block.pages.size(); ++k) {
    if (block.pages[k].layout != &commonest) others.push_back(block.first + k);
  }
  try_layout(block.stack, others, commonest, Claim::unless_worse);
}

void Layouts::try_layout(const BlockStack& stack, std::span<const size_t> pages, Layout& layout,
                         Claim claim) {
  const auto take = [&](size_t page, const uint8_t* corrected, WordCounts score, auto results) {
    PageOutcome& outcome = outcomes_[page];
    if (claim == Claim::if_better && !score.beats(outcome.score)) return;
    if (claim == Claim::unless_worse && score.is_worse_than(outcome.score)) return;
    outcome.layout = &layout;
    outcome.corrected = std::span(corrected_).subspan(page * stack.page_bytes, stack.page_bytes);
    if (corrected != outcome.corrected.data())
      std::copy_n(corrected, stack.page_bytes, outcome.corrected.begin());
    outcome.score = score;
    outcome.results.assign(results.begin(), results.end());
  };
  layout.decode(stack, pages, claim == Claim::first ? corrected_ : std::span<uint8_t>(), take);
}

void Layouts::look_for_another(const Block& block) {
  const WordCounts score = block.score();
  if (4 * score.failed <= score.written) return;
  PageSample sample(static_cast<int>(block.stack.page_bytes));
  for (const size_t page : pages_with_failures(block)) {
    const Page stored = block.stack.page(page);
    if (!outcomes_[page].score.is_explained() && !is_dull(stored)) sample.keep_if_new(stored);
  }
  if (sample.pages().empty() || !take_turn_to_look(sample, block.first_page())) return;
  std::optional<Finding> found = glance(sample);
  const auto is_known = [&](const Layout& known) { return known.has_words_of(found->description); };
  if (!found || std::ranges::any_of(all_, is_known)) return;
  MemorySource pages({block.stored(0).data(), block.pages.size() * block.stack.page_bytes});
  *found = best_reading(pages, std::move(*found),
                        {.may_grow_page = false, .tries_keys = false, .progress = [] {}});
  if (found->swap_is_unclear || std::ranges::any_of(all_, is_known)) return;
  --looks_in_vain_;
  failed_blocks_.clear();
  try_layout(block.stack, pages_with_failures(block),
             all_.emplace_back(std::move(*found), threads_), Claim::if_better);
}

/// A look for a new layout costs as much as decoding a thousand blocks, so junk must not get one
/// each time. Blocks that use the same bytes of the spare area share their chances.
bool Layouts::take_turn_to_look(const PageSample& sample, uint64_t first_page) {
  constexpr uint64_t kFreeLooks = 8, kPagesForAnotherLook = 16384;
  std::vector<bool> used = varying_bytes(sample.pages());
  used.erase(used.begin(), used.begin() + data_bytes(used.size()));
  const uint64_t count = ++failed_blocks_[used];
  // The first block of a kind gets a look, and then the 4th, the 8th, the 16th and so on.
  const bool is_due = std::has_single_bit(count) && count != 2;
  const bool has_budget = looks_in_vain_ < kFreeLooks + first_page / kPagesForAnotherLook;
  if (!is_due || !has_budget) return false;
  ++looks_in_vain_;
  return true;
}

void Layouts::study(const Block& block) {
  std::vector<std::pair<size_t, Page>> whole;
  for (Layout& layout : all_) {
    whole.clear();
    for (size_t k = 0; k < block.pages.size(); ++k) {
      const PageOutcome& page = block.pages[k];
      if (page.layout == &layout && page.score.is_whole() && !is_zeros(page.corrected))
        whole.emplace_back(k, page.corrected);
    }
    layout.study(block.first_page(), whole);
  }
  // Zeros are a codeword, but a page that was written has some ones among its tags.
  for (size_t k = 0; k < block.pages.size(); ++k) {
    PageOutcome& page = block.pages[k];
    const TagHabits& habits = page.layout->habits();
    const bool has_failed = page.score.failed > 0;
    page.is_zeroed =
        is_zeros(block.stored(k)) &&
        (has_failed || (is_zeros(page.corrected) && habits.lacks_usual_ones(page.corrected)));
    page.ends_in_zeros = has_failed && habits.lacks_usual_ones(block.stored(k));
  }
}

}  // namespace hyperbms::flash
