#include "along/solver_tables.h"

namespace hyperbms::along {

SolverTables::SolverTables(const SyndromeBits& bits, const lockstep::Plan& shared_plan)
    : syndrome(bits), plan(shared_plan) {
  const CodeModel& code = syndrome.code();
  const Field& field = code.field();
  products = product_tables(field, is_narrow() ? 1 : 2);

  for (int i = 0; i < std::min(plan.rows, 2); ++i) {
    for (int j = 0; j < plan.row_length[i]; ++j)
      sources.push_back(code.defining_set().conjugate(plan.tau + Point{i, j}));
  }
  for (const Element y : std::span(plan.y_axis.points, plan.y_axis.count))
    inverse_tau_logs.push_back(field.log_of_power(field.div(1, y), plan.tau.j));
  if (!is_narrow()) {
    windows.emplace(field, field.div(1, code.monomial_value({0, 1}, {0, 1})), plan.y_axis.count,
                    plan.t);
    return;
  }

  const auto powers = [&](lockstep::Axis axis) {
    return ByteMatrix(plan.row_length[0] + 1, axis.count, [&](int64_t k, size_t index) {
      return field.pow(axis.points[index], k * (field.units() - 1));
    });
  };
  y_powers = powers(plan.y_axis);
  if (!plan.one_row) {
    x_powers = powers(plan.x_axis);
    return;
  }
  columns = ByteMatrix(code.n(), code.checks().size(), [&](size_t position, size_t c) {
    return code.monomial_value(code.cell(position), code.checks()[c].exponent);
  });
}

}  // namespace hyperbms::along
