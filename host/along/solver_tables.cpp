#include "along/solver_tables.h"

namespace hyperbms::along {

SolverTables::SolverTables(const SyndromeBits& bits, const lockstep::Plan& shared_plan)
    : syndrome(bits), plan(shared_plan) {
  const CodeModel& code = syndrome.code();
  const Field& field = code.field();
  std::vector<Element> scalars(is_narrow() ? field.size() : 256 + field.size() / 256);
  for (size_t k = 0; k < scalars.size(); ++k) scalars[k] = k < 256 ? k : (k - 256) * 256;
  products = product_tables(field, scalars, is_narrow() ? 1 : 2);

  const auto powers = [&](lockstep::Axis axis, int degree, int64_t sign) {
    return ByteMatrix(degree + 1, axis.count, [&](int64_t k, size_t index) {
      return field.pow(axis.points[index], k * (field.units() + sign));
    });
  };
  if (!plan.one_row) {
    if (!is_narrow()) return;
    x_powers = powers(plan.x_axis, plan.t, 1);
    y_powers = powers(plan.y_axis, plan.t, 1);
    return;
  }

  for (int j = 0; j < plan.table_size; ++j)
    sources.push_back(code.defining_set().conjugate(plan.tau + Point{0, j}));
  if (!is_narrow()) {
    windows.emplace(field, field.div(1, plan.y_axis.points[1]), code.n(), plan.t);
    return;
  }
  y_powers = powers(plan.y_axis, plan.table_size, -1);
  columns = ByteMatrix(code.n(), code.checks().size(), [&](size_t position, size_t c) {
    return code.monomial_value(code.cell(position), code.checks()[c].exponent);
  });
}

}  // namespace hyperbms::along
