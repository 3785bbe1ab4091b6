/// @file
/// Any bytes to a self-describing protected file, and back after it has been damaged.
#pragma once

#include <filesystem>

#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

/// Damage that is beyond repair is a result, never a failure of the call. Ask `is_whole()`.
struct Recovery {
  uint64_t bytes = 0;  ///< of the original
  uint64_t sectors = 0;
  uint64_t damaged_sectors = 0;
  std::vector<ByteRange>
      lost;              ///< of the original; written as they came or as zeros, not to be trusted
  bool has_end = false;  ///< whether the original's length is known, and `bytes` is it

  /// Whether every byte is back, and every checksum matches.
  [[nodiscard]] bool is_whole() const noexcept { return lost.empty() && has_end; }
};

/// What `hyperbms protect` writes. An empty `code` is the default one, and a `burst` that is not 0
/// is a number of bytes that may be lost in one piece.
HYPERBMS_API std::vector<uint8_t> protect(std::span<const uint8_t> original,
                                          std::string_view code = {}, size_t burst = 0);
/// The same in one pass and bounded memory. The output takes its name only when it is complete.
HYPERBMS_API void protect_file(const std::filesystem::path& original,
                               const std::filesystem::path& stored, std::string_view code = {},
                               size_t burst = 0);

/// Replaces `original` by all that can be saved, each byte at its own offset. Throws for a foreign
/// file or a newer format, and then changes nothing.
[[nodiscard]] HYPERBMS_API Recovery recover(std::span<const uint8_t> stored,
                                            std::vector<uint8_t>& original);
/// The same for files. A result that is not whole never replaces `stored`, and any other file that
/// it replaces is kept, with ".old" added to its name.
[[nodiscard]] HYPERBMS_API Recovery recover_file(const std::filesystem::path& stored,
                                                 const std::filesystem::path& original);

}  // namespace hyperbms
