#include "tools/identify/confirm.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <numbers>
#include <set>

#include "code/hamming_code.h"
#include "evidence/evidence.h"
#include "frame/frame_model.h"

namespace hyperbms::flash {
namespace {

/// A description needs this much evidence, since a run tries a few thousand of them.
constexpr double kProofBits = 48;

/// The words with one number in their pages. A repeated parity proves nothing new.
struct WordColumn {
  std::set<std::vector<Symbol>> parities;
  size_t decoded = 0, failed = 0;
  double evidence = 0;
};

class DecodedSample {
 public:
  DecodedSample(const Description& guess, std::span<const Page> pages)
      : frame_(guess.make_frame()),
        stored_(pages),
        run_{.page_bytes = frame_.bytes()},
        positions_(pages.size() * frame_.words() * frame_.code().t()),
        columns_(frame_.words()) {
    for (const Page page : pages) run_.bytes.insert(run_.bytes.end(), page.begin(), page.end());
    run_.results.resize(pages.size() * frame_.words());
    Decoder(frame_, {.recognize_blank = true})
        .decode(run_.bytes, run_.results, {.positions = positions_});
  }

  [[nodiscard]] const PageRun& corrected() const { return run_; }

  /// Whether a page has no word that fails, or one that tells for the description.
  [[nodiscard]] bool fits(size_t page) {
    for (size_t word = 0; word < frame_.words(); ++word) {
      const int8_t result = run_.results_of(page)[word];
      if (result >= 0 && !telling_parity(page, word).empty()) return true;
    }
    return !run_.has_failed(page);
  }

  void count(size_t page, Identification& counts) {
    const Code& code = frame_.code();
    ++counts.pages;
    for (size_t word = 0; word < frame_.words(); ++word) {
      const int8_t result = run_.results_of(page)[word];
      counts.needs_blank |= result == kBlank;
      if (result == kBlank) continue;
      ++counts.words;
      WordColumn& column = columns_[word];
      if (result == kFailed) {
        ++column.failed;
        column.evidence += evidence_of(code, kFailed);
        continue;
      }
      ++counts.decoded;
      counts.errors += result;
      counts.most_errors = std::max<int>(counts.most_errors, result);
      count_errors(page, word, result);
      const std::vector<Symbol> parity = telling_parity(page, word);
      ++column.decoded;
      if (!parity.empty() && column.parities.insert(parity).second)
        column.evidence += evidence_of(code, result);
    }
  }

  /// `strangers` are the pages that were not counted, since all their words fail.
  [[nodiscard]] double evidence(size_t strangers) const {
    double sum =
        static_cast<double>(strangers * frame_.words()) * evidence_of(frame_.code(), kFailed);
    for (const WordColumn& column : columns_) sum += column.evidence;
    return sum;
  }

  [[nodiscard]] bool holds_in_every_word(Proof proof, size_t decoded) const {
    const bool is_strict = proof == Proof::strict;
    double most = 0;
    for (const WordColumn& column : columns_) {
      // Where a word is always empty, only its failures give evidence, and wear makes some.
      const size_t empty = is_strict ? 0 : column.decoded - column.parities.size();
      const size_t most_failed = is_strict ? column.parities.size() : 4 * column.decoded;
      const bool speaks_against =
          column.evidence + static_cast<double>(empty) / 4 < -kProofBits / 8;
      if (column.failed > most_failed || speaks_against) return false;
      most = std::max(most, column.evidence);
    }
    // A mask that was read off a word with a flip decodes too, and spoils that bit in every word.
    // A Hamming code with its halves exchanged does so in every other.
    const auto is_everywhere = [&](const auto& flip) {
      return (is_strict && 4 * flip.second > 3 * decoded) ||
             (flip.second >= 8 && 3 * flip.second > decoded);
    };
    // One column says nothing about the pitch, so a guess needs more.
    const bool shows_pitch =
        !is_strict || columns_.size() == 1 || evidence(0) - most >= kProofBits / 2;
    return shows_pitch && std::ranges::none_of(flips_, is_everywhere) &&
           !has_misplaced_byte(decoded / columns_.size());
  }

 private:
  void count_errors(size_t page, size_t word, int errors) {
    const Code& code = frame_.code();
    std::map<int64_t, int> in_byte;
    for (int error = 0; error < errors; ++error) {
      const int32_t position = positions_[(page * frame_.words() + word) * code.t() + error];
      ++flips_[position];
      // A symbol of a larger field may have any number of wrong bits, and counts if it is data.
      const int64_t bit = frame_.bit_offset(word, position);
      const bool is_message = model_of(frame_).owners()[bit].use == FrameModel::Use::message;
      in_byte[bit / 8] += code.q() > 2 && is_message ? 2 : 1;
    }
    // The marker of a retired block is written over a page that has its parity already.
    if (stored_[page][data_bytes(frame_.bytes())] == 0) in_byte.erase(data_bytes(frame_.bytes()));
    for (const auto& [byte, count] : in_byte) {
      if (count >= 2) ++wrong_bytes_[byte];
    }
  }

  /// Wear seldom flips two bits of a byte, and never of the same byte in page after page. A strong
  /// code hides a byte that the layout takes from the wrong place, but that is how it shows.
  [[nodiscard]] bool has_misplaced_byte(size_t pages) const {
    constexpr double kSurprisingBits = 32;
    double usual = 0;
    for (const auto& [byte, count] : wrong_bytes_) usual += static_cast<double>(count);
    usual /= static_cast<double>(frame_.bytes());
    return std::ranges::any_of(wrong_bytes_, [&](const auto& byte) {
      // This bounds the tail of Poisson's distribution.
      const auto count = static_cast<double>(byte.second);
      return 16 * byte.second >= pages &&
             count * std::log2(count / usual / std::numbers::e) >= kSurprisingBits;
    });
  }

  /// Gives nothing for a parity of zeros or ones, which any layout finds in erased or empty bytes.
  [[nodiscard]] std::vector<Symbol> telling_parity(size_t page, size_t word) {
    const StoredWord stored{model_of(frame_).placement(),
                            Record{{&run_.bytes[page * frame_.bytes()]}}, word};
    std::vector<Symbol> parity;
    for (const int32_t position : stored_form(frame_.code()).parity_positions())
      parity.push_back(stored.read(position));
    if (are_all_equal(parity)) parity.clear();
    return parity;
  }

  Frame frame_;
  std::span<const Page> stored_;
  PageRun run_;
  std::vector<int32_t> positions_;
  std::vector<WordColumn> columns_;
  std::map<int32_t, size_t> flips_;        // by position in a word
  std::map<int64_t, size_t> wrong_bytes_;  // by offset, the pages with several errors in it
};

}  // namespace

double evidence_of(const Code& code, int result) {
  // Under the parity of another sector, half of all Hamming words seem to have one error. The right
  // description is taken to give none in a fifth of the words, and to fail a tenth.
  if (stored_form(code).as<HammingCode>() != nullptr) {
    if (result < 0) return std::log2(0.2);
    return std::log2(result == 0 ? 0.4 * static_cast<double>(code.k()) : 1.4);
  }
  // Otherwise it is taken to fail half of the words, and to give any other result alike.
  if (result < 0) return -1;
  return check_bits(stored_form(code)) - std::log2(2 * (code.t() + 1)) -
         log2_sphere(code.n(), code.q(), result);
}

std::optional<Finding> confirm(const Description& guess, std::span<const Page> pages, Proof proof,
                               bool are_differences) {
  DecodedSample sample(guess, pages);
  const PageRun& run = sample.corrected();
  Finding found{guess};
  std::vector<Page> whole;
  for (size_t page = 0; page < pages.size(); ++page) {
    found.fits.push_back(sample.fits(page));
    if (found.fits.back() || proof == Proof::strict) sample.count(page, found.counts);
    if (!run.has_failed(page) && !is_zeros(pages[page])) whole.push_back(run.page(page));
  }
  found.evidence = sample.evidence(pages.size() - found.counts.pages);
  if (found.evidence < kProofBits || !sample.holds_in_every_word(proof, found.counts.decoded))
    return std::nullopt;
  found.take(find_marker_swap(guess, whole, are_differences));
  return found;
}

}  // namespace hyperbms::flash
