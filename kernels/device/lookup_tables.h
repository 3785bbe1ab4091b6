// The tables that the threads of the solver look up, each at places of its own. From global memory
// one such load of a warp takes up to 32 lines, and from shared memory three or four passes. So a
// block first copies as many of them there as fit.
#pragma once

#include "along/log_cosets.h"
#include "kernels/device/quad.h"
#include "lockstep/plan.h"

namespace hyperbms::kernels {

template <class T>
struct LookupTable {
  const T* global;      ///< null if the table is in shared memory
  uint32_t first_quad;  ///< of its copy there

  [[nodiscard]] HYPERBMS_SHARED const T* in(const Quad* shared) const {
    return global != nullptr ? global : reinterpret_cast<const T*>(shared + first_quad);
  }
};

/// The table with which roots are found on one axis. As x runs over its points, the trace of c x^-k
/// is a window of one sequence of bits, and c only decides where the window starts. The sequences
/// of all odd k lie in one string, after a window of zeros for c = 0.
struct TraceWindows {
  /// The sequences of one power.
  struct Power {
    along::LogCosets cosets;
    uint32_t first_bit, pitch;
  };

  /// The most quads that a search reads of a window at once. It may read past the window's end.
  static constexpr int kMaxQuads = 3;

  /// Entry j has the 128 bits of the string from bit 32 j on, so that any window starts in the
  /// first word of an aligned quad.
  LookupTable<Quad> entries;
  const Power* powers;

  /// Up to this many points, trying them all costs less than solving a quartic.
  static constexpr bool searches(lockstep::Axis axis, int degree) {
    return degree > 4 || axis.count <= 512;
  }
};

struct LookupTables {
  LookupTable<int32_t> log;
  LookupTable<Element> exp;
  TraceWindows x_windows, y_windows;
  uint32_t trace_bits;       ///< as in Field
  const Quad* shared_image;  ///< what a block copies
  uint32_t shared_quads;
};

}  // namespace hyperbms::kernels
