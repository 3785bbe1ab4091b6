// Linux's syndrome of a word is its values at a^1 to a^2t, and ours has only a check for each set
// of conjugates. Its values count a word's powers from the end, and a code's checks from the start.
#pragma once

#include "compat/family.h"

namespace hyperbms::compat {

inline constexpr int kMaxLinuxErrors = 64;

/// Solves Linux's values, for a word that lacks its first `start` bits.
Errata solve_values(Coder& coder, std::span<const unsigned> values, int32_t start);

/// Linux's values of the latest word that a handle has screened.
class LatestValues {
 public:
  LatestValues(const DefiningSet& roots, int t);

  [[nodiscard]] unsigned* data() { return values_.data(); }

  /// Takes those of the word that a coder of this family has just solved, or failed to. Threads may
  /// do so at once, and then leave a mixture.
  void take(const Family& family, Coder& coder, Errata errata);
  void clear();

 private:
  /// A value is that of a check, squared some times.
  struct Source {
    uint8_t check, squarings;
  };

  void take_syndrome(const Family& family, Coder& coder);
  void store(size_t index, unsigned value) {
    std::atomic_ref(values_[index]).store(value, std::memory_order_relaxed);
  }

  size_t count_;
  std::array<Source, 2 * kMaxLinuxErrors> sources_{};
  /// They are written with each word, so they share no cache line with what is only read.
  alignas(64) std::array<unsigned, 2 * kMaxLinuxErrors> values_{};
};

}  // namespace hyperbms::compat
