// Finds the roots of a polynomial in every lane by evaluating it on the whole field.
//
// One bit of the value is a Boolean function of the bits of z, and of low order: 3 up to degree 14,
// 5 up to degree 62. Fixing its last variable to 0 leaves the terms without that variable, and
// fixing it to 1 adds to them the terms with it, of which there are few. So a truth table costs
// about as many exclusive-ors for a point as the order, whatever the degree. The bits are taken one
// at a time, which keeps the coefficients in the first cache.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <memory>

#include "cpu_simd/sliced_field.h"
#include "cpu_simd/target.h"

namespace hyperbms::simd {

/// Of each set of up to six bits, among those of its size.
inline constexpr auto kSetRanks = [] {
  std::array<uint8_t, 64> ranks{};
  std::array<uint8_t, 7> next{};
  for (unsigned set = 0; set < 64; ++set) ranks[set] = next[std::popcount(set)]++;
  return ranks;
}();

}  // namespace hyperbms::simd

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

class FieldWalk {
 public:
  static constexpr size_t kLanes = 8 * kWidth;

  FieldWalk(const lockstep::Plan& plan, const lockstep::NormalForms& forms)
      : forms_(forms),
        bits_(plan.field_degree),
        sets_(NormalForms::sets_below(bits_, NormalForms::order(plan.t) + 1)),
        form_(new Slot[2 * sets_]),
        nonzero_(new Slot[size_t{1} << bits_]),
        sequences_(new Slot[(plan.t + 1) * kSequence]),
        points_(new Element[(size_t{1} << bits_) + 1]),
        hits_(new Hit[kLanes * plan.t + 1]) {
    for (int e = 0; e < 2 * bits_ - 1; ++e) {
      for (int k = 0; k < bits_; ++k) {
        const int64_t log = int64_t{plan.log[2]} * (e + k) % ((1 << bits_) - 1);
        taps_[e] |= (plan.exp[log] & 1U) << k;
      }
    }
    for (int size = 0; size <= kMaxOrder; ++size) {
      starts_[size] = NormalForms::sets_below(bits_, size);
      for (int bits = 0; bits <= 16; ++bits)
        binomials_[bits][size] = lockstep::binomial(bits, size);
    }
  }

  /// Root k of a lane goes to roots[k * kLanes + lane], and zeros follow the last. The coefficients
  /// start at the highest power, and lie `pitch` planes apart. The degree is at least 3.
  void run(const Plane* coefficients, size_t pitch, int degree, lockstep::Axis axis,
           Element* roots) {
    order_ = NormalForms::order(degree);
    Plane present{};
    for (int power = 0; power <= degree; ++power) {
      const Plane* const coefficient = coefficients + (degree - power) * pitch;
      for (int k = 0; k < bits_; ++k) present = present | coefficient[k];
      unfold(coefficient, &sequences_[power * kSequence]);
    }
    for (size_t z = 0; z < size_t{1} << bits_; ++z) write(nonzero_[z], (~present).bits);

    Terms terms{};
    for (int size = 0; size <= order_; ++size) terms[size] = &form_[starts_[size]];
    for (int bit = 0; bit < bits_; ++bit) {
      find_normal_form(degree, bit);
      walk(bits_, terms, &form_[sets_], nonzero_.get());
    }
    std::fill_n(roots, degree * kLanes, 0);
    collect(axis, roots);
  }

 private:
  using NormalForms = lockstep::NormalForms;
  static constexpr int kMaxOrder = 7;
  static constexpr size_t kSequence = 32;
  /// The coefficients of the sets of each size.
  using Terms = std::array<const Slot*, kMaxOrder + 1>;

  /// 64 lanes, of which some vanish at a point.
  struct Hit {
    uint64_t lanes;
    Element point;
    uint16_t first_bit;
  };

  /// Bit 0 of x^e c, for each e. The bits of a value are taken to be bit 0 of x^b times it: they
  /// are linear in the value, and vanish together only if it does.
  void unfold(const Plane* c, Slot* sequence) const {
    for (size_t e = 0; e < kSequence; ++e) {
      Plane sum{};
      for (unsigned rest = taps_[e]; rest != 0; rest &= rest - 1)
        sum = sum ^ c[std::countr_zero(rest)];
      write(sequence[e], sum.bits);
    }
  }

  void find_normal_form(int degree, int bit) {
    const size_t used = NormalForms::sets_below(bits_, order_ + 1);
    for (size_t set = 0; set < used; ++set) write(form_[set], hn::Zero(kBytes));
    for (int power = 0; power <= degree; ++power) {
      const Slot* const sequence = &sequences_[power * kSequence + bit];
      bits_ <= 8 ? add_power<2>(sequence, forms_.of_power(power))
                 : add_power<4>(sequence, forms_.of_power(power));
    }
  }

  /// The bit of a constant times the coefficient is a sum from its sequence, tabulated by nibbles.
  template <int kNibbles>
  HWY_INLINE void add_power(const Slot* sequence, std::span<const Element> constants) {
    Slot tables[kNibbles][16];
    for (int nibble = 0; nibble < kNibbles; ++nibble) {
      Bytes sum = hn::Zero(kBytes);
      HYPERBMS_UNROLL_VECTORS
      for (unsigned step = 0; step < 16; ++step) {
        if (step > 0) sum = sum ^ read(sequence[4 * nibble + std::countr_zero(step)]);
        write(tables[nibble][step ^ step >> 1], sum);
      }
    }
    Slot* term = form_.get();
    for (const size_t constant : constants) {
      Bytes sum = read(*term);
      HYPERBMS_UNROLL_VECTORS
      for (int nibble = 0; nibble < kNibbles; ++nibble)
        sum = sum ^ read(tables[nibble][constant >> 4 * nibble & 15]);
      write(*term++, sum);
    }
  }

  // NOLINTNEXTLINE(misc-no-recursion): as deep as the field's degree
  void walk(int variables, const Terms& terms, Slot* spare, Slot* nonzero) const {
    if (variables == kWalkLeaf) {
      switch (order_) {
        case 2: return leaf<2>(terms, nonzero);
        case 3: return leaf<3>(terms, nonzero);
        case 4: return leaf<4>(terms, nonzero);
        case 5: return leaf<5>(terms, nonzero);
        default: return leaf<6>(terms, nonzero);
      }
    }
    const auto& counts = binomials_[--variables];
    walk(variables, terms, spare, nonzero);
    Terms upper = terms;
    for (int size = 0; size < order_; ++size) {
      const Slot* const without = terms[size];
      const Slot* const with = terms[size + 1] + counts[size + 1];
      const size_t count = counts[size];
      HYPERBMS_UNROLL_SHORT
      for (size_t set = 0; set < count; ++set)
        write(spare[set], read(without[set]) ^ read(with[set]));
      upper[size] = std::exchange(spare, spare + count);
    }
    walk(variables, upper, spare, nonzero + (size_t{1} << variables));
  }

  /// The coefficients of the lowest three variables stay in registers, and the other three change
  /// in Gray-code order. All the indices are constants once the loops are unrolled.
  template <int kOrder>
  HWY_NOINLINE static void leaf(const Terms& given, Slot* nonzero) {
    const Terms terms = given;
    Bytes low[8];
    HYPERBMS_UNROLL_VECTORS
    for (Bytes& coefficient : low) coefficient = hn::Zero(kBytes);
    HYPERBMS_UNROLL_VECTORS
    for (unsigned step = 0; step < 8; ++step) {
      const unsigned high = step ^ step >> 1;
      const unsigned changed = step & -step;
      HYPERBMS_UNROLL_VECTORS
      for (unsigned others = 0; others < 8; ++others) {
        if ((others & (~high | changed)) != 0) continue;
        HYPERBMS_UNROLL_VECTORS
        for (unsigned k = 0; k < 8; ++k) {
          const unsigned set = (others | changed) << 3 | k;
          const int size = __builtin_popcount(set);
          if (size <= kOrder) low[k] = low[k] ^ read(terms[size][kSetRanks[set]]);
        }
      }
      Slot* const out = nonzero + size_t{8} * high;
      add_values(low[0], low[1], low[2], low[3], out);
      add_values(low[0] ^ low[4], low[1] ^ low[5], low[2] ^ low[6], low[3] ^ low[7], out + 4);
    }
  }

  /// The four values of a + b z_0 + c z_1 + d z_0 z_1.
  HWY_INLINE static void add_values(Bytes a, Bytes b, Bytes c, Bytes d, Slot* nonzero) {
    write(nonzero[0], read(nonzero[0]) | a);
    write(nonzero[1], read(nonzero[1]) | (a ^ b));
    write(nonzero[2], read(nonzero[2]) | (a ^ c));
    write(nonzero[3], read(nonzero[3]) | ((a ^ c) ^ (b ^ d)));
  }

  /// Whether a point has a root is a toss of a coin, so these lists grow without a branch.
  void collect(lockstep::Axis axis, Element* roots) {
    Element* const points = points_.get();
    const Slot* const nonzero = nonzero_.get();
    size_t listed = 0;
    for (const Element point : std::span(axis.points, axis.count)) {
      points[listed] = point;
      listed += any_lane(~Plane{read(nonzero[point])}) ? 1 : 0;
    }
    Hit* const hits = hits_.get();
    size_t count = 0;
    for (const Element point : std::span(points, listed)) {
      HYPERBMS_UNROLL_VECTORS
      for (uint16_t first = 0; first < kLanes; first += 64) {
        uint64_t others = 0;
        std::memcpy(&others, nonzero[point].bytes + first / 8, sizeof others);
        hits[count] = {~others, point, first};
        count += ~others != 0 ? 1 : 0;
      }
    }
    std::array<uint8_t, kLanes> found{};
    for (size_t next = 0; next < count; ++next) {
      const auto [lanes, point, first] = hits[next];
      const size_t bit = first + std::countr_zero(lanes);
      const size_t lane = bit % 8 * kWidth + bit / 8;
      roots[found[lane]++ * kLanes + lane] = point;
      hits[count] = {lanes & (lanes - 1), point, first};
      count += (lanes & (lanes - 1)) != 0 ? 1 : 0;
    }
  }

  const NormalForms& forms_;
  int bits_;
  int order_ = 0;
  size_t sets_;
  std::array<unsigned, kSequence> taps_{};  // the bits of c that give bit 0 of x^e c
  std::array<size_t, kMaxOrder + 1> starts_{};
  std::array<std::array<size_t, kMaxOrder + 1>, 17> binomials_{};

  // These are large for a strong code, and words with few errors touch little of them.
  std::unique_ptr<Slot[]> form_;     // of one bit, and as much again for the halves of the walk
  std::unique_ptr<Slot[]> nonzero_;  // by point
  std::unique_ptr<Slot[]> sequences_;
  std::unique_ptr<Element[]> points_;
  std::unique_ptr<Hit[]> hits_;
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
