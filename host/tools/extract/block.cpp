#include "tools/extract/block.h"

namespace hyperbms::flash {

WordCounts Block::score() const {
  WordCounts sum;
  for (const PageOutcome& page : pages) {
    if (page.score.failed > 0 || (page.score.written > 0 && !is_zeros(page.corrected)))
      sum.add(page.score);
  }
  return sum;
}

Layout& Block::commonest_layout() const {
  using Count = std::pair<Layout*, size_t>;
  std::vector<Count> decoded;
  for (const PageOutcome& page : pages) {
    auto count = std::ranges::find(decoded, page.layout, &Count::first);
    if (count == decoded.end()) count = decoded.emplace(count, page.layout, 0);
    count->second += page.score.written - page.score.failed;
  }
  return *std::ranges::max(decoded, {}, &Count::second).first;
}

bool Block::holds_data() const {
  constexpr size_t kEnoughPages = 3;
  double evidence = 0;
  size_t whole = 0;
  for (const PageOutcome& page : pages) {
    if (page.is_zeroed) continue;
    whole += page.score.is_whole() ? 1 : 0;
    if (page.score.is_explained()) evidence += std::max(page.score.evidence, 0.0);
  }
  return evidence >= WordCounts::kSureBits || whole >= kEnoughPages;
}

// Makers mark a block with any byte but ones.
bool is_marked_and_erased(Page page, size_t marker) {
  return is_written_byte(page[marker]) && is_erased(page.first(data_bytes(page.size())));
}

Health health_of(const Block& block, const PageShape& shape) {
  if (!shape.marker()) return Health::good;
  const size_t marker = *shape.marker();
  size_t written = 0, unmarked = 0;
  for (size_t page = 0; page < block.pages.size(); ++page) {
    if (block.pages[page].score.written == 0) continue;
    ++written;
    unmarked += block.stored(page)[marker] == 0xff ? 1 : 0;
  }
  const bool is_free = 2 * unmarked > written;

  // The marker is in the first page, the second or the last. Beside data it must be zero, and data
  // of an unknown layout would often have a zero there too, unless they are noise.
  bool is_marked = false;
  for (const size_t page : {size_t{0}, size_t{1}, block.pages.size() - 1}) {
    if (page >= block.pages.size()) continue;
    const Page stored = block.stored(page);
    const bool has_zero_marker = stored[marker] == 0 && !shape.covers_marker() &&
                                 (is_free || unevenness(stored) < kUnevennessOfNoise);
    is_marked |=
        has_zero_marker || block.pages[page].is_zeroed || is_marked_and_erased(stored, marker);
  }
  if (!is_marked) return Health::good;
  if (!block.holds_data()) return Health::bad;
  return is_free && !shape.covers_marker() ? Health::marked_but_readable : Health::good;
}

}  // namespace hyperbms::flash
