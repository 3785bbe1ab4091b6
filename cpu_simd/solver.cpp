// The lockstep decoder on bit-sliced lanes. Compiled once for each Highway target.
#include "cpu_simd/sliced_lanes.h"

HWY_BEFORE_NAMESPACE();
// Here, so that its templates get the target's instructions. Their lanes are this target's alone.
#include "lockstep/solve.h"

namespace hyperbms::simd::HWY_NAMESPACE {
namespace {

template <int kPlanes, template <class> class Decoder>
class SlicedSolver final : public Solver {
 public:
  SlicedSolver(const lockstep::Plan& plan, size_t syndrome_bytes)
      : plan_(plan), lanes_(plan, syndrome_bytes), slots_(3 * plan.t * Lanes::kLanes) {}

  lockstep::Patterns solve(const Queue& queue, size_t count, lockstep::Probe* probe) override {
    lanes_.load(queue, count, probe);
    lockstep::solve(lanes_, plan_, decoder_, Workspace(memory_, plan_.t));
    for (int k = 0; k < 3 * plan_.t; ++k) Lanes::unslice(memory_[k], &slots_[k * Lanes::kLanes]);
    return {slots_.data(), 1, Lanes::kLanes};
  }

 private:
  using Lanes = SlicedLanes<kPlanes>;
  using Workspace = lockstep::Workspace<Lanes>;

  const lockstep::Plan& plan_;
  Lanes lanes_;
  Decoder<Lanes> decoder_;
  typename Lanes::Element memory_[Workspace::size(kMaxErrors)];
  std::vector<Element> slots_;
};

/// A solver with the first of the sizes that holds the field.
template <template <class> class Decoder, int kPlanes, int... kLarger>
Solver* new_solver(const lockstep::Plan& plan, size_t syndrome_bytes) {
  if constexpr (sizeof...(kLarger) > 0) {
    if (plan.field_degree > kPlanes) return new_solver<Decoder, kLarger...>(plan, syndrome_bytes);
  }
  return new SlicedSolver<kPlanes, Decoder>(plan, syndrome_bytes);
}

}  // namespace

// A closer size is faster, and takes time to compile. The fallbacks make do with two.
std::unique_ptr<Solver> make_solver(const lockstep::Plan& plan, size_t syndrome_bytes) {
#if HWY_TARGET == HWY_EMU128 || HWY_TARGET == HWY_SSSE3
  const auto make =
      plan.one_row ? new_solver<lockstep::OneRow, 8, 16> : new_solver<lockstep::Plane, 8, 16>;
#else
  const auto make = plan.one_row ? new_solver<lockstep::OneRow, 8, 13, 16>
                                 : new_solver<lockstep::Plane, 4, 6, 8, 16>;
#endif
  return std::unique_ptr<Solver>(make(plan, syndrome_bytes));
}

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
