#pragma once

#include "tests/ptx/operation.h"

namespace hyperbms::ptx {

/// d = f(a, b, ...), with as many sources as `f` takes.
template <size_t kSources, class Function>
Operation lanewise(const Statement& statement, Function f) {
  std::array<Operand, kSources + 1> operands;
  if (statement.operands.size() != operands.size()) return {};
  for (size_t k = 0; k < operands.size(); ++k) {
    if (statement.operands[k].size() != 1 || statement.operands[k][0].negated) return {};
    operands[k] = statement.operands[k][0];
  }
  return [=]<size_t... kSource>(std::index_sequence<kSource...>) {
    return [=](Warp& warp, LaneSet lanes) {
      Row result;
      for (unsigned lane = 0; lane < kLanes; ++lane)
        result[lane] = f(warp[operands[kSource + 1]][lane]...);
      warp.assign(operands[0], result, lanes);
    };
  }
  (std::make_index_sequence<kSources>());
}

}  // namespace hyperbms::ptx
