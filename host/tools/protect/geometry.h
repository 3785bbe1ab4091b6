// How sectors make up stripes, and stripes make up groups.
//
// A stripe is the sectors that share words: byte w of each payload belongs to word w. A group deals
// its sectors out to several stripes in turn, so a burst takes few from each. With depth 3:
//
//   position  0 1 2 3 4 5 6 | 7 8 9 10 11 12
//   stripe    a b c a b c a | b c a b  c  a
//                  data     |     parity
#pragma once

#include <span>
#include <vector>

#include "hyperbms/hyperbms.hpp"
#include "tools/protect/format.h"

namespace hyperbms::archive {

/// With kMaxGroupSectors, this bounds the memory that a header can ask for.
inline constexpr size_t kMaxWordBytes = 6144;
inline constexpr size_t kMaxGroupSectors = 34816;
inline constexpr size_t kDefaultBurst = size_t{1} << 20;
inline constexpr size_t kMaxBurst = size_t{16} << 20;
/// How far a reader looks for a sector that it knows.
inline constexpr size_t kLookAhead = kMaxBurst + (size_t{2} << 20);

constexpr size_t divide_up(size_t count, size_t unit) { return (count + unit - 1) / unit; }

struct GroupShape {
  size_t data = 0;   ///< sectors
  size_t depth = 0;  ///< stripes
  size_t parity_rows = 0;

  [[nodiscard]] size_t sectors() const { return data + depth * parity_rows; }
  [[nodiscard]] size_t data_rows(size_t stripe) const {
    return (data + depth - 1 - stripe) / depth;
  }
  [[nodiscard]] size_t rows(size_t stripe) const { return data_rows(stripe) + parity_rows; }
  [[nodiscard]] size_t position(size_t stripe, size_t row) const { return stripe + row * depth; }
};

class Geometry {
 public:
  /// Takes what a header states. Throws for a code that cannot protect arbitrary bytes, or for
  /// groups that are past the limits.
  Geometry(const Code& code, FileHeader file);
  /// Trusts a header alone, in an input of at least `input_bytes`. A header may be damaged
  /// or forged, so it throws before it builds a code that would take long and serve no purpose.
  static Geometry stated_by(const FileHeader& file, size_t input_bytes);
  /// Plans a new file, of which any `burst` bytes may be lost; 0 asks for the default.
  static Geometry plan(const Code& code, size_t sector_bytes, size_t burst);
  /// Cuts the stripes down to what `length` bytes and the burst need, if they are one group.
  [[nodiscard]] Geometry fitted_to(size_t length, size_t burst) const;

  [[nodiscard]] const Code& code() const { return code_; }
  [[nodiscard]] const FileHeader& file() const { return file_; }
  [[nodiscard]] size_t sector_bytes() const { return file_.sector_bytes; }
  [[nodiscard]] size_t payload_bytes() const { return file_.payload_bytes(); }
  /// How many sectors of a stripe may be lost.
  [[nodiscard]] size_t spare_rows() const;
  /// The longest burst that takes at most `rows` from each of `depth` stripes, wherever it starts.
  [[nodiscard]] uint64_t burst_bytes(size_t rows, size_t depth) const {
    return rows == 0 ? 0 : (rows * depth - 1) * sector_bytes() + 1;
  }

  /// Every group but the last has this shape.
  [[nodiscard]] const GroupShape& full() const { return full_; }
  /// The last group takes in a short remainder, which would cost a whole group's parity.
  [[nodiscard]] GroupShape largest() const;
  /// The shape of a group that holds `length` bytes. Even an empty one has a data sector.
  [[nodiscard]] GroupShape shape_for(size_t length) const;
  /// Whether there is memory to work on one group while the next is read.
  [[nodiscard]] bool fits_two_groups() const {
    return full_.sectors() + largest().sectors() <= kMaxGroupSectors;
  }

 private:
  [[nodiscard]] size_t depth_for(size_t burst) const;
  /// How many stripes of full length fit in a group.
  [[nodiscard]] size_t whole_stripes() const {
    return kMaxGroupSectors / (max_data_rows_ + full_.parity_rows);
  }
  /// The most data sectors in a group of at least `depth` stripes; 0 if it has no room for any.
  [[nodiscard]] size_t room_for_data(size_t depth) const;

  Code code_;
  FileHeader file_;
  size_t max_data_rows_;
  GroupShape full_;
};

/// The payloads of one stripe, side by side as a coder takes them.
class StripeBuffer {
 public:
  explicit StripeBuffer(const Geometry& geometry);

  /// Starts on a stripe. The rest of the message is zero.
  void set_data_rows(size_t rows);
  /// The parity rows follow the data rows.
  [[nodiscard]] std::span<uint8_t> row(size_t index);
  [[nodiscard]] View messages() { return {bytes_, stride_, Layout::interleaved}; }
  [[nodiscard]] View parities() {
    return {std::span(bytes_).subspan(message_rows_ * stride_), stride_, Layout::interleaved};
  }

 private:
  size_t stride_;
  size_t message_rows_;
  size_t data_rows_ = 0;
  std::vector<uint8_t> bytes_;
};

}  // namespace hyperbms::archive
