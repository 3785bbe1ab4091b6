#include "evidence/carrier.h"

#include <algorithm>

namespace hyperbms {
namespace {

Steadiness steadiness_of(std::span<const float> magnitudes) {
  const auto first = std::ranges::find_if(magnitudes, is_measured);
  if (first == magnitudes.end()) return {0, 0};
  using Floats [[gnu::vector_size(16)]] = float;
  Steadiness::Piles<Floats> piles(*first);
  size_t start = 0;
  for (Floats some; start + 4 <= magnitudes.size(); start += 4) {
    std::memcpy(&some, &magnitudes[start], sizeof some);
    piles.add(some);
  }
  const auto rest = [&](size_t k) {
    return start + k < magnitudes.size() ? magnitudes[start + k] : 0;
  };
  piles.add(Floats{rest(0), rest(1), rest(2), 0});
  const auto total = [](Floats lanes) { return lanes[0] + lanes[1] + lanes[2] + lanes[3]; };
  return Steadiness::of(total(piles.sum), total(piles.squares), total(piles.count));
}

struct RunOnHost {
  [[nodiscard]] Steadiness steadiness(size_t word) const {
    return steadiness_of(run.magnitudes(word));
  }
  [[nodiscard]] double evidence(size_t word) const {
    const double cost = run.cost(word);
    return rules.soft_evidence(run.magnitudes(word), cost);
  }
  void refuse(size_t word) const { losers.push_back(word); }

  const CarrierRules& rules;
  const CarrierJudge::Run& run;
  std::vector<size_t>& losers;
};

}  // namespace

CarrierJudge::CarrierJudge(const StoredCode& code) : t_(code.t()), check_bits_(check_bits(code)) {
  while (unsure_ <= t_ && word_evidence(code, unsure_) >= kSureBits) ++unsure_;
  const RunEvidence evidence(code);
  for (int result = 0; result <= INT8_MAX; ++result)
    by_result_[result] = odds_of(evidence.of(result));
  by_result_[static_cast<uint8_t>(kFailed)] = odds_of(RunEvidence::kBeyond);
}

std::span<const size_t> CarrierJudge::find_noise(const Run& run) {
  const size_t size = run.errors.size();
  losers_.clear();
  uint8_t most = 0;  // as a byte without a sign, kFailed is more than any
  for (const int8_t errors : run.errors) most = std::max(most, static_cast<uint8_t>(errors));
  if (most < t_) return {};

  own_.resize(size);
  earlier_.resize(size);
  const CarrierRules rules = rules_at([](auto table) { return table.data(); });
  const RunOnHost words{rules, run, losers_};
  const CarrierRun judge(rules, words, run.errors.data(), size, own_.data(), earlier_.data());
  for (size_t first = 0; first < size; first += CarrierRules::kWindow)
    judge.weigh(first, std::min<size_t>(first + CarrierRules::kWindow, size));
  if (judge.reconsider({0, size, kEndOdds, kEndOdds}))
    judge.conclude({0, size, kEndOdds, kEndOdds});
  return losers_;
}

}  // namespace hyperbms
