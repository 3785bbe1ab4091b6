// Encodes the codes that are made from others: products, and extended codes.
#pragma once

#include "code/batch.h"
#include "kernels/device/soft/line_solvers.h"

namespace hyperbms::kernels {

/// Sets the last bit of bare words whose others are those of the base.
struct ExtendKernel {
  Items words;
  uint32_t count;
  uint32_t address;  ///< of that bit
  bool is_alone;     ///< in its byte, which has then not been written

  [[nodiscard]] size_t threads() const { return count; }

  HYPERBMS_SHARED void operator()(size_t word) const {
    const uint32_t last = address / 8;
    const uint32_t own = is_alone ? 0 : words.byte(word, last);
    uint32_t sum = own;
    HYPERBMS_UNROLL_BY_8
    for (uint32_t byte = 0; byte < last; ++byte) sum ^= words.byte(word, byte);
    words.byte(word, last) = static_cast<uint8_t>(own | parity(sum) << address % 8);
  }
};

/// A CUDA block makes one block of a binary product, as rows of 32-bit words with the first column
/// in the lowest bit.
struct BlockEncodingKernel {
  static constexpr uint32_t kMaxLength = LineCode::kMaxLength, kMaxWords = kMaxLength / 32;

  struct Code {
    uint32_t n, k;
    const uint32_t* generator;  ///< the line, in kMaxWords, of each bit of a message
  };
  struct Shared {
    uint32_t rows[kMaxLength][kMaxWords + 1];
  };

  Code row, column;
  Items messages, records;
  uint32_t count;

  [[nodiscard]] size_t blocks() const { return count; }

  template <class Team>
  HYPERBMS_SHARED void operator()(const Team& team, uint32_t index, Shared& shared) const {
    const auto for_each_word = [&](uint32_t first_row, uint32_t end_row, auto make) {
      team.each([&](uint32_t thread) {
        const uint32_t words = (row.n + 31) / 32;
        HYPERBMS_KEEP_LOOP
        for (uint32_t task = first_row * words + thread; task < end_row * words;
             task += kBlockThreads)
          shared.rows[task / words][task % words] = make(task / words, task % words);
      });
    };
    const Items message = messages.from(index);
    for_each_word(0, column.k, [&](uint32_t line, uint32_t word) {
      uint32_t sum = 0;
      HYPERBMS_UNROLL_BY_8
      for (uint32_t at = 0; at < row.k; ++at) {
        const uint32_t bit = line * row.k + at,
                       is_set = message.byte(0, bit / 8) >> (7 - bit % 8) & 1;
        sum ^= load_word(row.generator + at * kMaxWords + word) & (0U - is_set);
      }
      return sum;
    });
    for_each_word(column.k, column.n, [&](uint32_t line, uint32_t word) {
      uint32_t sum = 0;
      HYPERBMS_UNROLL_BY_8
      for (uint32_t at = 0; at < column.k; ++at) {
        const uint32_t is_set =
            load_word(column.generator + at * kMaxWords + line / 32) >> line % 32 & 1;
        sum ^= shared.rows[at][word] & (0U - is_set);
      }
      return sum;
    });
    team.each([&](uint32_t thread) {
      HYPERBMS_KEEP_LOOP
      for (uint32_t byte = thread; 8 * byte < row.n * column.n; byte += kBlockThreads) {
        uint32_t line = 8 * byte / row.n, at = 8 * byte - line * row.n, bits = 0;
        HYPERBMS_UNROLL
        for (uint32_t bit = 0; bit < 8; ++bit) {
          bits = 2 * bits + (line < column.n ? shared.rows[line][at / 32] >> at % 32 & 1 : 0);
          if (++at == row.n) at = 0, ++line;
        }
        records.byte(index, byte) = static_cast<uint8_t>(bits);
      }
    });
  }
};

}  // namespace hyperbms::kernels
