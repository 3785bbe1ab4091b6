// Finds the roots of a polynomial in every lane by evaluating it on the whole field.
//
// One bit of the value is a Boolean function of the bits of z, and of low order: 3 up to degree 14,
// 5 up to degree 62. Fixing its last variable to 0 leaves the terms without that variable, and
// fixing it to 1 adds to them the terms with it, of which there are few. So a truth table costs
// about as many exclusive-ors for a point as the order, whatever the degree. The bits are taken two
// at a time: more would not keep their coefficients in the first cache, and one alone would wait
// for the table of points. This is the Moebius transform, cut short at that order.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <memory>
#include <utility>
#include <vector>

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/solve/sliced_field.h"

namespace hyperbms::simd {

/// kSetRanks[s] counts the smaller numbers that have as many bits set as s.
inline constexpr auto kSetRanks = [] {
  std::array<uint8_t, 64> ranks{};
  std::array<uint8_t, 7> next{};
  for (unsigned set = 0; set < 64; ++set) ranks[set] = next[std::popcount(set)]++;
  return ranks;
}();

inline constexpr auto kBinomials = [] {
  std::array<std::array<size_t, 8>, 16> table{};
  for (int k = 0; k < 16 * 8; ++k) table[k / 8][k % 8] = lockstep::binomial(k / 8, k % 8);
  return table;
}();

}  // namespace hyperbms::simd

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class TruthTables {
 public:
  static constexpr size_t kLanes = 8 * kWidth;

  TruthTables(const lockstep::Plan& plan, const lockstep::NormalForms& forms)
      : forms_(forms),
        bits_(plan.field_degree),
        sets_(NormalForms::sets_below(bits_, NormalForms::order(plan.t + 1) + 1)),
        form_(new TwoBits[2 * sets_]),
        nonzero_(new Slot[size_t{1} << bits_]),
        sequences_(new Slot[(plan.t + 2) * kSequence]),
        points_(plan.y_axis.points, plan.y_axis.points + plan.y_axis.count),
        hits_(new Hit[kLanes * (plan.t + 1) + 1]) {
    std::sort(points_.begin(), points_.end());
    for (int e = 0; e < 2 * bits_; ++e) {
      for (int k = 0; k < bits_; ++k) {
        const int64_t log = int64_t{plan.log[2]} * (e + k) % ((1 << bits_) - 1);
        taps_[e] |= (plan.exp[log] & 1U) << k;
      }
    }
    for (int size = 0; size <= kMaxOrder; ++size)
      starts_[size] = NormalForms::sets_below(bits_, size);
  }

  /// The coefficients start at the highest power, and lie `pitch` planes apart. Those of the powers
  /// with more than `order` bits must be zero, and the order is at least 2.
  void evaluate(const Plane* coefficients, size_t pitch, int degree, int order) {
    present_ = Plane{};
    for (int power = 0; power <= degree; ++power) {
      const Plane* const coefficient = coefficients + (degree - power) * pitch;
      for (int k = 0; k < bits_; ++k) present_ = present_ | coefficient[k];
      unfold(coefficient, &sequences_[power * kSequence]);
    }
    if (!std::exchange(is_clear_, true)) std::fill_n(nonzero_.get(), size_t{1} << bits_, Slot{});

    Terms terms{};
    terms.fill(zeros_);
    for (int size = 0; size <= order; ++size) terms[size] = &form_[starts_[size]];
    for (int bit = 0; bit < bits_; bit += 2) {
      find_normal_form(degree, order, bit);
      tabulate_with_order<2>(order, terms);
    }
  }

  /// Makes one point of each lane no root.
  void strike(const Element* points) {
    for (size_t lane = 0; lane < kLanes; ++lane)
      nonzero_[points[lane]].bytes[lane % kWidth] |= 1U << lane / kWidth;
  }

  /// Root k of a lane goes to roots[k * kLanes + lane], for those on the y axis. This must follow
  /// each evaluation.
  void collect(Element* roots) {
    std::array<uint8_t, kLanes> found{};
    for (size_t first = 0; first < points_.size(); first += kPointsAtOnce) {
      const auto points =
          std::span(points_).subspan(first, std::min(kPointsAtOnce, points_.size() - first));
      Hit* const hits = hits_.get();
      for (size_t next = 0, count = find_hits(points); next < count; ++next) {
        const auto [lanes, point, first_bit] = hits[next];
        const size_t bit = first_bit + std::countr_zero(lanes);
        const size_t lane = bit % 8 * kWidth + bit / 8;
        roots[found[lane]++ * kLanes + lane] = point;
        hits[count] = {lanes & (lanes - 1), point, first_bit};
        count += (lanes & (lanes - 1)) != 0 ? 1 : 0;
      }
    }
  }

 private:
  using NormalForms = lockstep::NormalForms;
  static constexpr int kMaxOrder = 7;
  static constexpr int kMaxOwnOrder = kIsFallback ? 0 : 4;
  static constexpr size_t kSequence = 32;
  static constexpr size_t kPointsAtOnce = 256;

  struct alignas(2 * kWidth) TwoBits {
    Slot bits[2];
  };
  /// The coefficients of the sets of each size.
  using Terms = std::array<const TwoBits*, kMaxOrder + 1>;

  /// A point, and 64 lanes of which some vanish there.
  struct Hit {
    uint64_t lanes;
    Element point;
    uint16_t first_bit;
  };

  /// Whether a point has a root is a toss of a coin, so these lists grow without a branch.
  HWY_INLINE size_t find_hits(std::span<const Element> points) {
    Slot zeros[kPointsAtOnce + 1];
    Element listed[kPointsAtOnce + 1];
    Slot* const nonzero = nonzero_.get();
    const Plane present = present_;
    size_t length = 0;
    for (const Element point : points) {
      const Plane vanish = present & ~Plane{read(nonzero[point])};
      write(nonzero[point], hn::Zero(kBytes));
      write(zeros[length], vanish.bits);
      listed[length] = point;
      length += any_lane(vanish) ? 1 : 0;
    }
    Hit* const hits = hits_.get();
    size_t count = 0;
    for (size_t k = 0; k < length; ++k) {
      HYPERBMS_UNROLL_VECTORS
      for (uint16_t first = 0; first < kLanes; first += 64) {
        uint64_t lanes = 0;
        std::memcpy(&lanes, zeros[k].bytes + first / 8, sizeof lanes);
        hits[count] = {lanes, listed[k], first};
        count += lanes != 0 ? 1 : 0;
      }
    }
    return count;
  }

  /// Writes bit 0 of x^e c, for each e. The bits of a value are taken to be bit 0 of x^b times it:
  /// they are linear in the value, and vanish together only if it does.
  void unfold(const Plane* c, Slot* sequence) const {
    for (size_t e = 0; e < kSequence; ++e) {
      Plane sum{};
      for (unsigned rest = taps_[e]; rest != 0; rest &= rest - 1)
        sum = sum ^ c[std::countr_zero(rest)];
      write(sequence[e], sum.bits);
    }
  }

  void find_normal_form(int degree, int order, int bit) {
    for (TwoBits& term : std::span(form_.get(), NormalForms::sets_below(bits_, order + 1))) {
      for (Slot& slot : term.bits) write(slot, hn::Zero(kBytes));
    }
    for (int power = 0; power <= degree; ++power) {
      if (std::popcount<unsigned>(power) > order) continue;
      const Slot* const sequence = &sequences_[power * kSequence + bit];
      bits_ <= 8 ? add_power<2>(sequence, forms_.of_power(power))
                 : add_power<4>(sequence, forms_.of_power(power));
    }
  }

  /// A bit of a constant times the coefficient is a sum from its sequence, tabulated by nibbles.
  template <int kNibbles>
  HWY_INLINE void add_power(const Slot* sequence, std::span<const Element> constants) {
    TwoBits tables[kNibbles][16];
    for (int k = 0; k < 2 * kNibbles; ++k) {
      const Slot* const first = sequence + 4 * (k / 2) + k % 2;
      const Bytes parts[4] = {read(first[0]), read(first[1]), read(first[2]), read(first[3])};
      Bytes sum = hn::Zero(kBytes);
      HYPERBMS_UNROLL_VECTORS
      for (unsigned step = 0; step < 16; ++step) {
        if (step > 0) sum = sum ^ parts[__builtin_ctz(step)];
        write(tables[k / 2][step ^ step >> 1].bits[k % 2], sum);
      }
    }
    TwoBits* term = form_.get();
    for (const size_t constant : constants) {
      HYPERBMS_UNROLL_VECTORS
      for (int b = 0; b < 2; ++b) {
        Bytes sum = read(term->bits[b]);
        HYPERBMS_UNROLL_VECTORS
        for (int nibble = 0; nibble < kNibbles; ++nibble)
          sum = sum ^ read(tables[nibble][constant >> 4 * nibble & 15].bits[b]);
        write(term->bits[b], sum);
      }
      ++term;
    }
  }

  /// Each order has code of its own where that pays for the time to compile it. The rest run as the
  /// highest, with zeros for the terms that they lack.
  template <int kOrder>
  void tabulate_with_order(int order, const Terms& terms) {
    if constexpr (kOrder > kMaxOwnOrder) {
      tabulate<kMaxOrder>(order, bits_, terms, &form_[sets_], nonzero_.get());
    } else if (order == kOrder) {
      tabulate<kOrder>(order, bits_, terms, &form_[sets_], nonzero_.get());
    } else {
      tabulate_with_order<kOrder + 1>(order, terms);
    }
  }

  template <int kOrder>
  // NOLINTNEXTLINE(misc-no-recursion): as deep as the field's degree
  HWY_NOINLINE static void tabulate(int order, int variables, const Terms& terms, TwoBits* spare,
                                    Slot* nonzero) {
    if (variables == kLeafVariables) return leaf<kOrder>(terms, nonzero);
    if constexpr (kOrder <= 3) {
      if (variables == kLeafVariables + 2)
        return last_levels<kOrder, kLeafVariables + 2>(terms, spare, nonzero);
    }
    --variables;
    tabulate<kOrder>(order, variables, terms, spare, nonzero);
    const Terms upper = with_one<kOrder>(order, variables, terms, spare);
    tabulate<kOrder>(order, variables, upper, spare, nonzero + (size_t{1} << variables));
  }

  /// The last levels of the recursion, where most of the steps are, with the numbers of terms known
  /// to the compiler.
  template <int kOrder, int kVariables>
  HWY_INLINE static void last_levels(const Terms& terms, TwoBits* spare, Slot* nonzero) {
    if constexpr (kVariables == kLeafVariables) {
      leaf<kOrder>(terms, nonzero);
    } else {
      last_levels<kOrder, kVariables - 1>(terms, spare, nonzero);
      const Terms upper = with_one<kOrder>(kOrder, kVariables - 1, terms, spare);
      last_levels<kOrder, kVariables - 1>(upper, spare, nonzero + (size_t{1} << (kVariables - 1)));
    }
  }

  /// The terms that are left when the last variable is 1. They are written to `spare`, which moves
  /// on.
  template <int kOrder>
  HWY_INLINE static Terms with_one(int order, int last, const Terms& terms, TwoBits*& spare) {
    Terms upper;
    upper[kOrder] = terms[kOrder];
    HYPERBMS_UNROLL_VECTORS
    for (int size = 0; size < kOrder; ++size) {
      const TwoBits* const without = upper[size] = terms[size];
      if (size >= order) continue;
      const TwoBits* const with = terms[size + 1] + kBinomials[last][size + 1];
      const size_t count = kBinomials[last][size];
      TwoBits* const sums = std::exchange(spare, spare + count);
      _Pragma("GCC unroll 2") for (size_t k = 0; k < count; ++k) {
        write(sums[k].bits[0], read(without[k].bits[0]) ^ read(with[k].bits[0]));
        write(sums[k].bits[1], read(without[k].bits[1]) ^ read(with[k].bits[1]));
      }
      upper[size] = sums;
    }
    return upper;
  }

  /// The coefficients of the lowest three variables stay in registers, and the other three change
  /// in Gray-code order. All the indices are constants once the loops are unrolled.
  template <int kOrder>
  HWY_NOINLINE static void leaf(const Terms& given, Slot* nonzero) {
    Terms terms;
    HYPERBMS_UNROLL_VECTORS
    for (int size = 0; size <= kOrder; ++size) terms[size] = given[size];
    Bytes low[2][8];
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < 16; ++k) low[k / 8][k % 8] = hn::Zero(kBytes);
    HYPERBMS_UNROLL_VECTORS
    for (unsigned step = 0; step < 8; ++step) {
      const unsigned high = step ^ step >> 1;
      const unsigned changed = step & -step;
      HYPERBMS_UNROLL_VECTORS
      for (unsigned others = 0; others < 8; ++others) {
        if ((others & (~high | changed)) != 0) continue;
        HYPERBMS_UNROLL_VECTORS
        for (unsigned k = 0; k < 16; ++k) {
          const unsigned set = (others | changed) << 3 | k / 2;
          const int size = __builtin_popcount(set);
          if (size <= kOrder) low[k % 2][k / 2] ^= read(terms[size][kSetRanks[set]].bits[k % 2]);
        }
      }
      HYPERBMS_UNROLL_VECTORS
      for (unsigned z = 0; z < 8; ++z) {
        Slot& out = nonzero[8 * high + z];
        write(out, read(out) | value_at<3>(low[0], z) | value_at<3>(low[1], z));
      }
    }
  }

  /// The compiler shares the partial sums among the points.
  template <int kVariables>
  HWY_INLINE static Bytes value_at(const Bytes* coefficients, unsigned z) {
    if constexpr (kVariables == 0) {
      return *coefficients;
    } else {
      constexpr unsigned kHalf = 1U << (kVariables - 1);
      const Bytes without = value_at<kVariables - 1>(coefficients, z);
      return (z & kHalf) == 0 ? without
                              : without ^ value_at<kVariables - 1>(coefficients + kHalf, z);
    }
  }

  const NormalForms& forms_;
  int bits_;
  Plane present_{};        // the lanes whose polynomial is not zero
  bool is_clear_ = false;  // whether `nonzero_` is, on the axis
  size_t sets_;
  std::array<unsigned, kSequence> taps_{};  // the bits of c that give bit 0 of x^e c
  std::array<size_t, kMaxOrder + 1> starts_{};

  TwoBits zeros_[lockstep::binomial(kLeafVariables, kLeafVariables / 2)] = {};

  // These are large for a strong code, and words with few errors touch little of them.
  std::unique_ptr<TwoBits[]> form_;  // and as much again for the halves of the table
  std::unique_ptr<Slot[]> nonzero_;  // by point
  std::unique_ptr<Slot[]> sequences_;
  std::vector<Element> points_;  // of the axis, rising
  std::unique_ptr<Hit[]> hits_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
