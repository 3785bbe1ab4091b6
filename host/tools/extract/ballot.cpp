#include "tools/extract/ballot.h"

#include <fmt/format.h>

#include <cmath>

#include "evidence/evidence.h"
#include "frame/frame_model.h"

namespace hyperbms::flash {
namespace {

constexpr int kChaseFlips = 10;

}  // namespace

void Ballot::settle(std::span<DecodedPages> all, size_t page) {
  page_ = page;
  bool has_chased = false;
  std::vector<const uint8_t*> candidates;
  for (size_t word = 0; word < format_.frame().words(); ++word) {
    const int8_t first = result_of(all[0], word);
    const auto add = [&](const uint8_t* candidate) {
      const auto is_same = [&](const uint8_t* known) {
        return format_.distance(known, candidate, word) == 0;
      };
      if (std::ranges::none_of(candidates, is_same)) candidates.push_back(candidate);
    };
    candidates.clear();
    for (DecodedPages& pages : all) {
      if (result_of(pages, word) >= 0) add(page_of(pages.corrected));
    }
    if (first == kBlank || (first >= 0 && candidates.size() == 1)) continue;

    // Where the reads agree, the votes say nothing of which bits to try.
    const auto is_disputed = [&](const DecodedPages& read) {
      return format_.distance(page_of(read.plain), page_of(all[0].plain), word) > 0;
    };
    if (std::ranges::none_of(all, is_disputed)) continue;
    if (!std::exchange(has_chased, true)) chase(all);
    if (chased_results_[word] >= 0 && is_plausible(word, page_of(all[0].plain)))
      add(chased_.data());
    elect(all, word, candidates);
  }
}

void Ballot::chase(std::span<const DecodedPages> all) {
  const Frame& frame = format_.frame();
  // Votes are no carrier's values, so is_plausible does the weighing.
  if (!soft_)
    soft_.emplace(frame, Options{}, fmt::format("chase={} any_codeword=yes", kChaseFlips));
  const BitOrder order = model_of(frame).spec().order;
  std::vector<int8_t> values(8 * frame.bytes());
  any_.assign(frame.bytes(), 0);
  every_.assign(frame.bytes(), 0xff);
  for (const DecodedPages& read : all) {
    // The majority has a small vote, so that a tie still has its hard decision.
    const int weight = &read == all.data() ? 1 : 8;
    const uint8_t* const bytes = page_of(read.plain);
    for (size_t byte = 0; byte < frame.bytes(); ++byte) {
      any_[byte] |= bytes[byte];
      every_[byte] &= bytes[byte];
      for (size_t bit = 0; bit < 8; ++bit)
        values[address_of(8 * byte + bit, order)] += weight - 2 * weight * (bytes[byte] >> bit & 1);
    }
  }
  chased_.resize(frame.bytes());
  chased_results_.resize(frame.words());
  soft_->decode(values, chased_, chased_results_);
}

/// So many trials find some codeword near any noise, if the code is weak. A candidate counts only
/// if the changes like its own are a small share of all the syndromes.
bool Ballot::is_plausible(size_t word, const uint8_t* majority) const {
  constexpr double kLeastSpareBits = 10;
  const Code& code = format_.frame().code();
  const auto width = static_cast<size_t>(std::log2(code.q()));
  const size_t disputed = format_.distance(any_.data(), every_.data(), word);
  const size_t unanimous = (format_.distance(chased_.data(), any_.data(), word) +
                            format_.distance(chased_.data(), every_.data(), word) - disputed) /
                           2;
  const size_t changes = format_.distance(chased_.data(), majority, word);
  const double by_votes =
      log2_binomial(code.n() * width, unanimous) + log2_binomial(disputed, changes - unanimous);
  const double by_trials = log2_sphere(code.n(), code.q(), code.t()) + kChaseFlips;
  return std::min(by_votes, by_trials) + kLeastSpareBits <= check_bits(stored_form(code));
}

void Ballot::elect(std::span<DecodedPages> all, size_t word,
                   std::span<const uint8_t* const> candidates) {
  const uint8_t* const majority = page_of(all[0].plain);
  const uint8_t* winner = nullptr;
  size_t least = SIZE_MAX;
  for (const uint8_t* candidate : candidates) {
    size_t sum = 0;
    for (const DecodedPages& read : all.subspan(1))
      sum += format_.distance(candidate, page_of(read.plain), word);
    if (sum < least) winner = candidate;
    if (sum == least) winner = nullptr;
    least = std::min(least, sum);
  }
  uint8_t* const corrected = &all[0].corrected[page_ * format_.frame().bytes()];
  format_.copy_word(winner != nullptr ? winner : majority, corrected, word);
  const auto changes = std::min<size_t>(format_.distance(corrected, majority, word), INT8_MAX);
  result_of(all[0], word) = winner != nullptr ? static_cast<int8_t>(changes) : kFailed;
}

}  // namespace hyperbms::flash
