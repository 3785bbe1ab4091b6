#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "code/placement.h"
#include "frame/length_field.h"

namespace hyperbms {

inline constexpr int kMaxFrameBytes = 1 << 20;
inline constexpr int kMaxFrameWords = 1 << 16;
inline constexpr size_t kMaxMarkerBytes = 32;
inline constexpr int kMaxTap = 63;

/// A run of bits in a frame, for the word w: `length` of them from `start + pitch * w`.
struct FramePiece {
  std::string key;
  std::string text;  ///< as in the string
  int64_t start = 0;
  int64_t pitch = 0;
  int64_t length = 0;
  bool is_stored = true;  ///< false for a run of zeros

  /// Messages call it by this name.
  [[nodiscard]] std::string name() const { return key + " piece '" + text + "'"; }
};

/// `repeats` sets of `interleave` words. The words of a set share their pieces.
struct WordGroup {
  std::vector<FramePiece> message;
  std::vector<FramePiece> parity;
  int repeats = 1;
  int interleave = 1;
};

enum class Scrambler { none, ccsds, ccsds_long };

/// The items of a string that describes a frame. docs/frames.md gives their meaning.
struct FrameSpec {
  std::string text;       ///< the items in lower case, with a preset spelled out
  std::string_view code;  ///< that of a preset, or empty
  size_t bytes = 0;
  BitOrder order = BitOrder::high_first;
  /// For each of a byte's bits as the pieces count them, its place in `order`.
  std::array<uint8_t, 8> shuffle = {0, 1, 2, 3, 4, 5, 6, 7};
  std::optional<int> data_bits;  ///< the low bits of a message's symbol that are stored
  bool reverses_parity = false;
  std::optional<std::array<size_t, 2>> swapped;  ///< bytes that were exchanged before encoding
  bool inverts = false;
  Scrambler scrambler = Scrambler::none;
  /// Whether the scrambler is a preset's, which the user has not confirmed.
  bool presumes_scrambler = false;
  bool fills_with_zeros = false;  ///< the bits that nothing else sets
  std::vector<uint8_t> parity_mask;
  std::vector<uint8_t> marker;
  LengthField length = LengthField::none;  ///< straight after the marker
  size_t counted = 0;                      ///< the bytes that it counts beside the word
  /// Each bit of the stream is the sum of what is sent, and of the stream's bits so many before.
  std::vector<int> taps;
  std::vector<FramePiece> payload;  ///< empty for the bits of all messages
  std::vector<WordGroup> groups;

  /// The bytes before the scrambler starts.
  [[nodiscard]] size_t head_bytes() const { return marker.size() + bytes_of(length); }
  /// Counts the sets of interleaved words, which lie one after another.
  [[nodiscard]] size_t stretches() const {
    size_t count = 0;
    for (const WordGroup& group : groups) count += group.repeats;
    return count;
  }
  /// The offset in `order` of a bit that a piece names.
  [[nodiscard]] size_t shuffled(size_t bit) const { return bit - bit % 8 + shuffle[bit % 8]; }
};

struct FramePreset {
  std::string_view name;
  std::string_view code;
  std::string_view frame;
};

std::span<const FramePreset> frame_preset_table();

/// Reads key=value items, which may follow a preset's name and then replace its own, and checks all
/// that does not depend on the code.
FrameSpec parse_frame(std::string_view text);

}  // namespace hyperbms
