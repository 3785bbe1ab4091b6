// The lanes of lockstep/lanes.h as single bits of vectors, for any field GF(2^m). sliced_field.h
// has their arithmetic.
#pragma once

#include <algorithm>
#include <bit>
#include <vector>

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/solve/inversion.h"
#include "cpu_simd/solve/point_trials.h"
#include "cpu_simd/solve/trace_roots.h"
#include "cpu_simd/solve/truth_tables.h"
#include "cpu_simd/solve/vector_lanes.h"
#include "cpu_simd/vectors/transpose.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// Word s is bit s / kWidth of byte s % kWidth.
template <int kPlanes>
class SlicedLanes : public VectorLanes {
 public:
  using Element = Sliced<kPlanes>;
  using Mask = Plane;
  using Array = Element*;
  using Masks = Mask*;
  using Factor = Element;
  using Affine = lockstep::AffineSolutions<SlicedLanes>;
  static constexpr size_t kLanes = 8 * kWidth;
  static constexpr int kSumsAtOnce = 1;
  static constexpr int kMaxDegree = kPlanes;
  static constexpr int kMaxErrors = hyperbms::kMaxErrors;

  explicit SlicedLanes(const SolverTables& tables)
      : VectorLanes(tables, 8),
        plan_(tables.plan),
        degree_(plan_.field_degree),
        kernels_(field_kernels(degree_)),
        trials_(plan_),
        choices_(tables.choices),
        syndrome_(8 * tables.syndrome.bytes()) {
    if (tables.forms) {
      truth_tables_ = std::make_unique<TruthTables>(plan_, *tables.forms);
      multiple_.reset(new Element[plan_.t + 2]);
      roots_.resize(plan_.t * kLanes);
    }
    if constexpr (kCanTrace) {
      if (const int most = choices_.most_for(RootSearch::traces); most > 0)
        traces_ = std::make_unique<TraceRoots<SlicedLanes>>(*this, plan_, most);
    }
  }

  void load(const Problem& problem) {
    VectorLanes::load(problem);
    for (size_t byte = 0; byte < syndrome_.size() / 8; ++byte) {
      Bytes rows[8];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < 8; ++k) rows[k] = syndrome_byte(k, byte);
      transpose_bits(rows);
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < 8; ++k) write(syndrome_[8 * byte + k], rows[k]);
    }
  }

  /// Writes the entry of a table for the value in each of the first `count` lanes.
  HWY_NOINLINE void look_up(Table table, const Element& x, size_t count, int32_t* entries) const {
    if constexpr (kPlanes <= 8) {
      Slot bytes[8];
      unslice_byte(x, 0, bytes, 1);
      for (size_t k = 0; k * kWidth < count; ++k)
        VectorLanes::look_up(table, read(bytes[k]), entries + k * kWidth);
      return;
    }
    uint16_t values[kLanes];
    unslice(x, values);
    VectorLanes::look_up(table, values, count, entries);
  }

  /// Writes the two bytes of each vector of lanes, with the next vector's `pitch` further on.
  HWY_NOINLINE static void to_bytes(const Element& x, Slot* bytes, size_t pitch) {
    unslice_byte(x, 0, bytes, pitch);
    unslice_byte(x, 1, bytes + 1, pitch);
  }
  HWY_NOINLINE static void from_bytes(const Slot* bytes, size_t pitch, Element& x) {
    for (int half = 0; half * 8 < kPlanes; ++half) {
      Bytes rows[8];
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < 8; ++k) rows[k] = read(bytes[k * pitch + half]);
      transpose_bits(rows);
      for (int k = 0; k < 8 && half * 8 + k < kPlanes; ++k) x.planes[half * 8 + k].bits = rows[k];
    }
  }

  /// Writes the value of each of the kLanes lanes.
  static void unslice(const Element& x, uint16_t* values) {
    Slot bytes[16];
    to_bytes(x, bytes, 2);
    for (size_t k = 0; k < 8; ++k) join_bytes(bytes[2 * k], bytes[2 * k + 1], values + k * kWidth);
  }

  /// Takes the value of each of the kLanes lanes.
  static void slice(const uint16_t* values, Element& x) {
    Slot bytes[16];
    for (size_t k = 0; k < 16; ++k) write(bytes[k], byte_of(values + k / 2 * kWidth, k % 2));
    from_bytes(bytes, 2, x);
  }

  HWY_INLINE static bool any(Mask mask) { return any_lane(mask); }

  HWY_INLINE static bool repays(Mask mask) { return any_lane(mask); }
  HWY_INLINE static Mask nonzero(const Element& x) { return any_plane(x.planes); }

  HWY_INLINE static Mask bit(const Element& x, int k) { return x.planes[k]; }

  HWY_INLINE static void clear(Element& x) {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) x.planes[k] = Plane{};
  }

  HWY_INLINE static void add_at(Element* array, int /*size*/, int index, const Element& x) {
    add(array[index], x);
  }

  static Element constant(uint16_t value) {
    Element x;
    for (; value != 0; value &= value - 1) x.planes[std::countr_zero(value)] = ~Plane{};
    return x;
  }

  HWY_INLINE static void add(Element& sum, const Element& x) { sum ^= x; }

  HWY_NOINLINE static void add_where(Element& sum, Mask mask, const Element& x) {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) sum.planes[k] = sum.planes[k] ^ (mask & x.planes[k]);
  }

  HWY_NOINLINE static void clear_where(Element& target, Mask mask) {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) target.planes[k] = target.planes[k] & ~mask;
  }

  HWY_NOINLINE static void assign_where(Element& target, Mask mask, const Element& x) {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) {
      target.planes[k] = target.planes[k] ^ (mask & (target.planes[k] ^ x.planes[k]));
    }
  }

  [[nodiscard]] HWY_INLINE static const Element& factor(const Element& y) { return y; }
  HWY_INLINE void mul_add(Element& sum, const Element& x, const Element& y) const {
    kernels_.add_product(sum.planes, sum.planes, x.planes, y.planes);
  }

  /// Every product is reduced at once, so a sum of them is an element like any other.
  HWY_INLINE static const Element& element_of(const Element& x) { return x; }
  HWY_INLINE static const Element& start_sum(const Element& x) { return x; }
  HWY_INLINE void add_to_sum(Element& sum, const Element& x, const Element& y) const {
    mul_add(sum, x, y);
  }
  HWY_INLINE static const Element& end_sum(const Element& sum) { return sum; }

  [[nodiscard]] HWY_INLINE PendingProduct mul(const Element& x, const Element& y) const {
    return {kernels_.add_product, degree_, zero_.planes, x.planes, y.planes};
  }

  [[nodiscard]] HWY_INLINE PendingProduct square(const Element& x) const {
    return {kernels_.add_square, degree_, zero_.planes, x.planes, x.planes};
  }

  HWY_INLINE void shift(Element& x, int k) const {
    for (; k > 0; --k) kernels_.shift_once(x.planes);
  }

  [[nodiscard]] Element square_repeatedly(const Element& x, int count) const {
    Element power = count > 0 ? Element(square(x)) : x;
    for (int k = 1; k < count; ++k) power = square(power);
    return power;
  }
  [[nodiscard]] Element square_root(const Element& x) const {
    return square_repeatedly(x, degree_ - 1);
  }
  [[nodiscard]] Element inverse(const Element& x) const {
    return inverse_by_powers(*this, degree_, x);
  }

  [[nodiscard]] Element check(const SubfieldBits& bits) const {
    Element x;
    for (uint32_t k = 0; k < bits.bits; ++k) {
      const Plane coordinate{read(syndrome_[bits.first_bit + k])};
      for (unsigned rest = bits.basis[k]; rest != 0; rest &= rest - 1) {
        x.planes[std::countr_zero(rest)] = x.planes[std::countr_zero(rest)] ^ coordinate;
      }
    }
    return x;
  }

  /// Clears the polynomials of the lanes that had better be solved alone, and returns the degree of
  /// those that stay.
  int set_aside(Element* polynomial, int degree) {
    if (!can_set_aside) return degree;
    Mask longer{};
    std::array<size_t, kMaxErrors + 1> reaching;
    for (int k = degree; k > 0; --k)
      reaching[k] = count_lanes(longer = longer | nonzero(polynomial[k]));
    const int kept = choices_.longest_to_keep({reaching.data(), degree + size_t{1}});
    Mask leaving{};
    for (int k = degree; k > kept; --k) leaving = leaving | nonzero(polynomial[k]);
    for (int k = 0; kept < degree && k <= kept; ++k) clear_where(polynomial[k], leaving);
    for_each_lane(leaving, [&](size_t lane) { aside.push_back(lane); });
    return kept;
  }

  [[nodiscard]] bool searches(lockstep::Axis axis, int degree) const {
    return choices_.root_search(plan_, axis, degree) != RootSearch::quartic;
  }

  void search_roots(const Element* coefficients, int degree, lockstep::Axis axis, Array roots) {
    const RootSearch search = choices_.root_search(plan_, axis, degree);
    if constexpr (kCanTrace) {
      if (search == RootSearch::traces) {
        traces_->add(coefficients, degree, roots);
        return traces_->finish();
      }
    }
    if (search != RootSearch::truth_tables) return trials_.run(coefficients, degree, axis, roots);
    if (const int heavy = lockstep::NormalForms::lone_heavy_power(degree); heavy != 0) {
      evaluate_multiple(coefficients, degree, heavy);
    } else {
      truth_tables_->evaluate(coefficients->planes, kPlanes, degree,
                              lockstep::NormalForms::order(degree));
    }
    std::fill_n(roots_.begin(), degree * kLanes, 0);
    truth_tables_->collect(roots_.data());
    for (int seat = 0; seat < degree; ++seat) slice(&roots_[seat * kLanes], roots[seat]);
  }

  void report(Point l, Point cell, Mask mask) const {
    for_each_lane(mask, [&](size_t lane) { probe_->in_footprint(lane, l, cell); });
  }

  template <class Visit>
  HWY_INLINE static void for_each_lane(Mask mask, Visit visit) {
    if (!any(mask)) return;
    Slot bits;
    write(bits, mask.bits);
    for (size_t byte = 0; byte < kWidth; ++byte) {
      for (unsigned rest = bits.bytes[byte]; rest != 0; rest &= rest - 1)
        visit(std::countr_zero(rest) * kWidth + byte);
    }
  }

 private:
  static constexpr bool kCanTrace = kPlanes >= kLeastTracedDegree;

  /// Writes the low or the high byte of the value of each lane.
  HWY_INLINE static void unslice_byte(const Element& x, int half, Slot* bytes, size_t pitch) {
    Bytes rows[8];
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < 8; ++k)
      rows[k] = half * 8 + k < kPlanes ? x.planes[half * 8 + k].bits : hn::Zero(kBytes);
    transpose_bits(rows);
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < 8; ++k) write(bytes[k * pitch], rows[k]);
  }

  /// Where one power alone sets the order of the truth tables, a linear factor cancels it. With c_k
  /// for the coefficient of z^k that is c_heavy z + c_(heavy-1), or 1 in lanes where c_heavy is
  /// zero.
  void evaluate_multiple(const Element* coefficients, int degree, int heavy) {
    const Element& slope = coefficients[degree - heavy];
    Element offset = coefficients[degree - heavy + 1];
    assign_where(offset, ~nonzero(slope), constant(1));
    clear(multiple_[0]);
    for (int k = 0; k <= degree; ++k) {
      mul_add(multiple_[k], coefficients[k], slope);
      multiple_[k + 1] = mul(coefficients[k], offset);
    }
    truth_tables_->evaluate(multiple_[0].planes, kPlanes, degree + 1,
                            lockstep::NormalForms::order(degree) - 1);

    // The factor's own root stays only if the polynomial has it too.
    Element root = mul(offset, inverse(slope));
    Element value = coefficients[0];
    for (int k = 1; k <= degree; ++k) {
      value = mul(value, root);
      add(value, coefficients[k]);
    }
    clear_where(root, ~nonzero(value));
    unslice(root, roots_.data());
    truth_tables_->strike(roots_.data());
  }

  HWY_INLINE static size_t count_lanes(Mask mask) {
    std::array<uint64_t, kWidth / 8> words{};
    hn::StoreU(mask.bits, kBytes, reinterpret_cast<uint8_t*>(words.data()));
    size_t count = 0;
    for (const uint64_t word : words) count += hwy::PopCount(word);
    return count;
  }

  Element zero_;
  const lockstep::Plan& plan_;
  int degree_;
  FieldKernels kernels_;
  PointTrials<kPlanes> trials_;
  std::unique_ptr<TruthTables> truth_tables_;
  std::unique_ptr<TraceRoots<SlicedLanes>> traces_;
  std::unique_ptr<Element[]> multiple_;
  std::vector<uint16_t> roots_;  // on their way from the truth tables
  const SolverChoices& choices_;
  std::vector<Slot> syndrome_;  // a plane for each bit of the packed syndrome
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
