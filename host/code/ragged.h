// A *ragged* item is a word or a message that lacks its first symbols, which are zeros. Its *start*
// says how many they are. Whatever works on whole items takes a copy that has those zeros back.
#pragma once

#include <span>
#include <string_view>
#include <vector>

#include "code/stored_code.h"

namespace hyperbms {

/// Copies items of whole bytes to the ends of `bytes` that start with zeros, with no branch on
/// their lengths. Item k ends at `items + offsets[k + 1]`, and may be read from `bytes` before that
/// to kLengthenedLine after. Each copy starts on such a line, and all of its last may be written.
using Lengthener = void(const uint8_t* items, const size_t* offsets, size_t count, size_t bytes,
                        uint8_t* whole, size_t stride);
inline constexpr size_t kLengthenedLine = 64;
/// A Lengthener takes no more bytes than this. Beside longer items a branch costs little.
inline constexpr size_t kMaxLengthened = 1024;

/// The most symbols that a code's words and messages can lack. Throws for a product.
size_t most_shortening(const StoredCode& code);

/// The ragged words, or the ragged messages, of one call.
class RaggedItems {
 public:
  enum class Of { words, messages };

  /// `kernel` may be null.
  RaggedItems(const StoredCode& code, Of what, Lengthener* kernel = nullptr);

  /// Takes the lengths of the items, or those of their words or messages. Throws if one is out of
  /// range.
  void measure(std::span<const size_t> lengths, Of counted);
  /// Says where the measured items lie: a stride apart, or with 0 back to back. Returns the bytes
  /// from there to the end of the last, and throws if one is longer than the stride.
  size_t lay_out(uint8_t* data, size_t stride);

  [[nodiscard]] std::string_view noun() const { return what_ == Of::words ? "words" : "messages"; }
  [[nodiscard]] const int32_t* starts() const { return starts_.data(); }
  /// How many to copy at once: whole groups of lanes, which stay in the second cache.
  [[nodiscard]] size_t tile() const { return bytes_ > 8192 ? 64 : 512; }
  /// Throws if a symbol is not below q.
  void require_valid_symbols() const;

  /// Whether the items lie back to back, and lack only whole bytes. Each is then the end of a whole
  /// item that starts earlier, and ends at its offset in `ends()` from `data()`.
  [[nodiscard]] bool are_tails() const { return stride_ == 0 && lack_whole_bytes_; }
  [[nodiscard]] uint8_t* data() const { return data_; }
  [[nodiscard]] const size_t* ends() const { return offsets_.data() + 1; }
  /// Counts those of some tails that end less than a whole item's length after the first starts.
  [[nodiscard]] size_t leading(size_t first, size_t count) const;

  /// Copies some items into `memory`, each at the full length, and reads no others.
  Items lengthen(size_t first, size_t count, std::vector<uint8_t>& memory) const;
  /// Writes an item from its whole form. Its padding is left alone, or is that of `whole`.
  void put_back(const uint8_t* whole, size_t index) const;
  /// Writes some items that had nothing before, from whole ones whose padding is zero.
  void write(const Items& whole, size_t first, size_t count) const;

 private:
  [[nodiscard]] uint8_t* item(size_t index) const {
    return data_ + (stride_ != 0 ? index * stride_ : offsets_[index]);
  }
  [[nodiscard]] size_t item_bytes(size_t index) const {
    return offsets_[index + 1] - offsets_[index];
  }
  void lengthen_one(size_t index, uint8_t* whole) const;

  const StoredCode& code_;
  Of what_;
  Lengthener* kernel_;
  size_t symbols_, bytes_;  // of a whole item
  uint8_t* data_ = nullptr;
  size_t stride_ = 0;
  bool lack_whole_bytes_ = true;
  std::vector<int32_t> starts_;
  std::vector<size_t> offsets_;  // of each and of the end, if they lay back to back
};

}  // namespace hyperbms
