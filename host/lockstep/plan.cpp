#include "lockstep/plan.h"

#include "code/syndrome_set.h"

namespace hyperbms::lockstep {

PlanTables::PlanTables(const SyndromeBits& syndrome)
    : code_(syndrome.code()),
      row_of_x_(code_.field().size(), Plan::kOffAxis),
      column_of_y_(code_.field().size(), Plan::kOffAxis) {
  Plan& plan = scalars_;
  plan.t = code_.t();
  plan.field_degree = code_.field().degree();
  plan.units = code_.field().units();
  plan.symbol_degree = static_cast<int>(syndrome.symbol_bits());
  plan.one_row = code_.has_one_row();
  plan.is_byte_reed_solomon = code_.is_byte_reed_solomon();
  plan.tau = code_.tau();
  plan.is_narrow_sense = plan.one_row && code_.q() == 2 && plan.tau.j == 1;
  plan.rows = plan.one_row ? 1 : 2 * plan.t;

  std::vector<bool> covered(code_.checks().size());
  for (int i = 0; i < plan.rows; ++i) {
    plan.row_start[i] = static_cast<int>(table_.size());
    plan.row_length[i] = i == 0 ? code_.max_erasures() : b_row_length(plan.t, i);
    for (int j = 0; j < plan.row_length[i]; ++j) {
      const auto [check, steps] = code_.defining_set().conjugate(plan.tau + Point{i, j});
      table_.push_back({syndrome.check(check), steps * plan.symbol_degree});
      covered[check] = true;
    }
  }
  for (size_t c = 0; c < covered.size(); ++c) {
    if (!covered[c]) extras_.push_back({syndrome.check(c), code_.checks()[c].exponent});
  }

  const Point end = code_.stored_shape();
  for (int i = 0; i < end.i; ++i)
    row_of_x_[x_points_.emplace_back(code_.monomial_value({i, 0}, {1, 0}))] = i;
  for (int j = 0; j < end.j; ++j)
    column_of_y_[y_points_.emplace_back(code_.monomial_value({0, j}, {0, 1}))] = j;
  for (const int32_t position : code_.positions())
    locators_.push_back({x_points_[code_.cell(position).i], y_points_[code_.cell(position).j]});
  row_of_x_[0] = column_of_y_[0] = Plan::kEmpty;
  plan.rectangle = code_.spec().data.value_or(code_.shape());
  plan.columns = code_.shape().j;
  plan.table_size = static_cast<int>(table_.size());
  plan.extra_count = static_cast<int>(extras_.size());
  plan.x_axis.count = static_cast<int>(x_points_.size());
  plan.y_axis.count = static_cast<int>(y_points_.size());
}

}  // namespace hyperbms::lockstep
