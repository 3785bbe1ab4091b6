// A GPU thread as one lane of the lockstep decoder. It skips what its word does not need, so a warp
// runs what any of its words needs, as a vector does.
#pragma once

#include "kernels/device/quad.h"
#include "lockstep/scalar_lanes.h"
#include "lockstep/trace_terms.h"

namespace hyperbms::kernels {

/// The entries of the 32 threads of a warp lie side by side.
struct WarpArray {
  static constexpr int kStride = 32;

  struct Entry {
    uint32_t own;
    uint32_t others[kStride - 1];
  };

  Entry* entries;

  HYPERBMS_SHARED uint32_t& operator[](int index) const { return entries[index].own; }
  HYPERBMS_SHARED WarpArray operator+(int offset) const { return {entries + offset}; }
};

/// This tries the points x of an axis 256 at a time. For each odd k and each logarithm of a factor
/// c, an entry has the trace of c x^-k at the first 256. One more entry, for c = 0, is zero.
struct TraceTable {
  static constexpr int kPoints = 256;
  static constexpr int kEntryQuads = kPoints / 128;

  const Quad* entries;  ///< null if the axis is never searched
  uint32_t advance;     ///< the logarithm of the factor that takes 1 / x on by as many points

  /// Solving a quartic costs about as much as trying two groups of points.
  static constexpr bool searches(lockstep::Axis axis, int degree) {
    return degree > 4 || axis.count <= 2 * kPoints;
  }
};

/// Elements have 32 bits, since a GPU has no narrower registers.
template <int kErrors>
class DeviceLanes : public lockstep::ScalarLanes<uint32_t, WarpArray> {
 public:
  static constexpr int kMaxErrors = kErrors;

  /// The entries of `room`, for polynomials up to degree t.
  static constexpr int room_size(int t, int field_degree) {
    return t + 1 + (t + 1) / 2 * field_degree;
  }

  HYPERBMS_SHARED DeviceLanes(const lockstep::Plan& plan, const TraceTable& x_traces,
                              const TraceTable& y_traces, const uint8_t* syndrome, Array room)
      : ScalarLanes(plan, syndrome, 1),
        plan_(plan),
        x_traces_(x_traces),
        y_traces_(y_traces),
        room_(room) {}

  /// A GPU cannot index its registers, so it chooses among them.
  template <class Value>
  HYPERBMS_SHARED static Value at(const Value* array, int size, int index) {
    Value chosen = array[0];
    HYPERBMS_UNROLL
    for (int k = 1; k < size; ++k) chosen = select(k == index, array[k], chosen);
    return chosen;
  }
  HYPERBMS_SHARED static void add_at(Element* array, int size, int index, Element x) {
    HYPERBMS_UNROLL
    for (int k = 0; k < size; ++k) add_where(array[k], k == index ? -1 : 0, x);
  }

  HYPERBMS_SHARED static void assign_where(Element& target, Mask mask, Element x) {
    target = mask != 0 ? x : target;
  }

  HYPERBMS_SHARED static bool searches(lockstep::Axis axis, int degree) {
    return TraceTable::searches(axis, degree);
  }

  template <class Coefficients>
  HYPERBMS_SHARED void search_roots(const Coefficients& coefficients, int degree,
                                    lockstep::Axis axis, Array roots) const {
    // Read from the lowest power, the polynomial vanishes at the inverses of its roots.
    const Array logs = room_;
    HYPERBMS_UNROLL
    for (int k = 0; k <= (std::is_array_v<Coefficients> ? kErrors : degree); ++k) {
      if (k > degree) break;
      logs[k] = plan_.log[coefficients[k]];
    }
    const Array terms = logs + (degree + 1);
    int count = 0;
    HYPERBMS_KEEP_LOOP
    for (int bit = 0; bit < plan_.field_degree; ++bit) {
      HYPERBMS_KEEP_LOOP
      for (int odd = 1; odd <= degree; odd += 2)
        terms[count++] = plan_.log[lockstep::trace_term(plan_, logs, degree, odd, bit)];
    }
    search(axis.points == plan_.y_axis.points ? y_traces_ : x_traces_, axis, degree, logs[0], terms,
           roots);
  }

 private:
  /// Both values are read before the choice, which keeps their array in registers.
  HYPERBMS_SHARED static Element select(bool takes_first, Element first, Element second) {
    return takes_first ? first : second;
  }

  /// Among the entries of one power, that of a factor with this logarithm.
  [[nodiscard]] HYPERBMS_SHARED const Quad* traces(const Quad* entries, uint32_t log) const {
    return entries + size_t{std::min(lockstep::wrap_log(log, plan_.units), plan_.units)} *
                         TraceTable::kEntryQuads;
  }

  HYPERBMS_SHARED void search(TraceTable table, lockstep::Axis axis, int degree,
                              uint32_t log_constant, Array terms, Array roots) const {
    // The first point is 1, so there an entry has the trace of its factor alone.
    uint32_t constant = 0;
    HYPERBMS_KEEP_LOOP
    for (int bit = 0; bit < plan_.field_degree; ++bit)
      constant |= (traces(table.entries, log_constant + bit)->words[0] & 1) << bit;

    int found = 0;
    uint32_t advance = 0;
    HYPERBMS_KEEP_LOOP
    for (int first = 0; first < axis.count && found < degree; first += TraceTable::kPoints) {
      Quad nonzero[TraceTable::kEntryQuads] = {};
      mark_nonzero(table.entries, degree, constant, terms, advance, nonzero);
      advance = lockstep::wrap_log(advance + table.advance, plan_.units);
      HYPERBMS_UNROLL
      for (int k = 0; k < TraceTable::kPoints / 32; ++k) {
        HYPERBMS_KEEP_LOOP
        for (uint32_t zeros = ~nonzero[k / 4].words[k % 4]; zeros != 0; zeros &= zeros - 1) {
          const int index = first + 32 * k + lowest_bit_index(zeros);
          if (index < axis.count && found < degree) roots[found++] = axis.points[index];
        }
      }
    }
  }

  /// Sets the bits of the points, in one group of them, where some bit of the value is set.
  HYPERBMS_SHARED void mark_nonzero(const Quad* entries, int degree, uint32_t constant, Array terms,
                                    uint32_t advance,
                                    Quad (&nonzero)[TraceTable::kEntryQuads]) const {
    const uint32_t twice = lockstep::wrap_log(2 * advance, plan_.units);
    HYPERBMS_KEEP_LOOP
    for (int bit = 0; bit < plan_.field_degree; ++bit) {
      const uint32_t start = ScalarLanes::bit(constant, bit);
      Quad plane[TraceTable::kEntryQuads];
      HYPERBMS_UNROLL
      for (Quad& quad : plane) quad = {{start, start, start, start}};
      const Quad* of_power = entries;
      uint32_t shift = advance;
      HYPERBMS_KEEP_LOOP
      for (int odd = 1; odd <= degree; odd += 2, terms = terms + 1) {
        const Quad* const entry = traces(of_power, terms[0] + shift);
        HYPERBMS_UNROLL
        for (int k = 0; k < TraceTable::kEntryQuads; ++k)
          plane[k] = plane[k] ^ load_quad(entry + k);
        shift = lockstep::wrap_log(shift + twice, plan_.units);
        of_power += (size_t{plan_.units} + 1) * TraceTable::kEntryQuads;
      }
      HYPERBMS_UNROLL
      for (int k = 0; k < TraceTable::kPoints / 32; ++k)
        nonzero[k / 4].words[k % 4] |= plane[k / 4].words[k % 4];
    }
  }

  const lockstep::Plan& plan_;
  const TraceTable& x_traces_;
  const TraceTable& y_traces_;
  Array room_;
};

}  // namespace hyperbms::kernels
