/// @file
/// Finds the code, the layout and the scrambler of a raw NAND dump.
#pragma once

#include <filesystem>
#include <functional>
#include <vector>

#include "hyperbms/frame.hpp"

namespace hyperbms {

/// What `identify` found. The counts are of pages that the search did not use.
struct Identification {
  std::string code;          ///< for a Code; empty if nothing was found
  std::string frame;         ///< for a Frame of that code
  bool needs_blank = false;  ///< the dump has erased words, which need Options::recognize_blank
  size_t pages = 0;
  size_t words = 0;    ///< in those pages, the erased ones aside
  size_t decoded = 0;  ///< of those words
  size_t errors = 0;   ///< corrected in them all
  int most_errors = 0;
  /// Lines for a person: the evidence, or else what was tried and what might be in the way.
  std::string report;

  /// The pages are exclusive-ored with these bytes, repeated from the first page on, as
  /// `decode --scramble` takes them. Erased words have no key on them. It is empty if there is no
  /// key.
  std::vector<uint8_t> key;
  uint64_t offset = 0;           ///< where the first page starts in the dump
  bool exchanges_pairs = false;  ///< from there on; put each pair of bytes back before the key
  std::string controller;        ///< empty if the layout tells of no maker

  [[nodiscard]] bool found() const noexcept { return !code.empty(); }
};

/// `page` is the size of a page with its spare area, or 0 to try the usual ones that divide the
/// dump. `progress` often sees the share of the search that is done, and may throw to stop it.
HYPERBMS_API Identification identify(std::span<const uint8_t> dump, size_t page = 0,
                                     const std::function<void(double)>& progress = {});
/// The same for a file, a disk or a pipe, of which it keeps only a sample.
HYPERBMS_API Identification identify_file(const std::filesystem::path& dump, size_t page = 0,
                                          const std::function<void(double)>& progress = {});

}  // namespace hyperbms
