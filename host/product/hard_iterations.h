// Hard decoding of a product. A block is screened once. From then on only syndromes move: a change
// that one line's solver finds adds a column of the parity-check matrix to the line across it.
#pragma once

#include "decode/backend.h"
#include "decode/syndrome_table.h"
#include "product/block.h"

namespace hyperbms {

/// What decodes the lines of one direction, for one thread.
struct LineEngine {
  Engine engine;
  std::shared_ptr<const CheckColumns> columns;
};

struct LineChange {
  int32_t line, position, symbol;
};

class HardIterations {
 public:
  HardIterations(const ProductCode& code, const std::array<LineEngine, 2>& engines);

  /// Passes at most so often over the rows and the columns, and returns whether all of them are
  /// then codewords. With no pass it only checks.
  bool decode(ProductBlock& block, int passes);
  /// The same, but rows that repeat one symbol are taken for dead. Such a row is often a codeword,
  /// and so cannot fail. It gives up at once if the block has none, or too many.
  bool decode_without_flat_rows(ProductBlock& block, int passes);

 private:
  /// The lines of one direction.
  struct Lines {
    Lines(const StoredCode& line_code, const LineEngine& parts, size_t lines, size_t items);
    /// It holds after the lines have had their turn.
    [[nodiscard]] bool has_failed(size_t line) const {
      return std::ranges::binary_search(open, static_cast<int32_t>(line));
    }

    const StoredCode& code;
    LineEngine with;
    size_t count;
    double strained_evidence;  ///< that of a line with t errors
    SyndromeTable syndromes, waiting;
    Suspects suspects;
    ErrataTable errata;
    std::vector<int32_t> open;  ///< the lines that are no codewords, rising
    /// Whether each line has had a correction that left no room for one more error.
    std::vector<bool> is_strained;
  };

  void screen(ProductBlock& block);
  static void find_open(Lines& lines);
  bool iterate(ProductBlock& block, int passes, std::span<const int32_t> dead_rows);
  [[nodiscard]] bool are_believable(size_t direction, const ProductBlock& block) const;
  [[nodiscard]] bool has_dead_flat_rows(const ProductBlock& block) const;
  [[nodiscard]] bool has_row_with_data(const ProductBlock& block) const;
  bool take_turn(size_t direction, ProductBlock& block);
  bool attempt(size_t direction, std::span<const int32_t> erased, ProductBlock& block);
  void make_changes(size_t direction, std::span<const LineChange> changes, ProductBlock& block);

  std::vector<uint32_t> column_order_;
  std::array<Lines, 2> lines_;
  ProductBlock turned_;
  std::vector<int32_t> doubtful_, erasures_, flat_rows_;
  std::vector<LineChange> changes_;
};

}  // namespace hyperbms
