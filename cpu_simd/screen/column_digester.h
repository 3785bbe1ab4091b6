// Digests a word over GF(256) to its syndrome. Each symbol chooses a shuffle table, which
// multiplies its column of the parity-check matrix: see along/byte_matrix.h.
#pragma once

#include "along/word_map.h"
#include "cpu_simd/screen/records.h"
#include "cpu_simd/vectors/blocks.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class ColumnDigester {
 public:
  static constexpr size_t kMinPart = 0;

  ColumnDigester(const along::WordMap& /*all*/, const along::ColumnMap& map) : map_(map) {}

  HWY_INLINE void digest(const Records& records, size_t index, Digests out) const {
    const along::ColumnMap::Word& word = map_.words[index];
    const size_t groups = word.columns->groups();
    const Block* const products = map_.products.data();
    for (size_t record = 0; record < records.count; ++record) {
      const Block* rows = word.columns->row(0);
      for (const along::ByteRun& run : word.symbols) {
        const uint8_t* const bytes =
            records.parts[run.part] + record * records.strides[run.part] + run.offset;
        const auto term = [=, stride = size_t{run.stride}](size_t k) {
          return ScaledRow{products + bytes[k * stride], rows + k * groups};
        };
        const bool adds = &run != word.symbols.data();
        // A short syndrome skips the set-up for a long one, which would cost as much as its sums.
        groups == 1 ? sum_scaled_rows<1>(run.count, term, 0, 1, out.bytes(record), adds)
                    : sum_long(run.count, term, groups, out.bytes(record), adds);
        rows += run.count * groups;
      }
    }
  }

 private:
  template <class Term>
  HWY_NOINLINE static void sum_long(size_t count, Term term, size_t groups, uint8_t* sums,
                                    bool adds) {
    sum_scaled_rows(count, term, 0, groups, sums, adds);
  }

  const along::ColumnMap& map_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
