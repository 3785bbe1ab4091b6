// The lockstep decoder on bit-sliced lanes. Compiled once for each Highway target.
#include <algorithm>

#include "cpu_simd/solve/sliced_lanes.h"

HWY_BEFORE_NAMESPACE();
// Here, so that its templates get the target's instructions. Their lanes are this target's alone.
#include "cpu_simd/solve/owned_grid.h"
#include "lockstep/solve.h"

namespace hyperbms::simd::HWY_NAMESPACE {
namespace {

template <int kPlanes, template <class...> class Decoder>
class SlicedSolver final : public Solver {
 public:
  explicit SlicedSolver(const LockstepTables& tables)
      : plan_(tables.plan),
        lanes_(tables),
        memory_(new Value[Workspace::size(plan_, true)]),
        decoder_(make_decoder(plan_)) {}

  void solve(Group& group, lockstep::Probe* probe) override {
    const int t = plan_.t;
    Workspace work(memory_.get(), plan_);
    lanes_.load(group.queue, group.pending.size(), probe);
    if (group.erasures != nullptr) load_erasures(group, work);
    const Plane wrong = lockstep::solve(lanes_, plan_, decoder_, work);

    // Only the rows that correction will read.
    for (int seat = 0; seat < t; ++seat) {
      Lanes::unslice(work.y[seat], group.row(seat));
      if (seat > 0 && !Lanes::any(Lanes::nonzero(work.y[seat]))) break;
      if (plan_.symbol_degree > 1) Lanes::unslice(work.value[seat], group.row(t + seat));
      if (!plan_.one_row) Lanes::unslice(work.x[seat], group.row(2 * t + seat));
    }
    if (group.erasures != nullptr) {
      Value verdict;
      verdict.planes[0] = ~wrong;
      Lanes::unslice(verdict, group.row(Patterns::verdict_row(t)));
      for (int k = 0; k < work.erasures; ++k)
        Lanes::unslice(work.fills[k], group.row(Patterns::fill_row(t, k)));
    }
    lanes_.list_set_aside(group.pending);
  }

 private:
  using Lanes = SlicedLanes<kPlanes>;
  using Value = typename Lanes::Element;
  using Workspace = lockstep::Workspace<Lanes>;
  using Patterns = lockstep::Patterns;

  static Decoder<Lanes> make_decoder(const lockstep::Plan& plan) {
    if constexpr (std::is_constructible_v<Decoder<Lanes>, int>) {
      return Decoder<Lanes>(plan.t);
    } else {
      return Decoder<Lanes>();
    }
  }

  /// The locators pass through the rows that their values will come back in.
  void load_erasures(Group& group, Workspace& work) const {
    load_locators(group, &lockstep::Locator::y, work.erased, work.erasures);
    if (!plan_.one_row) load_locators(group, &lockstep::Locator::x, work.erased_x, work.erasures);
  }

  void load_locators(Group& group, Element lockstep::Locator::*coordinate, Value* seats,
                     int& most) const {
    most = 0;
    for (const size_t suspect : group.pending) {
      int k = 0;
      for (const int32_t position : group.erased(suspect)) {
        Element* const row = group.row(Patterns::fill_row(plan_.t, k));
        if (k++ == most) {
          std::fill_n(row, Lanes::kLanes, 0);
          ++most;
        }
        row[suspect] = plan_.locators[position].*coordinate;
      }
    }
    for (int k = 0; k < most; ++k)
      Lanes::slice(group.row(Patterns::fill_row(plan_.t, k)), seats[k]);
  }

  const lockstep::Plan& plan_;
  Lanes lanes_;
  std::unique_ptr<Value[]> memory_;
  Decoder<Lanes> decoder_;
};

/// A solver with the first of the sizes that holds the field.
template <template <class...> class Decoder, int kPlanes, int... kLarger>
Solver* new_solver(const LockstepTables& tables) {
  if constexpr (sizeof...(kLarger) > 0) {
    if (tables.plan.field_degree > kPlanes) return new_solver<Decoder, kLarger...>(tables);
  }
  return new SlicedSolver<kPlanes, Decoder>(tables);
}

}  // namespace

// A closer size is faster, and takes time to compile. The fallbacks make do with two.
std::unique_ptr<Solver> make_solver(const LockstepTables& tables, bool votes) {
  if (votes) return std::unique_ptr<Solver>(new_solver<OwnedGrid, 8, 16>(tables));
#if HWY_TARGET == HWY_EMU128 || HWY_TARGET == HWY_SSSE3
  const auto make = tables.plan.one_row ? new_solver<lockstep::OneRow, 8, 16>
                                        : new_solver<lockstep::SmallGrid, 8, 16>;
#else
  const auto make = tables.plan.one_row ? new_solver<lockstep::OneRow, 8, 13, 16>
                                        : new_solver<lockstep::SmallGrid, 4, 6, 8, 16>;
#endif
  return std::unique_ptr<Solver>(make(tables));
}

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
