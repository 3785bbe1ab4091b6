#include "tests/support/gfni_model.h"

#include <algorithm>
#include <cstdint>
#include <cstring>

#include "cpu_simd/dispatch/targets.h"

namespace hyperbms::simd::gfni_model {
extern const ScreeningKernels kScreening;
extern const SolvingKernels kByteSolving;
extern const StripeKernels kStripe;
}  // namespace hyperbms::simd::gfni_model

namespace hyperbms::test {
namespace {

constexpr uint64_t kOnes = 0x0101010101010101;

/// Bit k of each byte is the parity of what that byte shares with byte 7 - k of the matrix.
uint64_t affine(uint64_t eight, uint64_t matrix) {
  uint64_t result = 0;
  for (int k = 0; k < 8; ++k) {
    uint64_t shared = eight & (matrix >> 8 * (7 - k) & 0xff) * kOnes;
    for (const int shift : {4, 2, 1}) shared ^= shared >> shift;
    result |= (shared & kOnes) << k;
  }
  return result;
}

/// Multiplies eight pairs of bytes modulo x^8 + x^4 + x^3 + x + 1.
uint64_t product(uint64_t a, uint64_t b) {
  uint64_t result = 0;
  for (int k = 0; k < 8; ++k) {
    result ^= a & (b >> k & kOnes) * 0xff;
    a = (a & 0x7f * kOnes) << 1 ^ (a >> 7 & kOnes) * 0x1b;
  }
  return result;
}

uint64_t affine_of_inverse(uint64_t eight, uint64_t matrix) {
  uint64_t inverse = kOnes;
  for (int k = 1; k < 8; ++k) inverse = product(inverse, eight = product(eight, eight));
  return affine(inverse, matrix);
}

template <uint64_t (*kOperation)(uint64_t, uint64_t)>
void on_each_eight(void* first, const void* second, size_t size) {
  uint64_t a[8], b[8];
  std::memcpy(a, first, size), std::memcpy(b, second, size);
  for (size_t k = 0; k < size / 8; ++k) a[k] = kOperation(a[k], b[k]);
  std::memcpy(first, a, size);
}

}  // namespace

void gf2p8affineqb(void* bytes, const void* matrices, size_t size) {
  on_each_eight<affine>(bytes, matrices, size);
}
void gf2p8affineinvqb(void* bytes, const void* matrices, size_t size) {
  on_each_eight<affine_of_inverse>(bytes, matrices, size);
}
void gf2p8mulb(void* bytes, const void* factors, size_t size) {
  on_each_eight<product>(bytes, factors, size);
}

const simd::Target* gfni_model_target() {
  const simd::Target& base =
      *std::find_if(simd::targets().begin(), simd::targets().end(),
                    [](const simd::Target& target) { return target.name == HYPERBMS_MODEL_BASE; });
  static const simd::Target model{"gfni-model",   base.description,
                                  base.supported, simd::gfni_model::kScreening,
                                  base.solving,   &simd::gfni_model::kByteSolving,
                                  base.soft,      simd::gfni_model::kStripe};
  return &model;
}

}  // namespace hyperbms::test
