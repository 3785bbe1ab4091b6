#include "lockstep/byte_tables.h"

#include <algorithm>

#include "algebra/cantor_basis.h"
#include "circuit/bit_matrices.h"

namespace hyperbms::lockstep {
namespace {

using Points = std::array<uint8_t, 256>;

uint64_t product_matrix(uint8_t factor) {
  return affine_under([=](unsigned x) { return byte_product(factor, x); });
}

ByteTables::Run run_from(const Points& points, unsigned first, int degree) {
  ByteTables::Run run{points[first] * uint64_t{0x0101010101010101}, {}, {}};
  auto twiddle = run.twiddles.begin();
  for (unsigned half = ByteTables::kRun / 2; half > 0; half /= 2) {
    for (unsigned k = 0; k < ByteTables::kRun; k += 2 * half)
      *twiddle++ = product_matrix(points[(first + k) / half]);
  }
  for (int j = ByteTables::kRun; j <= degree; j += ByteTables::kRun)
    run.high_terms[j / ByteTables::kRun - 1] =
        product_matrix(cantor_value(points, j, first, byte_product));
  return run;
}

}  // namespace

ByteTables::ByteTables(const SyndromeBits& syndrome, const Plan& plan)
    : field(syndrome.code().field()),
      from_element(affine_under([&](unsigned x) { return field.byte(x); })),
      checks(syndrome.bits()) {
  for (size_t c = 0; c < syndrome.code().checks().size(); ++c) {
    const SubfieldBits& check = syndrome.check(c);
    for (unsigned byte = 0; byte < 2; ++byte) {
      checks[check.first_bit][byte] = affine_under([&](unsigned bit) {
        const unsigned k = 8 * byte + std::countr_zero(bit) - check.first_bit % 8;
        return k < check.bits ? field.byte(check.basis[k]) : 0;
      });
    }
  }
  for (unsigned x = 1; x <= plan.units; ++x) {
    meanings[0][field.byte(x)] = std::max(plan.column_of_y[x] + 1, 0);
    meanings[1][field.byte(x)] = std::max(plan.row_of_x[x] + 1, 0);
    meanings[2][field.byte(x)] = plan.symbol_of_element[x];
  }

  static const Points points = cantor_points(byte_product);
  const int degree = plan.one_row ? plan.t : 2 * plan.t;
  for (size_t axis = 0; axis < 2; ++axis) {
    for (unsigned first = 0; first < 256; first += kRun) {
      const auto is_on_axis = [&](uint8_t point) { return meanings[axis][point] != 0; };
      if (std::any_of(&points[first], &points[first] + kRun, is_on_axis))
        runs[axis].push_back(run_from(points, first, degree));
    }
  }
  offset_of_bit = affine_under([](unsigned bit) { return points[std::countr_zero(bit)]; });
  for (const std::bitset<256>& polynomial : cantor_polynomials(degree + 1)) {
    const auto j = static_cast<uint8_t>(rebasing_ends.size());
    for (uint8_t k = 0; k < j; ++k) {
      if (polynomial[k]) rebasing.push_back({j, k});
    }
    rebasing_ends.push_back(rebasing.size());
  }
}

}  // namespace hyperbms::lockstep
