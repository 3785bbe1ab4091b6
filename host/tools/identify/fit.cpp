#include "tools/identify/fit.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "tools/identify/confirm.h"

namespace hyperbms::flash {
namespace {

using Bytes = std::vector<uint8_t>;

/// Converts between a page's bit order and a bare word's, whose high bits come first.
void reorder(Bytes& bytes, BitOrder order) {
  if (order == BitOrder::high_first) return;
  for (uint8_t& byte : bytes) {
    unsigned reversed = 0;
    for (int bit = 0; bit < 8; ++bit) reversed |= (byte >> bit & 1U) << (7 - bit);
    byte = static_cast<uint8_t>(reversed);
  }
}

Bytes bare_word(Page page, Interval head, Interval tail, BitOrder order) {
  Bytes word(page.begin() + head.start, page.begin() + head.end);
  word.insert(word.end(), page.begin() + tail.start, page.begin() + tail.end);
  reorder(word, order);
  return word;
}

void add_to_each(Bytes& words, const Bytes& constant) {
  for (size_t start = 0; start < words.size(); start += constant.size())
    add_bytes(constant.data(), &words[start], constant.size());
}

Bch bch_of(const Root& root, int t) { return {root.field->degree(), t, root.polynomial}; }

std::string name_code(const Root& root, int t, int word_bits) {
  return bch_of(root, t).name(word_bits - bch_of(root, t).parity_bits());
}

/// Codewords back to back are a codeword too, and would pass for one with a longer sector.
bool is_several_words(const Root& root, int t, std::span<const uint8_t> word) {
  const std::array whole{Interval{0, static_cast<int>(word.size())}};
  std::vector<Element> sums(word.size() + 1);
  Evaluation(root, 1).accumulate(word, whole, whole, sums.data());
  for (size_t end = kLeastSector + 2; end + kLeastSector <= word.size(); ++end) {
    if (sums[end] == 0 && run_of_roots(root, word.first(end)) >= t) return true;
  }
  return false;
}

/// A guess of a word's length in bits, and a decoder for words that are gathered from pages.
class WordLengthGuess {
 public:
  WordLengthGuess(const FoundWord& word, int tail_bits)
      : word_(word),
        tail_bits_(tail_bits),
        code_(name_code(word.root, word.t, 8 * word.place.head.bytes.length() + tail_bits)),
        decoder_(code_) {
    word_.place.tail.end = word.place.tail.start + (tail_bits + 7) / 8;
  }

  /// Finds the constant that the words at the place are stored with, and returns the evidence.
  double choose_constant(std::span<const Page> pages) {
    const auto& [head, tail] = word_.place;
    Bytes words;
    for (const Page page : pages) {
      if (page.data() != word_.page.data()) gather(words, page, head.bytes, tail);
    }
    const std::array constants{Bytes(code_.word_bytes()), Bytes(code_.word_bytes(), 0xff),
                               without_flips(words)};
    std::array<double, 3> evidence{};
    for (size_t k = 0; k < constants.size(); ++k) evidence[k] = weigh(words, constants[k]);
    const auto best = std::max_element(evidence.begin(), evidence.end()) - evidence.begin();
    constant_ = constants[best];
    inverts_ = best == 1;
    has_mask_ = best == 2;
    return evidence[best];
  }

  std::optional<Description> choose_pitch(std::span<const Page> pages) {
    // A strong code tells by a few words, and is slow to refuse noise.
    const size_t enough = std::max(24, 192 / code_.t());
    std::optional<PageLayout> best;
    double most = -HUGE_VAL;
    for (const PageLayout& layout :
         layouts_through(word_.place, static_cast<int>(word_.page.size()))) {
      Bytes words;
      for (size_t k = 0; k < pages.size() && (k < 4 || k * layout.words < enough); ++k) {
        for (int w = 0; w < layout.words; ++w)
          gather(words, pages[k], layout.head_of(w), layout.tail_of(w));
      }
      const double evidence = weigh(words, constant_);
      if (evidence <= most) continue;
      most = evidence;
      best = layout;
    }
    if (!best) return std::nullopt;
    return describe(*best);
  }

 private:
  void gather(Bytes& words, Page page, Interval head, Interval tail) const {
    const Bytes word = bare_word(page, head, tail, word_.root.order);
    words.insert(words.end(), word.begin(), word.end());
  }

  std::vector<int8_t> decode(Bytes words, const Bytes& constant,
                             std::span<int32_t> positions = {}) {
    add_to_each(words, constant);
    std::vector<int8_t> results(words.size() / constant.size());
    decoder_.decode(words, results, {.positions = positions});
    return results;
  }

  double weigh(const Bytes& words, const Bytes& constant) {
    double evidence = 0;
    for (const int8_t result : decode(words, constant)) evidence += evidence_of(code_, result);
    return evidence;
  }

  /// The found word. Its own flips are those that show in most of its differences from the others.
  Bytes without_flips(const Bytes& others) {
    Bytes word;
    gather(word, word_.page, word_.place.head.bytes, word_.place.tail);
    std::vector<int32_t> positions(others.size() / word.size() * code_.t());
    const std::vector<int8_t> results = decode(others, word, positions);
    const auto decoded = std::ssize(results) - std::count(results.begin(), results.end(), kFailed);
    std::map<int32_t, int> counts;
    for (const int32_t position : positions) {
      if (position >= 0 && ++counts[position] == decoded / 2 + 1)
        flip_bit(word.data(), position, BitOrder::high_first);
    }
    return word;
  }

  /// What is left of the constant when the codeword with its message is taken away.
  [[nodiscard]] std::string name_mask() const {
    Bytes codeword(code_.word_bytes()), mask(code_.parity_bytes());
    Encoder(code_).encode(std::span(constant_).first(code_.message_bytes()), codeword);
    add_to_each(codeword, constant_);
    for (size_t bit = code_.k(); bit < code_.n(); ++bit) {
      if (bit_at(codeword.data(), bit, BitOrder::high_first))
        flip_bit(mask.data(), bit - code_.k(), word_.root.order);
    }
    return fmt::format("{:02x}", fmt::join(mask, ""));
  }

  [[nodiscard]] Description describe(const PageLayout& layout) const {
    Description found{.page_bytes = static_cast<size_t>(layout.page_bytes),
                      .bch = bch_of(word_.root, word_.t),
                      .order = word_.root.order == BitOrder::low_first ? kLowFirst : kHighFirst,
                      .inverts = inverts_,
                      .mask = has_mask_ ? name_mask() : ""};
    for (int w = 0; w < layout.words; ++w) {
      Runs bits{{size_t{8} * layout.head_of(w).start, size_t{8} * layout.head.length()}};
      append_bits(bits, {size_t{8} * layout.tail_of(w).start, static_cast<size_t>(tail_bits_)});
      found.words.push_back(
          {part_of(bits, {0, code_.k()}), part_of(bits, {code_.k(), code_.n() - code_.k()})});
      append(found.payload, part_of(bits, {0, size_t{8} * layout.sector_bytes}));
    }
    return found;
  }

  FoundWord word_;
  int tail_bits_;
  Code code_;
  Decoder decoder_;
  Bytes constant_;  // as a bare word
  bool inverts_ = false, has_mask_ = false;
};

}  // namespace

std::optional<FoundWord> follow(const Lead& lead) {
  const auto& [head, tail] = lead.place;
  // The difference is a bare word from here on, so its high bits come first.
  Root root = lead.root;
  root.order = BitOrder::high_first;
  Bytes word = bare_word(lead.first, head.bytes, tail, lead.root.order);
  add_to_each(word, bare_word(lead.second, head.bytes, tail, lead.root.order));
  const auto bits = static_cast<int>(8 * word.size());
  if (lead.flips > 0) {
    std::array<int8_t, 1> result{};
    Decoder(Code(name_code(root, lead.flips + 2, bits))).decode(word, result);
    if (result[0] == kFailed) return std::nullopt;
  }
  int t = run_of_roots(root, word);
  const bool has_equal_tails =
      std::ranges::count(std::span(word).last(tail.length()), 0) == tail.length();
  if (t + lead.witnesses < 3 || has_equal_tails) return std::nullopt;

  // The cube of a code's first root, or another of its roots, starts a shorter run of its own.
  for (const Root& other : all_roots()) {
    if (other.field != root.field || other.order != root.order) continue;
    const int run = run_of_roots(other, word);
    if (run > t) root = other;
    t = std::max(t, run);
  }
  if (head.bytes.end == tail.start && is_several_words(root, t, word)) return std::nullopt;
  root.order = lead.root.order;
  Place place = lead.place;
  for (; word.back() == 0; word.pop_back()) --place.tail.end;
  return FoundWord{root, t, place, lead.first};
}

std::optional<Description> fit(const FoundWord& word, std::span<const Page> pages) {
  // One difference does not show where a word ends, since its last bits may be zeros. A word is
  // whole bytes up to its parity, or else with it.
  const Interval tail = word.place.tail;
  const int parity = bch_of(word.root, word.t).parity_bits();
  std::optional<WordLengthGuess> best;
  double most = 0;
  for (int bits = std::max(8 * tail.length() - 7, parity); bits <= 8 * tail.length() + 8; ++bits) {
    const bool is_in_bytes = (bits - parity) % 8 == 0 || bits == 8 * tail.length();
    const bool is_in_page = std::cmp_less_equal(8 * tail.start + bits, 8 * word.page.size());
    if (!is_in_bytes || !is_in_page) continue;
    WordLengthGuess guess(word, bits);
    const double evidence = guess.choose_constant(pages);
    if (evidence <= most) continue;
    most = evidence;
    best = std::move(guess);
  }
  return best ? best->choose_pitch(pages) : std::nullopt;
}

}  // namespace hyperbms::flash
