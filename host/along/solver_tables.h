#pragma once

#include <optional>
#include <vector>

#include "along/byte_matrix.h"
#include "along/root_windows.h"
#include "lockstep/plan.h"

namespace hyperbms::along {

/// What solving along one word needs, for a code that lockstep serves.
struct SolverTables {
  SolverTables(const SyndromeBits& bits, const lockstep::Plan& shared_plan);

  /// Whether an element fits in a byte.
  [[nodiscard]] bool is_narrow() const { return plan.field_degree <= 8; }

  const SyndromeBits& syndrome;
  const lockstep::Plan& plan;
  std::vector<Block> products;

  std::vector<Conjugate> sources;         ///< of the entries in the first two rows of the table
  std::vector<int32_t> inverse_tau_logs;  ///< for each column, the logarithm of y^-tau2

  // In a narrow field.
  ByteMatrix x_powers, y_powers;  ///< row k has the power -k of each point of an axis
  ByteMatrix columns;             ///< of the parity-check matrix of a code with one row, as rows
  // In a wide one.
  std::optional<RootWindows> windows;
};

}  // namespace hyperbms::along
