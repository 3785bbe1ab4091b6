// The last step of a word map takes a digest to the output. The map is linear, so that is the sum
// of one image for each nibble.
#pragma once

#include "along/nibble_table.h"
#include "cpu_simd/vectors/blocks.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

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

/// Looks a digest up. This fills the table's slices, with zeros after the output.
HWY_INLINE void look_up(const along::NibbleTable& table, const uint8_t* digest, uint8_t* output) {
  switch (table.width) {
    case 16: add_images<16>(kSixteen, table, digest, output); break;
    case 32: add_images<32>(kStrip, table, digest, output); break;
    case 64: add_images<64>(kStrip, table, digest, output); break;
    case 96: add_images<96>(kStrip, table, digest, output); break;
    default: add_images<along::NibbleTable::kMaxWidth>(kStrip, table, digest, output);
  }
}

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
