#pragma once

#include "hyperbms/extract.hpp"
#include "hyperbms/hyperbms.hpp"
#include "tools/identify/page_sample.h"

namespace hyperbms::flash {

/// Where a page has its data, its parity and its bad-block marker. All its other bits are *tags*.
class PageShape {
 public:
  /// The data and then a spare area, as one word that has no parity.
  explicit PageShape(size_t page_bytes);
  /// `title` names the layout, and `marker` is its place if that is not the usual one.
  PageShape(const Frame& frame, BlockRange title, std::optional<size_t> marker);

  [[nodiscard]] size_t bytes() const { return tag_bits_.size(); }
  [[nodiscard]] size_t data_bytes() const { return data_bytes_; }
  [[nodiscard]] const BlockRange& title() const { return title_; }
  /// There is none in a frame that is no page of a chip.
  [[nodiscard]] std::optional<size_t> marker() const { return marker_; }
  /// Whether the layout writes data or parity on the marker, so that its value proves nothing.
  [[nodiscard]] bool covers_marker() const { return marker_ && tag_bits_[*marker_] != 0xff; }
  /// A page in which the bits that are tags are set.
  [[nodiscard]] Page tag_bits() const { return tag_bits_; }
  /// The bytes of a page's data that a word has a part in.
  [[nodiscard]] std::span<const ByteRange> data_of(size_t word) const { return data_[word]; }

  void take_data(const uint8_t* page, uint8_t* data) const;
  void put_data(const uint8_t* data, uint8_t* page) const;

 private:
  std::optional<Frame> frame_;
  BlockRange title_;
  size_t data_bytes_;
  std::optional<size_t> marker_;
  std::vector<uint8_t> tag_bits_;
  std::vector<std::vector<ByteRange>> data_;
};

/// Whether a byte has more zero bits than flips would give an erased one.
inline bool is_written_byte(uint8_t byte) { return std::popcount(byte) <= 5; }

/// Gives a frame in which the bits that are neither payload nor parity are set.
std::vector<uint8_t> tag_bits_of(const Frame& frame);

}  // namespace hyperbms::flash
