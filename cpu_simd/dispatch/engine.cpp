#include "cpu_simd/dispatch/engine.h"

#include <algorithm>

#include "decode/reference_solver.h"

namespace hyperbms::simd {
namespace {

/// What all the engines of a decoder share.
struct DecoderTables {
  DecoderTables(const Target& target, const CodeModel& code, Placements served,
                const Recipe& recipe)
      : machine(target.machine()), syndrome(code), placements(std::move(served)) {
    along::MapBuilder builder(syndrome, placements.front()->order(), target.screening.vectors);
    for (const Placement* placement : placements) {
      Ways& own = ways.emplace_back(machine, builder, builder.drafts(*placement, code.positions()),
                                    &along::MapBuilder::finish_as_syndromes, recipe);
      circuits.push_back(own.wants_circuit ? syndrome_circuit(syndrome, *placement) : Circuit{});
      if (own.wants_circuit) own.weigh(machine, circuits.back());
    }
    if (lockstep::serves(code))
      solving.emplace(machine, syndrome, plan.emplace(plan_tables.emplace(syndrome).plan()));
  }

  Machine machine;
  SyndromeBits syndrome;
  Placements placements;
  std::vector<Ways> ways;
  std::vector<Circuit> circuits;
  std::optional<lockstep::PlanTables> plan_tables;
  std::optional<lockstep::Plan> plan;
  std::optional<SolverTables> solving;
};

/// It fills shared erasures too, since that takes the same tile.
class CheapestScreener final : public Screener, public Filler {
 public:
  CheapestScreener(const Target& target, std::shared_ptr<const DecoderTables> tables)
      : tables_(std::move(tables)),
        tile_(target.screening.make_tile()),
        least_to_fill_(least_to_fill(tables_->machine, tables_->syndrome)) {
    for (const Circuit& circuit : tables_->circuits) tile_->reserve(circuit);
    for (const Ways& ways : tables_->ways)
      runners_.push_back(ways.map ? target.screening.make_word_runner(*ways.map) : nullptr);
    if (tables_->ways.front().crossovers[0].across(1) == 0) lone_ = tables_->placements.front();
  }

  void screen(const Batch& batch, Suspects& suspects) override {
    // One short word takes little longer than the look-ups that would choose its way.
    if (batch.count == 1 && batch.placement == lone_ && batch.parts[0].step == 1)
      return runners_.front()->screen(batch, suspects);
    screen_either_way(batch, suspects);
  }

  /// The runner of the first placement, if that takes ragged words and is the way for many.
  [[nodiscard]] RaggedScreener* ragged() const {
    constexpr size_t kMany = 512;
    const bool goes_along = tables_->ways.front().crossovers[0].across(kMany) == 0;
    return goes_along && runners_.front()->takes_ragged() ? runners_.front().get() : nullptr;
  }

  [[nodiscard]] bool repays(const Batch& batch) const override {
    return batch.count >= least_to_fill_;
  }

  bool prepare(const Batch& batch, std::span<const int32_t> erased) override {
    if (filled_placement_ != batch.placement ||
        !std::equal(erased.begin(), erased.end(), erased_.begin(), erased_.end())) {
      filled_placement_ = nullptr;
      filler_ = erasure_circuit(tables_->syndrome, *batch.placement, erased);
      if (filler_) tile_->reserve(filler_->circuit);
      erased_.assign(erased.begin(), erased.end());
      filled_placement_ = batch.placement;
    }
    return filler_.has_value();
  }

  bool fill(const Batch& batch, int8_t* results) override {
    return !filler_ || tile_->fill(*filler_, batch, results);
  }

 private:
  [[gnu::noinline]] void screen_either_way(const Batch& batch, Suspects& suspects) {
    const size_t index = index_in(tables_->placements, *batch.placement);
    if (const size_t across = tables_->ways[index].across(batch); suspects.record < across) {
      tile_->screen(tables_->circuits[index], batch.slice(0, across), suspects);
      if (suspects.record < across || across == batch.count) return;
    }
    runners_[index]->screen(batch, suspects);
  }

  std::shared_ptr<const DecoderTables> tables_;
  std::unique_ptr<Tile> tile_;
  std::vector<std::unique_ptr<WordRunner>> runners_;  // for each placement; null if it has no map
  const Placement* lone_ = nullptr;  // the first placement, if one record of it goes along

  size_t least_to_fill_;
  // A lost disk stays lost for many batches, so the latest solution is kept.
  std::optional<ErasureCircuit> filler_;
  std::vector<int32_t> erased_;
  const Placement* filled_placement_ = nullptr;
};

class CheapestSolver final : public Solver {
 public:
  CheapestSolver(const Target& target, std::shared_ptr<const SolverTables> tables,
                 const Recipe& recipe)
      : tables_(std::move(tables)) {
    if (recipe.along) along_ = target.make_solver_along(*tables_);
    if (recipe.along && recipe.across && tables_->lookup) lookup_ = target.solving.lookup(*tables_);
    for (size_t votes = 0; recipe.across && votes < 2; ++votes) {
      if (tables_->plan.votes(votes != 0) != (votes != 0)) continue;
      std::vector<SolverChoices::Tier> tiers = tables_->choices.tiers[votes];
      if (!recipe.along) {
        const bool is_bytes =
            recipe.lanes != LaneKind::bits && target.machine().has_byte_lanes(tables_->plan);
        tiers = {{is_bytes ? LaneKind::bytes : LaneKind::bits, {1, 1}}};
      }
      for (const SolverChoices::Tier tier : tiers) {
        across_[votes].emplace_back(
            target.make_lockstep_solver(*tables_, tier.lanes, votes != 0, along_.get()), tier);
        lanes_ = std::max(lanes_, across_[votes].back().first->lanes());
      }
    }
  }

  [[nodiscard]] size_t lanes() const override { return lanes_; }

  void find(const Problem& problem, Errata errata) override {
    if (lookup_ && !problem.has_erasures()) return lookup_->find(problem, errata);
    size_t done = 0;
    auto& tiers = across_[tables_->plan.votes(problem.has_erasures()) ? 1 : 0];
    for (const auto& [solver, tier] : tiers) {
      const size_t count = tier.crossover.across(problem.count - done);
      if (count > 0) solver->find(problem.slice(done, count), errata.from(done));
      done += count;
    }
    if (done > 0 && tiers.size() > 1) tables_->choices.adapt(tiers.front().second, errata, done);
    if (done == problem.count) return;
    along_->find(done == 0 ? problem : problem.slice(done, problem.count - done),
                 errata.from(done));
  }

 private:
  std::shared_ptr<const SolverTables> tables_;
  std::unique_ptr<Solver> along_, lookup_;
  /// The tiers of the costs, without voting and with it.
  std::array<std::vector<std::pair<std::unique_ptr<Solver>, SolverChoices::Tier>>, 2> across_;
  size_t lanes_ = Suspects::kOverrun;
};

}  // namespace

std::vector<Engine> make_engines(const Target& target, const CodeModel& code,
                                 const Placements& placements, int threads, const Recipe& screening,
                                 const Recipe& solving) {
  const auto tables = std::make_shared<const DecoderTables>(target, code, placements, screening);
  const bool can_screen =
      std::all_of(tables->ways.begin(), tables->ways.end(),
                  [](const Ways& ways) { return ways.map || ways.wants_circuit; });
  return one_for_each<Engine>(threads, [&](int /*thread*/) {
    const auto screener = can_screen ? std::make_shared<CheapestScreener>(target, tables) : nullptr;
    Engine engine{screener, nullptr, nullptr, screener};
    if (screener) engine.ragged = {screener, screener->ragged()};
    const Circuit* circuit =
        tables->ways.front().wants_circuit ? &tables->circuits.front() : nullptr;
    if (placements == code.bare_placements() && code.is_byte_reed_solomon()) {
      engine.stripes = target.make_stripe_coder(code);
      engine.fills_words_as_stripe = repays_stripe_coder(tables->machine, code, circuit);
    }
    if (tables->solving) {
      const std::shared_ptr<const SolverTables> shared(tables, &*tables->solving);
      engine.solver = std::make_shared<CheapestSolver>(target, shared, solving);
    } else {
      engine.solver = std::make_shared<ReferenceSolver>(code, Order::lex);
    }
    return engine;
  });
}

}  // namespace hyperbms::simd
