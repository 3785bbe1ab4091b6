// GF(2^m), bit-sliced: an element is m planes, and bit k of every plane belongs to lane k. A
// product is m^2 ands and exclusive-ors for 8 * kWidth lanes, with no table, on any instruction
// set.
#pragma once

#include <array>
#include <utility>

#include "algebra/binary_moduli.h"
#include "cpu_simd/solve/plane.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

/// sum = base + the polynomial `terms`, reduced modulo the field's.
template <int kDegree>
HWY_INLINE void add_reduced(Plane* sum, const Plane* base, Plane (&terms)[2 * kDegree - 1]) {
  HYPERBMS_UNROLL_VECTORS
  for (int high = 2 * kDegree - 2; high >= kDegree; --high) {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kDegree; ++k) {
      if ((kBinaryModuli[kDegree] >> k & 1) == 0) continue;
      terms[high - kDegree + k] = terms[high - kDegree + k] ^ terms[high];
    }
  }
  HYPERBMS_UNROLL_VECTORS
  for (int k = 0; k < kDegree; ++k) sum[k] = base[k] ^ terms[k];
}

template <int kDegree>
void add_product(Plane* sum, const Plane* base, const Plane* x, const Plane* y) {
  Plane terms[2 * kDegree - 1];
  HYPERBMS_UNROLL_VECTORS
  for (int i = 0; i < kDegree; ++i) {
    HYPERBMS_UNROLL_VECTORS
    for (int j = 0; j < kDegree; ++j) {
      const bool is_first = i == 0 || j == kDegree - 1;
      terms[i + j] = is_first ? x[i] & y[j] : terms[i + j] ^ (x[i] & y[j]);
    }
  }
  add_reduced<kDegree>(sum, base, terms);
}

template <int kDegree>
void add_square(Plane* sum, const Plane* base, const Plane* x, const Plane* /*y*/) {
  Plane terms[2 * kDegree - 1];
  HYPERBMS_UNROLL_VECTORS
  for (int k = 0; k < 2 * kDegree - 1; ++k) terms[k] = k % 2 == 0 ? x[k / 2] : Plane{};
  add_reduced<kDegree>(sum, base, terms);
}

/// Multiplies by the element with only bit 1 set.
template <int kDegree>
void shift_once(Plane* x) {
  const Plane overflow = x[kDegree - 1];
  HYPERBMS_UNROLL_VECTORS
  for (int k = kDegree - 1; k > 0; --k)
    x[k] = (kBinaryModuli[kDegree] >> k & 1) != 0 ? x[k - 1] ^ overflow : x[k - 1];
  x[0] = overflow;
}

/// The only operations that depend on the exact degree. The decoder calls them through pointers,
/// so that it is compiled for a few sizes of element and not for sixteen.
struct FieldKernels {
  /// `sum` may be any of the operands.
  using Kernel = void (*)(Plane* sum, const Plane* base, const Plane* x, const Plane* y);
  Kernel add_product;
  Kernel add_square;
  void (*shift_once)(Plane* x);
};

template <int kDegree = 16>
FieldKernels field_kernels(int degree) {
  if constexpr (kDegree > 1) {
    if (degree < kDegree) return field_kernels<kDegree - 1>(degree);
  }
  return {add_product<kDegree>, add_square<kDegree>, shift_once<kDegree>};
}

/// A product that is computed where it is assigned. Stores are what wide vectors run short of, and
/// a temporary would triple them. It must not outlive the statement that makes it.
struct PendingProduct {
  FieldKernels::Kernel kernel;
  int degree;
  const Plane *zero, *x, *y;
};

/// An element of a field of degree at most kPlanes; the planes past the degree stay zero.
/// Its operations are calls: inlined all over the decoder they overflow the instruction cache, and
/// left to the compiler the copies become slow string instructions.
template <int kPlanes>
struct Sliced {
  Plane planes[kPlanes];

  HWY_NOINLINE Sliced() {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) planes[k].bits = hn::Zero(kBytes);
  }
  Sliced(const Sliced& other) { *this = other; }
  HWY_INLINE Sliced(const PendingProduct& product) {
    for (int k = product.degree; k < kPlanes; ++k) planes[k] = Plane{};
    *this = product;
  }

  HWY_INLINE Sliced& operator=(const PendingProduct& product) {
    product.kernel(planes, product.zero, product.x, product.y);
    return *this;
  }

  HWY_NOINLINE Sliced& operator=(const Sliced& other) {  // NOLINT(*-self-assignment)
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) planes[k].bits = other.planes[k].bits;
    return *this;
  }

  HWY_NOINLINE Sliced& operator^=(const Sliced& other) {
    HYPERBMS_UNROLL_VECTORS
    for (int k = 0; k < kPlanes; ++k) planes[k] = planes[k] ^ other.planes[k];
    return *this;
  }
};

template <int kPlanes>
HWY_INLINE Plane any_plane(const Plane (&planes)[kPlanes]) {
  Plane mask = planes[0];
  HYPERBMS_UNROLL_VECTORS
  for (int k = 1; k < kPlanes; ++k) mask = mask | planes[k];
  return mask;
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
