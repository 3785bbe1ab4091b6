#include "cpu_simd/dispatch/engine.h"

#include <algorithm>
#include <numeric>

namespace hyperbms::simd {
namespace {

using lockstep::Way;

/// What all the engines of a decoder share.
struct DecoderTables {
  DecoderTables(const Speeds& speeds, const CodeModel& code, Placements served)
      : syndrome(code),
        placements(std::move(served)),
        maps(along::syndrome_maps(syndrome, placements)),
        circuits(placements.size()) {
    for (size_t k = 0; k < placements.size(); ++k) {
      if (needs_circuit(speeds, maps[k])) circuits[k] = syndrome_circuit(syndrome, *placements[k]);
    }
    if (!lockstep::serves(code)) return;
    word_tables.emplace(syndrome, plan.emplace(plan_tables.emplace(syndrome).plan()));
    if (walks(*plan, plan->y_axis, plan->t)) forms.emplace(code.field(), plan->t + 1);
  }

  SyndromeBits syndrome;
  Placements placements;
  // Each placement has at least one of the two.
  std::vector<std::optional<along::WordMap>> maps;
  std::vector<std::optional<Circuit>> circuits;
  std::optional<lockstep::PlanTables> plan_tables;
  std::optional<lockstep::Plan> plan;
  std::optional<along::SolverTables> word_tables;
  std::optional<lockstep::NormalForms> forms;
};

class SimdEngine final : public Engine {
 public:
  SimdEngine(const Target& target, std::shared_ptr<const DecoderTables> tables)
      : speeds_(target.speeds),
        tables_(std::move(tables)),
        tile_(target.make_tile()),
        queue_(tile_->words(), tables_->syndrome.bytes()),
        group_(queue_, tables_->syndrome.code().t()) {
    for (size_t k = 0; k < tables_->placements.size(); ++k) {
      if (const auto& circuit = tables_->circuits[k]) tile_->reserve(*circuit);
      const auto& map = tables_->maps[k];
      runners_.push_back(map ? target.make_word_runner(*map) : nullptr);
    }
    if (!tables_->word_tables) return;
    const lockstep::Plan& plan = tables_->word_tables->plan;
    word_solvers_ = target.make_word_solvers(*tables_->word_tables);
    const LockstepTables lockstep{plan, tables_->forms ? &*tables_->forms : nullptr,
                                  tables_->syndrome.bytes(), speeds_};
    if (!plan.votes(false)) lockstep_solver_ = target.make_solver(lockstep, false);
    if (plan.votes(true)) voting_solver_ = target.make_solver(lockstep, true);
    word_cost_ = word_solver_cost(speeds_, plan, plan.t);
    lockstep_cost_ =
        lockstep_bms_cost(speeds_, plan, plan.t) + lockstep_rest_cost(speeds_, plan, plan.t);
  }

  [[nodiscard]] const lockstep::Plan* plan() const override {
    return tables_->plan ? &*tables_->plan : nullptr;
  }
  [[nodiscard]] size_t lanes() const override { return queue_.group; }

  [[nodiscard]] Costs screening_costs(const Batch& batch) const override {
    const size_t index = index_in(tables_->placements, *batch.placement);
    Costs costs{kNever, kNever};
    if (const auto& circuit = tables_->circuits[index])
      costs.across = circuit_cost(speeds_, *circuit, queue_.group / 8, batch);
    if (const auto& map = tables_->maps[index]) costs.along = word_map_cost(speeds_, *map, batch);
    return costs;
  }

  [[nodiscard]] Costs solving_costs(size_t suspects) const override {
    return {lockstep_cost_, word_cost_ * static_cast<double>(suspects)};
  }

  void begin(const Batch& batch, const Needs& needs) override {
    batch_ = &batch;
    const size_t index = index_in(tables_->placements, *batch.placement);
    const auto& circuit = tables_->circuits[index];
    circuit_ = circuit && needs.way == Way::across ? &*circuit : nullptr;
    runner_ = runners_[index].get();
    sieve_ = needs.sieve;
    cursor_ = {};
    listed_ = queue_.size = 0;
  }

  Suspects screen() override {
    drop_listed();
    circuit_ != nullptr ? tile_->screen(*circuit_, *batch_, sieve_, cursor_, queue_)
                        : runner_->screen(*batch_, sieve_, cursor_, queue_);
    listed_ = std::min(queue_.size, queue_.group);
    const size_t screened = cursor_.record * batch_->placement->words();
    return {{queue_.words.data(), listed_},
            listed_ < queue_.size ? std::min<size_t>(queue_.words[listed_], screened) : screened};
  }

  lockstep::Patterns solve(Way way, const Erasures* erasures, lockstep::Probe* probe) override {
    group_.erasures = erasures;
    group_.pending.resize(listed_);
    std::iota(group_.pending.begin(), group_.pending.end(), 0);
    if (way == Way::across)
      (plan()->votes(group_.has_erasures()) ? voting_solver_ : lockstep_solver_)
          ->solve(group_, probe);
    for (const auto& solver : word_solvers_) solver->solve(group_, probe);
    return {group_.row(0), 1, group_.pitch};
  }

  void syndrome(size_t suspect, std::span<Element> values) override {
    tables_->syndrome.unpack(&queue_.syndromes[suspect], queue_.pitch, values);
  }

  bool prepare_filling(const Placement& placement, std::span<const int32_t> erased) override {
    if (filled_placement_ != &placement ||
        !std::equal(erased.begin(), erased.end(), erased_.begin(), erased_.end())) {
      filled_placement_ = nullptr;
      filler_ = erasure_circuit(tables_->syndrome, placement, erased);
      if (filler_) tile_->reserve(filler_->circuit);
      erased_.assign(erased.begin(), erased.end());
      filled_placement_ = &placement;
    }
    return filler_.has_value();
  }

  void fill_erasures(const Batch& batch, int8_t* results) override {
    tile_->fill(*filler_, batch, results);
  }

 private:
  /// Moves the suspects that ran over the last group to the front of the queue.
  void drop_listed() {
    queue_.size -= listed_;
    if (queue_.size == 0) return;
    std::copy_n(&queue_.words[listed_], queue_.size, queue_.words.data());
    for (size_t row = 0; row < queue_.syndromes.size(); row += queue_.pitch) {
      std::copy_n(&queue_.syndromes[row + listed_], queue_.size, &queue_.syndromes[row]);
    }
  }

  Speeds speeds_;
  std::shared_ptr<const DecoderTables> tables_;
  std::unique_ptr<Tile> tile_;
  std::vector<std::unique_ptr<WordRunner>> runners_;  // for each placement; null if it has no map
  Queue queue_;
  Group group_;
  std::unique_ptr<Solver> lockstep_solver_, voting_solver_;
  std::vector<std::unique_ptr<Solver>> word_solvers_;
  double lockstep_cost_ = 0, word_cost_ = 0;  // with t errors

  const Batch* batch_ = nullptr;
  const Circuit* circuit_ = nullptr;  // null to screen along each word
  WordRunner* runner_ = nullptr;
  Sieve* sieve_ = nullptr;
  Cursor cursor_;
  size_t listed_ = 0;

  // A lost disk stays lost for many batches, so the latest solution is kept.
  std::optional<ErasureCircuit> filler_;
  std::vector<int32_t> erased_;
  const Placement* filled_placement_ = nullptr;
};

}  // namespace

std::vector<std::unique_ptr<Engine>> make_simd_engines(const Target& target, const CodeModel& code,
                                                       const Placements& placements, int threads) {
  return one_for_each<Engine, SimdEngine>(
      threads, target, std::make_shared<const DecoderTables>(target.speeds, code, placements));
}

}  // namespace hyperbms::simd
