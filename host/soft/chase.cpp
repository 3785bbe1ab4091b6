#include "soft/chase.h"

#include <numeric>

namespace hyperbms {

Chase::Chase(const StoredCode& code, const ValueLayout& layout, const SoftKernels& kernels,
             const Options& options, std::shared_ptr<Solver> solver,
             std::shared_ptr<const CheckColumns> columns)
    : layout_(layout),
      kernels_(kernels),
      solver_(std::move(solver)),
      columns_(std::move(columns)),
      t_(code.t()),
      distance_(code.max_erasures() + (is_extended(code) ? 2 : 1)),
      flips_(std::min(*options.chase, static_cast<int>(code.n() * layout.placement().width()))),
      width_(layout.placement().width()),
      max_changes_(options.max_corrections),
      max_cost_(options.max_cost),
      sums_(size_t{1} << flips_, syndrome_bytes(code)),
      costs_(size_t{1} << flips_),
      syndromes_(solver_->lanes(), sums_.bytes()),
      errata_(solver_->lanes(), base_of(code).max_erasures()) {}

void Chase::refine(const Job& job, const uint32_t* words, const Problem& problem, Errata errata) {
  const size_t each = job.batch.placement->words();
  contests_.clear();
  for (size_t k = 0; k < problem.count; ++k) {
    const Errata hard = errata.from(k);
    const bool decodes = hard.count() != kFailed;
    // A candidate lies within t + flips of the word, so no other can be far enough from this one.
    if (decodes && hard.count() + t_ + flips_ < distance_ && !max_cost_) continue;

    Contest& contest = contests_.emplace_back();
    contest.values = job.values->from((job.first_record + words[k] / each) * layout_.values_each());
    contest.word = words[k] % each;
    contest.best = hard;
    contest.cost = decodes ? cost_of(contest, hard) : INFINITY;
    find_least(contest);
    contest.limit = max_cost_ ? *max_cost_ * mean_magnitude(magnitudes_) : INFINITY;
    queue_trials(contest, problem.slice(k, 1));
  }
  run_trials();

  for (const Contest& contest : contests_) {
    if (contest.cost > contest.limit) contest.best.fail();
  }
  for (size_t k = 0; max_changes_ && k < problem.count; ++k) {
    if (errata.from(k).count() > *max_changes_) errata.from(k).fail();
  }
}

/// Solvers list errata in orders of their own, and a sum of floats depends on its order. A double
/// holds it exactly unless it is some 2^28 times the least term, and only then are they sorted.
double Chase::cost_of(const Contest& contest, Errata errata) const {
  const Sites sites = layout_.placement().sites();
  std::array<float, kMaxErrors * 16> terms;
  size_t count = 0;
  float least = FLT_MAX;
  double sum = 0;
  for (int k = 0; k < errata.count(); ++k) {
    for (unsigned rest = errata.change(k); rest != 0; rest &= rest - 1) {
      const float term = contest.values.magnitude(
          sites.offset(contest.word, errata.position(k), std::countr_zero(rest)));
      terms[count++] = term;
      sum += term;
      least = term > 0 ? std::min(least, term) : least;
    }
  }
  if (sum <= 0x1p28 * least) return sum;
  std::sort(terms.begin(), terms.begin() + count);
  return std::accumulate(terms.begin(), terms.begin() + count, 0.0);
}

void Chase::find_least(Contest& contest) {
  layout_.gather(kernels_, contest.values, contest.word, magnitudes_);
  std::array<uint32_t, kMaxFlips> indices;
  kernels_.find_least(magnitudes_.data(), layout_.placement().n() * width_,
                      std::span(indices).first(flips_));
  const Sites sites = layout_.placement().sites();
  for (const uint32_t index : std::span(indices).first(flips_)) {
    if (magnitudes_[index] > FLT_MAX) break;
    contest.least[contest.flips++] = {static_cast<int32_t>(index / width_),
                                      1U << sites.read_as(index % width_), magnitudes_[index]};
  }
}

/// Any other codeword changes a bit in so many symbols that the hard decoding leaves alone, and
/// costs at least the least of those. `outside` marks the flips in such symbols.
bool Chase::is_proved_best(const Contest& contest, uint32_t outside) const {
  double bound = 0;
  for (int wanted = distance_ - contest.best.count(); wanted > 0; --wanted, outside &= outside - 1)
    bound += contest.least[outside != 0 ? std::countr_zero(outside) : contest.flips - 1].cost;
  return contest.cost < bound;
}

void Chase::queue_trials(const Contest& contest, const Problem& word) {
  if (contest.flips == 0) return;
  // A trial finds another codeword than the hard one only if it flips this many of those outside.
  uint32_t outside = (1U << contest.flips) - 1;
  int needed = 0;
  if (const Errata hard = contest.best; hard.count() != kFailed) {
    for (int k = 0; k < hard.count(); ++k) {
      for (size_t flip = 0; flip < contest.flips; ++flip)
        outside &= ~(uint32_t{contest.least[flip].position == hard.position(k)} << flip);
    }
    needed = distance_ - t_ - hard.count();
    if (__builtin_popcount(outside) < needed || is_proved_best(contest, outside)) return;
  }

  const Items syndrome = word.syndromes;
  for (size_t byte = 0; byte < sums_.bytes(); ++byte) sums_[0][byte] = syndrome.byte(0, byte);
  for (uint32_t flip = 0, half = 1; flip < contest.flips; ++flip, half *= 2) {
    uint8_t* const column = sums_[half];  // until the last sum takes its place
    sums_.clear(column);
    columns_->add(contest.least[flip].position, contest.least[flip].change, column);
    for (uint32_t pattern = half; pattern-- > 0;) {
      sums_.set_sum(sums_[half + pattern], sums_[pattern], column);
      costs_[half + pattern] = costs_[pattern] + contest.least[flip].cost;
    }
  }
  for (uint32_t pattern = 1; pattern < 1U << contest.flips; ++pattern) {
    if (costs_[pattern] > contest.cost ||
        (needed > 0 && __builtin_popcount(pattern & outside) < needed))
      continue;
    syndromes_.copy(syndromes_[trials_.size()], sums_[pattern]);
    trials_.push_back({static_cast<uint32_t>(contests_.size() - 1), pattern, costs_[pattern]});
    if (word.extents != nullptr) extents_.push_back(*word.extents);
    if (trials_.size() == solver_->lanes()) run_trials();
  }
}

void Chase::run_trials() {
  if (trials_.empty()) return;
  const Errata errata = errata_.errata();
  solver_->solve(
      {syndromes_.items(), trials_.size(), {}, extents_.empty() ? nullptr : extents_.data()},
      errata);
  for (size_t k = 0; k < trials_.size(); ++k) {
    if (errata.from(k).count() != kFailed) consider(trials_[k], errata.from(k));
  }
  trials_.clear();
  extents_.clear();
}

void Chase::consider(const Trial& trial, Errata found) {
  Contest& contest = contests_[trial.contest];
  const double cost = trial.cost + cost_of(contest, found);
  if (cost >= contest.cost) return;
  // If the solver changes one of the least reliable bits, another trial has the same candidate.
  const std::span least(contest.least.data(), contest.flips);
  for (int k = 0; k < found.count(); ++k) {
    for (const Flip& flip : least) {
      if (flip.position == found.position(k) && (flip.change & found.change(k)) != 0) return;
    }
  }

  contest.cost = cost;
  const Errata best = contest.best;
  int count = found.count();
  for (int k = 0; k < count; ++k) best.set(k, found.position(k), found.change(k));
  for (uint32_t rest = trial.pattern; rest != 0; rest &= rest - 1) {
    const Flip& flip = least[std::countr_zero(rest)];
    int k = 0;
    while (k < count && best.position(k) != flip.position) ++k;
    if (k == count) best.set(count++, flip.position, 0);
    best.change(k) ^= static_cast<int32_t>(flip.change);
  }
  best.set_errors(count);
}

}  // namespace hyperbms
