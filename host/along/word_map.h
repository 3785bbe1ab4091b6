// A word map computes what a circuit does, but along one word: it needs no transposition, and costs
// the same for each word however few there are. One of these algorithms first takes the word to a
// short *digest*:
//
//   RemainderMap   a binary word to remainders, by carry-less products
//   ColumnMap      a word over GF(256) to its syndrome, by scalars times vectors
//   BandMap        the same with GFNI, by vectors times vectors
//   HornerMap      any other word with one row to its syndrome, by Horner's rule
//   NoDigest       nothing
//
// The bytes that it leaves *loose* follow the digest as they are. Unless that is the output
// already, a table then gives what each nibble adds to the output.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <variant>

#include "along/band_map.h"
#include "along/column_map.h"
#include "along/horner_map.h"
#include "along/nibble_table.h"
#include "along/remainder_map.h"

namespace hyperbms::along {

struct NoDigest {};

struct WordMap {
  struct Word {
    size_t digested = 0;  ///< the bytes of the digest before the loose ones
    size_t digest_bytes = 0;
    std::vector<ByteRun> loose;
    bool digest_decides = false;  ///< whether the output is zero only if the digest is
    std::shared_ptr<const Reading> reading;
    const std::vector<ByteRoles>* loose_roles = nullptr;  ///< only until the map is finished

    // Finishing a map fills in the rest.
    size_t output_bytes = 0;
    /// Null if the digest is the output; or if it is the parity, but for `parity_shift`.
    std::shared_ptr<const NibbleTable> finish;
    /// The bits from the start of a byte to the remainder's lowest bit, going the way that they
    /// rise.
    std::optional<unsigned> parity_shift;
    std::vector<ByteRun> targets;  ///< the bytes that a parity is added to
  };

  const SyndromeBits* syndrome = nullptr;
  const Placement* placement = nullptr;
  std::variant<NoDigest, RemainderMap, ColumnMap, BandMap, HornerMap> digest;
  std::vector<Word> words{};
};

/// What the tables of a map must know of the vectors that will run it.
struct VectorShape {
  size_t bytes;
  size_t carryless_bytes;  ///< of a block of pieces
  bool has_gfni;
};

/// Makes the maps of one code, for placements with one bit order. Words that lie alike share their
/// tables, and a map whose tables would be too large to pay is not made.
class MapBuilder {
 public:
  MapBuilder(const SyndromeBits& syndrome, BitOrder order, VectorShape vectors);

  /// An unfinished map of the symbols at `positions` for each algorithm that suits them.
  std::vector<WordMap> drafts(const Placement& placement, std::span<const int32_t> positions);
  /// Makes a draft of all the positions give each word's packed syndrome.
  bool finish_as_syndromes(WordMap& map);
  /// Makes a draft of the message give each word's parity, as it lies in the `targets`.
  bool finish_as_parities(WordMap& map);

 private:
  using Wires = std::vector<std::pair<size_t, size_t>>;

  template <class Algorithm, class AddWord>
  void draft(std::vector<WordMap>& maps, Source source, Algorithm algorithm, AddWord add_word);
  /// The map from a word's whole digest to its syndrome.
  [[nodiscard]] Reading reading_of(const WordMap::Word& word) const;
  /// Gives a word the table of `make()`, or that of an earlier word with the same `wires`.
  template <class Make>
  bool share_table(WordMap::Word& word, Wires wires, Make make);

  const SyndromeBits& syndrome_;
  const CodeModel& code_;
  VectorShape vectors_;
  std::optional<RemainderBuilder> remainders_;
  std::optional<LinearMap> parity_;
  std::set<std::vector<ByteRoles>> loose_roles_;
  std::map<std::tuple<const void*, size_t, const void*, Wires>, std::shared_ptr<NibbleTable>>
      tables_;
  size_t table_bytes_ = 0;
};

}  // namespace hyperbms::along
