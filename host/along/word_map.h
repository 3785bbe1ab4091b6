// A word map computes what a circuit does, but along one word: it needs no transposition, and costs
// the same for each word however few there are. It first takes the word to a short *digest*,
//
//   the bits of a binary word      to remainders, by carry-less products (remainders.h),
//   the bytes of one over GF(256)  to its syndrome, by scalars times vectors (byte_matrix.h),
//   a long word with one row       to its syndrome, by Horner's rule,
//   whatever bytes are left        as they are,
//
// and then looks up what each nibble of the digest adds to the output.
#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "along/byte_matrix.h"
#include "along/remainders.h"

namespace hyperbms::along {

/// Evenly spaced bytes in one part of a record.
struct ByteRun {
  uint32_t part, offset, stride, count;
};

/// A linear map as the images of the 16 low and 16 high nibbles of each input byte.
struct NibbleTable {
  static constexpr size_t kMaxWidth = 128;
  static constexpr size_t kFew = 32;

  NibbleTable(const LinearMap& map, std::vector<uint32_t> places);
  static size_t size(size_t inputs, size_t outputs);

  std::vector<uint32_t> inputs;  ///< where they are in the digest
  size_t width;                  ///< of an image: 16 bytes of the output, or up to four blocks
  size_t slices;                 ///< that the output is cut into
  /// If the inputs start the digest and both they and the outputs are few, the same map for several
  /// words at once: by output and input, the bytes that the low and the high nibbles give.
  std::vector<Block> matrices;
  std::vector<Block> images;  ///< by slice, input and nibble
};

struct WordMap {
  /// Words that lie alike share their tables.
  struct Word {
    /// The offsets of blocks of four pieces, in each part. A block recurs if a piece of it holds
    /// several rows.
    std::array<std::vector<uint32_t>, 2> blocks;
    /// For each, the mask of its bits, and each limb of its factors with the pieces of each pair
    /// exchanged.
    std::shared_ptr<const std::vector<Block>> factors;
    std::vector<ByteRun> symbols;
    std::shared_ptr<const ByteMatrix> columns;  ///< a row for each of those
    std::vector<ByteRun> loose;
    size_t digest_bytes = 0;
    size_t output_bytes = 0;
    /// Null if the digest is the output; or if it is the parity, but for `parity_shift`.
    std::shared_ptr<const NibbleTable> finish;
    /// Whether the output is zero only if the digest is.
    bool digest_decides = false;
    /// The bits from the start of a byte to the remainder's lowest bit, going the way that they
    /// rise.
    std::optional<unsigned> parity_shift;
    std::vector<ByteRun> targets;  ///< the bytes that a parity is added to
  };

  /// In a word, on average.
  struct Work {
    double carryless = 0;  ///< products of two pairs of pieces
    double shuffles = 0;   ///< of a block
    double cycles = 0;     ///< for all else
  };

  const SyndromeBits* syndrome = nullptr;
  const Placement* placement = nullptr;
  std::vector<Word> words;
  size_t output_bytes = 0;  ///< the most for a word
  std::vector<Modulus> moduli;
  size_t limbs = 0;
  bool needs_parities = false;
  /// The positions that count, if the words go by Horner's rule.
  std::span<const int32_t> horner_symbols;
  std::vector<Block> products;  ///< by the byte of a symbol; for Horner's rule, by element
  Work work;
};

/// From each word to its packed syndrome. Nothing where the tables would be too large to pay.
std::vector<std::optional<WordMap>> syndrome_maps(const SyndromeBits& syndrome,
                                                  const Placements& placements);
/// From the message of each word to its parity, as it lies in the `targets`.
std::vector<std::optional<WordMap>> parity_maps(const SyndromeBits& syndrome,
                                                const Placements& placements);

}  // namespace hyperbms::along
