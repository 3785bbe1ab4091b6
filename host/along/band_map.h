// The digest of a word over GF(256) with GFNI, which multiplies two vectors: its syndrome.
//
// The word is cut into *strips*, a vector each. A check is the sum of all their bytes, each times
// the weight x^i y^j of its cell. In a long row x^i is the same for a whole strip. So the strips
// that have the same columns, a *band*, are first added up for each i, and take the weights y^j
// once.
//
// Half the powers of x in B meet no power of y but the first, 1. Those need only the sum of each
// row, so 16 rows are folded into one vector before they take their weights.
#pragma once

#include <algorithm>
#include <bit>
#include <map>

#include "algebra/byte_field.h"
#include "along/digest.h"

namespace hyperbms::along {

struct BandMap {
  /// This many checks are summed at once, and up to this many powers of x.
  static constexpr size_t kChecks = 16, kPowers = 8;
  static constexpr size_t kFoldedRows = 16;
  /// So many neighbouring rows are folded first.
  static constexpr size_t kFirstFold = 4;

  struct Strip {
    uint32_t part, offset;
  };
  /// Room for one vector.
  struct alignas(64) Line : std::array<uint8_t, 64> {};

  struct MaskedStrip {
    Line mask;
    Strip strip;
  };
  struct Band {
    std::vector<Strip> strips;  ///< in one part
    bool folds;
  };

  struct Tables {
    /// The matrices from a symbol to its multiples: by band, by kPowers powers of x, and by strip.
    std::vector<uint64_t> factors;
    /// The vector of each check: by kChecks checks, and by band, lone strip or mesh.
    std::vector<Line> weights;
    /// A band that folds has the mask of its lanes here, and then weights by power and by rows.
    std::vector<Line> row_weights;
  };
  struct Word {
    std::vector<Band> bands;
    std::vector<Strip> lone;  ///< the strips that are in no band
    /// The strips of an interleaved word have gaps, so several mesh into one vector.
    std::vector<std::vector<MaskedStrip>> meshes;
    std::shared_ptr<const Tables> tables;
  };

  BandMap(const CodeModel& code, size_t vector_lanes);
  /// Returns nothing if some byte is not one whole symbol.
  std::optional<Digest> add_word(const Source& source);

  /// How many checks have a vector of weights, from `first` on: a power of 2.
  [[nodiscard]] size_t checks_from(size_t first) const {
    return std::clamp<size_t>(std::bit_ceil(checks - first), 4, kChecks);
  }

  ByteField field;
  size_t lanes, checks;
  uint64_t from_symbol, to_element;  ///< as affine_form gives them
  std::vector<int> powers;           ///< of x that the checks have, filled up to a multiple of 4
  size_t first_folded;               ///< the powers from here on need only the sums of rows
  std::vector<uint32_t> offset_of_check;  ///< the index of its power of x, times `lanes`
  std::vector<Word> words;

 private:
  /// The cell in each lane of a strip; the row is negative in a lane that is no part of it.
  using Cells = std::vector<Point>;
  /// The strips of a band have the cells of its first, moved down by so many rows.
  struct Shape {
    Cells cells;
    std::vector<int> shifts;
    bool folds = false;
    auto operator<=>(const Shape&) const = default;  // NOLINT(*-use-nullptr)
  };

  void add_factors(const CodeModel& code, const Shape& band, Tables& tables) const;
  void add_row_weights(const CodeModel& code, const Shape& band, Tables& tables) const;
  [[nodiscard]] Tables tables_of(const CodeModel& code, const std::vector<Shape>& shapes) const;

  std::map<std::vector<Shape>, std::shared_ptr<const Tables>> by_shapes_;
};

}  // namespace hyperbms::along
