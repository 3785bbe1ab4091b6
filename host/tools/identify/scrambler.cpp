#include "tools/identify/scrambler.h"

#include <algorithm>
#include <map>
#include <set>
#include <unordered_set>

#include "tools/identify/key_model.h"

namespace hyperbms::flash {
namespace {

using BareWord = std::vector<uint8_t>;
using Classes = std::vector<std::vector<Page>>;

/// Decodes differences of words, which shows the flips of the two together.
class DifferenceDecoder {
 public:
  explicit DifferenceDecoder(const Description& description)
      : gatherer_(description), code_(description.code()), decoder_(code_) {}

  /// Gathers one word from the first of these pages in which it is written.
  [[nodiscard]] std::vector<BareWord> words(std::span<const Page> pages, size_t word) const {
    constexpr size_t kMostWords = 12;
    std::vector<BareWord> all;
    for (size_t k = 0; k < pages.size() && all.size() < kMostWords; ++k) {
      BareWord bare = gatherer_.gather(pages[k], word);
      const auto end = std::span(bare).last(kLeastSector / 8);
      if (!is_erased(end)) all.push_back(std::move(bare));
    }
    return all;
  }

  std::optional<std::vector<int32_t>> flips(const BareWord& first, const BareWord& second) {
    BareWord sum = difference_of(first, second);
    std::array<int8_t, 1> result{};
    std::vector<int32_t> positions(code_.t());
    decoder_.decode(sum, result, {.positions = positions});
    if (result[0] == kFailed) return std::nullopt;
    positions.resize(result[0]);
    return positions;
  }

  /// Gives one of some words of a class without its flips, which are those that most of its
  /// differences from the others have.
  std::optional<BareWord> without_flips(std::span<const BareWord> words) {
    for (const BareWord& word : words) {
      std::map<int32_t, size_t> counts;
      size_t decoded = 0;
      for (const BareWord& other : words) {
        const auto found = &other != &word ? flips(word, other) : std::nullopt;
        if (!found) continue;
        if (found->empty()) return word;
        ++decoded;
        for (const int32_t position : *found) ++counts[position];
      }
      if (decoded < 2) continue;
      BareWord clean = word;
      for (const auto& [position, count] : counts) {
        if (2 * count > decoded) flip_bit(clean.data(), position, BitOrder::high_first);
      }
      return clean;
    }
    return std::nullopt;
  }

 private:
  WordGatherer gatherer_;
  Code code_;
  Decoder decoder_;
};

/// The share of differences that decode, between the classes c and c + `distance`.
double share_alike(DifferenceDecoder& differences, const Classes& classes, size_t distance,
                   size_t words) {
  constexpr size_t kEnough = 256;
  size_t tried = 0, decoded = 0;
  for (size_t k = 0; k + distance < classes.size() && tried < kEnough; ++k) {
    for (size_t word = 0; word < words; ++word) {
      const auto firsts = differences.words(classes[k], word),
                 seconds = differences.words(classes[k + distance], word);
      // Within one class a word is paired with the next.
      const size_t skip = distance == 0 ? 1 : 0;
      for (size_t at = 0; at < firsts.size() && at + skip < seconds.size(); ++at, ++tried)
        decoded += differences.flips(firsts[at], seconds[at + skip]) ? 1 : 0;
    }
  }
  return static_cast<double>(decoded) / static_cast<double>(std::max<size_t>(tried, 1));
}

size_t least_period(DifferenceDecoder& differences, const PageClasses& pages, size_t words) {
  size_t period = pages.lag();
  const double usual = share_alike(differences, pages.modulo(period), 0, words);
  while (period > 1 &&
         share_alike(differences, pages.modulo(period), period / 2, words) > 0.6 * usual)
    period /= 2;
  return period;
}

class KeyFinder {
 public:
  KeyFinder(Description description, const PageClasses& pages)
      : description_(std::move(description)),
        differences_(description_),
        ring_(description_.bch, description_.word_bits()),
        classes_(pages.modulo(least_period(differences_, pages, words()))),
        fitted_(classes_.size()),
        seeds_(classes_.size() * words()) {
    for (size_t number = 0; number < classes_.size(); ++number) {
      const std::vector<Page>& all = classes_[number];
      for (size_t k = 0; k < all.size(); ++k) {
        const bool is_fourth = k % 4 == 3, is_last_of_three = all.size() == 3 && k == 2;
        if (is_fourth || is_last_of_three) {
          held_out_.emplace_back(number, all[k]);
        } else {
          fitted_[number].push_back(all[k]);
        }
      }
    }
    const std::vector<uint8_t> ones(description_.page_bytes, 0xff);
    for (size_t word = 0; word < words(); ++word)
      inversions_.push_back(ring_.of_word(WordGatherer(description_).gather(ones, word)));
  }

  std::optional<Finding> run() {
    gather_remainders();
    for (const bool inverts : {false, true}) {
      description_.inverts = inverts;
      const auto is_zero = [&](const Sample& sample) { return remainder_of(sample).none(); };
      if (holds_for_most(samples_, is_zero)) return prove({});
    }
    for (const int stride : {1, 8}) {
      for (const auto& [polynomial, inverts] : guess(stride)) {
        description_.inverts = inverts;
        if (const std::optional<KeyModel> model = choose_model(polynomial)) return prove(model);
      }
    }
    return std::nullopt;
  }

 private:
  /// The remainder of one word's key, as if the code were not inverted.
  struct Sample {
    size_t word;
    Bits remainder;
  };

  [[nodiscard]] size_t words() const { return description_.words.size(); }
  [[nodiscard]] Bits remainder_of(const Sample& sample) const {
    return description_.inverts ? sample.remainder ^ inversions_[sample.word] : sample.remainder;
  }

  void gather_remainders() {
    constexpr size_t kEnoughClasses = 64;
    for (size_t number = 0, taken = 0; number < fitted_.size() && taken < kEnoughClasses;
         ++number) {
      const size_t before = samples_.size();
      for (size_t word = 0; word < words(); ++word) {
        if (const auto clean =
                differences_.without_flips(differences_.words(fitted_[number], word)))
          samples_.push_back({word, ring_.of_word(*clean)});
      }
      taken += samples_.size() > before ? 1 : 0;
    }
  }

  /// The ends of a word, and with `jumps` also the places where it leaves one run for the next.
  [[nodiscard]] std::vector<size_t> edges_of(size_t word, bool jumps) const {
    const Runs runs = description_.words[word].all();
    std::vector<size_t> edges{bits_in(runs)};
    for (const BitRun run : jumps ? runs : Runs{{0, bits_in(runs)}})
      edges.push_back(edges.back() - run.length);
    return edges;
  }

  /// Lists the distinct remainders of one word, or of all that have the same edges.
  [[nodiscard]] KeyRemainders keys_like(size_t word, bool jumps, bool is_alone) const {
    KeyRemainders keys{{}, edges_of(word, jumps)};
    std::unordered_set<Bits> known{Bits()};
    for (const Sample& sample : samples_) {
      const bool is_like =
          is_alone ? sample.word == word : edges_of(sample.word, jumps) == keys.edges;
      if (is_like && known.insert(remainder_of(sample)).second)
        keys.remainders.push_back(remainder_of(sample));
    }
    return keys;
  }

  /// Lists polynomials, each with whether the code is inverted under it. A wrong guess of that adds
  /// a factor x + 1, and would invert the image, so the shortest come first.
  std::set<std::pair<uint64_t, bool>> guess(int stride) {
    std::set<std::pair<uint64_t, bool>> guesses;
    for (const bool inverts : {false, true}) {
      description_.inverts = inverts;
      const size_t last = words() - 1;
      for (const KeyRemainders& keys : {keys_like(last, /*jumps=*/false, /*is_alone=*/false),
                                        keys_like(last, /*jumps=*/true, /*is_alone=*/false),
                                        keys_like(0, /*jumps=*/true, /*is_alone=*/true)}) {
        for (const uint64_t polynomial : guess_registers(ring_, keys, stride))
          guesses.emplace(polynomial, inverts);
      }
    }
    return guesses;
  }

  /// Takes the model that gives most of the remainders from the fewest seeds. The bits of parity
  /// that a seed leaves over are the check, since any key can be had from a long enough register.
  [[nodiscard]] std::optional<KeyModel> choose_model(uint64_t polynomial) const {
    constexpr int kLeastCheckBits = 20;
    using enum KeyModel::Path;
    using enum KeyModel::Packing;
    for (const KeyModel::Packing packing : {as_read, reversed, planes}) {
      std::optional<KeyModel> best;
      std::pair<size_t, size_t> best_rank{SIZE_MAX, 0};
      for (const KeyModel::Path path : {through_word, from_word, from_page}) {
        KeyModel model(ring_, description_, polynomial, path, packing);
        if (!model.is_unique()) continue;
        std::unordered_set<Bits> seeds;
        BinarySpan checked;
        size_t misses = 0;
        for (const Sample& sample : samples_) {
          const std::optional<Bits> seed = model.seed_of(sample.word, remainder_of(sample));
          if (!seed) {
            ++misses;
            continue;
          }
          seeds.insert(*seed);
          checked.add({remainder_of(sample), {}});
        }
        const size_t check_bits = checked.rank() * (ring_.bits() - model.seed_bits());
        const size_t degree = std::bit_width(polynomial) - 1;
        const bool is_proved =
            4 * misses <= samples_.size() && check_bits >= kLeastCheckBits + degree;
        if (!is_proved || std::pair(misses, seeds.size()) >= best_rank) continue;
        best_rank = {misses, seeds.size()};
        best = std::move(model);
      }
      if (best) return best;
    }
    return std::nullopt;
  }

  /// One difference that decodes is enough, since it names every place where a flip can be.
  std::optional<Bits> find_seed(const KeyModel& model, std::span<const Page> pages, size_t word) {
    const std::vector<BareWord> all = differences_.words(pages, word);
    for (size_t k = 0; k < all.size(); ++k) {
      const Bits remainder = remainder_of({word, ring_.of_word(all[k])});
      std::optional<Bits> seed = model.seed_of(word, remainder);
      for (size_t other = k + 1; other < all.size() && !seed; ++other) {
        if (const auto flips = differences_.flips(all[k], all[other]))
          seed = model.seed_of(word, remainder, *flips);
      }
      if (seed) return seed;
    }
    return std::nullopt;
  }

  Scrambling make_key(const KeyModel& model, const Classes& classes) {
    for (size_t k = 0; k < seeds_.size(); ++k) {
      if (!seeds_[k]) seeds_[k] = find_seed(model, classes[k / words()], k % words());
    }
    const std::vector<std::optional<Bits>> seeds = shared_within_pages(seeds_, words());
    Scrambling found{{.polynomial = model.taps(), .period = classes.size()}};
    found.key.resize(classes.size() * description_.page_bytes);
    for (size_t k = 0; k < seeds_.size(); ++k) {
      const size_t number = k / words();
      if (const std::optional<Bits>& seed = seeds[k]) {
        model.add_key(k % words(), *seed, &found.key[number * description_.page_bytes]);
      } else if (!differences_.words(classes[number], k % words()).empty()) {
        ++found.lost_seeds;
      }
    }
    return found;
  }

  std::optional<Finding> prove(const std::optional<KeyModel>& model) {
    constexpr size_t kEnoughPages = 192;
    const Scrambling first = model ? make_key(*model, fitted_) : Scrambling{};
    std::vector<std::vector<uint8_t>> plain;
    for (size_t k = 0; k < held_out_.size(); k += held_out_.size() / kEnoughPages + 1) {
      const auto& [number, page] = held_out_[k];
      first.apply(number, plain.emplace_back(page.begin(), page.end()));
    }
    std::optional<Finding> found =
        confirm(description_, std::vector<Page>(plain.begin(), plain.end()), Proof::lenient);
    // The pages that were held out may still give the seeds that the others could not.
    if (found && model) found->scrambling = make_key(*model, classes_);
    return found;
  }

  Description description_;
  DifferenceDecoder differences_;
  Remainders ring_;
  Classes classes_, fitted_;
  std::vector<std::pair<size_t, Page>> held_out_;  // each with its class
  std::vector<Bits> inversions_;                   // for each word, the remainder of all ones
  std::vector<Sample> samples_;
  std::vector<std::optional<Bits>> seeds_;  // by class, and then by word
};

}  // namespace

size_t find_period(const Description& description, const PageClasses& classes) {
  DifferenceDecoder differences(description);
  return least_period(differences, classes, description.words.size());
}

std::optional<Finding> find_scrambler(Description description, const PageClasses& classes) {
  description.inverts = false;
  description.mask.clear();
  return KeyFinder(std::move(description), classes).run();
}

}  // namespace hyperbms::flash
