// What --scramble does to chunks of records.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/records.h"
#include "code/keystream.h"
#include "decode/blank_pages.h"

namespace hyperbms::cli {

inline constexpr std::string_view kKeyRole = "the key of --scramble";

/// Throws if the file is empty, or too large for a key.
std::vector<uint8_t> read_key_bytes(const std::string& path);
/// The key in the file `path`, for a command that reads `in` and writes `out`; nothing if `path` is
/// empty.
std::optional<Keystream> read_key(const std::string& path, const std::string& in,
                                  const Records& records);

/// Takes a key off a chunk and puts it back. Erased flash was never scrambled, so where blank pages
/// are recognised, a word that is blank as it is stored becomes all ones on both sides.
class ChunkScrambler {
 public:
  ChunkScrambler(const Keystream& key, const Records& records, const Options& options);

  /// The chunk lies at `offset` in the stream.
  void unscramble(std::span<uint8_t> chunk, uint64_t offset);
  void scramble_again() const { apply_key(); }

 private:
  void apply_key() const;

  const Keystream& key_;
  std::optional<BlankPages> blanks_;
  Batch batch_;
  uint64_t offset_ = 0;
  std::vector<size_t> blank_words_;
};

}  // namespace hyperbms::cli
