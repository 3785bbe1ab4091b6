// The last step of a word map: from a digest to the output.
#pragma once

#include <span>

#include "along/word_map.h"
#include "cpu_simd/vectors/blocks.h"
#include "cpu_simd/vectors/transpose.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

template <size_t kImage, class Tag>
HWY_INLINE void add_images(Tag tag, const along::NibbleTable& table, const uint8_t* digest,
                           uint8_t* output) {
  constexpr size_t kStep = hn::MaxLanes(Tag{});
  const auto* images = reinterpret_cast<const uint8_t*>(table.images.data());
  for (size_t slice = table.slices; slice > 0; --slice, output += kImage) {
    hn::Vec<Tag> sums[kImage / kStep];
    HYPERBMS_UNROLL_VECTORS
    for (auto& sum : sums) sum = hn::Zero(tag);
    _Pragma("GCC unroll 2") for (const uint32_t input : table.inputs) {
      const size_t byte = digest[input];
      HYPERBMS_UNROLL_VECTORS
      for (size_t at = 0; at < kImage; at += kStep) {
        sums[at / kStep] ^= hn::Load(tag, images + byte % 16 * kImage + at) ^
                            hn::Load(tag, images + (16 + byte / 16) * kImage + at);
      }
      images += 32 * kImage;
    }
    HYPERBMS_UNROLL_VECTORS
    for (size_t at = 0; at < kImage; at += kStep) hn::StoreU(sums[at / kStep], tag, output + at);
  }
}

/// It fills the table's slices, with zeros after the output.
HWY_INLINE void look_up(const along::NibbleTable& table, const uint8_t* digest, uint8_t* output) {
  switch (table.width) {
    case 16: add_images<16>(kSixteen, table, digest, output); break;
    case 32: add_images<32>(kStrip, table, digest, output); break;
    case 64: add_images<64>(kStrip, table, digest, output); break;
    case 96: add_images<96>(kStrip, table, digest, output); break;
    default: add_images<along::NibbleTable::kMaxWidth>(kStrip, table, digest, output);
  }
}

/// The same for up to 16 digests, by a table that has `matrices`. Byte b of output k goes to
/// b * pitch + k, and 16 bytes of each row are written.
HWY_NOINLINE inline void look_up_across(const along::NibbleTable& table,
                                        std::span<const uint8_t* const> digests, uint8_t* outputs,
                                        size_t pitch) {
  const size_t inputs = table.inputs.size();
  alignas(Block) uint8_t nibbles[along::NibbleTable::kFew][Block::kBytes];
  for (size_t first = 0; first < inputs; first += kBlock) {
    hn::Vec128<uint8_t> rows[kBlock];
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kBlock; ++k)
      rows[k] = hn::LoadU(kSixteen, digests[k < digests.size() ? k : 0] + first);
    transpose_blocks(rows);
    HYPERBMS_UNROLL_VECTORS
    for (size_t k = 0; k < kBlock; ++k) {
      hn::Store(rows[k] & hn::Set(kSixteen, 15), kSixteen, nibbles[first + k]);
      hn::Store(hn::ShiftRight<4>(rows[k]), kSixteen, nibbles[first + k] + 16);
    }
  }
  const Block* matrix = table.matrices.data();
  for (const Block* const end = matrix + table.matrices.size(); matrix != end; outputs += pitch) {
    Strip sum = hn::Zero(kStrip);
    _Pragma("GCC unroll 4") for (size_t k = 0; k < inputs; ++k, ++matrix) {
      for (size_t at = 0; at < Block::kBytes; at += kStripBytes)
        sum ^= hn::TableLookupBytes(hn::Load(kStrip, &matrix->bytes[at]),
                                    hn::Load(kStrip, &nibbles[k][at]));
    }
    hn::StoreU(sum_of_halves(kStrip, sum), kSixteen, outputs);
  }
}

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
