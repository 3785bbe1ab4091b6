#include "lockstep/byte_tables.h"

#include "circuit/bit_matrices.h"

namespace hyperbms::lockstep {
namespace {

using Points = std::array<uint8_t, 256>;

uint64_t product_matrix(uint8_t factor) {
  return affine_under([=](unsigned x) { return byte_product(factor, x); });
}

ByteTables::Run run_from(const Points& points, unsigned first, unsigned on_axis, int degree) {
  constexpr uint64_t kOnes = 0x0101010101010101;
  ByteTables::Run run{points[first] * kOnes, on_axis * kOnes, {}, {}};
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
      to_element(affine_under([&](uint8_t byte) { return field.element(byte); })),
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

  static const Points points = cantor_points(byte_product);
  const int degree = plan.one_row ? plan.t : 2 * plan.t;
  for (size_t axis = 0; axis < 2; ++axis) {
    for (unsigned first = 0; first < 256; first += kRun) {
      const int32_t* const index = axis == 0 ? plan.column_of_y : plan.row_of_x;
      unsigned on_axis = 0;
      for (int k = 0; k < kRun; ++k) {
        const uint8_t point = points[first + k];
        on_axis |= (field.is_member(point) && index[field.element(point)] >= 0 ? 1U : 0U) << k;
      }
      if (on_axis != 0) runs[axis].push_back(run_from(points, first, on_axis, degree));
    }
  }
  offset_of_bit = affine_under([](unsigned bit) { return points[std::countr_zero(bit)]; });
  rebasing = cantor_steps(degree + 1);
}

}  // namespace hyperbms::lockstep
