// A GPU thread as one lane of the lockstep decoder. It skips what its word does not need, so a warp
// runs what any of its words needs, as a vector does.
#pragma once

#include "kernels/device/lookup_tables.h"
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

  /// The array of one lane, in memory that has `size` entries for each, in whole warps.
  HYPERBMS_SHARED static WarpArray of_lane(uint32_t* memory, uint32_t lane, uint32_t size) {
    return {reinterpret_cast<Entry*>(memory + size_t{lane} / kStride * kStride * size +
                                     lane % kStride)};
  }

  HYPERBMS_SHARED uint32_t& operator[](int index) const { return entries[index].own; }
  HYPERBMS_SHARED WarpArray operator+(int offset) const { return {entries + offset}; }
};

/// Elements have 32 bits, since a GPU has no narrower registers.
template <int kErrors>
class DeviceLanes : public lockstep::ScalarLanes<uint32_t, WarpArray> {
 public:
  static constexpr int kMaxErrors = kErrors;

  /// The entries of `room`, for polynomials up to degree t.
  static constexpr int room_size(int t, int field_degree) {
    return t + 1 + (t + 1) / 2 * field_degree + 1;
  }

  /// A block is full if every one of its threads has a word.
  HYPERBMS_SHARED DeviceLanes(const lockstep::Plan& plan, const LookupTables& tables,
                              const Quad* shared, const uint8_t* syndrome, Array room,
                              bool is_block_full)
      : ScalarLanes(plan, tables.log.in(shared), tables.exp.in(shared), syndrome, 1),
        plan_(plan),
        tables_(tables),
        shared_(shared),
        room_(room),
        is_block_full_(is_block_full) {}

  /// The steps of a small grid are more code than a multiprocessor caches. Warps that take each
  /// step together fetch it once.
  HYPERBMS_SHARED void end_step() const {
    if (is_block_full_) meet_block();
  }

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
    return TraceWindows::searches(axis, degree);
  }

  template <class Coefficients>
  HYPERBMS_SHARED void search_roots(const Coefficients& coefficients, int degree,
                                    lockstep::Axis axis, Array roots) const {
    // Read from the lowest power, the polynomial vanishes at the inverses of its roots.
    const Array logs = room_;
    HYPERBMS_UNROLL
    for (int k = 0; k <= (std::is_array_v<Coefficients> ? kErrors : degree); ++k) {
      if (k > degree) break;
      logs[k] = log_[coefficients[k]];
    }
    const bool is_y = axis.points == plan_.y_axis.points;
    const TraceWindows::Power* const powers = (is_y ? tables_.y_windows : tables_.x_windows).powers;
    const Quad* const entries = (is_y ? tables_.y_windows : tables_.x_windows).entries.in(shared_);

    // Each bit of the value is a constant, and a window for each odd power.
    const int odd_powers = (degree + 1) / 2;
    const Array starts = logs + (degree + 1);
    HYPERBMS_KEEP_LOOP
    for (int k = 0; k < odd_powers; ++k) {
      const TraceWindows::Power power = powers[k];
      HYPERBMS_KEEP_LOOP
      for (int bit = 0; bit < plan_.field_degree; ++bit) {
        starts[bit * odd_powers + k] =
            start_of(power, lockstep::trace_term(plan_, exp_, logs, degree, 2 * k + 1, bit));
      }
    }
    starts[plan_.field_degree * odd_powers] = 0;  // mark_nonzero reads one ahead
    uint32_t constant = 0;
    HYPERBMS_KEEP_LOOP
    for (int bit = 0; bit < plan_.field_degree; ++bit)
      constant |= parity(exp_[logs[0] + bit] & tables_.trace_bits) << bit;

    int found = 0;
    HYPERBMS_KEEP_LOOP
    for (int first = 0; first < axis.count && found < degree; first += 32 * kGroupWords) {
      uint32_t nonzero[kGroupWords] = {};
      mark_nonzero(entries + first / 32, odd_powers, constant, starts, nonzero);
      HYPERBMS_UNROLL
      for (int k = 0; k < kGroupWords; ++k) {
        HYPERBMS_KEEP_LOOP
        for (uint32_t zeros = ~nonzero[k]; zeros != 0; zeros &= zeros - 1) {
          const int index = first + 32 * k + lowest_bit_index(zeros);
          if (index >= axis.count || found == degree) break;
          roots[found++] = axis.points[index];
        }
      }
    }
  }

 private:
  /// The search tries a group of points at a time: those in some quads of a window, less a word for
  /// its shift. Small grids have short axes, and no registers to spare.
  static constexpr int kGroupQuads =
      kErrors <= lockstep::kMaxSmallGridErrors ? 1 : TraceWindows::kMaxQuads;
  static constexpr int kGroupWords = 4 * kGroupQuads - 1;

  /// Both values are read before the choice, which keeps their array in registers.
  HYPERBMS_SHARED static Element select(bool takes_first, Element first, Element second) {
    return takes_first ? first : second;
  }

  /// The bit at which the window of a factor starts.
  [[nodiscard]] HYPERBMS_SHARED uint32_t start_of(const TraceWindows::Power& power,
                                                  Element factor) const {
    const uint32_t start = power.first_bit + power.cosets.place_of(log_[factor], power.pitch);
    return factor != 0 ? start : 0;
  }

  /// Sets the bits of the points, in one group of them, where some bit of the value is set.
  HYPERBMS_SHARED void mark_nonzero(const Quad* entries, int odd_powers, uint32_t constant,
                                    Array starts, uint32_t (&nonzero)[kGroupWords]) const {
    // A start has often left the cache, so each is asked for a turn early.
    uint32_t next = starts[0];
    HYPERBMS_KEEP_LOOP
    for (int bit = 0; bit < plan_.field_degree; ++bit) {
      uint32_t plane[kGroupWords];
      HYPERBMS_UNROLL
      for (uint32_t& word : plane) word = ScalarLanes::bit(constant, bit);
      HYPERBMS_KEEP_LOOP
      for (int power = 0; power < odd_powers; ++power) {
        const uint32_t start = next;
        starts = starts + 1;
        next = starts[0];
        Quad window[kGroupQuads];
        HYPERBMS_UNROLL
        for (int k = 0; k < kGroupQuads; ++k) window[k] = (entries + start / 32)[4 * k];
        const auto word = [&](int k) { return window[k / 4].words[k % 4]; };
        HYPERBMS_UNROLL
        for (int k = 0; k < kGroupWords; ++k) plane[k] ^= funnel(word(k), word(k + 1), start);
      }
      HYPERBMS_UNROLL
      for (int k = 0; k < kGroupWords; ++k) nonzero[k] |= plane[k];
    }
  }

  const lockstep::Plan& plan_;
  const LookupTables& tables_;
  const Quad* shared_;
  Array room_;
  bool is_block_full_;
};

}  // namespace hyperbms::kernels
