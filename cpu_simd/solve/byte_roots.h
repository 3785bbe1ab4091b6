// The roots of a polynomial in each byte of a vector. The additive FFT of algebra/cantor_basis.h
// evaluates it on runs of eight points, which leaves a byte for each run with a bit for each root.
// Counting those bits then tells each lane which run holds the root of each seat.
#pragma once

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/vectors/gfni.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class ByteRoots {
 public:
  explicit ByteRoots(const lockstep::ByteTables& tables) : tables_(tables) {}

  /// Searches as lockstep::find_roots asks. Both arrays have their entries kByteLaneVectors apart.
  HWY_NOINLINE void find(const Bytes* coefficients, int degree, size_t axis, Bytes* roots) {
    const Bytes zero = hn::Zero(kBytes);
    Bytes present = zero;
    for (int k = 0; k <= degree; ++k)
      present |= terms_[k] = coefficients[(degree - k) * kByteLaneVectors];
    for (int k = degree + 1; k % kRun != 0; ++k) terms_[k] = zero;
    for (const auto [from, to] : tables_.rebasing) {
      if (from <= degree) terms_[to] ^= terms_[from];
    }

    // A polynomial that is zero has no roots.
    const std::span runs(tables_.runs[axis]);
    const Bytes counted = hn::VecFromMask(kBytes, present != zero);
    Bytes count = zero;
    for (size_t r = 0; r < runs.size(); ++r) {
      const Bytes found = degree <= 4 ? zeros_on<true>(runs[r], degree) : zeros_on(runs[r], degree);
      zeros_[r] = found & counted & repeated(runs[r].on_axis);
      counts_[r] = count += hn::PopulationCount(zeros_[r]);
    }
    fill_seats(runs, degree, roots);
  }

 private:
  using Run = lockstep::ByteTables::Run;
  static constexpr int kRun = lockstep::ByteTables::kRun;

  /// Eight bytes are broadcast by the load alone, where one would take a shuffle too.
  HWY_INLINE static Bytes repeated(uint64_t eight) {
    return hn::BitCast(kBytes, hn::Set(hn::Repartition<uint64_t, ByteTag>(), eight));
  }

  template <bool kIsQuartic = false>
  [[nodiscard]] HWY_INLINE Bytes zeros_on(const Run& run, int degree) const {
    Bytes values[kRun];
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kRun; ++k) values[k] = kIsQuartic && k > 4 ? hn::Zero(kBytes) : terms_[k];
    for (int first = kRun; !kIsQuartic && first <= degree; first += kRun) {
      const uint64_t& factor = run.high_terms[first / kRun - 1];
      values[0] ^= gfni::apply(terms_[first], factor);
      if (first == degree) break;
      HYPERBMS_UNROLL_VECTORS
      for (int k = 1; k < kRun; ++k) values[k] ^= gfni::apply(terms_[first + k], factor);
    }
    HYPERBMS_UNROLL_VECTORS
    for (int level = 0; level < 3; ++level) {
      const int half = 4 >> level;
      HYPERBMS_UNROLL_VECTORS
      for (int k = 0; k < kRun; ++k) {
        if ((k & half) != 0) continue;
        if (!kIsQuartic || level > 0 || k == 0)
          values[k] ^= gfni::apply(values[k + half], run.twiddles[(kRun + k) / (2 * half) - 1]);
        values[k + half] ^= values[k];
      }
    }
    Bytes bits = hn::Zero(kBytes);
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kRun; ++k)
      bits |= hn::IfThenElseZero(values[k] == hn::Zero(kBytes), hn::Set(kBytes, 1 << k));
    return bits;
  }

  /// A seat's root is in the first run whose count passes it. Four seats share the loads.
  HWY_INLINE void fill_seats(std::span<const Run> runs, int degree, Bytes* roots) const {
    constexpr int kSeats = 4;
    const hn::RebindToSigned<ByteTag> signed_bytes;
    const Bytes zero = hn::Zero(kBytes);
    Bytes rest = zero;
    for (int first = 0; first < degree; first += kSeats) {
      Bytes bits[kSeats], points[kSeats];
      HYPERBMS_UNROLL_VECTORS
      for (int k = 0; k < kSeats; ++k) bits[k] = points[k] = zero;
      for (size_t r = runs.size(); r-- > 0;) {
        const Bytes point = repeated(runs[r].first_point);
        HYPERBMS_UNROLL_VECTORS
        for (int k = 0; k < kSeats; ++k) {
          const auto passes = hn::RebindMask(
              kBytes, hn::BitCast(signed_bytes, counts_[r]) > hn::Set(signed_bytes, first + k));
          bits[k] = hn::IfThenElse(passes, zeros_[r], bits[k]);
          points[k] = hn::IfThenElse(passes, point, points[k]);
        }
      }
      HYPERBMS_UNROLL_VECTORS
      for (int k = 0; k < kSeats; ++k) {
        if (first + k == degree) return;
        const Bytes open = hn::IfThenElse(rest == zero, bits[k], rest);
        rest = open & (open - hn::Set(kBytes, 1));
        roots[(first + k) * kByteLaneVectors] =
            points[k] ^ gfni::apply(open ^ rest, tables_.offset_of_bit);
      }
    }
  }

  const lockstep::ByteTables& tables_;
  Bytes terms_[kMaxErrors + 1];  // of the polynomial, in the basis X_j
  Bytes zeros_[256 / kRun];
  Bytes counts_[256 / kRun];  // of the roots up to the end of each run
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
