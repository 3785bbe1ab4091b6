// The kernel that solves: each thread is one lane of the lockstep decoder of lockstep/solve.h.
#pragma once

#include "kernels/device/device_lanes.h"
#include "kernels/device/suspect_list.h"
#include "lockstep/seats.h"
#include "lockstep/solve.h"

namespace hyperbms::kernels {

enum class Shape {
  small_grid,
  grid,      ///< with voting
  row,       ///< with its polynomials in registers
  long_row,  ///< with more errors than those hold, or with erasures
};

/// The solver has one block on each multiprocessor, with all the threads that have registers there.
struct SolverGrid {
  uint32_t blocks, threads;

  /// A thread gets 128 registers for a small grid and 96 for the rest, but needs more from sm_120
  /// on.
  static constexpr uint32_t threads_for(Shape shape, int architecture) {
    return (shape == Shape::small_grid ? 512 : 640) - (architecture >= 120 ? 128 : 0);
  }
};

struct Solving {
  lockstep::Plan plan;
  LookupTables tables;
  SuspectList list;
  SolverGrid grid;
  uint32_t lanes;    ///< threads, each of which takes a suspect in so many
  uint32_t* memory;  ///< `lane_size` entries for each, in whole warps
  Element* seats;    ///< those of each suspect
  /// If not 0, the number of syndromes that the host put at the start of the list's, all to solve.
  uint32_t given;
  const int32_t* erasures;  ///< null, or a list for each word as Erasures has them

  using Long = DeviceLanes<kMaxErrors>;
  using Grid = lockstep::Grid<Long>;

  static constexpr Shape shape_of(const lockstep::Plan& plan, bool has_erasures) {
    if (!plan.one_row) return plan.votes(has_erasures) ? Shape::grid : Shape::small_grid;
    return plan.t <= lockstep::kMaxErrorsInRegisters && !has_erasures ? Shape::row
                                                                      : Shape::long_row;
  }
  /// The highest degree of the polynomials whose roots are searched for.
  static constexpr int max_degree(const lockstep::Plan& plan, bool has_erasures) {
    return plan.one_row ? plan.t : Grid::side(plan.t, has_erasures);
  }

  // A lane's memory is its workspace, the room of its search, and the state of its decoder.
  static constexpr int room_size(const lockstep::Plan& plan, bool has_erasures) {
    return Long::room_size(max_degree(plan, has_erasures), plan.field_degree);
  }
  static constexpr int lane_size(const lockstep::Plan& plan, bool has_erasures, Shape shape) {
    const int t = plan.t;
    const int side = Grid::side(t, has_erasures);
    return lockstep::Workspace<Long>::size(plan, has_erasures) + room_size(plan, has_erasures) +
           (shape == Shape::small_grid ? lockstep::StoredAuxiliaries<Long>::kSize : 0) +
           (shape == Shape::long_row ? lockstep::StoredRow<Long>::size(t) : 0) +
           (shape == Shape::grid ? Grid::Bms::elements(t, side) + Grid::Bms::masks(t, side) : 0);
  }
};

/// One launch does every step of B, the roots, the values and the proof.
template <Shape kShape>
struct SolveKernel : Solving {
  using Lanes = DeviceLanes<kShape == Shape::small_grid ? lockstep::kMaxSmallGridErrors
                            : kShape == Shape::row      ? lockstep::kMaxErrorsInRegisters
                                                        : kMaxErrors>;

  /// `block` is as in ProductKernel, and `shared` has room for the tables' image.
  template <class Block>
  HYPERBMS_SHARED void operator()(const Block& block, uint32_t index, Quad* shared) const {
    const uint32_t suspects = given != 0 ? given : list.size();
    if (lane_of(index, 0) >= suspects) return;
    block.each([&](uint32_t thread) {
      for (uint32_t k = thread; k < tables.shared_quads; k += grid.threads)
        shared[k] = load_quad(tables.shared_image + k);
    });
    block.each([&](uint32_t thread) {
      const uint32_t lane = lane_of(index, thread);
      if (lane < lanes) run_lane(lane, lane_of(index, grid.threads - 1), suspects, shared);
    });
  }

 private:
  static constexpr uint32_t kWarp = WarpArray::kStride;

  /// Warps are dealt to the blocks in turn, so that a few suspects still spread over the device.
  [[nodiscard]] HYPERBMS_SHARED uint32_t lane_of(uint32_t block, uint32_t thread) const {
    return (thread / kWarp * grid.blocks + block) * kWarp + thread % kWarp;
  }

  HYPERBMS_SHARED void run_lane(uint32_t index, uint32_t last_of_block, uint32_t suspects,
                                const Quad* shared) const {
    const bool has_erasures =
        (kShape == Shape::grid || kShape == Shape::long_row) && erasures != nullptr;
    const WarpArray workspace =
        WarpArray::of_lane(memory, index, lane_size(plan, has_erasures, kShape));
    const WarpArray room = workspace + lockstep::Workspace<Lanes>::size(plan, has_erasures);
    HYPERBMS_KEEP_LOOP
    for (uint32_t suspect = index; suspect < suspects; suspect += lanes) {
      lockstep::Workspace<Lanes> work(workspace, plan);
      const uint32_t word = given != 0 ? suspect : list.words[suspect];
      if (has_erasures) {
        const int32_t* const erased = erasures + size_t{word} * (plan.row_length[0] + 1);
        work.take_erasures(plan, erased + 1, *erased);
      }
      const Quad* const syndrome = list.syndrome(word);
      const bool is_block_full = last_of_block < std::min(lanes, suspects - (suspect - index));
      Lanes lane(plan, tables, shared, reinterpret_cast<const uint8_t*>(syndrome), room,
                 is_block_full);
      const int wrong = solve(lane, work, room + room_size(plan, has_erasures), has_erasures);
      lockstep::Seats::write(plan, work, wrong != 0, has_erasures,
                             seats + size_t{suspect} * lockstep::Seats::size(plan, has_erasures));
    }
  }

  HYPERBMS_SHARED int solve(Lanes& lane, const lockstep::Workspace<Lanes>& work, WarpArray state,
                            bool has_erasures) const {
    const int t = plan.t;
    if constexpr (kShape == Shape::grid) {
      Grid decoder(state, state + Grid::Bms::elements(t, Grid::side(t, has_erasures)), t,
                   has_erasures);
      return lockstep::solve(lane, plan, decoder, work);
    } else if constexpr (kShape == Shape::long_row) {
      lockstep::OneRow<Lanes, lockstep::StoredRow<Lanes>> decoder({state, t});
      return lockstep::solve(lane, plan, decoder, work);
    } else if constexpr (kShape == Shape::small_grid) {
      lockstep::SmallGrid<Lanes, lockstep::StoredAuxiliaries<Lanes>> decoder({state});
      return lockstep::solve(lane, plan, decoder, work);
    } else {
      lockstep::OneRow<Lanes> decoder;
      return lockstep::solve(lane, plan, decoder, work);
    }
  }
};

}  // namespace hyperbms::kernels
