#include "evidence/carrier.h"

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstring>

namespace hyperbms {
namespace {

/// The price in bits of a carrier that comes or goes. Each end of a run gives it half as much.
constexpr float kChangeBits = 12;
/// A word must win by this much, so that the first word of noise does not pass with the signal.
constexpr float kMarginBits = 4;
/// The most that its magnitudes may tell against a word. One within t, which hard decisions would
/// accept, thus never loses between words that stand.
constexpr double kDoubtWithinT = 10, kDoubtBeyondT = 24;

/// The steadiness of Gaussian noise, and its deviation in one value.
constexpr double kNoise = 0.75, kNoiseDeviation = 0.6;
/// The steadiness of a carrier that is just good enough for a short code.
constexpr double kFairCarrier = 1.25;

bool is_measured(float magnitude) { return magnitude > 0 && magnitude < FLT_MAX; }

}  // namespace

/// Chernoff's bound counts the changes that cost no more. It holds for any slope, and few are
/// tried.
double soft_evidence(const StoredCode& code, std::span<const float> magnitudes, double cost) {
  constexpr double kNegligible = 12;
  double sum = 0, count = 0;
  for (const float magnitude : magnitudes) {
    if (!is_measured(magnitude)) continue;
    sum += magnitude;
    ++count;
  }
  double fewest = INFINITY;
  for (const double steepness : {3, 7, 16, 40, 150}) {
    const double slope = sum > 0 ? steepness * count / sum : 0;
    double ways = 1;
    for (const float magnitude : magnitudes) {
      if (slope * magnitude < kNegligible) ways *= 1 + std::exp(-slope * magnitude);
    }
    fewest = std::min(fewest, std::log2(ways) + slope * cost / std::log(2));
  }
  return check_bits(code) - fewest;
}

CarrierJudge::CarrierJudge(const StoredCode& code) : t_(code.t()) {
  while (unsure_ <= t_ && word_evidence(code, unsure_) >= kSureBits) ++unsure_;
  const RunEvidence evidence(code);
  for (int result = 0; result <= INT8_MAX; ++result)
    by_result_[result] = static_cast<float>(evidence.of(result));
  by_result_[static_cast<uint8_t>(kFailed)] = RunEvidence::kBeyond;
}

/// A carrier keeps the magnitudes near their mean. The measure is the bits that this saves.
CarrierJudge::Steadiness CarrierJudge::steadiness_of(std::span<const float> magnitudes) {
  constexpr double kLeastSpread = 1e-4;
  const auto first = std::ranges::find_if(magnitudes, is_measured);
  if (first == magnitudes.end()) return {0, 0};
  // Values count in units of the first, and far larger ones not at all, so no square overflows.
  const float scale = std::min(1 / *first, FLT_MAX), limit = std::min(*first * 0x1p40F, FLT_MAX);
  using Floats [[gnu::vector_size(16)]] = float;
  Floats sums{}, sums_of_squares{}, counts{};
  const auto add = [&](Floats some) {
    const Floats kept = some < limit ? some : 0, scaled = kept * scale;
    sums += scaled;
    sums_of_squares += scaled * scaled;
    counts += kept > 0 ? Floats{} + 1 : 0;
  };
  size_t start = 0;
  for (Floats some; start + 4 <= magnitudes.size(); start += 4) {
    std::memcpy(&some, &magnitudes[start], sizeof some);
    add(some);
  }
  for (; start < magnitudes.size(); ++start) add(Floats{magnitudes[start]});
  const auto total = [](Floats lanes) -> double {
    return lanes[0] + lanes[1] + lanes[2] + lanes[3];
  };
  const double sum = total(sums), squares = total(sums_of_squares), count = total(counts);
  return {-std::log2(std::max(1 - sum * sum / (count * squares), kLeastSpread)) / 2, count};
}

/// Measures the nearest words with few errors, and takes the second least steady, since one of them
/// may be noise. Under fading that is no more than noise has.
double CarrierJudge::steadiness_around(const Run& run, size_t word) const {
  constexpr size_t kReach = 64, kEachSide = 2;
  std::array<double, 2 * kEachSide> sample{};
  size_t count = 0;
  for (const bool is_before : {true, false}) {
    for (size_t distance = 1, taken = 0; distance <= kReach && taken < kEachSide; ++distance) {
      const size_t other = is_before ? word - distance : word + distance;
      if (other >= run.errors.size()) break;
      if (is_strained(run.errors[other])) continue;
      sample[count++] = steadiness_of(run.magnitudes(other)).bits;
      ++taken;
    }
  }
  // A long run that has no such words is judged by its errors alone.
  if (count < 2) return run.errors.size() < kReach ? kFairCarrier : kNoise;
  std::nth_element(sample.begin(), sample.begin() + 1, sample.begin() + count);
  return sample[1];
}

/// Takes off a word the bits by which its magnitudes are more like noise than like the carrier.
/// Returns whether there are any.
bool CarrierJudge::add_doubt(const Run& run, size_t word) {
  // Both are in deviations above noise. A carrier below the first cannot be told from noise by one
  // word, and a word above the second is no noise, however steady the others are.
  constexpr double kDistinct = 4, kClear = 6;
  constexpr double kLeastValues = 24;
  const auto [bits, count] = steadiness_of(run.magnitudes(word));
  const double scale = std::sqrt(count) / kNoiseDeviation, own = (bits - kNoise) * scale;
  if (own >= kClear || count < kLeastValues) return false;
  const double carrier = (steadiness_around(run, word) - kNoise) * scale;
  if (carrier < kDistinct) return false;
  // The odds of two bell curves, of which the carrier's is the wider.
  constexpr double kBitsEach = 0.8;
  const double doubt = kBitsEach * carrier * (std::min(carrier / 2, kClear) - own);
  bits_[word] -= static_cast<float>(
      std::clamp(doubt, 0.0, is_beyond(run.errors[word]) ? kDoubtBeyondT : kDoubtWithinT));
  return doubt > 0;
}

std::span<const size_t> CarrierJudge::find_noise(const Run& run) {
  const std::span<const int8_t> errors = run.errors;
  losers_.clear();
  int8_t most = 0;
  for (const int8_t count : errors) most = std::max(most, count);
  if (!is_strained(most) && std::memchr(errors.data(), kFailed, errors.size()) == nullptr)
    return {};

  bits_.resize(errors.size());
  std::ranges::transform(errors, bits_.begin(),
                         [&](int8_t count) { return by_result_[static_cast<uint8_t>(count)]; });
  // Most words of noise lie beyond t, so only the stretches around such a one are measured.
  for (size_t word = 0, measured = 0; word < errors.size(); ++word) {
    if (!is_beyond(errors[word]) || !add_doubt(run, word)) continue;
    for (size_t before = word; before > measured && errors[before - 1] == t_;)
      add_doubt(run, --before);
    while (word + 1 < errors.size() && is_strained(errors[word + 1])) add_doubt(run, ++word);
    measured = word + 1;
  }
  list_losers(run);
  if (losers_.empty()) return {};

  // Many changes may be evidence all the same, if they are cheap. That is slow to work out.
  for (const size_t word : losers_) {
    if (!is_beyond(errors[word])) continue;
    const double bits = run.evidence(word), gain = std::max(bits - RunEvidence::kBeyond, 0.0);
    bits_[word] = static_cast<float>(bits >= kSureBits ? bits : bits_[word] + gain);
  }
  list_losers(run);
  return losers_;
}

/// What the words on one side of a word say for it is never worth more than a change of state.
void CarrierJudge::list_losers(const Run& run) {
  const auto passed_on = [](float odds) { return std::clamp(odds, -kChangeBits, kChangeBits); };
  odds_.resize(bits_.size());
  losers_.clear();
  float odds = kChangeBits / 2, lowest = odds;
  for (size_t word = 0; word < bits_.size(); ++word) {
    odds_[word] = odds;
    odds = passed_on(odds + bits_[word]);
    lowest = std::min(lowest, odds);
  }
  if (lowest + kChangeBits / 2 >= kMarginBits) return;
  odds = kChangeBits / 2;
  for (size_t word = bits_.size(); word-- > 0;) {
    if (odds_[word] + bits_[word] + odds < kMarginBits && bits_[word] < kSureBits &&
        run.errors[word] >= unsure_)
      losers_.push_back(word);
    odds = passed_on(odds + bits_[word]);
  }
}

}  // namespace hyperbms
