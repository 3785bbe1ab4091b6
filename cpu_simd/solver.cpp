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

template <int kPlanes>
Solver* new_solver(const lockstep::Plan& plan, size_t syndrome_bytes) {
  if (plan.one_row) return new SlicedSolver<kPlanes, lockstep::OneRow>(plan, syndrome_bytes);
  return new SlicedSolver<kPlanes, lockstep::Plane>(plan, syndrome_bytes);
}

}  // namespace

std::unique_ptr<Solver> make_solver(const lockstep::Plan& plan, size_t syndrome_bytes) {
  const int m = plan.field_degree;
  const auto make = m <= 4    ? new_solver<4>
                    : m <= 6  ? new_solver<6>
                    : m <= 8  ? new_solver<8>
                    : m <= 13 ? new_solver<13>
                              : new_solver<16>;
  return std::unique_ptr<Solver>(make(plan, syndrome_bytes));
}

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
