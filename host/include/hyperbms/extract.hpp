/// @file
/// From the raw dump of a NAND chip to the image of its data, and back.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>

#include "hyperbms/protect.hpp"

namespace hyperbms {

struct ExtractOptions {
  size_t page = 0;   ///< its bytes with the spare area; 0 tries the usual sizes
  size_t block = 0;  ///< the pages of an erase block; 0 infers them
  /// The layout, where it is known. Nothing is searched then. A preset frame needs no code.
  std::string code{}, frame{};
  bool skip_bad = false;  ///< leaves bad blocks out, where otherwise they become all ones
  /// Written pages are exclusive-ored with these bytes, repeated over the image, after correction.
  std::vector<uint8_t> key{};
  int threads = 1;  ///< or kAllCores
  /// It often sees the step, "searching" or "extracting", and the share of it that is done, or 0 if
  /// that is not known. It may throw to stop the work.
  std::function<void(std::string_view step, double share)> progress{};
  /// The image has whole pages, corrected and unscrambled in their stored order.
  bool spare = false;
  /// There is no parity to use, and only the spare areas are dropped. It needs `page`.
  bool no_ecc = false;
  /// Where the first page starts. Without it, a header is looked for.
  std::optional<uint64_t> offset{};
  /// The file that `key` was read from, if any. An output file is then never written over it, and
  /// is no more readable than it.
  std::filesystem::path key_file{};
};

/// The blocks [begin, end), in most of whose written pages one layout holds.
struct BlockRange {
  uint64_t begin = 0;
  uint64_t end = 0;
  std::string controller{};  ///< empty if the layout is not from the catalogue
  std::string code{};        ///< empty if no layout fits
  std::string frame{};
  size_t key_period = 0;  ///< the pages after which a scrambler's key repeats; 0 if there is none
  uint64_t key_polynomial = 0;  ///< has x^k if a bit of its register takes the one k before it
  int t = 0;
  int most_errors = 0;  ///< in a word that was corrected
};

/// What `Extraction::wear` has for the pages of a bad block.
inline constexpr int8_t kBadBlock = -3;

/// Damage that is beyond repair is a result, never a failure of the call. Ask `is_whole()`.
struct Extraction {
  size_t page = 0;
  size_t block = 0;
  uint64_t bytes = 0;   ///< of the image
  uint64_t words = 0;   ///< in good blocks, the erased ones aside
  uint64_t failed = 0;  ///< of those words
  uint64_t errors = 0;  ///< corrected in the others
  std::vector<BlockRange> ranges{};
  std::vector<uint64_t> bad_blocks{};
  std::vector<ByteRange> wrong{};  ///< of the image: written as they came, and not to be trusted
  /// For each page the most errors in a word; or kFailed, kBlank or kBadBlock.
  std::vector<int8_t> wear{};
  bool looks_like_noise = false;  ///< so it may be encrypted, or scrambled before encoding
  /// Lines for a person: the summary, or else what was tried and what might be in the way.
  std::string report{};
  uint64_t offset = 0;           ///< of the first page in the dump
  bool exchanges_pairs = false;  ///< the dump has each pair of bytes exchanged
  /// The file systems whose CRCs hold in the image: "UBI", "UBIFS" or "JFFS2".
  std::vector<std::string> confirmed_by{};
  uint64_t checksums = 0;         ///< their headers and nodes that are right
  uint64_t failed_checksums = 0;  ///< those that are not, though their words decode

  [[nodiscard]] bool found() const noexcept { return page != 0; }
  [[nodiscard]] bool is_whole() const noexcept { return found() && failed == 0 && wrong.empty(); }
};

/// Takes one or more reads of a chip, and replaces `image`. If no layout is found it changes
/// nothing.
[[nodiscard]] HYPERBMS_API Extraction extract(const std::vector<std::span<const uint8_t>>& reads,
                                              std::vector<uint8_t>& image,
                                              const ExtractOptions& options = {});
/// The same for files, disks or pipes, in bounded memory. The image takes its name only when it is
/// complete. If it is not whole, or replaces the first read, the old file is kept with ".old"
/// added.
[[nodiscard]] HYPERBMS_API Extraction extract_file(const std::vector<std::filesystem::path>& reads,
                                                   const std::filesystem::path& image,
                                                   const ExtractOptions& options = {});

struct Rewriting {
  Extraction chip;       ///< of the dump as it was
  uint64_t pages = 0;    ///< that were rewritten
  std::string report{};  ///< lines for a person

  /// Whether the pages were rewritten in a layout that no CRC of the dump speaks against.
  [[nodiscard]] bool is_sure() const noexcept {
    return chip.found() && (pages == 0 || chip.failed_checksums == 0);
  }
};

/// The way back: `out` becomes the dump, with each page rewritten whose data differ from those of
/// `image`. Layouts, keys, tags and markers are the dump's, and `options` are those that extracted
/// the image. If no layout is found it changes nothing. It throws if the image has another length,
/// or changes a page that cannot be written.
[[nodiscard]] HYPERBMS_API Rewriting encode_into(std::span<const uint8_t> dump,
                                                 std::span<const uint8_t> image,
                                                 std::vector<uint8_t>& out,
                                                 const ExtractOptions& options = {});
/// The same for files, disks or pipes, in bounded memory. If `out` replaces the dump, the old file
/// is kept with ".old" added, and the report says so.
[[nodiscard]] HYPERBMS_API Rewriting encode_into_file(const std::filesystem::path& dump,
                                                      const std::filesystem::path& image,
                                                      const std::filesystem::path& out,
                                                      const ExtractOptions& options = {});

/// Draws the wear by block and page, as the text of an SVG file.
HYPERBMS_API std::string draw_wear(const Extraction& chip);

}  // namespace hyperbms
