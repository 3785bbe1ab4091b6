// A controller that spreads its words over the whole page would put data on the bad-block marker.
// So its driver exchanges that byte with a spare one before encoding. Every word then decodes, and
// one byte of each page's data is in the wrong place. Of the two bytes, the *place* is the one that
// lies among the data, and the *partner* is the other.
#pragma once

#include "tools/identify/description.h"

namespace hyperbms::flash {

struct SwapBytes {
  size_t place, partner;
};

/// Sorts the marker and the byte that it was exchanged with. One of them must be data.
SwapBytes swap_bytes(const Description& description, size_t swapped);

/// What corrected pages show of a swap. A byte is *unset* if it is all ones.
struct SwapSigns {
  size_t plain = 0;    ///< pages whose place is set, which it cannot be after a swap
  size_t used = 0;     ///< those of them whose partner is set too
  size_t moved = 0;    ///< pages in which only the partner is set
  size_t telling = 0;  ///< those of them whose place is a hole between set bytes

  /// In a difference of two pages, it is zeros that are unset.
  void add(Page page, SwapBytes bytes, uint8_t unset = 0xff);
};

/// Decides block after block, since a boot loader often swaps nothing where the system does.
class SwapJudge {
 public:
  SwapJudge(SwapBytes bytes, bool is_usual) : bytes_(bytes), is_swapped_(is_usual) {}

  /// Takes the pages of the next block that decode. If they do not tell, the last verdict stays.
  void weigh(std::span<const Page> pages);
  [[nodiscard]] bool is_swapped() const { return is_swapped_; }
  /// A block may have some pages of each kind.
  [[nodiscard]] bool is_swapped(Page page) const;

 private:
  SwapBytes bytes_;
  bool is_swapped_;
  bool partner_has_use_ = false;
};

struct MarkerSwap {
  std::optional<size_t> byte{};  ///< what the marker may have been exchanged with, in some blocks
  bool is_usual = false;         ///< whether it was in most of the pages
  bool holds_data = false;       ///< whether the pages show it, and do not just allow it
  bool is_unclear = false;       ///< the data went somewhere, and several bytes could have them
};

/// The sign of a swap is a byte of the data, at the marker's place, that is unset far more often
/// than those around it. The description may name the other byte.
MarkerSwap find_marker_swap(const Description& description, std::span<const Page> pages,
                            bool are_differences);

/// Lists the bytes that could have the data of the marker's place; none if nothing shows a swap.
std::vector<size_t> possible_partners(const Description& description, std::span<const Page> pages,
                                      uint8_t unset = 0xff);

}  // namespace hyperbms::flash
