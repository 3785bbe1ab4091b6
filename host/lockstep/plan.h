#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "circuit/syndrome_bits.h"
#include "lockstep/lanes.h"

namespace hyperbms::lockstep {

/// In two dimensions, B alone carries BMS this far.
inline constexpr int kMaxSmallGridErrors = 4;
/// The most points that row i of a footprint can have: kMaxSmallGridErrors / (i + 1), with no
/// division.
constexpr int max_row_length(int i) { return i == 0 ? 4 : i == 1 ? 2 : i < 4 ? 1 : 0; }

/// With one row, the most errors whose polynomials the registers of a GPU thread hold.
inline constexpr int kMaxErrorsInRegisters = 16;

inline bool serves(const CodeModel& code) {
  return code.field().characteristic() == 2 && code.t() > 0;
}

/// An entry of the syndrome table: a check's value, squared a number of times.
struct TableEntry {
  SubfieldBits check;
  int squarings;
};

/// A check from `zeros` or `delta` that the table does not cover.
struct ExtraCheck {
  SubfieldBits check;
  Point exponent;
};

/// The roots of unity that stand for the rows, or columns, from the first to the last one stored.
struct Axis {
  const Element* points;
  int count;
};

struct Locator {
  Element x, y;
};

/// What the lockstep decoder knows of a code. Plain data, so that a GPU can take a copy.
struct Plan {
  int t;
  int field_degree;
  uint32_t units;     ///< 2^field_degree - 1
  int symbol_degree;  ///< log2(q)
  bool one_row;
  /// Binary with the roots a, a^2, ...: entry 2k + 1 of the table is the square of entry k.
  bool is_narrow_sense;
  bool is_byte_reed_solomon;
  Point tau;
  int rows;  ///< of B; a code with one row needs only the first
  std::array<int, 2 * kMaxGridErrors> row_start;
  std::array<int, 2 * kMaxGridErrors> row_length;  ///< the first is also the most erasures
  int table_size;
  const TableEntry* table;
  int extra_count;
  const ExtraCheck* extras;
  Axis x_axis;
  Axis y_axis;

  const int32_t* log;  ///< as in Field
  const Element* exp;
  /// The row or column that a locator stands for: kEmpty for zero, and kOffAxis for a root that is
  /// not on its axis.
  const int32_t* row_of_x;
  const int32_t* column_of_y;
  int32_t columns;  ///< of the torus, by which position_of_cell is laid out
  Point rectangle;  ///< the cells whose positions count them row after row
  const int32_t* position_of_cell;
  const Symbol* symbol_of_element;
  const Locator* locators;  ///< by position

  static constexpr int32_t kEmpty = -1, kOffAxis = -2;

  /// The position of an error in two dimensions, or else what the column says of an empty seat.
  [[nodiscard]] constexpr int32_t position(int32_t row, int32_t column) const {
    const int32_t found = position_of_cell[(row | column) < 0 ? 0 : row * columns + column];
    return (row | column | found) >= 0 ? found : column == kEmpty ? kEmpty : kOffAxis;
  }

  /// Whether words need BMS with voting.
  [[nodiscard]] constexpr bool votes(bool has_erasures) const {
    return !one_row && (t > kMaxSmallGridErrors || has_erasures);
  }
};

/// The tables that a Plan points to.
class PlanTables {
 public:
  explicit PlanTables(const SyndromeBits& syndrome);

  /// `place` takes a span and returns a pointer to its contents where the decoder can read them.
  template <class Place>
  [[nodiscard]] Plan plan(Place&& place) const {
    Plan plan = scalars_;
    plan.table = place(std::span(table_));
    plan.extras = place(std::span(extras_));
    plan.x_axis.points = place(std::span(x_points_));
    plan.y_axis.points = place(std::span(y_points_));
    plan.log = place(code_.field().log_table());
    plan.exp = place(code_.field().exp_table());
    plan.row_of_x = place(std::span(row_of_x_));
    plan.column_of_y = place(std::span(column_of_y_));
    plan.position_of_cell = place(code_.position_table());
    plan.symbol_of_element = place(code_.symbol_table());
    plan.locators = place(std::span(locators_));
    return plan;
  }
  [[nodiscard]] Plan plan() const {
    return plan([](auto table) { return table.data(); });
  }

 private:
  const CodeModel& code_;
  Plan scalars_{};
  std::vector<TableEntry> table_;
  std::vector<ExtraCheck> extras_;
  std::vector<Element> x_points_;
  std::vector<Element> y_points_;
  std::vector<Locator> locators_;
  std::vector<int32_t> row_of_x_;
  std::vector<int32_t> column_of_y_;
};

}  // namespace hyperbms::lockstep
