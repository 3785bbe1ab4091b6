#include "soft/chase.h"

#include "soft/rules.h"

namespace hyperbms {

Chase::Chase(const StoredCode& code, const ValueLayout& layout, const SoftKernels& kernels,
             const Options& options, std::shared_ptr<Solver> solver,
             std::shared_ptr<const CheckColumns> columns)
    : layout_(layout),
      kernels_(kernels),
      solver_(std::move(solver)),
      columns_(std::move(columns)),
      rules_(chase_rules(code, options)),
      sites_(layout.placement().sites()),
      sums_(size_t{1} << rules_.flips, syndrome_bytes(code)),
      costs_(size_t{1} << rules_.flips),
      syndromes_(solver_->lanes(), sums_.bytes()),
      errata_(solver_->lanes(), base_of(code).max_erasures()) {}

void Chase::refine(const Job& job, const uint32_t* words, const Problem& problem, Errata errata) {
  const size_t each = job.batch.placement->words();
  entrants_.clear();
  for (size_t k = 0; k < problem.count; ++k) {
    const Errata hard = errata.from(k);
    if (!rules_.is_contested(hard.count())) continue;

    Entrant& entrant = entrants_.emplace_back();
    entrant.values = job.values->from((job.first_record + words[k] / each) * layout_.values_each());
    entrant.sites = &sites_;
    entrant.word = words[k] % each;
    Contest& contest = entrant.contest;
    contest.best = hard;
    contest.cost = hard.count() != kFailed ? cost_of_changes(each_change(hard), entrant) : INFINITY;
    find_least(entrant);
    contest.limit = rules_.max_cost >= 0 ? rules_.max_cost * mean_magnitude(magnitudes_) : INFINITY;
    queue_trials(contest, problem.slice(k, 1));
  }
  run_trials();

  for (const Entrant& entrant : entrants_) {
    if (entrant.contest.cost > entrant.contest.limit) entrant.contest.best.fail();
  }
  for (size_t k = 0; rules_.max_changes != INT_MAX && k < problem.count; ++k) {
    if (errata.from(k).count() > rules_.max_changes) errata.from(k).fail();
  }
}

void Chase::find_least(Entrant& entrant) {
  layout_.gather(kernels_, entrant.values, entrant.word, magnitudes_);
  std::array<uint32_t, kMaxFlips> room;
  const std::span indices = std::span(room).first(rules_.flips);
  kernels_.find_least(magnitudes_.data(), sites_.n * sites_.width, indices);
  Contest& contest = entrant.contest;
  for (const uint32_t index : indices) {
    if (magnitudes_[index] > FLT_MAX) break;
    contest.least[contest.flips++] = {static_cast<int32_t>(index / sites_.width),
                                      1U << sites_.read_as(index % sites_.width),
                                      magnitudes_[index]};
  }
}

void Chase::queue_trials(const Contest& contest, const Problem& word) {
  const Contest::Sieve sieve = contest.sieve(rules_);
  if (!sieve.passes(~0U)) return;

  const Items syndrome = word.syndromes;
  for (size_t byte = 0; byte < sums_.bytes(); ++byte) sums_[0][byte] = syndrome.byte(0, byte);
  for (int flip = 0; flip < contest.flips; ++flip) {
    const uint32_t half = 1U << flip;
    uint8_t* const column = sums_[half];  // until the last sum takes its place
    sums_.clear(column);
    columns_->add(contest.least[flip].position, contest.least[flip].change, column);
    for (uint32_t pattern = half; pattern-- > 0;) {
      sums_.set_sum(sums_[half + pattern], sums_[pattern], column);
      costs_[half + pattern] = costs_[pattern] + contest.least[flip].cost;
    }
  }
  for (uint32_t pattern = 1; pattern < 1U << contest.flips; ++pattern) {
    if (costs_[pattern] > contest.cost || !sieve.passes(pattern)) continue;
    syndromes_.copy(syndromes_[trials_.size()], sums_[pattern]);
    trials_.push_back({static_cast<uint32_t>(entrants_.size() - 1), pattern, costs_[pattern]});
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
    if (errata.from(k).count() == kFailed) continue;
    Entrant& entrant = entrants_[trials_[k].entrant];
    entrant.contest.consider(trials_[k].pattern, trials_[k].cost, errata.from(k), entrant);
  }
  trials_.clear();
  extents_.clear();
}

}  // namespace hyperbms
