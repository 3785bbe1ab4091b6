#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "algebra/field.h"
#include "algebra/point.h"

namespace hyperbms {

/// A result has to fit in a signed byte.
inline constexpr int kMaxErrors = 127;
/// The limit of a code with several rows, and of a t that is found from `zeros` or `delta`.
inline constexpr int kMaxGridErrors = 16;
inline constexpr int kMaxCells = 1 << 20;
inline constexpr int kMaxDefiningSet = 4096;

/// The items of a string that names a code. docs/spec.md gives their meaning.
struct Spec {
  int q = 0;
  Point shape;
  std::optional<int> t;
  std::optional<Point> tau;
  std::vector<Point> zeros;
  std::optional<int> delta;
  std::optional<int64_t> poly;
  std::optional<Point> data;
  bool big_endian = false;

  // Only the form "rs ..." can say these.
  int root_step = 1;        ///< alpha2 is replaced by this power of it
  bool odd_parity = false;  ///< a root follows the 2t of B, and pays for one more erasure
  bool dual_basis = false;
  int punctured = 0;  ///< the last parity symbols, which are not stored

  // Only "bch ..." can say these.
  bool extended = false;       ///< a last bit makes the weight even
  bool low_bit_first = false;  ///< the bits of each byte are stored the other way round

  [[nodiscard]] bool packs_high_first() const { return big_endian && !low_bit_first; }
};

struct Preset {
  std::string_view name;
  std::string_view spec;
};

std::span<const Preset> preset_table();
std::span<const Preset> product_preset_table();

/// Throws unless t is from 1 to the limit for the shape.
void require_valid_t(const Spec& spec);

/// Reads a preset's name, key=value items, or the forms "bch ..." and "rs ...", and checks all that
/// needs no algebra.
Spec parse_spec(std::string_view text);

/// The items in a fixed order, without those at their defaults.
std::string to_string(const Spec& spec);

/// The smallest field that holds F_q and the roots of unity of both orders in `shape`; nothing if
/// it is past the limit.
std::optional<PrimePower> splitting_field(int q, Point shape);

}  // namespace hyperbms
