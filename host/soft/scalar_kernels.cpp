// The soft kernels one value at a time, as their definitions have it.
#include <numeric>

#include "base/fail.h"
#include "soft/kernels.h"
#include "soft/scalar_noise.h"
#include "soft/scalar_trellis.h"

namespace hyperbms {
namespace {

class ScalarTurbo final : public Turbo {
 public:
  explicit ScalarTurbo(const std::array<TurboLines, 2>& directions)
      : directions_(directions),
        width_(directions[0].n),
        channel_(width_ * directions[1].n),
        decisions_(channel_.size()) {}

  void start(const ProductBlock& signs, const float* magnitudes, float twice_the_scale) override {
    for (size_t cell = 0; cell < channel_.size(); ++cell) {
      const int magnitude = quantize(magnitudes[cell] * twice_the_scale);
      const bool is_one = bit_at(signs.row(cell / width_), cell % width_, BitOrder::high_first);
      channel_[cell] = is_one ? -magnitude : magnitude;
    }
    beliefs_ = channel_;
  }

  bool take_turn(int turn) override {
    const TurboLines& lines = directions_[turn % 2];
    const size_t gap = turn % 2 == 0 ? width_ : 1, step = turn % 2 == 0 ? 1 : width_;
    SyndromeTable trials(lines.trials(), syndrome_bytes(lines.base));
    const ErrataTable errata(lines.trials(), lines.base.max_erasures());
    for (size_t line = 0; line < channel_.size() / lines.n; ++line) {
      line_.clear();
      for (size_t at = 0; at < lines.n; ++at) line_.push_back(beliefs_[line * gap + at * step]);
      find_candidates(lines, trials, errata.errata());
      update(lines, TurboWeights(lines.base.t(), turn), line * gap, step);
    }
    return may_be_codewords(directions_[1 - turn % 2], step, gap);
  }

  void decide(ProductBlock& block) override {
    block.clear();
    for (size_t cell = 0; cell < decisions_.size(); ++cell)
      block.flip(cell / width_, cell % width_, decisions_[cell]);
  }

 private:
  struct Candidate {
    std::vector<size_t> flips;
    int metric = 0;

    [[nodiscard]] bool has(size_t at) const {
      return std::count(flips.begin(), flips.end(), at) > 0;
    }
  };

  [[nodiscard]] bool may_be_codewords(const TurboLines& lines, size_t gap, size_t step) const {
    SyndromeTable syndrome(1, syndrome_bytes(lines.base));
    for (size_t line = 0; line < decisions_.size() / lines.n; ++line, syndrome.clear(syndrome[0])) {
      for (size_t at = 0; at < lines.base.n(); ++at)
        lines.columns->add(at, decisions_[line * gap + at * step] ? 1 : 0, syndrome[0]);
      if (syndrome[0][0] != 0 || syndrome[0][1] != 0) return false;
    }
    return true;
  }

  void find_candidates(const TurboLines& lines, SyndromeTable& trials, Errata errata) {
    const auto key = [&](size_t at) {
      return std::pair(std::min(std::abs(line_[at]), largest_key_magnitude(lines.base.n())), at);
    };
    least_.resize(lines.base.n());
    std::iota(least_.begin(), least_.end(), 0);
    std::partial_sort(least_.begin(), least_.begin() + static_cast<ptrdiff_t>(lines.flips),
                      least_.end(), [&](size_t a, size_t b) { return key(a) < key(b); });
    least_.resize(lines.flips);

    trials.clear(trials[0]);
    for (size_t at = 0; at < lines.base.n(); ++at)
      lines.columns->add(at, line_[at] < 0 ? 1 : 0, trials[0]);
    for (size_t trial = 1; trial < lines.trials(); ++trial) {
      trials.copy(trials[trial], trials[trial & (trial - 1)]);
      lines.columns->add(least_[std::countr_zero(trial)], 1, trials[trial]);
    }
    lines.solver->find({trials.items(), lines.trials()}, errata);

    const size_t ones =
        std::count_if(line_.begin(), line_.end(), [](int belief) { return belief < 0; });
    candidates_.clear();
    for (size_t trial = 0; trial < lines.trials(); ++trial, errata = errata.from(1)) {
      if (errata.count() == kFailed) continue;
      Candidate candidate;
      for (int k = 0; k < errata.count(); ++k) candidate.flips.push_back(errata.position(k));
      // If the solver changes one of the least reliable bits, another trial has the same candidate.
      if (std::any_of(least_.begin(), least_.end(), [&](size_t at) { return candidate.has(at); }))
        continue;
      for (size_t k = 0; k < lines.flips; ++k) {
        if (trial >> k & 1) candidate.flips.push_back(least_[k]);
      }
      if (lines.is_extended() && (ones + candidate.flips.size()) % 2 != 0)
        candidate.flips.push_back(lines.n - 1);
      for (const size_t at : candidate.flips) candidate.metric += std::abs(line_[at]);
      if (candidate.metric < kNever) candidates_.push_back(std::move(candidate));
    }
  }

  /// Renews the line whose cells start at `cell`.
  void update(const TurboLines& lines, TurboWeights weights, size_t cell, size_t step) {
    const auto best = std::min_element(
        candidates_.begin(), candidates_.end(),
        [](const Candidate& a, const Candidate& b) { return a.metric < b.metric; });
    const bool is_decided = best != candidates_.end();
    TurboWeights::Decision decision{is_decided ? best->metric : kNever, 0};
    for (size_t k = 0; k < std::min<size_t>(weights.summed, lines.flips); ++k)
      decision.least += std::abs(line_[least_[k]]);

    for (size_t at = 0; at < lines.n; ++at, cell += step) {
      const bool flips = is_decided && best->has(at), is_one = (line_[at] < 0) != flips;
      int rival = kNever;
      for (const Candidate& other : candidates_) {
        if (other.has(at) != flips) rival = std::min(rival, other.metric);
      }
      beliefs_[cell] = weights.renewed(decision, channel_[cell], line_[at], is_one ? -1 : 1, rival);
      decisions_[cell] = is_one;
    }
  }

  std::array<TurboLines, 2> directions_;
  size_t width_;
  std::vector<int> channel_, beliefs_;
  std::vector<bool> decisions_;
  std::vector<int> line_;
  std::vector<size_t> least_;
  std::vector<Candidate> candidates_;
};

size_t slice_one_by_one(SoftValues values, size_t count, BitOrder order, uint8_t* bits) {
  std::fill_n(bits, (count + 7) / 8, 0);
  size_t zeros = 0;
  for (size_t k = 0; k < count; ++k) {
    if (values[k] < 0) flip_bit(bits, k, order);
    zeros += values.magnitude(k) == 0 ? 1 : 0;
  }
  return zeros;
}

void magnitudes_one_by_one(SoftValues values, size_t count, float* out) {
  for (size_t k = 0; k < count; ++k) out[k] = values.magnitude(k);
}

void find_least_one_by_one(const float* magnitudes, size_t count, std::span<uint32_t> indices) {
  size_t found = 0;
  for (uint32_t k = 0; k < count; ++k) keep_if_least(magnitudes, k, indices, found);
}

void transmit_one_by_one(const uint8_t* bits, size_t count, BitOrder order, Noise noise,
                         uint64_t first_group, float* values) {
  for (size_t group = 0; group < Noise::groups_for(count); ++group) {
    for (uint32_t lane = 0; lane < Noise::kLanes; ++lane) {
      ScalarNoise::make(noise, first_group + group, lane, [&](size_t index, float added) {
        const size_t at = group * Noise::kGroup + index * Noise::kLanes + lane;
        if (at < count)
          values[at] = ScalarNoise::received(bit_at(bits, at, order) ? ~0U : 0, added);
      });
    }
  }
}

std::unique_ptr<Turbo> make_scalar_turbo(const std::array<TurboLines, 2>& directions) {
  return std::make_unique<ScalarTurbo>(directions);
}

std::unique_ptr<trellis::Viterbi> make_scalar_viterbi() {
  return std::make_unique<trellis::ScalarViterbi>();
}

}  // namespace

float noise_deviation(const StoredCode& code, double ebn0, Inner inner) {
  constexpr double kWidest = 100;
  if (std::isnan(ebn0) || std::abs(ebn0) > kWidest)
    fail(Status::invalid_argument, "the Eb/N0 of {} is not from -{} to {} dB", ebn0, kWidest,
         kWidest);
  const double rate = static_cast<double>(code.k()) / static_cast<double>(code.n()) *
                      (inner == Inner::k7 ? 0.5 : 1);
  return static_cast<float>(std::sqrt(0.5 / rate / std::pow(10, ebn0 / 10)));
}

const SoftKernels& scalar_soft_kernels() {
  static const SoftKernels kernels{
      slice_one_by_one,    magnitudes_one_by_one,          find_least_one_by_one, make_scalar_turbo,
      transmit_one_by_one, trellis::set_levels_one_by_one, make_scalar_viterbi};
  return kernels;
}

}  // namespace hyperbms
