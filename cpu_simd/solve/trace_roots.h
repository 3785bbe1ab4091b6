// Finds the roots of a polynomial f in every lane by Berlekamp's trace algorithm, whose cost does
// not depend on the length of the word.
//
// The trace of b z is 0 for half of the field and 1 for the rest. Modulo f it is a polynomial T,
// which m squarings give, and gcd(f, T) has just the roots of f with the trace 0. So f splits in
// two. Its factors are split again with another b, until they are quartics.
//
// Besides what lockstep/lanes.h lists, the lanes must sum the products of factors before they
// reduce them, move an element to and from the slots of factor_queues.h, and have an `Affine`.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <memory>
#include <utility>

#include "cpu_simd/solve/factor_queues.h"
#include "lockstep/plan.h"

HWY_BEFORE_NAMESPACE();
// Here, so that their templates get the target's instructions. Their lanes are this target's alone.
#include "lockstep/roots.h"
#include "lockstep/unary.h"

namespace hyperbms::simd::HYPERBMS_ISA {

template <class Lanes>
class TraceRoots {
 public:
  using Value = typename Lanes::Element;

  /// No polynomial may have a degree over `most`.
  TraceRoots(Lanes& lanes, const lockstep::Plan& plan, int most)
      : lanes_(lanes),
        plan_(plan),
        queues_(Lanes::kLanes, Lanes::kGroups * Lanes::kLanes, most),
        values_(new Value[3 * most]),
        given_(values_.get()),
        trace_(given_ + most),
        spare_(trace_ + most),
        factors_(new Factor[3 * (most + 1) + most * (most / 2)]),
        modulus_(factors_.get()),
        f_(modulus_ + most + 1),
        g_(f_ + most + 1),
        powers_(g_ + most + 1) {}

  /// Starts on the roots, as lockstep::find_roots asks for them. A lane whose polynomial lacks some
  /// gets none, or any. Up to Lanes::kGroups calls may come before `finish`.
  HWY_NOINLINE void add(const Value* coefficients, int degree, Value* roots) {
    if (degree <= kQuartic) return solve_quartic(coefficients[0], coefficients + 1, degree, roots);
    const Factor scale = lanes_.factor(lanes_.inverse(coefficients[0]));
    for (int k = 0; k < degree; ++k) spare_[k] = lanes_.mul(coefficients[k + 1], scale);
    queues_.start(groups_ * Lanes::kLanes, degree);
    waiting_[groups_++] = {roots, degree};
    to_slots(spare_, degree);
    queues_.put(degree, false);
    while (const int full = queues_.lowest_full()) take_from(full);
  }

  HWY_NOINLINE void finish() {
    while (groups_ > 0 && queues_.highest() > 0) {
      const int full = queues_.lowest_full();
      take_from(full > 0 ? full : queues_.highest());
    }
    for (; groups_ > 0; --groups_) {
      const auto [roots, degree] = waiting_[groups_ - 1];
      queues_.fetch_roots((groups_ - 1) * Lanes::kLanes, degree);
      from_slots(roots, degree);
    }
  }

 private:
  using Mask = typename Lanes::Mask;
  using Factor = typename Lanes::Factor;
  static constexpr int kQuartic = FactorQueues::kQuartic;

  HWY_NOINLINE void to_slots(const Value* values, int count) const {
    for (ptrdiff_t k = 0; k < count; ++k)
      Lanes::to_bytes(values[k], queues_.slots() + 2 * k, queues_.pitch());
  }
  HWY_NOINLINE void from_slots(Value* values, int count) const {
    for (ptrdiff_t k = 0; k < count; ++k)
      Lanes::from_bytes(queues_.slots() + 2 * k, queues_.pitch(), values[k]);
  }

  HWY_NOINLINE void solve_quartic(const Value& first, const Value* rest, int degree, Value* roots) {
    Value quartic[kQuartic + 1] = {first};
    std::copy_n(rest, degree, quartic + 1);
    lockstep::solve_quartic<Lanes, Value, typename Lanes::Affine>(lanes_, plan_.field_degree,
                                                                  quartic, roots, degree);
  }

  HWY_NOINLINE void take_from(int degree) {
    const FactorQueues::Taken taken = queues_.take(degree);
    from_slots(given_, degree);
    if (degree == kQuartic) {
      Value roots[kQuartic] = {};
      solve_quartic(lanes_.constant(1), given_, degree, roots);
      to_slots(roots, degree);
      return queues_.keep_roots();
    }
    find_powers(degree);
    find_trace(degree);
    Mask is_idle = ~nonzero(given_, degree);
    if (!taken.are_split) is_idle = is_idle | lacks_roots(degree, degree - taken.least_degree);
    for (int k = 0; k < degree; ++k) {
      lanes_.clear_where(given_[k], is_idle);
      lanes_.clear_where(trace_[k], is_idle);
    }
    if (Lanes::any(~is_idle)) put_factors(degree, find_gcd(degree));
  }

  HWY_INLINE Mask nonzero(const Value* values, int count) const {
    Mask mask{};
    for (int k = 0; k < count; ++k) mask = mask | lanes_.nonzero(values[k]);
    return mask;
  }

  /// Multiplies a remainder by z. Remainders modulo f start at the lowest power.
  HWY_NOINLINE void shift(Value* remainder, int degree) const {
    const Lanes& lanes = lanes_;
    const Factor* const modulus = modulus_;
    const Factor overflow = lanes.factor(remainder[degree - 1]);
    for (int k = degree - 1; k >= 0; --k) {
      Factor sum = Lanes::start_sum(k > 0 ? remainder[k - 1] : Value{});
      lanes.add_to_sum(sum, overflow, modulus[k]);
      remainder[k] = lanes.end_sum(sum);
    }
  }

  /// Tabulates the remainders of the even powers of z that a square can have past f.
  HWY_NOINLINE void find_powers(int degree) {
    const Lanes& lanes = lanes_;
    Value* const power = spare_;
    for (int k = 0; k < degree; ++k) modulus_[k] = lanes.factor(power[k] = given_[degree - 1 - k]);
    Factor* entry = powers_;
    for (int exponent = degree; exponent <= 2 * degree - 2; ++exponent) {
      if (exponent > degree) shift(power, degree);
      for (int k = 0; exponent % 2 == 0 && k < degree; ++k) *entry++ = lanes.factor(power[k]);
    }
  }

  /// Squares a remainder, into other memory.
  HWY_NOINLINE void square(const Value* remainder, Value* result, int degree) const {
    const Lanes& lanes = lanes_;
    const int low = (degree + 1) / 2;
    Factor* const high = f_;
    for (int k = low; k < degree; ++k) high[k - low] = lanes.factor(lanes.square(remainder[k]));
    int k = 0;
    for (; k + Lanes::kSumsAtOnce <= degree; k += Lanes::kSumsAtOnce)
      square_at<Lanes::kSumsAtOnce>(remainder, result, degree, k);
    for (; k < degree; ++k) square_at<1>(remainder, result, degree, k);
  }

  /// Writes some coefficients of the square, from the power `first` on.
  template <int kCount>
  HWY_INLINE void square_at(const Value* remainder, Value* result, int degree, int first) const {
    const Lanes& lanes = lanes_;
    Factor sums[kCount];
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kCount; ++k) {
      const bool is_even = (kCount == 1 ? first : k) % 2 == 0;
      sums[k] = Factor{};
      if (is_even) sums[k] = Lanes::start_sum(lanes.square(remainder[(first + k) / 2]));
    }
    const Factor* power = powers_ + first;
    for (const Factor *high = f_, *end = high + degree / 2; high != end; ++high, power += degree) {
      HYPERBMS_UNROLL_VECTORS
      for (int k = 0; k < kCount; ++k) lanes.add_to_sum(sums[k], *high, power[k]);
    }
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kCount; ++k) result[first + k] = lanes.end_sum(sums[k]);
  }

  /// T is b z + (b z + (b z + ...)^2)^2. Each call takes the next power of the generator for b. Any
  /// m of those in a row are a basis, so one of them tells any two roots apart.
  HWY_NOINLINE void find_trace(int degree) {
    log_of_b_ = (log_of_b_ + 1) % plan_.units;
    const Value b = lanes_.constant(plan_.exp[log_of_b_]);
    for (int k = 0; k < degree; ++k) Lanes::clear(trace_[k]);
    trace_[1] = b;
    int terms = 1;
    for (; 1 << terms < degree; ++terms)
      trace_[1 << terms] = lanes_.square(trace_[1 << terms >> 1]);
    for (; terms < plan_.field_degree; ++terms) {
      square(trace_, spare_, degree);
      std::swap(trace_, spare_);
      lanes_.add(trace_[1], b);
    }
  }

  /// T^2 + T has each member of the field as a simple root, so f has all its roots just if it
  /// divides that. A lane's f may have come with up to `zeros` factors z, which do not count.
  HWY_NOINLINE Mask lacks_roots(int degree, int zeros) {
    square(trace_, spare_, degree);
    for (int k = 0; k < degree; ++k) lanes_.add(spare_[k], trace_[k]);
    for (int k = 0; k < zeros; ++k) shift(spare_, degree);
    return nonzero(spare_, degree);
  }

  /// Leaves a multiple of gcd(f, T) in `f_`, from the highest power, and returns the most terms
  /// that it has. These are Bernstein and Yang's division steps: each cancels the first term of g,
  /// and where g was the shorter it takes the place of f.
  HWY_NOINLINE int find_gcd(int degree) {
    const Lanes& lanes = lanes_;
    Factor *const f = f_, *const g = g_;
    f[0] = lanes.factor(lanes.constant(1));
    g[degree] = Factor{};
    for (int k = 0; k < degree; ++k) {
      f[k + 1] = lanes.factor(given_[k]);
      g[k] = lanes.factor(trace_[degree - 1 - k]);
    }
    lockstep::Counter<Lanes, std::bit_width(2U * kMaxErrors) + 1> lead;  // deg f - deg g - 1
    int terms = degree + 1;
    for (bool is_done = false; !is_done;) {
      const Factor f_first = f[0], g_first = g[0];
      const Mask swaps = lanes.nonzero(Lanes::element_of(g_first)) & ~lead.is_negative();
      const bool some_swap = Lanes::any(swaps);
      lead.complement(swaps);
      lead.count(~swaps, ~Mask{});
      Lanes::assign_where(f[0], swaps, g_first);
      for (int k = 1; k < terms; ++k) {
        Factor sum{};
        lanes.add_to_sum(sum, f_first, g[k]);
        lanes.add_to_sum(sum, g_first, f[k]);
        if (some_swap) Lanes::assign_where(f[k], swaps, g[k]);
        g[k - 1] = lanes.factor(lanes.end_sum(sum));
      }
      g[terms - 1] = Factor{};
      const auto is_used = [&](const Factor& x)
                               HWY_ATTR { return Lanes::any(lanes.nonzero(Lanes::element_of(x))); };
      is_done = true;
      for (int k = 0; is_done && k + 1 < terms; ++k) is_done = !is_used(g[k]);
      if (!is_used(f[terms - 1])) --terms;
    }
    return terms;
  }

  /// Queues the gcd, made monic, and then f over it.
  HWY_NOINLINE void put_factors(int degree, int terms) {
    const Lanes& lanes = lanes_;
    Factor *const gcd = f_, *const quotient = g_;
    const Factor scale = lanes.factor(lanes.inverse(Lanes::element_of(gcd[0])));
    for (int k = 1; k < terms; ++k) {
      Factor sum{};
      lanes.add_to_sum(sum, gcd[k], scale);
      gcd[k] = lanes.factor(spare_[k - 1] = lanes.end_sum(sum));
      lanes.add(given_[k - 1], spare_[k - 1]);
    }
    for (int k = 1; k <= degree; ++k) {
      Factor sum = Lanes::start_sum(given_[k - 1]);
      for (int j = std::min(k, terms) - 1; j > 0; --j)
        lanes.add_to_sum(sum, gcd[j], quotient[k - j]);
      quotient[k] = lanes.factor(given_[k - 1] = lanes.end_sum(sum));
    }
    for (const auto& [factor, most] : {std::pair{spare_, terms - 1}, {given_, degree}}) {
      if (most == 0) continue;
      to_slots(factor, most);
      queues_.put(most, true);
    }
  }

  Lanes& lanes_;
  const lockstep::Plan& plan_;
  FactorQueues queues_;
  std::array<std::pair<Value*, int>, Lanes::kGroups> waiting_{};  // their seats, and how many
  size_t groups_ = 0;
  uint32_t log_of_b_ = 0;

  std::unique_ptr<Value[]> values_;
  Value* given_;  // f as the queues have it
  Value *trace_, *spare_;
  std::unique_ptr<Factor[]> factors_;
  Factor* modulus_;  // the remainder of f's highest power
  Factor *f_, *g_;
  Factor* powers_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
