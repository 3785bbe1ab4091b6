#pragma once

#include <optional>
#include <span>
#include <vector>

#include "code/shortening.h"
#include "code/stored_code.h"

namespace hyperbms {

/// The most symbols that a code's words and messages can lack. Throws for a product.
size_t most_shortening(const StoredCode& code);

/// Where the items of a call lie, if each has a length of its own and they lie back to back.
class RaggedItems {
 public:
  /// `symbols` is n or k.
  RaggedItems(const StoredCode& code, size_t symbols, std::string_view noun);

  /// Takes the lengths of a call, each of which is `excess` more than its item's. Throws if one is
  /// out of range, and unless the items take exactly `bytes`, if that is given.
  void measure(std::span<const size_t> lengths, ptrdiff_t excess, std::optional<size_t> bytes);

  [[nodiscard]] size_t bytes() const { return offsets_.back(); }
  [[nodiscard]] const int32_t* starts() const { return starts_.data(); }
  [[nodiscard]] const size_t* ends() const { return offsets_.data() + 1; }
  [[nodiscard]] bool start_on_bytes() const { return start_on_bytes_; }
  /// How many of some items end less than a whole item's length from where the first starts.
  [[nodiscard]] size_t leading(size_t first, size_t count) const;
  /// Writes `count` of the items to `whole`, each at the full length, and reads no others. If there
  /// is a kernel, `whole` must suit it.
  void lengthen(const uint8_t* items, size_t first, size_t count, const Items& whole,
                Lengthener* kernel = nullptr) const;
  /// Puts one back.
  void shorten(const uint8_t* whole, size_t index, uint8_t* items) const {
    shortening_.shorten(whole, starts_[index], items + offsets_[index]);
  }

 private:
  const StoredCode& code_;
  Shortening shortening_;
  std::string_view noun_;
  bool start_on_bytes_ = true;
  std::vector<int32_t> starts_;
  std::vector<size_t> offsets_;
};

}  // namespace hyperbms
