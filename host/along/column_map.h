// The digest of a word over GF(256) whose bytes are its symbols: its syndrome, as the sum of each
// symbol times its column of the parity-check matrix. byte_matrix.h tells how.
#pragma once

#include <map>

#include "along/byte_matrix.h"
#include "along/digest.h"

namespace hyperbms::along {

struct ColumnMap {
  struct Word {
    std::vector<ByteRun> symbols;
    std::shared_ptr<const ByteMatrix> columns;  ///< a row for each of those
  };

  explicit ColumnMap(const CodeModel& code);
  /// Returns nothing if some byte is not one whole symbol.
  std::optional<Digest> add_word(const Source& source);

  std::vector<Block> products;  ///< by symbol
  std::vector<Word> words;

 private:
  std::map<std::vector<int32_t>, std::shared_ptr<const ByteMatrix>> by_positions_;
};

}  // namespace hyperbms::along
