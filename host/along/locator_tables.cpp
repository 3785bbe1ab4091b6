#include "along/locator_tables.h"

#include "circuit/bit_matrices.h"

namespace hyperbms::along {

LocatorTables::LocatorTables(const CodeModel& code) : powers(code.max_erasures() + 1) {
  const ByteField field(code.field());
  const int count = code.max_erasures(), order = code.shape().j, tau = code.tau().j;
  from_element = affine_under([&](unsigned x) { return field.byte(x); });
  for (unsigned x = 0; x < 256; ++x) symbols[field.byte(x)] = code.symbol(x);
  for (int k = 0; k < count; ++k) {
    checks.push_back(code.defining_set().conjugate({0, tau + k}).check);
    checks_are_in_order &= checks.back() == k;
  }

  powers[0].fill(1);
  for (size_t position = 0; position < code.n(); ++position) {
    const auto power = [&](int exponent) {
      return field.byte(code.monomial_value(code.cell(position), {0, exponent + 2 * order}));
    };
    locators[position] = power(1);
    scales[position] = power(-tau - count);
    for (int k = 0; k < count; ++k) {
      powers[k + 1][position] = power(-k - 1);
      columns.push_back(power(tau + k));
    }
  }
  columns.resize(columns.size() + 64);
}

}  // namespace hyperbms::along
