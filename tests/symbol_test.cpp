#include <gtest/gtest.h>

#include <random>

#include "cpu_simd/dispatch/symbol_arrays.h"

namespace hyperbms::test {
namespace {

// The buffers have no byte to spare, so a sanitizer sees any block that runs past them.
void expect_packs_as_one_by_one(const simd::SymbolKernels& kernels, const simd::SymbolRows& rows,
                                size_t integer_bytes, std::mt19937& random) {
  const size_t row_bytes = rows.packing.bytes(rows.symbols);
  std::vector<uint8_t> symbols(rows.count * rows.symbols), integers(symbols.size() * integer_bytes);
  std::vector<uint8_t> expected(rows.count * row_bytes);
  uint64_t bits = 0;
  for (size_t k = 0; k < symbols.size(); ++k) {
    bits |= integers[k * integer_bytes] = symbols[k] = random() & rows.packing.mask();
    rows.packing.set(&expected[k / rows.symbols * row_bytes], k % rows.symbols, symbols[k]);
  }
  std::vector<uint8_t> packed(expected.size(), 0xff), unpacked(symbols.size(), 0xff);
  EXPECT_EQ(kernels.pack(rows, integers.data(), integer_bytes, packed.data()), bits);
  EXPECT_EQ(packed, expected);
  kernels.unpack(rows, expected.data(), unpacked.data());
  EXPECT_EQ(unpacked, symbols);

  if (integers.empty()) return;
  const size_t byte = random() % integers.size();
  integers[byte] |= 0x80;
  EXPECT_EQ(kernels.pack(rows, integers.data(), integer_bytes, packed.data()),
            bits | uint64_t{0x80} << 8 * (byte % integer_bytes));
}

TEST(SymbolArrays, PackAndUnpackOnEveryTarget) {
  std::mt19937 random(1);
  ASSERT_FALSE(simd::symbol_kernels().empty());
  for (const simd::SymbolKernels& kernels : simd::symbol_kernels()) {
    for (int round = 0; round < 640; ++round) {
      const simd::SymbolRows rows{{1U << round % 4, round / 4 % 2 == 0},
                                  random() % 6,
                                  1 + random() % (round < 320 ? 40 : 1100)};
      SCOPED_TRACE(round);
      expect_packs_as_one_by_one(kernels, rows, 1U << round / 8 % 4, random);
    }
  }
}

TEST(SymbolArrays, ThePublicCallsCheckTheirSizes) {
  const Packing nibbles{4, true};
  const std::vector<uint8_t> symbols = {1, 2, 3, 4, 5, 6};
  std::vector<uint8_t> packed(4), unpacked(6);
  EXPECT_EQ(pack_symbols(nibbles, 3, symbols, 1, packed), 7U);
  EXPECT_EQ(packed, (std::vector<uint8_t>{0x12, 0x30, 0x45, 0x60}));
  unpack_symbols(nibbles, 3, packed, unpacked);
  EXPECT_EQ(unpacked, symbols);

  EXPECT_THROW(pack_symbols(nibbles, 3, symbols, 2, packed), Error);
  EXPECT_THROW(pack_symbols(nibbles, 1, symbols, 3, std::span(packed).first(2)), Error);
  EXPECT_THROW(unpack_symbols(nibbles, 4, packed, unpacked), Error);
  EXPECT_THROW(unpack_symbols(nibbles, 0, {}, {}), Error);
  EXPECT_THROW(unpack_symbols({16, true}, 2, packed, std::span(unpacked).first(2)), Error);
}

}  // namespace
}  // namespace hyperbms::test
