#include "along/word_map.h"

#include <algorithm>
#include <bit>
#include <cstring>
#include <map>
#include <numeric>
#include <utility>

namespace hyperbms::along {
namespace {

constexpr size_t kPiecesInBlock = Block::kBytes / 8;
/// With more rows than this in a piece, looking its bytes up is cheaper.
constexpr size_t kMaxPasses = 4;
/// Larger tables stay in no cache, and then a tile with one word in it is as fast.
constexpr size_t kMaxWordTable = size_t{2} << 20;
constexpr size_t kMaxTables = size_t{32} << 20;
constexpr size_t kFirstCache = 32768;

/// Its first cell, and its bits as they lie in memory.
using Piece = std::pair<Point, uint64_t>;

/// What is left to look up, and where the bits of a packed parity go in the output.
struct Ending {
  bool has_syndrome = false;
  bool has_remainders = false;
  std::vector<int> parity_rows;
  std::vector<ByteRoles> loose;
  std::vector<std::pair<size_t, size_t>> wires;

  auto operator<=>(const Ending&) const = default;  // NOLINT(*-use-nullptr)
};

uint32_t part_of(const Placement& placement, uint32_t byte) {
  return byte < placement.part_bytes(0) ? 0 : 1;
}

void extend(std::vector<ByteRun>& runs, const Placement& placement, uint32_t byte) {
  const uint32_t part = part_of(placement, byte);
  const auto offset = static_cast<uint32_t>(byte - part * placement.part_bytes(0));
  if (!runs.empty() && runs.back().part == part) {
    ByteRun& last = runs.back();
    if (last.count == 1) last.stride = offset - last.offset;
    if (offset == last.offset + last.count * last.stride) {
      ++last.count;
      return;
    }
  }
  runs.push_back({part, offset, 1, 1});
}

/// Builds the maps of placements with one bit order.
class MapBuilder {
 public:
  MapBuilder(const SyndromeBits& syndrome, BitOrder order, bool encodes)
      : syndrome_(syndrome),
        code_(syndrome.code()),
        encodes_(encodes),
        remainders_(Remainders::of(syndrome, order)) {}

  std::optional<WordMap> build(const Placement& placement) {
    WordMap map;
    map.syndrome = &syndrome_;
    map.placement = &placement;
    const size_t word_bytes = code_.n() * placement.width() / 8;
    if (code_.has_one_row() && !remainders_ && code_.field().size() > 256 &&
        NibbleTable::size(word_bytes, syndrome_.bytes()) > kMaxWordTable) {
      map.horner_symbols = positions();
      map.products = product_tables(code_.field(), 2);
    }
    if (remainders_) {
      map.moduli = remainders_->moduli();
      map.limbs = remainders_->limbs();
      map.needs_parities = remainders_->needs_parities();
    }
    for (size_t word = 0; word < placement.words(); ++word) {
      if (!add_word(map, word) || table_bytes_ > kMaxTables) return std::nullopt;
    }
    for (double* count : {&map.work.carryless, &map.work.shuffles, &map.work.cycles})
      *count /= static_cast<double>(placement.words());
    return map;
  }

 private:
  [[nodiscard]] std::span<const int32_t> positions() const {
    return encodes_ ? code_.message_positions() : code_.positions();
  }

  bool add_word(WordMap& map, size_t index) {
    const Placement& placement = *map.placement;
    const bool by_horner = !map.horner_symbols.empty();
    std::vector<WordByte> bytes;
    if (!by_horner) bytes = bytes_of(placement, index, positions(), syndrome_.symbol_bits());
    WordMap::Word& word = map.words.emplace_back();
    Ending ending;
    const auto is_symbol = [](const WordByte& byte) { return is_one_symbol(byte.roles); };
    if (by_horner) {
      word.digest_bytes = syndrome_.bytes();
      ending.has_syndrome = true;
      map.work.shuffles += static_cast<double>(code_.checks().size() * (code_.n() + 600)) / 3;
      map.work.cycles += 12 * static_cast<double>(code_.n());
    } else if (code_.q() == 256 && code_.field().size() == 256 &&
               std::all_of(bytes.begin(), bytes.end(), is_symbol)) {
      ending.has_syndrome = true;
      if (bytes.size() * syndrome_.bytes() * 2 > kMaxWordTable) return false;
      add_symbols(map, word, std::exchange(bytes, {}));
    } else if (remainders_) {
      bytes = add_blocks(map, word, bytes, ending);
    }
    if (NibbleTable::size(bytes.size(), syndrome_.bytes()) > kMaxWordTable) return false;
    for (const WordByte& byte : bytes) {
      extend(word.loose, placement, byte.offset);
      ending.loose.push_back(byte.roles);
    }
    word.digest_bytes += bytes.size();
    word.digest_decides = bytes.empty() && ending.parity_rows.empty();

    const size_t outputs =
        encodes_ ? aim_at_parity(placement, index, word, ending) : syndrome_.bytes();
    word.output_bytes = outputs;
    map.output_bytes = std::max(map.output_bytes, outputs);
    map.work.cycles += 20 + static_cast<double>(bytes.size());
    if (ending.has_syndrome && !encodes_) return true;
    if (encodes_ && code_.has_one_row() && ending.has_remainders && word.digest_decides)
      word.parity_shift = shift_of_run(placement, index);
    if (word.parity_shift) return true;
    auto& finish = finishes_[ending];
    if (!finish) finish = finishing_table(ending, word, outputs);
    word.finish = finish;
    if (word.digest_decides && !encodes_) return true;
    const bool stays_near = finish->images.size() * Block::kBytes <= kFirstCache;
    const size_t lookups = finish->images.size() / 32 + finish->inputs.size() / 2;
    map.work.cycles += static_cast<double>(lookups) * (stays_near ? 2 : 4);
    return true;
  }

  void add_symbols(WordMap& map, WordMap::Word& word, const std::vector<WordByte>& bytes) {
    std::vector<int32_t> positions;
    for (const WordByte& byte : bytes) {
      extend(word.symbols, *map.placement, byte.offset);
      positions.push_back(byte.roles[0].position);
    }
    auto& columns = columns_[positions];
    if (!columns) {
      columns = std::make_shared<ByteMatrix>(
          positions.size(), code_.checks().size(), [&](size_t symbol, size_t c) {
            return code_.monomial_value(code_.cell(positions[symbol]), code_.checks()[c].exponent);
          });
      table_bytes_ += positions.size() * columns->groups() * Block::kBytes;
    }
    if (map.products.empty()) {
      std::vector<Element> elements(256);
      for (Symbol symbol = 0; symbol < 256; ++symbol) elements[symbol] = code_.element(symbol);
      map.products = product_tables(code_.field(), elements, 1);
    }
    word.columns = columns;
    word.digest_bytes = columns->groups() * ByteMatrix::kGroup;
    map.work.shuffles += static_cast<double>(bytes.size() * (columns->groups() + 1));
  }

  /// Returns the bytes that are left over.
  std::vector<WordByte> add_blocks(WordMap& map, WordMap::Word& word,
                                   const std::vector<WordByte>& bytes, Ending& ending) {
    const Placement& placement = *map.placement;
    std::vector<WordByte> loose;
    std::vector<Piece> pieces;
    for (auto first = bytes.begin(), end = first; first != bytes.end(); first = end) {
      // A block stays inside its part, unless that is shorter.
      const uint32_t part = part_of(placement, first->offset);
      const size_t origin = part * placement.part_bytes(0);
      const size_t length = std::max(placement.part_bytes(part), Block::kBytes);
      const size_t start = std::min<size_t>(first->offset, origin + length - Block::kBytes);
      end = std::find_if(first, bytes.end(), [&](const WordByte& byte) {
        return byte.offset >= start + Block::kBytes || part_of(placement, byte.offset) != part;
      });
      const std::vector<Piece> passes = pieces_of({first, end}, start);
      if (passes.size() > kMaxPasses * kPiecesInBlock) {
        loose.insert(loose.end(), first, end);
        continue;
      }
      pieces.insert(pieces.end(), passes.begin(), passes.end());
      word.blocks[part].insert(word.blocks[part].end(), passes.size() / kPiecesInBlock,
                               start - origin);
    }
    if (pieces.empty()) return loose;

    auto& factors = factors_[pieces];
    if (!factors) factors = factor_table(pieces);
    word.factors = factors;
    ending.has_remainders = true;
    for (size_t k = 0; map.needs_parities && k < pieces.size(); ++k)
      ending.parity_rows.push_back(pieces[k].first.i);
    const size_t blocks = pieces.size() / kPiecesInBlock;
    word.digest_bytes = 8 * map.limbs + (map.needs_parities ? blocks : 0);
    map.work.carryless += static_cast<double>((blocks + 1) * (map.limbs + 1));
    map.work.cycles += static_cast<double>(2 * ending.parity_rows.size() + 4 * map.limbs);
    return loose;
  }

  /// Whole blocks of pieces, that between them take every bit of these bytes once.
  [[nodiscard]] std::vector<Piece> pieces_of(std::span<const WordByte> bytes, size_t start) const {
    std::vector<Piece> pieces;
    for (const WordByte& byte : bytes) {
      for (int weight = 0; weight < 8; ++weight) {
        if (!byte.roles[weight].counts()) continue;
        const int bit = static_cast<int>((byte.offset - start) % 8 * 8) + weight;
        const Point cell = remainders_->first_cell(code_.cell(byte.roles[weight].position), bit);
        size_t k = (byte.offset - start) / 8;
        while (k < pieces.size() && pieces[k].second != 0 && pieces[k].first != cell)
          k += kPiecesInBlock;
        if (k >= pieces.size()) pieces.resize(pieces.size() + kPiecesInBlock);
        pieces[k] = {cell, pieces[k].second | uint64_t{1} << bit};
      }
    }
    return pieces;
  }

  std::shared_ptr<std::vector<Block>> factor_table(const std::vector<Piece>& pieces) {
    std::vector<Point> cells(pieces.size());
    std::transform(pieces.begin(), pieces.end(), cells.begin(), [](auto p) { return p.first; });
    const Limbs factors = remainders_->factors(cells);
    const size_t limbs = remainders_->limbs();
    std::vector<Block> table(pieces.size() / kPiecesInBlock * (limbs + 1));
    for (size_t k = 0; k < pieces.size(); ++k) {
      Block* const block = &table[k / kPiecesInBlock * (limbs + 1)];
      const size_t lane = k % kPiecesInBlock;
      std::memcpy(&block->bytes[8 * lane], &pieces[k].second, 8);
      for (size_t limb = 0; limb < limbs; ++limb)
        std::memcpy(&block[limb + 1].bytes[8 * (lane ^ 1)], &factors[k * limbs + limb], 8);
    }
    table_bytes_ += table.size() * Block::kBytes;
    return std::make_shared<std::vector<Block>>(std::move(table));
  }

  /// As Word::parity_shift; nothing unless a binary parity is one run of bits.
  [[nodiscard]] std::optional<unsigned> shift_of_run(const Placement& placement,
                                                     size_t index) const {
    const auto first = placement.offset(index, code_.k(), 0);
    auto end = first;
    for (const int32_t position : code_.parity_positions()) {
      if (placement.offset(index, position, 0) != end++) return std::nullopt;
    }
    return static_cast<unsigned>(placement.order() == BitOrder::high_first ? -end : first) % 8;
  }

  /// Returns the number of bytes that the parity touches.
  size_t aim_at_parity(const Placement& placement, size_t index, WordMap::Word& word,
                       Ending& ending) const {
    const std::span<const int32_t> positions = code_.parity_positions();
    size_t output = 0;
    for (const WordByte& byte : bytes_of(placement, index, positions, syndrome_.symbol_bits())) {
      extend(word.targets, placement, byte.offset);
      for (size_t weight = 0; weight < 8; ++weight) {
        const auto [position, bit] = byte.roles[weight];
        if (position < 0) continue;
        const size_t k =
            std::lower_bound(positions.begin(), positions.end(), position) - positions.begin();
        ending.wires.emplace_back(code_.packing().bit_address(k, bit), 8 * output + weight);
      }
      ++output;
    }
    return output;
  }

  std::shared_ptr<NibbleTable> finishing_table(const Ending& ending, const WordMap::Word& word,
                                               size_t outputs) {
    std::vector<uint32_t> places;
    const auto take = [&](size_t first, size_t count) {
      for (size_t k = 0; k < count; ++k) places.push_back(first + k);
    };
    // The rest of the digest: a byte for the parities of each block, then the loose bytes.
    const size_t blocks = ending.parity_rows.size() / kPiecesInBlock;
    LinearMap rest(blocks, syndrome_.bytes());
    for (size_t k = 0; k < ending.parity_rows.size(); ++k) {
      remainders_->add_parity(ending.parity_rows[k],
                              rest.image(k / kPiecesInBlock * 8 + k % kPiecesInBlock));
    }
    rest.append(syndrome_.of_bytes(ending.loose));

    LinearMap map(0, encodes_ ? code_.parity_bytes() : syndrome_.bytes());
    if (ending.has_syndrome) {
      map = parity();
      take(0, syndrome_.bytes());
    } else if (ending.has_remainders) {
      if (!from_remainders_) from_remainders_ = finished(remainders_->to_syndrome());
      map = *from_remainders_;
      size_t first = 0;
      for (const Modulus& modulus : remainders_->moduli())
        take(std::exchange(first, first + 8 * modulus.low.size()), (modulus.degree + 7) / 8);
    }
    map.append(finished(rest));
    take(word.digest_bytes - rest.inputs(), rest.inputs());
    table_bytes_ += NibbleTable::size(map.inputs(), outputs);
    return std::make_shared<NibbleTable>(encodes_ ? map.rewired(ending.wires, outputs) : map,
                                         std::move(places));
  }

  [[nodiscard]] LinearMap finished(const LinearMap& map) {
    return encodes_ ? map.followed_by(parity()) : map;
  }

  const LinearMap& parity() {
    if (!parity_) parity_ = syndrome_.parity_map();
    return *parity_;
  }

  const SyndromeBits& syndrome_;
  const CodeModel& code_;
  bool encodes_;
  std::optional<Remainders> remainders_;
  std::optional<LinearMap> parity_;
  std::optional<LinearMap> from_remainders_;
  std::map<std::vector<Piece>, std::shared_ptr<const std::vector<Block>>> factors_;
  std::map<std::vector<int32_t>, std::shared_ptr<const ByteMatrix>> columns_;
  std::map<Ending, std::shared_ptr<const NibbleTable>> finishes_;
  size_t table_bytes_ = 0;
};

std::vector<std::optional<WordMap>> build_maps(const SyndromeBits& syndrome,
                                               const Placements& placements, bool encodes) {
  MapBuilder builder(syndrome, placements.front()->order(), encodes);
  std::vector<std::optional<WordMap>> maps;
  for (const Placement* placement : placements) maps.push_back(builder.build(*placement));
  return maps;
}

size_t image_width(size_t outputs) {
  if (outputs <= 16) return 16;
  const size_t slices = (outputs + NibbleTable::kMaxWidth - 1) / NibbleTable::kMaxWidth;
  return (outputs + slices * Block::kBytes - 1) / (slices * Block::kBytes) * Block::kBytes;
}

}  // namespace

size_t NibbleTable::size(size_t inputs, size_t outputs) {
  const size_t width = image_width(outputs);
  return inputs * 32 * ((outputs + width - 1) / width * width);
}

NibbleTable::NibbleTable(const LinearMap& map, std::vector<uint32_t> places)
    : inputs(std::move(places)),
      width(image_width(map.outputs())),
      slices((map.outputs() + width - 1) / width),
      images(size(map.inputs(), map.outputs()) / Block::kBytes) {
  auto* table = reinterpret_cast<uint8_t*>(images.data());
  for (size_t first = 0; first < map.outputs(); first += width) {
    const size_t length = std::min(width, map.outputs() - first);
    for (size_t bit = 0; bit < 8 * map.inputs(); bit += 4, table += 16 * width) {
      for (unsigned nibble = 1; nibble < 16; ++nibble) {
        const uint8_t* const rest = table + (nibble & (nibble - 1)) * width;
        std::transform(rest, rest + length, &map.image(bit + std::countr_zero(nibble))[first],
                       table + nibble * width, std::bit_xor{});
      }
    }
  }

  if (inputs.empty() || inputs.size() > kFew || inputs.back() + 1 != inputs.size() ||
      map.outputs() > kFew)
    return;
  table = reinterpret_cast<uint8_t*>(images.data());
  matrices.resize(map.outputs() * inputs.size());
  for (size_t k = 0; k < matrices.size(); ++k) {
    for (size_t nibble = 0; nibble < 32; ++nibble)
      matrices[k].bytes[nibble] =
          table[(k % inputs.size() * 32 + nibble) * width + k / inputs.size()];
  }
}

std::vector<std::optional<WordMap>> syndrome_maps(const SyndromeBits& syndrome,
                                                  const Placements& placements) {
  return build_maps(syndrome, placements, false);
}

std::vector<std::optional<WordMap>> parity_maps(const SyndromeBits& syndrome,
                                                const Placements& placements) {
  return build_maps(syndrome, placements, true);
}

}  // namespace hyperbms::along
