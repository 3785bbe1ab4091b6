// The kernels on the rows of a stripe. Compiled once for each backend.
#include "cpu_simd/stripe/vector_stripes.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {
namespace {

bool multiply_rows(const StripeMap& map, const StripeRows& rows, size_t columns) {
  return map.passes.empty() || StripeProduct(map).run(rows, columns);
}

/// One input leaves nothing to sum, so the matrices of a few rows stay in registers instead.
template <size_t kRows>
void add_to_rows(const BitMatrices& products, const RowChange& change, size_t columns) {
  if constexpr (kRows > 1) {
    if (change.factors.size() < kRows) return add_to_rows<kRows - 1>(products, change, columns);
  }
  const uint8_t *const before = change.before, *const after = change.after;
  ByteMap<>::Matrix matrices[kRows];
  uint8_t* rows[kRows];
  HYPERBMS_UNROLL_VECTORS
  for (size_t k = 0; k < kRows; ++k)
    matrices[k] = ByteMap<>::matrices(products)[change.factors[k]], rows[k] = change.rows[k];
  const auto add = [&](size_t at, auto load, auto store) HWY_ATTR {
    const ByteMap<> operand(before != nullptr ? load(after + at) ^ load(before + at)
                                              : load(after + at));
    Bytes sums[kRows];
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kRows; ++k) sums[k] = operand.add_image(load(rows[k] + at), matrices[k]);
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kRows; ++k) store(sums[k], rows[k] + at);
  };
  const size_t tail = columns % kWidth, whole = columns - tail;
  for (size_t at = 0; at < whole; at += kWidth) {
    add(
        at, [](const uint8_t* from) HWY_ATTR { return hn::LoadU(kBytes, from); },
        [](Bytes sum, uint8_t* to) HWY_ATTR { hn::StoreU(sum, kBytes, to); });
  }
  if (tail == 0) return;
  Slot copy{};
  add(
      whole,
      [&](const uint8_t* from) HWY_ATTR { return std::memcpy(copy.bytes, from, tail), read(copy); },
      [&](Bytes sum, uint8_t* to)
          HWY_ATTR { write(copy, sum), std::memcpy(to, copy.bytes, tail); });
}

void add_multiples(const BitMatrices& products, const RowChange& change, size_t columns) {
  constexpr size_t kRows = 4;
  for (size_t first = 0; first < change.factors.size(); first += kRows) {
    add_to_rows<kRows>(
        products, {change.before, change.after, change.factors.subspan(first), change.rows + first},
        columns);
  }
}

size_t mark_nonzero(const uint8_t* row, size_t columns, uint64_t* bits) {
  size_t count = 0;
  for (size_t word = 0; word < columns / 64; ++word, row += 64) {
    uint64_t marks = 0;
    HYPERBMS_UNROLL_VECTORS
    for (size_t at = 0; at < 64; at += kWidth)
      marks |= lanes_of(hn::LoadU(kBytes, row + at) != hn::Zero(kBytes)) << at;
    bits[word] |= marks;
    count += __builtin_popcountll(marks);
  }
  return count;
}

}  // namespace

extern const StripeKernels kStripe{kHasGfni, multiply_rows, add_multiples, mark_nonzero};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
