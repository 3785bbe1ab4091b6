// The Solver that runs the lockstep decoder of lockstep/solve.h on vector lanes, and turns the
// seats that it fills into errata a row at a time.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <new>
#include <vector>

#include "code/syndrome_set.h"
#include "cpu_simd/solve/vector_lanes.h"

HWY_BEFORE_NAMESPACE();
// Here, so that its templates get the target's instructions. Their lanes are this target's alone.
#include "lockstep/owned_grid.h"
#include "lockstep/owned_row.h"
#include "lockstep/solve.h"

namespace hyperbms::simd::HYPERBMS_ISA {

template <class Lanes, template <class...> class Decoder>
class LockstepSolver final : public Solver {
 public:
  LockstepSolver(const SolverTables& tables, Solver* alone)
      : plan_(tables.plan), alone_(alone), lanes_(tables) {
    lanes_.can_set_aside = alone != nullptr;
    for (auto& group : groups_) group = std::make_unique<Group>(plan_);
  }

  [[nodiscard]] size_t lanes() const override { return kGroups * kLanes; }

  void find(const Problem& problem, Errata errata) override {
    for (size_t first = 0; first < problem.count; first += lanes())
      solve_groups(problem.slice(first, std::min(lanes(), problem.count - first)),
                   errata.from(first));
  }

 private:
  using Value = typename Lanes::Element;
  using Workspace = lockstep::Workspace<Lanes>;
  using Table = VectorLanes::Table;
  static constexpr size_t kLanes = Lanes::kLanes, kGroups = Lanes::kGroups;
  static constexpr hn::ScalableTag<int32_t> kEntries{};

  /// What a group of words keeps from stage to stage.
  struct Group {
    explicit Group(const lockstep::Plan& plan)
        : memory(new Value[Workspace::size(plan, true)]),
          work(memory.get(), plan),
          decoder(make_decoder(plan)) {}

    std::unique_ptr<Value[]> memory;
    Workspace work;
    Decoder<Lanes> decoder;
  };

  static Decoder<Lanes> make_decoder(const lockstep::Plan& plan) {
    if constexpr (std::is_constructible_v<Decoder<Lanes>, int>) {
      return Decoder<Lanes>(plan.t);
    } else {
      return Decoder<Lanes>();
    }
  }

  void solve_groups(const Problem& problem, Errata errata) {
    const size_t groups = kGroups == 1 ? 1 : (problem.count + kLanes - 1) / kLanes;
    const auto words_of = [&](size_t group) {
      return problem.slice(group * kLanes, std::min(kLanes, problem.count - group * kLanes));
    };
    for (size_t group = 0; group < groups; ++group) {
      Workspace& work = groups_[group]->work;
      lanes_.load(words_of(group));
      lanes_.first_lane = group * kLanes;
      work.erasures = 0;
      if (problem.erasures.lists != nullptr) load_erasures(words_of(group), work);
      lockstep::walk(lanes_, plan_, groups_[group]->decoder, work);
    }
    for (size_t group = 0; group < groups; ++group)
      lockstep::locate(lanes_, plan_, groups_[group]->decoder, groups_[group]->work);
    if constexpr (kGroups > 1) lanes_.finish_roots();
    for (size_t group = 0; group < groups; ++group) {
      // The proof reads the checks that the table lacks from the syndromes.
      if (groups > 1 && plan_.extra_count > 0) lanes_.load(words_of(group));
      conclude(words_of(group), group, errata.from(group * kLanes));
    }
  }

  void conclude(const Problem& problem, size_t group, Errata errata) {
    const Workspace work = groups_[group]->work;
    const auto wrong = lockstep::conclude(lanes_, plan_, groups_[group]->decoder, work);
    lanes_.enter(lockstep::Stage::correction);
    count_errors(list_errors(work, problem.count, errata), problem.count, errata);
    Lanes::for_each_lane(wrong, [&](size_t lane) { errata.from(lane).fail(); });
    for (size_t k = 0; k < static_cast<size_t>(work.erasures); ++k) {
      lanes_.look_up(Table::symbols, work.fills[k], problem.count, row_);
      for (size_t lane = 0; lane < problem.count; ++lane) {
        const std::span<const int32_t> erased = problem.erasures.of(lane);
        if (k < erased.size() && errata.from(lane).count() != kFailed)
          errata.from(lane).add_erasure(erased[k], row_[lane]);
      }
    }
    for (const size_t lane : lanes_.aside) alone_->find(problem.slice(lane, 1), errata.from(lane));
  }

  HWY_NOINLINE void load_erasures(const Problem& problem, Workspace& work) const {
    for (size_t k = 0;; ++k, ++work.erasures) {
      uint16_t x[kLanes] = {}, y[kLanes] = {};
      bool is_needed = false;
      for (size_t lane = 0; lane < problem.count; ++lane) {
        const std::span<const int32_t> erased = problem.erasures.of(lane);
        if (k >= erased.size()) continue;
        x[lane] = plan_.locators[erased[k]].x, y[lane] = plan_.locators[erased[k]].y;
        is_needed = true;
      }
      if (!is_needed) return;
      lanes_.slice(y, work.erased[k]);
      if (!plan_.one_row) lanes_.slice(x, work.erased_x[k]);
    }
  }

  /// Writes the position and the change of each seat that some lane uses, and returns their number.
  HWY_NOINLINE int list_errors(const Workspace& work, size_t count, Errata errata) {
    const lockstep::Plan plan = plan_;
    // What follows takes whole vectors, and the lanes past the last word have empty seats.
    count = hwy::RoundUpTo(count, hn::Lanes(kEntries));
    int seat = 0;
    for (; seat < plan.t && Lanes::any(Lanes::nonzero(work.y[seat])); ++seat) {
      int32_t* const positions = &errata.position(seat);
      lanes_.look_up(Table::columns, work.y[seat], count, positions);
      if (!plan.one_row) {
        lanes_.look_up(Table::rows, work.x[seat], count, row_);
        join_rows(plan, count, positions);
      }
      if (plan.symbol_degree > 1)
        lanes_.look_up(Table::symbols, work.value[seat], count, &errata.change(seat));
      for (size_t lane = 0; plan.symbol_degree == 1 && lane < count; lane += hn::Lanes(kEntries))
        hn::StoreU(hn::Set(kEntries, 1), kEntries, &errata.change(seat) + lane);
    }
    return seat;
  }

  /// Takes the column of each lane, with its row in `row_`, to its position. Few cells lie outside
  /// the rectangle, and only those are looked up.
  HWY_INLINE void join_rows(const lockstep::Plan& plan, size_t count, int32_t* positions) const {
    const auto zero = hn::Zero(kEntries), empty = hn::Set(kEntries, plan.kEmpty);
    const auto height = hn::Set(kEntries, plan.rectangle.i),
               width = hn::Set(kEntries, plan.rectangle.j);
    for (size_t first = 0; first < count; first += hn::Lanes(kEntries)) {
      int32_t* const own = positions + first;
      const auto row = hn::LoadU(kEntries, row_ + first), column = hn::LoadU(kEntries, own);
      const auto inside = hn::AndNot((row | column) < zero, hn::And(row < height, column < width));
      hn::StoreU(hn::IfThenElse(inside, row * width + column, column), kEntries, own);
      uint64_t outside = 0;
      hn::StoreMaskBits(kEntries, hn::AndNot(inside, column != empty),
                        reinterpret_cast<uint8_t*>(&outside));
      for (; outside != 0; outside &= outside - 1) {
        const size_t lane = std::countr_zero(outside);
        own[lane] = plan.position(row_[first + lane], own[lane]);
      }
    }
  }

  /// A word has as many errors as seats with a position, and fails if one is not stored.
  HWY_NOINLINE static void count_errors(int seats, size_t count, Errata errata) {
    const auto empty = hn::Set(kEntries, lockstep::Plan::kEmpty);
    for (size_t lane = 0; lane < count; lane += hn::Lanes(kEntries)) {
      auto errors = hn::Set(kEntries, seats), least = empty;
      for (int seat = 0; seat < seats; ++seat) {
        const auto position = hn::LoadU(kEntries, &errata.position(seat) + lane);
        errors = errors + hn::BroadcastSignBit(position);
        least = hn::Min(least, position);
      }
      errors = hn::IfThenElse(least < empty, hn::Set(kEntries, kFailed), errors);
      hn::StoreU(errors, kEntries, &errata.count() + lane);
      hn::StoreU(errors, kEntries, &errata.errors() + lane);
    }
  }

  const lockstep::Plan& plan_;
  Solver* alone_;  // for the words that the lanes set aside
  Lanes lanes_;
  std::array<std::unique_ptr<Group>, kGroups> groups_;
  int32_t row_[kLanes] = {};
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
