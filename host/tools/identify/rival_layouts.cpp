#include "tools/identify/rival_layouts.h"

#include <algorithm>
#include <cmath>
#include <set>

#include "tools/identify/roots.h"

namespace hyperbms::flash {
namespace {

using BareWords = std::set<std::vector<uint8_t>>;

BareWords distinct_words(const Description& description, std::span<const PageRun> runs) {
  constexpr size_t kEnough = 32;
  const WordGatherer gatherer(description);
  BareWords words;
  for (const PageRun& run : runs) {
    for (size_t page = 0; page < run.pages(); ++page) {
      for (size_t word = 0; word < description.words.size() && words.size() < kEnough; ++word) {
        if (run.results_of(page)[word] < 0) continue;
        std::vector<uint8_t> bare = gatherer.gather(run.page(page), word);
        if (!is_dull(bare)) words.insert(std::move(bare));
      }
    }
  }
  return words;
}

Runs later_by(Runs runs, size_t bits) {
  for (BitRun& run : runs) run.offset += bits;
  return runs;
}

/// Repeats the first `count` words of a layout at a pitch of bits, until they have a page's data.
std::optional<Description> repeated(const Description& small, size_t count, size_t pitch,
                                    size_t page_bytes) {
  const size_t bits = bits_in(small.payload) / small.words.size() * count;
  Description large = small;
  large.controller.clear();
  large.is_catalogued = false;
  large.page_bytes = page_bytes;
  large.swapped = large.marker = std::nullopt;
  large.words.clear();
  large.payload.clear();
  Runs taken;
  for (size_t start = 0; bits_in(large.payload) < 8 * data_bytes(page_bytes); start += pitch) {
    for (const WordRuns& word : std::span(small.words).first(count)) {
      large.words.push_back({later_by(word.message, start), later_by(word.parity, start)});
      append(taken, large.words.back().all());
    }
    append(large.payload, later_by(part_of(small.payload, {0, bits}), start));
  }
  const bool fits =
      fit_in_page(taken, page_bytes) && bits_in(large.payload) == 8 * data_bytes(page_bytes);
  return fits ? std::optional(large) : std::nullopt;
}

/// Gives the bits of each sector, if every word has one at its front and as many bits after it.
std::optional<size_t> leading_sector_bits(const Description& description) {
  const size_t bits = bits_in(description.payload) / description.words.size();
  Runs sectors;
  for (const WordRuns& word : description.words) {
    if (bits_in(word.message) != description.message_bits()) return std::nullopt;
    append(sectors, part_of(word.message, {0, bits}));
  }
  return sectors == description.payload ? std::optional(bits) : std::nullopt;
}

/// The bytes that all words have at one index of their message.
class ByteColumn {
 public:
  /// `sector` is what lies beside the byte in its word.
  void add(uint8_t byte, Page sector) {
    const auto alike = static_cast<double>(std::ranges::count(sector, byte));
    as_data_ -= std::log2((alike + 0.5) / (static_cast<double>(sector.size()) + 128));
    as_own_ -= std::log2((counts_[byte]++ + 0.125) / (words_++ + 32));
  }
  /// The bits in each word by which the column is easier to tell from itself than from its sector.
  [[nodiscard]] double strangeness() const {
    return (as_data_ - std::min(as_own_, 8 * words_)) / words_;
  }
  [[nodiscard]] bool is_steady() const { return 8 * std::ranges::max(counts_) > 7 * words_; }

 private:
  std::array<double, 256> counts_{};
  double words_ = 0, as_data_ = 0, as_own_ = 0;
};

}  // namespace

std::optional<Description> with_stronger_code(const Description& description,
                                              std::span<const PageRun> runs) {
  if (description.bch.t == 0 || !description.mask.empty()) return std::nullopt;
  const BareWords words = distinct_words(description, runs);
  if (words.size() < 4) return std::nullopt;
  const Root& root = root_of(description.bch.polynomial);
  std::vector<int> strengths;
  for (const std::vector<uint8_t>& word : words) strengths.push_back(run_of_roots(root, word));
  // The weak code may have corrected a few of the words wrongly.
  std::ranges::sort(strengths);
  Description stronger = description;
  stronger.controller.clear();
  stronger.bch.t = strengths[strengths.size() / 4];
  if (stronger.bch.t <= description.bch.t) return std::nullopt;

  // Zeros that pad the parity to whole bytes pass for its end, since the code is cyclic.
  const size_t parity = stronger.bch.parity_bits(), bits = description.word_bits();
  const auto is_padded = [&](const std::vector<uint8_t>& word) {
    for (size_t at = bits - (bits - parity) % 8; at < bits; ++at) {
      if (bit_at(word.data(), at, BitOrder::high_first)) return false;
    }
    return true;
  };
  const bool has_padding = holds_for_most(words, is_padded, 0.75);
  const size_t tail = parity + (has_padding ? (bits - parity) % 8 : 0);
  Runs taken = description.payload;
  for (WordRuns& word : stronger.words) {
    const Runs all = word.all();
    if (bits_in(all) <= tail) return std::nullopt;
    const size_t message = bits_in(all) - tail;
    word = {part_of(all, {0, message}), part_of(all, {message, parity})};
    append(taken, word.parity);
  }
  if (!fit_in_page(taken, description.page_bytes)) return std::nullopt;
  return stronger;
}

std::vector<Description> in_larger_page(const Description& description, size_t page_bytes) {
  const std::vector<WordRuns>& words = description.words;
  std::vector<Description> all;
  const auto add = [&](size_t count, size_t pitch) {
    std::optional<Description> large = repeated(description, count, pitch, page_bytes);
    if (large && (all.empty() || all.front().payload != large->payload)) all.push_back(*large);
  };
  add(words.size(), 8 * description.page_bytes);
  if (words.size() > 1) add(1, words[1].message.front().offset - words[0].message.front().offset);
  return all;
}

std::vector<Description> with_later_data(const Description& description) {
  std::vector<Description> all{description};
  const std::optional<size_t> sector = leading_sector_bits(description);
  for (size_t start = 8; sector && start + *sector <= description.message_bits(); start += 8) {
    Description& later = all.emplace_back(description);
    later.controller.clear();
    later.swapped.reset();
    later.payload.clear();
    for (const WordRuns& word : later.words)
      append(later.payload, part_of(word.message, {start, *sector}));
  }
  return all;
}

size_t bytes_before_data(const Description& description, std::span<const Page> pages) {
  constexpr size_t kLeastWords = 64, kMostPages = 128;
  const auto is_plain = [](const WordRuns& word) {
    return word.message.size() == 1 && word.message.front().offset % 8 == 0;
  };
  const std::optional<size_t> bits = leading_sector_bits(description);
  if (!bits || !std::ranges::all_of(description.words, is_plain) ||
      pages.size() * description.words.size() < kLeastWords)
    return 0;
  const size_t sector = *bits / 8, others = description.message_bits() / 8 - sector;
  std::vector<ByteColumn> front(others), back(others);
  for (size_t k = 0; k < pages.size(); k += pages.size() / kMostPages + 1) {
    for (const WordRuns& word : description.words) {
      const Page message = pages[k].subspan(word.message.front().offset / 8, sector + others);
      const Page middle = message.subspan(others, sector - others);
      for (size_t at = 0; at < others; ++at) {
        front[at].add(message[at], middle);
        back[at].add(message[sector + at], middle);
      }
    }
  }
  // Each byte that the data lose at their front, they gain at their back, where it must fit in.
  size_t best = 0;
  double gain = 0, most = 1;
  for (size_t at = 0; at < others && !back[at].is_steady() && back[at].strangeness() < 0.5; ++at) {
    gain += front[at].strangeness() - back[at].strangeness();
    const double slack = best > 0 ? 0.25 : 0;
    if (gain > most - slack) best = at + 1;
    most = std::max(most, gain);
  }
  return best;
}

}  // namespace hyperbms::flash
