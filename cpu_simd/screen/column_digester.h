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
    // A short syndrome skips the set-up for a long one, which would cost as much as its sums.
    word.columns->groups() == 1 ? sum_columns<1>(word, 1, records, out)
                                : sum_many(word, records, out);
  }

 private:
  using Word = along::ColumnMap::Word;

  HWY_NOINLINE void sum_many(const Word& word, const Records& records, Digests out) const {
    sum_columns<kMostGroups>(word, word.columns->groups(), records, out);
  }

  template <size_t kGroups>
  HWY_INLINE void sum_columns(const Word& word, size_t groups, const Records& records,
                              Digests out) const {
    const Block* const products = map_.products.data();
    for (size_t record = 0; record < records.count; ++record) {
      const Block* rows = word.columns->row(0);
      for (const along::ByteRun& run : word.symbols) {
        const uint8_t* const bytes =
            records.parts[run.part] + record * records.strides[run.part] + run.offset;
        const auto term = [=, stride = size_t{run.stride}](size_t k) {
          return ScaledRow{products + bytes[k * stride], rows + k * groups};
        };
        sum_scaled_rows<kGroups>(run.count, term, 0, groups, out.bytes(record),
                                 &run != word.symbols.data());
        rows += run.count * groups;
      }
    }
  }

  const along::ColumnMap& map_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
