// A syndrome separates: u(n1, n2) is the sum over rows i of alpha1^(i n1) times the value of row i
// at alpha2^n2. Few values of n2 occur with n1 != 0, so a row needs few products. The checks with
// n1 = 0 see only the column sums, which are plain exclusive-or.
#pragma once

#include <array>
#include <map>
#include <optional>
#include <vector>

#include "circuit/circuit_builder.h"
#include "circuit/syndrome_bits.h"

namespace hyperbms {

/// Builds the circuit that takes a word to its syndrome by way of its rows and column sums.
class RowFactoring {
 public:
  explicit RowFactoring(const SyndromeBits& syndrome);

  void add_segment(Form form, const Circuit::Load& bytes);
  /// Completes the circuit, and returns the first slot of the syndrome.
  uint32_t finish();

  [[nodiscard]] CircuitBuilder& builder() { return builder_; }

 private:
  /// Symbols that are neighbours in a row, and in one segment.
  struct Piece {
    Point cell;
    size_t first;  ///< the index of the first symbol in the segment
    size_t count;
  };
  /// The value of a piece at alpha2^exponent, and where it lies in the piece's temporaries.
  struct RowValue {
    int exponent;
    SubfieldBits bits;
  };
  /// The column of each bit of a byte, and which bit of its symbol it is; -1 for padding.
  using Columns = std::array<int32_t, 8>;

  [[nodiscard]] bool uses_columns(const Check& check) const;
  uint32_t choose_row_values();
  [[nodiscard]] bool is_plain_sum(const Piece& piece) const;
  [[nodiscard]] LinearMap row_values(const Piece& piece) const;
  void evaluate(std::span<const Piece> pieces, uint32_t input, std::span<uint32_t> columns);
  std::vector<uint32_t> column_slots(std::span<const Piece> pieces, size_t length);
  void add_row_value(Point cell, int exponent, Element value, std::span<uint8_t> image) const;
  void flush_rows();
  void flush_columns();

  const SyndromeBits& syndrome_;
  const CodeModel& code_;
  bool folds_columns_;
  std::vector<RowValue> values_;
  /// The value at exponent 0 is then not in `values_`: the last temporary is the sum of the bytes.
  bool sums_bytes_ = false;
  uint32_t temporaries_;  // for each piece
  CircuitBuilder builder_;
  uint32_t output_;
  std::map<std::pair<size_t, size_t>, CircuitBuilder::Product> products_;
  std::vector<Point> waiting_;  // the pieces whose values are in the temporaries
  std::map<Columns, uint32_t> column_slots_;
};

}  // namespace hyperbms
