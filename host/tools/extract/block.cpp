#include "tools/extract/block.h"

#include <map>

namespace hyperbms::flash {

Score Block::score() const {
  Score sum;
  for (size_t k = 0; k < pages.size(); ++k) {
    const Score& score = pages[k].score;
    if (score.failed > 0 || (score.written > 0 && !is_zeros(stored(k)))) sum.add(score);
  }
  return sum;
}

size_t Block::commonest_layout() const {
  std::map<size_t, size_t> decoded;
  for (const PageOutcome& page : pages)
    decoded[page.layout] += page.score.written - page.score.failed;
  return std::ranges::max_element(decoded, {}, [](const auto& pair) { return pair.second; })->first;
}

Health health_of(const Block& block, bool zeros_are_data) {
  const size_t data = data_bytes(block.stack.page_bytes);
  const size_t marker = data == kLeastSector ? data + 5 : data;
  if (data < kLeastSector || marker >= block.stack.page_bytes) return Health::good;

  size_t written = 0, unmarked = 0;
  for (size_t page = 0; page < block.pages.size(); ++page) {
    if (block.pages[page].score.written == 0) continue;
    ++written;
    unmarked += block.stored(page)[marker] == 0xff ? 1 : 0;
  }
  const bool is_free = 2 * unmarked > written;

  // Makers mark the first page, the second or the last, with any byte but ones. In an erased page
  // that is more zero bits than flips would give. Beside data it must be zero, and data of an
  // unknown layout would often have a zero there too, unless they are noise.
  bool is_marked = false, has_zeroed_page = false;
  for (const size_t page : {size_t{0}, size_t{1}, block.pages.size() - 1}) {
    if (page >= block.pages.size()) continue;
    const Page stored = block.stored(page);
    const int ones = std::popcount(stored[marker]);
    if (ones > 5) continue;
    if (is_zeros(stored)) {
      has_zeroed_page = !zeros_are_data;
    } else {
      is_marked |= is_erased(stored.first(data)) ||
                   (ones == 0 && (is_free || unevenness(stored) < kUnevennessOfNoise));
    }
  }
  if (!is_marked && !has_zeroed_page) return Health::good;
  const Score score = block.score();
  if (score.written == score.failed || !score.is_explained()) return Health::bad;
  if (!is_free) return Health::good;
  return score.failed > 0 || has_zeroed_page ? Health::bad : Health::marked_but_readable;
}

}  // namespace hyperbms::flash
