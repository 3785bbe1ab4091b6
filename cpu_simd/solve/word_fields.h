// What the solver along one word needs of its field. A narrow field has at most 256 elements, so a
// word is short and a polynomial is best evaluated at all its positions at once. A wide one has
// long words with few roots in them.
//
// A polynomial starts at the lowest power, and is evaluated at the inverse of a position's locator.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <span>
#include <vector>

#include "cpu_simd/dispatch/target.h"
#include "cpu_simd/solve/word_quartic.h"
#include "lockstep/trace_terms.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// Writes the values of the terms with the powers `first`, `first + step`, ... at each point. The
/// step is 1 or 2.
HWY_NOINLINE inline void evaluate_everywhere(const ByteMatrix& powers, const Block* products,
                                             std::span<const Element> polynomial, size_t first,
                                             size_t step, uint8_t* values) {
  const size_t groups = powers.groups();
  const auto term = [=, rows = powers.row(0)](size_t k) {
    return ScaledRow{products + polynomial[first + k * step], rows + (first + k * step) * groups};
  };
  sum_scaled_rows((polynomial.size() - first + step - 1) >> (step - 1), term, 0, groups, values);
}

/// Returns a bit for each of 64 bytes, set where it equals `byte`.
HWY_INLINE uint64_t bytes_equal_to(const uint8_t* bytes, uint8_t byte) {
  uint64_t equal = 0;
  HYPERBMS_UNROLL_VECTORS
  for (size_t at = 0; at < 64; at += kStripBytes) {
    uint64_t bits = 0;
    hn::StoreMaskBits(kStrip, hn::LoadU(kStrip, bytes + at) == hn::Set(kStrip, byte),
                      reinterpret_cast<uint8_t*>(&bits));
    equal |= bits << at;
  }
  return equal;
}

/// This is a FindZeros.
inline int find_zeros(const ByteMatrix& powers, const Block* products,
                      std::span<const Element> polynomial, int points, int32_t* indices) {
  alignas(Block) std::array<uint8_t, 256> values;
  evaluate_everywhere(powers, products, polynomial, 0, 1, values.data());
  int count = 0;
  for (int first = 0; first < points; first += 64) {
    // The values are read as they were written, or the loads would wait for the stores.
    uint64_t zeros = 0;
    for (int at = 0; at < 64 && first + at < points; at += 16) {
      uint64_t bits = 0;
      hn::StoreMaskBits(kSixteen, hn::Load(kSixteen, &values[first + at]) == hn::Zero(kSixteen),
                        reinterpret_cast<uint8_t*>(&bits));
      zeros |= bits << at;
    }
    if (points - first < 64) zeros &= (uint64_t{1} << (points - first)) - 1;
    for (; zeros != 0; zeros &= zeros - 1) indices[count++] = first + std::countr_zero(zeros);
  }
  return count;
}

class NarrowField {
 public:
  static constexpr size_t kElementBytes = 1;

  explicit NarrowField(const along::SolverTables& tables) : tables_(tables) {}

  /// Returns the number of positions where a polynomial that is not zero vanishes.
  int find_roots(std::span<const Element> polynomial, int32_t* positions) const {
    return find_zeros(tables_.y_powers, tables_.products.data(), polynomial,
                      tables_.plan.y_axis.count, positions);
  }

  /// Evaluates the terms with the powers `first`, `first + step`, ...
  void evaluate(std::span<const Element> polynomial, size_t first, size_t step,
                std::span<const int32_t> positions, Element* values) {
    evaluate_everywhere(tables_.y_powers, tables_.products.data(), polynomial, first, step,
                        bytes_.data());
    for (const int32_t position : positions) *values++ = bytes_[position];
  }

  /// The proof for one row: whether these values at these positions give this value at each check.
  bool has_syndrome(std::span<const int32_t> positions, const Element* values,
                    std::span<const Element> syndrome) {
    const size_t groups = tables_.columns.groups();
    const auto term = [=, products = tables_.products.data(),
                       rows = tables_.columns.row(0)](size_t k) {
      return ScaledRow{products + values[k], rows + positions[k] * groups};
    };
    sum_scaled_rows<2>(positions.size(), term, 0, groups, bytes_.data());
    return std::equal(syndrome.begin(), syndrome.end(), bytes_.begin());
  }

 private:
  const along::SolverTables& tables_;
  alignas(Block) std::array<uint8_t, 256> bytes_{};
};

/// A wide field only helps to find roots: up to degree 4 as a quartic, and else by windows.
class WideField {
 public:
  static constexpr size_t kElementBytes = 2;

  explicit WideField(const along::SolverTables& tables)
      : plan_(tables.plan),
        code_(tables.syndrome.code()),
        windows_(*tables.windows),  // NOLINT(*-unchecked-optional-access): a wide field has them
        quartic_(tables),
        nonzero_(windows_.bytes() / Block::kBytes + 1) {}

  int find_roots(std::span<const Element> polynomial, int32_t* positions) {
    const int degree = static_cast<int>(polynomial.size()) - 1;
    if (degree > 4) return search(polynomial, positions);
    // Read from the highest power, the polynomial has the locators themselves for roots.
    std::array<Element, 4> locators{code_.field().div(polynomial[1], polynomial[0])};
    if (degree > 1) locators = quartic_.roots(polynomial);
    int count = 0;
    for (const Element y : locators) {
      if (plan_.column_of_y[y] >= 0) positions[count++] = plan_.column_of_y[y];
    }
    return count;
  }

 private:
  int search(std::span<const Element> polynomial, int32_t* positions) {
    auto* const nonzero = reinterpret_cast<uint8_t*>(nonzero_.data());
    const size_t bytes = windows_.bytes();
    for (size_t at = 0; at < bytes; at += kStripBytes)
      hn::Store(hn::Zero(kStrip), kStrip, nonzero + at);
    for (size_t k = 0; k < polynomial.size(); ++k) logs_[k] = plan_.log[polynomial[k]];
    for (int bit = 0; bit < plan_.field_degree; ++bit) {
      const bool constant = windows_.trace(plan_.exp[logs_[0] + bit]);
      add_plane(choose_windows(static_cast<int>(polynomial.size()) - 1, bit), constant, nonzero);
    }

    int count = 0;
    for (size_t first = 0; first < bytes; first += 64) {
      uint64_t marked = ~bytes_equal_to(nonzero + first, 0xff);
      if (bytes - first < 64) marked &= (uint64_t{1} << (bytes - first)) - 1;
      for (; marked != 0; marked &= marked - 1) {
        const size_t byte = first + std::countr_zero(marked);
        for (unsigned zeros = nonzero[byte] ^ 0xffU; zeros != 0; zeros &= zeros - 1) {
          positions[count] = static_cast<int32_t>(std::countr_zero(zeros) * bytes + byte);
          count += positions[count] < plan_.y_axis.count ? 1 : 0;
        }
      }
    }
    return count;
  }

  HWY_INLINE std::span<const uint8_t* const> choose_windows(int degree, int bit) {
    size_t count = 0;
    for (int odd = 1; odd <= degree; odd += 2) {
      const Element merged = lockstep::trace_term(plan_, plan_.exp, logs_, degree, odd, bit);
      if (merged != 0) chosen_[count++] = windows_.window(odd, plan_.log[merged]);
    }
    return {chosen_.data(), count};
  }

  HWY_INLINE void add_plane(std::span<const uint8_t* const> windows, bool constant,
                            uint8_t* nonzero) const {
    constexpr size_t kStrips = along::RootWindows::kUnit / kStripBytes;
    const Strip start = hn::Set(kStrip, constant ? 0xff : 0);
    for (size_t at = 0, end = windows_.bytes(); at < end; at += kStrips * kStripBytes) {
      Strip plane[kStrips];
      HYPERBMS_UNROLL_VECTORS
      for (Strip& strip : plane) strip = start;
      for (const uint8_t* const window : windows) {
        HYPERBMS_UNROLL_VECTORS
        for (size_t k = 0; k < kStrips; ++k)
          plane[k] ^= hn::LoadU(kStrip, window + at + k * kStripBytes);
      }
      HYPERBMS_UNROLL_VECTORS
      for (size_t k = 0; k < kStrips; ++k) {
        uint8_t* const out = nonzero + at + k * kStripBytes;
        hn::Store(hn::Load(kStrip, out) | plane[k], kStrip, out);
      }
    }
  }

  const lockstep::Plan& plan_;
  const CodeModel& code_;
  const along::RootWindows& windows_;
  WordQuartic quartic_;
  std::vector<Block> nonzero_;
  std::array<uint32_t, 2 * kMaxErrors + 2> logs_{};
  std::array<const uint8_t*, kMaxErrors / 2 + 1> chosen_{};
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
