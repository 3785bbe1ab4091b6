// A syndrome, or a parity, is the product of a matrix over GF(2) with the bytes of a word. A block
// of threads takes one word of each of 128 records, and so loads each piece of the matrix once for
// all of them. At a *step* it brings up to 128 bytes of each into a tile in shared memory, and
// leaves the arithmetic to a multiplier: NibbleMultiplier or TensorMultiplier.
//
// Words may start at any byte, and a wide load may not. So a row of the tile is a window on whole
// sectors of global memory, and the step's bytes start `skew` bytes into it. What hangs over at its
// end becomes the start of the next window, and a block loads no sector of a word twice.
#pragma once

#include <algorithm>

#include "code/batch.h"
#include "kernels/device/quad.h"

namespace hyperbms::kernels {

inline constexpr uint32_t kStepBytes = 128;
inline constexpr uint32_t kSectorBytes = 32;
/// The quads in the matrix from the bytes of one step to one quad of the product.
inline constexpr uint32_t kMatrixQuads = 8 * kStepBytes;

struct Step {
  enum class Kind : uint32_t { scattered, starts_run, continues_run };

  Kind kind;
  uint32_t part;        ///< of the record
  uint32_t first;       ///< of its entries in `offsets`
  uint32_t offset;      ///< the first of those
  uint32_t length;      ///< in bytes
  uint32_t run_length;  ///< from its first byte to the end of the run
  uint32_t matrix;      ///< the first of its matrices, one for each quad of the product
};

/// An affine map from each word of a record to some bits. See upload_matrices.
struct WordMatrices {
  const uint32_t* first_steps;  ///< of each share of each word, and the end of the last
  const Step* steps;
  const uint32_t* offsets;  ///< of bytes, in their part of the record
  const Quad* matrices;     ///< in the order that the multiplier wants
  const Quad* constants;    ///< by word and quad
  uint32_t words;
  /// The steps of a long word are shared among so many blocks, so that a few thousand such words
  /// fill a device. With more than one, each adds to products that must have been cleared.
  uint32_t shares;
  uint32_t product_bytes;
  uint32_t part_bytes[2];

  [[nodiscard]] constexpr uint32_t quads() const { return (product_bytes + 15) / 16; }
};

/// The bytes of one step, for all the rows of a block.
struct Tile {
  /// A step and one sector more. A further quad keeps the rows in different banks.
  static constexpr uint32_t kRowQuads = (kStepBytes + kSectorBytes) / sizeof(Quad) + 1;

  Quad rows[kBlockThreads][kRowQuads];
};

/// What a multiplier is to do at one step, for some quads of the product.
struct TileProduct {
  const Tile& tile;
  uint32_t first_skew, skew_step;
  uint32_t rows;           ///< those past these are zero
  uint32_t length;         ///< bytes past these are anything, and their matrix is zero
  uint32_t product_bytes;  ///< in those quads
  const Quad* matrices;
  Quad (*sums)[kBlockThreads];  ///< by quad and row, each in an order of the multiplier's own

  /// A row from one of the step's quads on.
  struct Row {
    const uint32_t* aligned;
    uint32_t shift;

    HYPERBMS_SHARED Quad operator[](int index) const {
      const uint32_t* const at = aligned + 4 * index;
      const uint32_t words[] = {at[0], at[1], at[2], at[3], at[4]};
      Quad shifted;
      HYPERBMS_UNROLL
      for (int k = 0; k < 4; ++k) shifted.words[k] = funnel(words[k], words[k + 1], shift);
      return shifted;
    }
  };

  [[nodiscard]] HYPERBMS_SHARED Row row(uint32_t index, uint32_t quad) const {
    const uint32_t skew = (first_skew + index * skew_step) % kSectorBytes;
    return {reinterpret_cast<const uint32_t*>(tile.rows[index] + quad) + skew / 4, 8 * skew};
  }
};

/// Fills a tile from one part of some records.
class TileLoader {
 public:
  /// `records` are those of the launch, and the tile's rows begin with the record `first`.
  HYPERBMS_SHARED TileLoader(const WordMatrices& map, const Step& step, Items records,
                             uint32_t count, uint32_t first)
      : step_(step),
        offsets_(map.offsets + step.first),
        records_(records.from(first)),
        rows_(std::min(count - first, uint32_t{kBlockThreads})),
        is_run_(step.kind != Step::Kind::scattered && records.step == 1),
        start_(records_.data + step.offset) {
    // A load may take in bytes of a neighbour, but none that belong to no record.
    const uint32_t bytes = step.part == 0 ? map.part_bytes[0] : map.part_bytes[1];
    const bool has_gaps = records.stride != bytes;
    room_step_ = has_gaps ? 0 : bytes;
    room_before_ = int64_t{first} * room_step_ + step.offset;
    room_ = int64_t{has_gaps ? 1 : count} * bytes;
  }

  [[nodiscard]] HYPERBMS_SHARED uint32_t rows() const { return rows_; }
  [[nodiscard]] HYPERBMS_SHARED uint32_t first_skew() const {
    return is_run_ ? static_cast<uint32_t>(reinterpret_cast<uintptr_t>(start_)) : 0;
  }
  [[nodiscard]] HYPERBMS_SHARED uint32_t skew_step() const {
    return is_run_ ? static_cast<uint32_t>(records_.stride) : 0;
  }

  HYPERBMS_SHARED void operator()(Tile& tile, uint32_t thread) const {
    if (!is_run_) return gather(tile, thread);
    // Most tiles lie well inside a batch that has no gaps.
    const int64_t end =
        room_before_ + int64_t{kBlockThreads - 1} * room_step_ + sizeof tile.rows[0];
    const bool is_inside = room_step_ != 0 && room_step_ < INT32_MAX / kBlockThreads &&
                           rows_ == kBlockThreads && room_before_ >= kSectorBytes && end <= room_;
    is_inside ? load_windows<true>(tile, thread) : load_windows<false>(tile, thread);
  }

 private:
  static constexpr uint32_t kStepQuads = kStepBytes / sizeof(Quad);
  static constexpr uint32_t kSectorQuads = kSectorBytes / sizeof(Quad);

  /// Eight neighbouring threads load the last four sectors of a window, and two of them the first.
  template <bool kIsInside>
  HYPERBMS_SHARED void load_windows(Tile& tile, uint32_t thread) const {
    const uint32_t quad = kSectorQuads + thread % kStepQuads;
    const auto row = [=](uint32_t k) {
      return thread / kStepQuads + kBlockThreads / kStepQuads * k;
    };
    // All are asked for before any is waited for.
    Quad loaded[kStepQuads];
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kStepQuads; ++k) loaded[k] = load<kIsInside>(row(k), quad);
    if (quad >= kStepQuads) {
      Quad heads[kStepQuads];
      if (step_.kind == Step::Kind::continues_run) {
        HYPERBMS_UNROLL
        for (uint32_t k = 0; k < kStepQuads; ++k) heads[k] = tile.rows[row(k)][quad];
      } else {
        HYPERBMS_UNROLL
        for (uint32_t k = 0; k < kStepQuads; ++k)
          heads[k] = load<kIsInside>(row(k), quad - kStepQuads);
      }
      HYPERBMS_UNROLL
      for (uint32_t k = 0; k < kStepQuads; ++k) tile.rows[row(k)][quad - kStepQuads] = heads[k];
    }
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < kStepQuads; ++k) tile.rows[row(k)][quad] = loaded[k];
  }

  template <bool kIsInside>
  [[nodiscard]] HYPERBMS_SHARED Quad load(uint32_t row, uint32_t quad) const {
    constexpr int kBytes = sizeof(Quad);
    const auto length = static_cast<int>(step_.run_length);
    const auto at =
        static_cast<int>(quad * kBytes - (first_skew() + row * skew_step()) % kSectorBytes);
    if ((!kIsInside && row >= rows_) || at >= length) return {};
    // A tile's records are then so close that 32 bits tell their places.
    if (kIsInside) return load_quad(start_ + static_cast<int32_t>(row * room_step_ + at));
    const uint8_t* const bytes = start_ + row * records_.stride;
    const int64_t before = room_before_ + int64_t{row} * room_step_ + at;
    if (before >= 0 && before <= room_ - kBytes) return load_quad(bytes + at);

    Quad edge{};
    HYPERBMS_KEEP_LOOP
    for (int k = at; k < at + kBytes; ++k) {
      const uint32_t byte = k >= 0 && k < length ? bytes[k] : 0;
      edge = {{funnel(edge.words[0], edge.words[1], 8), funnel(edge.words[1], edge.words[2], 8),
               funnel(edge.words[2], edge.words[3], 8), funnel(edge.words[3], byte, 8)}};
    }
    return edge;
  }

  /// Byte by byte. Neighbouring threads go the way that memory does: along a record, or across.
  HYPERBMS_SHARED void gather(Tile& tile, uint32_t thread) const {
    static_assert(kStepBytes == kBlockThreads);
    const auto bytes_in = [&](uint32_t row) { return reinterpret_cast<uint8_t*>(tile.rows[row]); };
    tile.rows[thread][kStepQuads] = {};
    if (records_.step == 1) {
      const uint32_t rows = thread < step_.length ? rows_ : 0;
      const uint8_t* const column = records_.data + (rows > 0 ? offsets_[thread] : 0);
      for (uint32_t row = 0; row < kBlockThreads; ++row)
        bytes_in(row)[thread] = row < rows ? column[row * records_.stride] : 0;
    } else {
      const uint32_t length = thread < rows_ ? step_.length : 0;
      for (uint32_t k = 0; k < kStepBytes; ++k)
        bytes_in(thread)[k] = k < length ? records_.byte(thread, offsets_[k]) : 0;
    }
  }

  Step step_;
  const uint32_t* offsets_;
  Items records_;
  uint32_t rows_;
  bool is_run_;
  const uint8_t* start_;
  // The bytes that may be read around a row, and how many of them lie before its step.
  int64_t room_, room_before_;
  uint32_t room_step_;
};

/// `block.each(work)` calls `work(thread)` in every thread of the block, and waits for them all.
template <class Multiplier>
struct ProductKernel {
  /// A longer product is shared among several blocks, which each read the words.
  static constexpr uint32_t kBandQuads = 4;

  struct Shared {
    Tile tile;
    typename Multiplier::Shared multiplier;
    Quad sums[kBandQuads][kBlockThreads];
  };

  WordMatrices map;
  Items parts[2];
  uint32_t count;
  Quad* products;  ///< by record, word and quad

  [[nodiscard]] constexpr uint32_t bands() const {
    return (map.quads() + kBandQuads - 1) / kBandQuads;
  }
  [[nodiscard]] size_t blocks() const {
    return (size_t{count} + kBlockThreads - 1) / kBlockThreads * map.words * map.shares * bands();
  }

  template <class Block>
  HYPERBMS_SHARED void operator()(const Block& block, uint32_t index, Shared& shared) const {
    const uint32_t first_quad = index % bands() * kBandQuads;
    const uint32_t quads = std::min(map.quads() - first_quad, uint32_t{kBandQuads});
    const uint32_t share = index / bands() % map.shares;
    const uint32_t word = index / bands() / map.shares % map.words;
    const uint32_t first = index / bands() / map.shares / map.words * kBlockThreads;
    block.each([&](uint32_t row) {
      HYPERBMS_KEEP_LOOP
      for (uint32_t k = 0; k < quads; ++k) shared.sums[k][row] = {};
    });

    const uint32_t* const bounds = map.first_steps + (word * map.shares + share);
    HYPERBMS_KEEP_LOOP
    for (uint32_t at = bounds[0], end = bounds[1]; at < end; ++at) {
      const Step step = map.steps[at];
      const TileLoader loader(map, step, step.part == 0 ? parts[0] : parts[1], count, first);
      const TileProduct product{shared.tile,
                                loader.first_skew(),
                                loader.skew_step(),
                                loader.rows(),
                                step.length,
                                std::min(map.product_bytes - 16 * first_quad, 16 * quads),
                                map.matrices + size_t{step.matrix + first_quad} * kMatrixQuads,
                                shared.sums};
      Multiplier::add(block, shared.multiplier, product,
                      [&](uint32_t thread) { loader(shared.tile, thread); });
    }

    block.each([&](uint32_t row) {
      if (first + row >= count) return;
      Quad* const product = products + (size_t{first + row} * map.words + word) * map.quads();
      HYPERBMS_KEEP_LOOP
      for (uint32_t quad = first_quad; quad < first_quad + quads; ++quad) {
        Quad sum = Multiplier::in_order(shared.sums[quad - first_quad][row]);
        if (share == 0) sum = sum ^ load_quad(&map.constants[word * map.quads() + quad]);
        if (map.shares == 1) {
          product[quad] = sum;
        } else {
          add_atomically(product[quad], sum);
        }
      }
    });
  }
};

}  // namespace hyperbms::kernels
