// A syndrome separates: u(n1, n2) is the sum over rows i of alpha1^(i n1) times the value of row i
// at alpha2^n2. Few values of n2 occur with n1 != 0, so a row needs few products. The checks with
// n1 = 0 are mostly left to ColumnSums.
#pragma once

#include <map>
#include <vector>

#include "circuit/circuit_builder.h"
#include "circuit/column_sums.h"
#include "circuit/row_pieces.h"

namespace hyperbms {

/// Builds the circuit that takes a word to its syndrome by way of its rows and column sums.
class RowFactoring {
 public:
  /// The symbols are stored in `width` bits.
  RowFactoring(const SyndromeBits& syndrome, unsigned width);

  /// The slots that the builder must have for temporaries.
  [[nodiscard]] uint32_t temporaries() const;
  /// Adds a word's syndrome to the slots from `output`. All calls take the same builder.
  void add_word(CircuitBuilder& builder, std::span<const Segment> segments, uint32_t output);

 private:
  /// The value of a piece at alpha2^exponent, and where it lies in the piece's temporaries.
  struct RowValue {
    int exponent;
    SubfieldBits bits;
  };
  /// A bit of a temporary stands for this value of its piece, which one check takes up.
  struct Feed {
    uint32_t bit;
    Element value;
    size_t check;
  };

  uint32_t choose_row_values();
  void add_segment(const Segment& segment);
  [[nodiscard]] bool is_plain_sum(const RowPiece& piece) const;
  [[nodiscard]] LinearMap row_values(const RowPiece& piece) const;
  void evaluate(std::span<const RowPiece> pieces, uint32_t input, std::span<uint32_t> columns);
  [[nodiscard]] std::vector<Feed> feeds_of(uint32_t byte) const;
  void flush_rows();

  const SyndromeBits& syndrome_;
  const CodeModel& code_;
  unsigned width_;
  ColumnSums column_sums_;
  std::vector<RowValue> values_;
  /// The value at exponent 0 is then not in `values_`: the last temporary is the sum of the bytes.
  bool sums_bytes_ = false;
  uint32_t piece_bytes_;  // the temporaries of one piece
  std::map<std::vector<ByteRoles>, CircuitBuilder::Product> products_;

  // For the word in hand.
  CircuitBuilder* builder_ = nullptr;
  uint32_t output_ = 0;
  std::vector<Point> waiting_;  // the pieces whose values are in the temporaries
};

}  // namespace hyperbms
