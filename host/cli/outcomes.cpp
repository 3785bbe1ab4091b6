#include "cli/outcomes.h"

#include <fmt/format.h>

namespace hyperbms::cli {
namespace {

/// Says why words that had decoded were failed, and takes them off `others`.
std::string explain_refusals(const Refusals& refusals, bool searched, bool is_soft,
                             uint64_t& others) {
  std::string text;
  const auto explain = [&](Rival rival, std::string_view cause) {
    if (refusals.by(rival) == 0) return;
    text += fmt::format("{} of them decoded, but {}\n", refusals.by(rival), cause);
    others -= std::min(others, refusals.by(rival));
  };
  explain(Rival::inverted,
          searched  ? "the carrier turned in their frames"
          : is_soft ? "their markers show them inverted; try the other --positive, or --search"
                    : "their markers show them inverted; --search takes either polarity");
  explain(Rival::shifted, searched ? "bits were lost or added in their frames"
                                   : "their markers lie elsewhere; --search finds the frames");
  explain(Rival::flat_line, "they only repeat one byte, as a line at rest does");
  explain(Rival::noise, "noise explains their values better");
  return text;
}

}  // namespace

Details Outcomes::prepare(size_t words, size_t positions_each, std::span<const uint8_t> masks) {
  results.resize(words);
  errors.resize(words);
  erasures.resize(words);
  positions.resize(words * positions_each);
  return {masks, positions, errors, erasures};
}

void Outcomes::count_marks_as_changes() {
  for (size_t k = 0; k < results.size(); ++k) {
    if (results[k] >= 0)
      results[k] = static_cast<int8_t>(std::min(errors[k] + erasures[k], int{INT8_MAX}));
  }
}

void Outcomes::count_positions_from(std::span<const int32_t> starts) {
  for (size_t k = 0; !starts.empty() && k < positions.size(); ++k) {
    if (positions[k] >= 0) positions[k] -= starts[k / (positions.size() / starts.size())];
  }
}

void Tally::add(const Outcomes& outcomes, std::span<uint8_t> chunk) {
  const Batch batch{{Items{chunk.data(), records_.bytes()}}, &records_.placement()};
  for (size_t k = 0; k < outcomes.results.size(); ++k) {
    const int8_t result = outcomes.results[k];
    ++(result == 0 ? clean_ : result > 0 ? corrected_ : result == kBlank ? blank_ : failed_);
    errors_ += outcomes.errors[k];
    has_more_errors_ |= outcomes.errors[k] == INT8_MAX && is_product_;
    if (result > 0) evidence_ += by_errors_.of(outcomes.errors[k]);
    if (result >= 0 && outcomes.erasures[k] > 0) {
      erasures_ += outcomes.erasures[k];
      unchecked_ += leaves_no_check(stored_form(records_.code()), outcomes.erasures[k]) ? 1 : 0;
    }
    if (result == kFailed) add_failure(words_ + k, batch.word(k), outcomes.erasures[k]);
  }
  words_ += outcomes.results.size();
}

void Tally::add_failure(uint64_t word, const StoredWord& stored, int32_t erasures) {
  constexpr size_t kNamed = 5;
  if (first_failures_.size() < kNamed) first_failures_.push_back(word);
  const Code& code = records_.code();
  if (erasures > stored_form(code).max_erasures()) {
    ++too_erased_;
    return;
  }
  if (!BlankPages::suit(stored_form(code), stored.placement)) return;
  if (!blanks_) blanks_.emplace(stored_form(code), stored.placement, code.t());
  if (blanks_->is_nearly_blank(stored.record, stored.index)) ++failed_and_blank_;
}

/// Erased pages and symbols say nothing about the code, and a weak one takes some noise for words.
bool Tally::doubts_code() const {
  const uint64_t telling = failed_ - failed_and_blank_ - too_erased_;
  return telling >= 2 && telling >= 3 * (clean_ + corrected_);
}

/// Under a weak code most noise lies within t of a word, and only clean words show that it is none.
bool Tally::fits_like_noise() const {
  constexpr double kLeastBits = 8, kBitsEach = 1.0 / 16;
  if (corrected_ == 0 || is_product_ || !is_weak(stored_form(records_.code()))) return false;
  const auto telling = static_cast<double>(failed_ - failed_and_blank_ - too_erased_);
  return evidence_ + static_cast<double>(clean_) * by_errors_.of(0) +
             telling * RunEvidence::kBeyond <
         kLeastBits + kBitsEach * static_cast<double>(corrected_);
}

std::string Tally::doubts() const {
  std::string text;
  if (unchecked_ > 0) {
    text += fmt::format(
        "unchecked: the erasures of {} words took all their parity, so any other error in those "
        "goes unseen\n",
        unchecked_);
  }
  if (failed_ == 0 && fits_like_noise())
    text += "unchecked: under this code, bytes that are no words could decode as well as these\n";
  return text;
}

std::string Tally::summary() const {
  return fmt::format("{} clean, {} corrected, {} failed{}; {}{} errors, {} erasures", clean_,
                     corrected_, failed_, blank_ > 0 ? fmt::format(", {} blank", blank_) : "",
                     has_more_errors_ ? "at least " : "", errors_, erasures_);
}

std::string Tally::advice(bool searched, const Signalling& signalling,
                          const Refusals& refusals) const {
  if (failed_ == 0) return "";
  std::string text = "failed:";
  for (const uint64_t word : first_failures_)
    text +=
        fmt::format("{} {}", word == first_failures_.front() ? "" : ",", records_.name_word(word));
  if (failed_ > first_failures_.size())
    text += fmt::format(" and {} more; --report lists them all", failed_ - first_failures_.size());
  text += '\n';
  uint64_t unexplained = failed_;
  text += explain_refusals(refusals, searched, signalling.is_soft(), unexplained);
  if (failed_and_blank_ > 0 && unexplained > 0) {
    text +=
        fmt::format("{} of them {} nearly all ones, like erased flash; --blank restores those\n",
                    failed_and_blank_, failed_and_blank_ == 1 ? "is" : "are");
  }

  if (too_erased_ > 0) {
    text += fmt::format(
        "{} of them {} more erasures than the {} that the code can fill. {} erases its symbol.\n",
        too_erased_, too_erased_ == 1 ? "has" : "have", stored_form(records_.code()).max_erasures(),
        signalling.is_soft() ? "A value of zero" : "In a mask every byte but zero");
  }
  if (!doubts_code() || unexplained == 0) return text;
  text += "Nearly every word failed, so the code or layout is probably wrong. Things to try:\n";
  if (signalling.is_soft() && !searched)
    text += "  the other --positive, if the signs are the other way round\n";
  text += "  `hyperbms identify` or `extract`, which find the layout of a NAND dump\n";
  const Frame* frame = records_.frame();
  if (frame == nullptr) {
    text +=
        "  --frame, if the words lie in flash pages or radio frames, and --search in a capture\n";
  } else {
    text += "  `hyperbms info --frame ...`, which draws where the words are taken to lie\n";
    text += "  order=lsb, invert=yes, mask= or another scramble= in the frame, or --scramble\n";
    if (!searched && !model_of(*frame).spec().marker.empty())
      text += "  --search, if the frames do not lie back to back from the first byte\n";
  }
  return text + "  another poly= in the code; for rs, also first=, prim= or basis=dual\n";
}

}  // namespace hyperbms::cli
