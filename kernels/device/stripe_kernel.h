// The product of stripe/stripe_map.h, on rows in device memory.
//
// A GPU has no instruction for bytes times a constant, but `prmt` picks four bytes out of eight. So
// a byte is cut into three, three and two bits, and each part picks its share of the product from a
// table that fits in two registers.
#pragma once

#include "hyperbms/hyperbms.hpp"
#include "kernels/device/quad.h"

namespace hyperbms::kernels {

/// The products of one factor.
struct FactorTables {
  Quad threes;    ///< with each value of bits 0 to 2, and then of bits 4 to 6
  uint32_t tops;  ///< with each value of the bits 3 and 7
};

/// A block takes a tile of columns, for all the inputs and for up to kOutputs outputs.
template <uint32_t kOutputs>
struct StripeKernel {
  static constexpr uint32_t kMaxInputs = 256;
  static constexpr uint32_t kQuads = 2;  ///< of each row, in a thread
  static constexpr uint32_t kTile = kBlockThreads * kQuads * sizeof(Quad);

  /// The tables of each of the `factors`.
  struct Shared {
    Quad threes[kMaxInputs * kOutputs];
    Quad tops[kMaxInputs * kOutputs / 4];
  };

  // All that depends on the loss travels with the launch, so a new loss takes no memory or copy.
  const uint8_t* inputs[kMaxInputs];
  uint8_t factors[kMaxInputs * kOutputs];  ///< input after input
  uint8_t* outputs[kOutputs];
  const FactorTables* tables;  ///< of each factor
  uint32_t input_count;        ///< an even number
  uint32_t output_count;
  uint32_t checks;  ///< so many first outputs are compared, and not written
  size_t columns;
  bool is_aligned;  ///< whether every row starts on a Quad
  /// If given, this has one for each tile: kFailed if a check fails. Only the first launch writes
  /// 0.
  int8_t* results;
  bool is_first;

  [[nodiscard]] size_t blocks() const { return (columns + kTile - 1) / kTile; }

  template <class Team>
  HYPERBMS_SHARED void operator()(const Team& team, uint32_t tile, Shared& shared) const {
    team.each([&](uint32_t thread) {
      HYPERBMS_KEEP_LOOP
      for (uint32_t at = thread; at < input_count * kOutputs; at += kBlockThreads) {
        shared.threes[at] = load_quad(&tables[factors[at]].threes);
        shared.tops[at / 4].words[at % 4] = load_word(&tables[factors[at]].tops);
      }
    });
    const size_t first = size_t{tile} * kTile;
    const bool is_whole = is_aligned && first + kTile <= columns;
    const uint32_t failures = team.count([&](uint32_t thread) {
      return is_whole ? multiply(WholeQuads{first + thread * sizeof(Quad)}, shared)
                      : multiply(SingleBytes{first + thread, columns}, shared);
    });
    if (results == nullptr || (failures == 0 && !is_first)) return;
    team.each([&](uint32_t thread) {
      if (thread == 0) results[tile] = failures == 0 ? 0 : kFailed;
    });
  }

 private:
  // Columns are independent, so a thread may have any. In both these ways, neighbouring threads
  // have neighbouring bytes.
  struct WholeQuads {
    size_t first;

    [[nodiscard]] HYPERBMS_SHARED Quad read(const uint8_t* row, uint32_t quad) const {
      return load_quad(row + first + quad * (kTile / kQuads));
    }
    HYPERBMS_SHARED void write(uint8_t* row, uint32_t quad, const Quad& bytes) const {
      store(row + first + quad * (kTile / kQuads), bytes);
    }
  };
  struct SingleBytes {
    size_t first, end;

    [[nodiscard]] HYPERBMS_SHARED Quad read(const uint8_t* row, uint32_t quad) const {
      Quad bytes{};
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < sizeof(Quad); ++k) {
        if (column(quad, k) < end)
          bytes.words[k / 4] |= uint32_t{row[column(quad, k)]} << k % 4 * 8;
      }
      return bytes;
    }
    HYPERBMS_SHARED void write(uint8_t* row, uint32_t quad, const Quad& bytes) const {
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < sizeof(Quad); ++k) {
        if (column(quad, k) < end)
          row[column(quad, k)] = static_cast<uint8_t>(bytes.words[k / 4] >> k % 4 * 8);
      }
    }
    [[nodiscard]] HYPERBMS_SHARED size_t column(uint32_t quad, uint32_t byte) const {
      return first + (quad * sizeof(Quad) + byte) * kBlockThreads;
    }
  };

  /// The products of the three parts of each byte of a Quad.
  struct Shares {
    Quad low, high, top;
  };
  /// Those parts, as the selectors of pick_bytes. A word of selectors
  /// has two bytes from each of two words in turn, and so have the sums until they are `untangled`.
  struct Parts {
    uint32_t low[4], high[4], top[4];

    HYPERBMS_SHARED explicit Parts(const Quad& bytes) {
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < 4; k += 2) {
        const uint32_t one = bytes.words[k], other = bytes.words[k + 1];
        const uint32_t lows = choose_bits(0x0f0f0f0f, one, other << 4);
        const uint32_t highs = choose_bits(0x0f0f0f0f, one >> 4, other);
        low[k] = lows & 0x77777777;
        high[k] = highs & 0x77777777;
        top[k] = choose_bits(0x11111111, lows >> 3, highs >> 2) & 0x33333333;
        low[k + 1] = low[k] >> 16, high[k + 1] = high[k] >> 16, top[k + 1] = top[k] >> 16;
      }
    }
    [[nodiscard]] HYPERBMS_SHARED Shares times(const Quad& threes, uint32_t tops) const {
      Shares shares;
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < 4; ++k) {
        shares.low.words[k] = pick_bytes(threes.words[0], threes.words[1], low[k]);
        shares.high.words[k] = pick_bytes(threes.words[2], threes.words[3], high[k]);
        shares.top.words[k] = pick_bytes(tops, tops, top[k]);
      }
      return shares;
    }
  };

  HYPERBMS_SHARED static Quad untangled(const Quad& sum) {
    const auto [a, b, c, d] = sum.words;
    return {{pick_bytes(a, b, 0x6420), pick_bytes(a, b, 0x7531), pick_bytes(c, d, 0x6420),
             pick_bytes(c, d, 0x7531)}};
  }

  /// Returns whether a check fails in the columns of this thread.
  template <class Columns>
  HYPERBMS_SHARED bool multiply(const Columns own, const Shared& shared) const {
    Quad sums[kOutputs][kQuads] = {};
    // One instruction adds two shares, so the inputs go in pairs.
    HYPERBMS_KEEP_LOOP
    for (uint32_t in = 0; in < input_count; in += 2) {
      const uint8_t *const row = inputs[in], *const next_row = inputs[in + 1];
      const Parts parts[kQuads] = {Parts(own.read(row, 0)), Parts(own.read(row, 1))};
      const Parts next_parts[kQuads] = {Parts(own.read(next_row, 0)), Parts(own.read(next_row, 1))};
      Quad tops[kOutputs / 2];
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < kOutputs / 2; ++k)
        tops[k] = load_shared(shared.tops[in * kOutputs / 4 + k]);
      HYPERBMS_UNROLL
      for (uint32_t out = 0; out < kOutputs; ++out) {
        const uint32_t next = kOutputs + out;
        const Quad threes = load_shared(shared.threes[in * kOutputs + out]);
        const Quad next_threes = load_shared(shared.threes[in * kOutputs + next]);
        HYPERBMS_UNROLL
        for (uint32_t quad = 0; quad < kQuads; ++quad) {
          const Shares one = parts[quad].times(threes, tops[0].words[out]);
          const Shares other = next_parts[quad].times(next_threes, tops[next / 4].words[next % 4]);
          add_both(sums[out][quad], one.low, other.low);
          add_both(sums[out][quad], one.high, other.high);
          add_both(sums[out][quad], one.top, other.top);
        }
      }
    }
    uint32_t differences = 0;
    HYPERBMS_UNROLL
    for (uint32_t out = 0; out < kOutputs; ++out) {
      HYPERBMS_UNROLL
      for (uint32_t quad = 0; quad < kQuads; ++quad) {
        const Quad sum = untangled(sums[out][quad]);
        if (out < checks) {
          const Quad left = sum ^ own.read(outputs[out], quad);
          differences |= left.words[0] | left.words[1] | left.words[2] | left.words[3];
        } else if (out < output_count) {
          own.write(outputs[out], quad, sum);
        }
      }
    }
    return differences != 0;
  }
};

}  // namespace hyperbms::kernels
