// Solves Reed-Solomon words over GF(256) one at a time with GFNI, which multiplies two vectors
// where word_solver.h needs a scalar's tables.
//
// Berlekamp-Massey runs as in Sarwate and Shanbhag, "High-speed architectures for Reed-Solomon
// decoders", 2001. Its whole state is the connection polynomial times S(x) + x^N, less the
// coefficients that are done with. So the discrepancy is always the first byte, a step is a shift
// and two products, and in the end the state is an evaluator followed by the locator.
#pragma once

#include <algorithm>
#include <bit>

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/vectors/blocks.h"
#include "cpu_simd/vectors/gfni.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class ByteWordSolver final : public Solver {
 public:
  ByteWordSolver(const along::LocatorTables& tables, size_t n)
      : tables_(tables), n_(n), checks_(tables.checks.size()) {}

  void find(const Problem& problem, Errata errata) override {
    for (size_t word = 0; word < problem.count; ++word, errata = errata.from(1)) {
      const std::span<const int32_t> erased = problem.erasures.of(word);
      const size_t most = (checks_ + erased.size()) / 2;
      load(problem.syndromes.from(word));
      const size_t length = find_locator<1>(erased, most);
      if (length <= most && find_roots(most, length) == length && has_syndrome(length)) {
        list(length, erased, errata);
      } else {
        errata.fail();
      }
    }
  }

 private:
  /// The state is in vectors of 16 bytes, since a shift across wider ones takes twice as long.
  using Sixteen = hn::Vec128<uint8_t>;
  static constexpr size_t kMostInRegisters = 8, kMostVectors = 32;

  HWY_INLINE void load(const Items& syndrome) {
    const uint8_t* bytes = syndrome.data;
    if (syndrome.step != 1 || !tables_.checks_are_in_order) {
      for (size_t k = 0; k < checks_; ++k) syndrome_[k] = syndrome.byte(0, tables_.checks[k]);
      bytes = syndrome_;
    }
    for (size_t k = 0; k < checks_; k += 16) {
      const Sixteen elements = gfni::apply(hn::LoadU(kSixteen, bytes + k), tables_.from_element);
      hn::Store(
          hn::IfThenElseZero(hn::FirstN(kSixteen, std::min<size_t>(checks_ - k, 16)), elements),
          kSixteen, syndrome_ + k);
    }
  }

  /// Leaves the state in `state_`, and returns the length of the locator of all the errata. It
  /// stops when that passes `most`.
  template <size_t kVectors>
  HWY_NOINLINE size_t find_locator(std::span<const int32_t> erased, size_t most) {
    const size_t checks = checks_, top = checks + most;
    if constexpr (kVectors <= kMostInRegisters) {
      if (top >= 16 * kVectors)
        return find_locator < kVectors == kMostInRegisters ? kMostVectors
                                                           : kVectors + 1 > (erased, most);
    }
    const size_t vectors = kVectors <= kMostInRegisters ? kVectors : top / 16 + 1;
    const Sixteen zero = hn::Zero(kSixteen);
    Sixteen now[kVectors + 1], before[kVectors], scale = hn::Set(kSixteen, 1);
    const auto for_each = [vectors](auto step) HWY_ATTR {
      _Pragma("GCC unroll 8") for (size_t k = 0; k < vectors; ++k) step(k);
    };
    const auto shifted = [&](size_t k) HWY_ATTR {
      return hn::CombineShiftRightBytes<1>(kSixteen, now[k + 1], now[k]);
    };
    for_each([&](size_t k) HWY_ATTR { now[k] = hn::Load(kSixteen, syndrome_ + 16 * k); });
    const auto is_top = hn::Iota(kSixteen, 0) == hn::Set(kSixteen, top % 16);
    now[vectors - 1] |= hn::IfThenElseZero(is_top, scale);
    now[vectors] = zero;

    for (const int32_t position : erased) {
      const Sixteen y = hn::Set(kSixteen, tables_.locators[position]);
      for_each([&](size_t k) HWY_ATTR { now[k] = shifted(k) ^ gfni::mul(now[k], y); });
    }
    for_each([&](size_t k) HWY_ATTR { before[k] = now[k]; });
    size_t length = erased.size();
    for (size_t j = erased.size(); j < checks; ++j) {
      const Sixteen discrepancy = hn::TableLookupBytes(now[0], zero);
      const auto update = [&](size_t k) HWY_ATTR {
        now[k] = gfni::mul(shifted(k), scale) ^ gfni::mul(before[k], discrepancy);
      };
      if (hn::GetLane(now[0]) == 0) {
        for_each([&](size_t k) HWY_ATTR { now[k] = shifted(k); });
      } else if (2 * length > j + erased.size()) {
        for_each(update);
      } else {
        if ((length = j + 1 + erased.size() - length) > most) return length;
        for_each([&](size_t k) HWY_ATTR {
          const Sixteen replaced = shifted(k);
          update(k);
          before[k] = replaced;
        });
        scale = discrepancy;
      }
    }
    for_each([&](size_t k) HWY_ATTR { hn::Store(now[k], kSixteen, state_ + 16 * k); });
    return length;
  }

  /// Lists the roots in `positions_`, and returns their number. It leaves what Forney's formula
  /// gives at every position in `values_`.
  HWY_INLINE size_t find_roots(size_t most, size_t length) {
    size_t count = 0, first = 0;
    for (; first + 2 * kWidth < n_; first += 4 * kWidth)
      count = find_roots_from<4>(first, state_ + most, length, count);
    for (; first < n_; first += kWidth)
      count = find_roots_from<1>(first, state_ + most, length, count);
    return count;
  }

  template <size_t kVectors>
  HWY_INLINE size_t find_roots_from(size_t first, const uint8_t* locator, size_t length,
                                    size_t count) {
    Bytes even[kVectors], odd[kVectors], evaluator[kVectors];
    HYPERBMS_UNROLL_VECTORS
    for (size_t v = 0; v < kVectors; ++v) even[v] = odd[v] = evaluator[v] = hn::Zero(kBytes);
    const auto add_terms = [&](Bytes(&half)[kVectors], size_t k) HWY_ATTR {
      const Bytes of_locator = hn::Set(kBytes, locator[k]);
      const Bytes of_evaluator = hn::Set(kBytes, k < length ? state_[k] : 0);
      HYPERBMS_UNROLL_VECTORS
      for (size_t v = 0; v < kVectors; ++v) {
        const Bytes power = hn::Load(kBytes, &tables_.powers[k][first + v * kWidth]);
        half[v] ^= gfni::mul(of_locator, power);
        evaluator[v] ^= gfni::mul(of_evaluator, power);
      }
    };
    for (size_t k = 0; k < length; k += 2) add_terms(even, k), add_terms(odd, k + 1);
    if (length % 2 == 0) add_terms(even, length);

    HYPERBMS_UNROLL_VECTORS
    for (size_t v = 0; v < kVectors; ++v, first += kWidth) {
      const Bytes scaled = gfni::mul(evaluator[v], hn::Load(kBytes, &tables_.scales[first]));
      hn::Store(gfni::mul(scaled, gfni::inverse(odd[v])), kBytes, values_ + first);
      // A loop that ended with the roots would be mispredicted, so some are listed in any case.
      uint64_t roots = lanes_of(even[v] == odd[v]);
      uint8_t* next = positions_ + count;
      count += hwy::PopCount(roots);
      do {
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < 8; ++k, roots &= roots - 1)
          *next++ = first + std::countr_zero(roots);
      } while (roots != 0);
    }
    return count;
  }

  /// The proof: whether the values at the listed positions give the word's syndrome.
  [[nodiscard]] HWY_INLINE bool has_syndrome(size_t length) const {
    for (size_t first = 0; first < checks_; first += kWidth) {
      Bytes rest = hn::Load(kBytes, syndrome_ + first);
      for (const size_t position : std::span(positions_, length)) {
        rest ^= gfni::mul(hn::Set(kBytes, values_[position]),
                          hn::LoadU(kBytes, &tables_.columns[position * checks_ + first]));
      }
      const uint64_t differing = lanes_of(rest != hn::Zero(kBytes));
      if (differing != 0 && first + std::countr_zero(differing) < checks_) return false;
    }
    return true;
  }

  /// The locator has a root at each erasure. Its other roots are errors, which must not be zero.
  HWY_INLINE void list(size_t length, std::span<const int32_t> erased, Errata errata) const {
    const uint8_t* const symbols = tables_.symbols.data();
    auto next = erased.begin();
    int errors = 0;
    bool has_zero = false;
    for (const int32_t position : std::span(positions_, length)) {
      if (next != erased.end() && *next == position) {
        ++next;
        continue;
      }
      has_zero |= values_[position] == 0;
      errata.set(errors++, position, symbols[values_[position]]);
    }
    if (has_zero || next != erased.end()) return errata.fail();
    errata.set_errors(errors);
    for (const int32_t position : erased) errata.add_erasure(position, symbols[values_[position]]);
  }

  const along::LocatorTables& tables_;
  size_t n_, checks_;
  alignas(64) uint8_t syndrome_[16 * kMostVectors] = {};  // zeros follow it
  alignas(64) uint8_t state_[16 * kMostVectors] = {};
  alignas(64) uint8_t values_[along::LocatorTables::kPositions] = {};
  uint8_t positions_[along::LocatorTables::kPositions + 8] = {};
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
