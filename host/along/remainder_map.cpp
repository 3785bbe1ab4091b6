#include "along/remainder_map.h"

#include <algorithm>

namespace hyperbms::along {
namespace {

/// A block is multiplied once for each row in a piece. Past this many its bytes are left loose.
constexpr size_t kMaxPasses = 4;

}  // namespace

Digest RemainderBuilder::add_word(RemainderMap& map, const Source& source) {
  const Placement& placement = source.placement;
  const std::vector<WordByte> bytes = source.bytes();
  const size_t in_block = block_bytes_ / 8;
  RemainderMap::Word& word = map.words.emplace_back();
  Digest digest;
  std::vector<Piece> pieces;
  for (auto first = bytes.begin(), end = first; first != bytes.end(); first = end) {
    // A block stays inside its part, unless that is shorter.
    const uint32_t part = part_of(placement, first->offset);
    const size_t origin = part * placement.part_bytes(0);
    const size_t length = std::max(placement.part_bytes(part), block_bytes_);
    const size_t start = std::min<size_t>(first->offset, origin + length - block_bytes_);
    end = std::find_if(first, bytes.end(), [&](const WordByte& byte) {
      return byte.offset >= start + block_bytes_ || part_of(placement, byte.offset) != part;
    });
    const std::vector<Piece> passes = pieces_of(source.syndrome.code(), {first, end}, start);
    if (passes.size() > kMaxPasses * in_block) {
      digest.loose.insert(digest.loose.end(), first, end);
      continue;
    }
    pieces.insert(pieces.end(), passes.begin(), passes.end());
    word.blocks[part].insert(word.blocks[part].end(), passes.size() / in_block, start - origin);
  }
  if (pieces.empty()) return digest;

  auto& factors = factors_[pieces];
  if (!factors) {
    factors = std::make_shared<std::vector<RemainderMap::Line>>(factor_table(pieces));
    digest.table_bytes = factors->size() * sizeof(RemainderMap::Line);
  }
  word.factors = factors;
  std::vector<int> parity_rows;
  for (size_t k = 0; map.needs_parities && k < pieces.size(); ++k)
    parity_rows.push_back(pieces[k].first.i);
  auto& known = readings_[parity_rows];
  if (!known) known = std::make_shared<Reading>(reading(parity_rows));
  digest.reading = known;
  digest.bytes = 8 * map.limbs + parity_rows.size() / in_block;
  digest.decides = !map.needs_parities;
  return digest;
}

/// Cuts a block's bytes into whole blocks of pieces, that between them take every bit once.
std::vector<RemainderBuilder::Piece> RemainderBuilder::pieces_of(const CodeModel& code,
                                                                 std::span<const WordByte> bytes,
                                                                 size_t start) const {
  std::vector<Piece> pieces;
  for (const WordByte& byte : bytes) {
    for (int weight = 0; weight < 8; ++weight) {
      if (!byte.roles[weight].counts()) continue;
      const int bit = static_cast<int>((byte.offset - start) % 8 * 8) + weight;
      const Point cell = remainders_.first_cell(code.cell(byte.roles[weight].position), bit);
      size_t k = (byte.offset - start) / 8;
      while (k < pieces.size() && pieces[k].second != 0 && pieces[k].first != cell)
        k += block_bytes_ / 8;
      if (k >= pieces.size()) pieces.resize(pieces.size() + block_bytes_ / 8);
      pieces[k] = {cell, pieces[k].second | uint64_t{1} << bit};
    }
  }
  return pieces;
}

std::vector<RemainderMap::Line> RemainderBuilder::factor_table(
    const std::vector<Piece>& pieces) const {
  std::vector<Point> cells(pieces.size());
  std::transform(pieces.begin(), pieces.end(), cells.begin(), [](auto p) { return p.first; });
  const Limbs factors = remainders_.factors(cells);
  const size_t limbs = remainders_.limbs(), in_block = block_bytes_ / 8;
  std::vector<RemainderMap::Line> table(pieces.size() * (limbs + 1) / 8 + 1);
  const auto entry = [&](size_t piece, size_t row) -> uint64_t& {
    const size_t index = (piece / in_block * (limbs + 1) + row) * in_block + piece % in_block;
    return table[index / 8].pieces[index % 8];
  };
  for (size_t k = 0; k < pieces.size(); ++k) {
    entry(k, 0) = pieces[k].second;
    for (size_t limb = 0; limb < limbs; ++limb) entry(k ^ 1, limb + 1) = factors[k * limbs + limb];
  }
  return table;
}

Reading RemainderBuilder::reading(const std::vector<int>& parity_rows) const {
  Reading all{remainders_.to_syndrome(), {}};
  uint32_t first = 0;
  for (const Modulus& modulus : remainders_.moduli()) {
    for (int k = 0; 8 * k < modulus.degree; ++k) all.places.push_back(first + k);
    first += 8 * modulus.low.size();
  }
  const size_t in_block = block_bytes_ / 8;
  LinearMap parities(parity_rows.size() / in_block, all.map.outputs());
  for (size_t k = 0; k < parity_rows.size(); ++k) {
    remainders_.add_parity(parity_rows[k], parities.image(k / in_block * 8 + k % in_block));
    if (k % in_block == 0) all.places.push_back(first++);
  }
  all.map.append(parities);
  return all;
}

}  // namespace hyperbms::along
