// What a backend on the CPU supplies for Chase-Pyndiah. turbo_rules.h has the terms.
#pragma once

#include <algorithm>
#include <array>

#include "decode/solver.h"
#include "decode/syndrome_table.h"
#include "product/block.h"
#include "soft/turbo_rules.h"

namespace hyperbms {

/// The lines of one direction. The last bit of an extended line is in no trial and in no syndrome:
/// each candidate sets it to make the weight even.
struct TurboLines {
  [[nodiscard]] size_t trials() const { return size_t{1} << flips; }
  [[nodiscard]] bool is_extended() const { return n > base.n(); }

  const CodeModel& base;
  size_t n;
  size_t flips;
  std::shared_ptr<Solver> solver;               ///< of the base
  std::shared_ptr<const CheckColumns> columns;  ///< of the base
};

/// The beliefs about one block. It serves one thread.
class Turbo : public TurboScale {
 public:
  static constexpr size_t kMaxLine = 1024;

  virtual ~Turbo() = default;
  /// Takes the channel's signs, and its magnitudes row after row, which SoftKernels::kGranule more
  /// must follow.
  virtual void start(const ProductBlock& signs, const float* magnitudes, float twice_the_scale) = 0;
  /// Turns count from 0, and the even ones take the rows. Returns whether, under the new
  /// decisions, each line across them has zeros in the first two bytes of its base's syndrome.
  virtual bool take_turn(int turn) = 0;
  /// Writes the decisions of the latest turn.
  virtual void decide(ProductBlock& block) = 0;
};

}  // namespace hyperbms
