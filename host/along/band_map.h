// The digest of a word over GF(256) with GFNI, which multiplies two vectors: its syndrome.
//
// The word is cut into *strips*, a vector each. A check is the sum of all their bytes, each times
// the weight x^i y^j of its cell. In a long row x^i is the same for a whole strip. So the strips
// that have the same columns, a *band*, are first added up for each i, and take the weights y^j
// once.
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

  struct Strip {
    uint32_t part, offset;
  };
  struct alignas(64) Line : std::array<uint8_t, 64> {};

  struct Tables {
    /// The matrices from a symbol to its multiples: by band, by kPowers powers of x, and by strip.
    std::vector<uint64_t> factors;
    /// The vector of each check: by kChecks checks, and by band or lone strip.
    std::vector<Line> weights;
  };
  struct Word {
    std::vector<std::vector<Strip>> bands;  ///< each lies in one part
    std::vector<Strip> lone;                ///< the strips that are in no band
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
  std::vector<uint32_t> power_of_check;
  std::vector<Word> words;

 private:
  /// The cell in each lane of a strip; the row is negative in a lane that is no part of it.
  using Cells = std::vector<Point>;
  /// The strips of a band have the cells of its first, moved down by so many rows.
  struct Shape {
    Cells cells;
    std::vector<int> shifts;
    auto operator<=>(const Shape&) const = default;  // NOLINT(*-use-nullptr)
  };

  [[nodiscard]] Tables tables_of(const CodeModel& code, const std::vector<Shape>& shapes) const;

  std::map<std::vector<Shape>, std::shared_ptr<const Tables>> by_shapes_;
};

}  // namespace hyperbms::along
