#include "along/word_map.h"

#include <algorithm>

namespace hyperbms::along {
namespace {

/// A larger table for one word stays in no cache, and a tile with one word in it is as fast.
constexpr size_t kMaxWordTable = size_t{2} << 20;
constexpr size_t kMaxTables = size_t{32} << 20;

/// Works out Word::parity_shift; nothing unless a binary parity is one run of bits.
std::optional<unsigned> shift_of_run(const CodeModel& code, const Placement& placement,
                                     size_t word) {
  const auto first = placement.offset(word, code.k(), 0);
  auto end = first;
  for (const int32_t position : code.parity_positions()) {
    if (placement.offset(word, position, 0) != end++) return std::nullopt;
  }
  return static_cast<unsigned>(placement.order() == BitOrder::high_first ? -end : first) % 8;
}

}  // namespace

std::vector<ByteRun> runs_of(const Placement& placement, std::span<const WordByte> bytes) {
  std::vector<ByteRun> runs;
  for (const WordByte& byte : bytes) {
    const uint32_t part = part_of(placement, byte.offset);
    const auto offset = static_cast<uint32_t>(byte.offset - part * placement.part_bytes(0));
    ByteRun* const last = !runs.empty() && runs.back().part == part ? &runs.back() : nullptr;
    if (last != nullptr && last->count == 1) last->stride = offset - last->offset;
    if (last != nullptr && offset == last->offset + last->count * last->stride) {
      ++last->count;
    } else {
      runs.push_back({part, offset, 1, 1});
    }
  }
  return runs;
}

MapBuilder::MapBuilder(const SyndromeBits& syndrome, BitOrder order, VectorShape vectors)
    : syndrome_(syndrome), code_(syndrome.code()), vectors_(vectors) {
  if (auto remainders = Remainders::of(syndrome, order))
    remainders_.emplace(std::move(*remainders), vectors.carryless_bytes);
}

template <class Algorithm, class AddWord>
void MapBuilder::draft(std::vector<WordMap>& maps, Source source, Algorithm algorithm,
                       AddWord add_word) {
  std::vector<WordMap::Word> words(source.placement.words());
  size_t table_bytes = 0;
  for (WordMap::Word& word : words) {
    const std::optional<Digest> digest = add_word(algorithm, source);
    if (!digest || (table_bytes += digest->table_bytes) > kMaxTables ||
        NibbleTable::size(digest->loose.size(), syndrome_.bytes()) > kMaxWordTable)
      return;
    std::vector<ByteRoles> roles;
    for (const WordByte& byte : digest->loose) roles.push_back(byte.roles);
    word.digested = digest->bytes;
    word.digest_bytes = digest->bytes + roles.size();
    word.loose = runs_of(source.placement, digest->loose);
    word.digest_decides = digest->decides && roles.empty();
    word.reading = digest->reading;
    word.loose_roles = &*loose_roles_.insert(std::move(roles)).first;
    ++source.word;
  }
  maps.push_back({&syndrome_, &source.placement, std::move(algorithm), std::move(words)});
}

std::vector<WordMap> MapBuilder::drafts(const Placement& placement,
                                        std::span<const int32_t> positions) {
  std::vector<WordMap> maps;
  const Source source{syndrome_, placement, positions};
  const auto add_word = [](auto& map, const Source& word) { return map.add_word(word); };
  if (RemainderBuilder* const builder = remainders_ ? &*remainders_ : nullptr) {
    draft(maps, source, builder->start(),
          [=](RemainderMap& map, const Source& word) { return builder->add_word(map, word); });
    return maps;
  }
  const size_t bytes = positions.size() * placement.width() / 8;
  if (code_.is_over_bytes() && vectors_.has_gfni)
    draft(maps, source, BandMap(code_, vectors_.bytes), add_word);
  if (code_.is_over_bytes() && 2 * bytes * syndrome_.bytes() <= kMaxWordTable)
    draft(maps, source, ColumnMap(code_), add_word);
  if (!maps.empty()) return maps;
  if (code_.has_one_row()) draft(maps, source, HornerMap(code_, vectors_.bytes), add_word);
  if (NibbleTable::size(bytes, syndrome_.bytes()) <= kMaxWordTable) {
    draft(maps, source, NoDigest{},
          [](NoDigest /*map*/, const Source& word) { return Digest{.loose = word.bytes()}; });
  }
  return maps;
}

Reading MapBuilder::reading_of(const WordMap::Word& word) const {
  Reading all = word.reading ? *word.reading : Reading{{word.digested, syndrome_.bytes()}, {}};
  for (size_t bit = 0; !word.reading && bit < 8 * word.digested; ++bit) {
    all.map.connect(bit, bit);
    if (bit % 8 == 0) all.places.push_back(bit / 8);
  }
  all.map.append(syndrome_.of_bytes(*word.loose_roles));
  for (size_t k = word.digested; k < word.digest_bytes; ++k) all.places.push_back(k);
  return all;
}

template <class Make>
bool MapBuilder::share_table(WordMap::Word& word, Wires wires, Make make) {
  auto& table = tables_[{word.reading.get(), word.digested, word.loose_roles, std::move(wires)}];
  if (!table) {
    table = std::make_shared<NibbleTable>(make());
    table_bytes_ += table->images.size() * Block::kBytes;
  }
  word.finish = table;
  return table_bytes_ <= kMaxTables;
}

bool MapBuilder::finish_as_syndromes(WordMap& map) {
  for (WordMap::Word& word : map.words) {
    word.output_bytes = syndrome_.bytes();
    if (!word.reading && word.loose.empty() && word.digested > 0) continue;
    if (!share_table(word, {}, [&] { return reading_of(word); })) return false;
  }
  return true;
}

bool MapBuilder::finish_as_parities(WordMap& map) {
  const std::span<const int32_t> positions = code_.parity_positions();
  for (size_t index = 0; index < map.words.size(); ++index) {
    WordMap::Word& word = map.words[index];
    const std::vector<WordByte> bytes = Source{syndrome_, *map.placement, positions, index}.bytes();
    word.targets = runs_of(*map.placement, bytes);
    word.output_bytes = bytes.size();
    // With one row, the remainder of a message is its parity.
    if (std::holds_alternative<RemainderMap>(map.digest) && code_.has_one_row() &&
        word.digested > 0 && word.digest_decides)
      word.parity_shift = shift_of_run(code_, *map.placement, index);
    if (word.parity_shift) continue;

    Wires wires;
    for (size_t address = 0; address < 8 * bytes.size(); ++address) {
      const auto [position, bit] = bytes[address / 8].roles[address % 8];
      const auto k = std::lower_bound(positions.begin(), positions.end(), position);
      if (position >= 0)
        wires.emplace_back(code_.packing().bit_address(k - positions.begin(), bit), address);
    }
    const auto make = [&] {
      if (!parity_) parity_ = syndrome_.parity_map();
      const Reading reading = reading_of(word);
      return Reading{reading.map.followed_by(*parity_).rewired(wires, bytes.size()),
                     reading.places};
    };
    if (!share_table(word, wires, make)) return false;
  }
  return true;
}

}  // namespace hyperbms::along
