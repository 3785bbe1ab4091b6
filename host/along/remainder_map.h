// The digest of a binary word: its remainders, as remainders.h explains, from blocks of the record.
#pragma once

#include <map>

#include "along/digest.h"
#include "along/remainders.h"

namespace hyperbms::along {

struct RemainderMap {
  /// No load of a block crosses a line of the cache.
  struct alignas(64) Line {
    uint64_t pieces[8];
  };
  struct Word {
    /// The offsets of its blocks in each part. A block recurs if a piece of it holds several rows.
    std::array<std::vector<uint32_t>, 2> blocks;
    /// Each block has the mask of its bits, and then each limb of its factors with the pieces of
    /// each pair exchanged. Words that lie alike share this.
    std::shared_ptr<const std::vector<Line>> factors;
  };

  size_t block_bytes;
  std::vector<Modulus> moduli;
  size_t limbs;
  /// The digest then goes on with a byte for each block, that has a bit for each odd piece.
  bool needs_parities;
  std::vector<Word> words{};
};

/// Makes the maps of one code, for placements with one bit order.
class RemainderBuilder {
 public:
  RemainderBuilder(Remainders remainders, size_t block_bytes)
      : remainders_(std::move(remainders)), block_bytes_(block_bytes) {}

  [[nodiscard]] RemainderMap start() const {
    return {block_bytes_, remainders_.moduli(), remainders_.limbs(), remainders_.needs_parities()};
  }
  Digest add_word(RemainderMap& map, const Source& source);

 private:
  /// A piece is its first cell, and its bits as they lie in memory.
  using Piece = std::pair<Point, uint64_t>;

  [[nodiscard]] std::vector<Piece> pieces_of(const CodeModel& code, std::span<const WordByte> bytes,
                                             size_t start) const;
  [[nodiscard]] std::vector<RemainderMap::Line> factor_table(
      const std::vector<Piece>& pieces) const;
  [[nodiscard]] Reading reading(const std::vector<int>& parity_rows) const;

  Remainders remainders_;
  size_t block_bytes_;
  std::map<std::vector<Piece>, std::shared_ptr<const std::vector<RemainderMap::Line>>> factors_;
  std::map<std::vector<int>, std::shared_ptr<const Reading>> readings_;
};

}  // namespace hyperbms::along
