#pragma once

#include <optional>
#include <vector>

#include "code/keystream.h"
#include "decode/blank_pages.h"

namespace hyperbms {

/// Takes Options::key off raw records, and puts it back. Erased flash was never scrambled, so where
/// blank pages are recognised, a word that is blank as it is stored is left as it is, and so is all
/// of a record that has only such words.
class RecordKey {
 public:
  /// Throws unless the symbols fill their bits.
  RecordKey(const StoredCode& code, const Placement& placement, const Options& options);

  /// The records lie at `offset` in the stream, whatever their stride in memory.
  void apply(const Batch& batch, uint64_t offset) const;
  void take_off(const Batch& batch, uint64_t offset);
  /// Takes the arguments of the latest `take_off`.
  void put_back(const Batch& batch, uint64_t offset);

 private:
  Keystream key_;
  std::optional<BlankPages> blanks_;
  std::vector<uint8_t> is_blank_;  // for each word
  std::vector<uint8_t> own_key_;   // of a record that is blank in part
};

}  // namespace hyperbms
