#pragma once

#include "hyperbms/identify.hpp"
#include "tools/identify/data_key.h"
#include "tools/identify/marker_swap.h"

namespace hyperbms::flash {

/// The bits by which a decoder's result is likelier under the right description than under a wrong
/// one. The chance that the sum for any number of wrong words is above b is at most 2^-b.
double evidence_of(const Code& code, int result);

/// Pages back to back, corrected and without the key of a scrambler.
struct PageRun {
  uint64_t first = 0;  ///< the number of the first, if they follow each other in a dump
  size_t page_bytes = 0;
  std::vector<uint8_t> bytes{};
  std::vector<int8_t> results{};  ///< of each word

  [[nodiscard]] size_t pages() const { return bytes.size() / page_bytes; }
  [[nodiscard]] Page page(size_t index) const {
    return std::span(bytes).subspan(index * page_bytes, page_bytes);
  }
  [[nodiscard]] std::span<const int8_t> results_of(size_t index) const {
    return std::span(results).subspan(index * results.size() / pages(), results.size() / pages());
  }
  [[nodiscard]] bool has_failed(size_t index) const {
    return std::ranges::count(results_of(index), kFailed) > 0;
  }
  /// Whether a page is written, and none of its words has failed.
  [[nodiscard]] bool is_whole(size_t index) const {
    return !has_failed(index) && !is_dull(page(index));
  }
};

/// A description, and the pages that prove it.
struct Finding {
  Description description;
  Identification counts{};   ///< of the pages that fit
  std::vector<bool> fits{};  ///< for each page that was tried
  bool shows_swap = false;   ///< the byte that was exchanged holds data in some of them
  double evidence = 0;
  Scrambling scrambling{};
  /// The byte that some blocks may exchange with the marker. The description has it if most do.
  std::optional<size_t> swappable{};
  bool swap_is_unclear = false;
  // The rest is what the image says of itself.
  std::optional<DataKey> data_key{};  ///< went on the data before they were encoded
  bool has_exchanged_data = false;    ///< its CRCs hold if each pair of bytes is exchanged
  size_t block_pages = 0;             ///< or 0 if it does not say

  void take(const MarkerSwap& swap) {
    swappable = swap.byte;
    description.swapped = swap.is_usual ? swap.byte : std::nullopt;
    shows_swap = swap.holds_data;
    swap_is_unclear = swap.is_unclear;
  }
};

/// How much of a page's damage a proof forgives.
enum class Proof {
  /// A guess that was fitted to the dump must decode most of each of its words.
  strict,
  /// A known layout may be that of only some pages, and those may be badly worn.
  lenient,
};

/// Decodes pages that had no part in a description. Unless they prove it, there is no result. They
/// also say whether the bad-block marker was swapped, and with which byte.
std::optional<Finding> confirm(const Description& guess, std::span<const Page> pages, Proof proof,
                               bool are_differences = false);

}  // namespace hyperbms::flash
