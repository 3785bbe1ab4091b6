#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>

#include "code/placement.h"

namespace hyperbms {

/// Equal byte strings in the caller's memory. Raw items have step 1, interleaved ones stride 1.
struct Items {
  uint8_t* data = nullptr;
  size_t stride = 0;  ///< from an item to the next
  size_t step = 1;    ///< from a byte of an item to its next

  [[nodiscard]] constexpr uint8_t* item(size_t index) const { return data + index * stride; }
  [[nodiscard]] constexpr uint8_t& byte(size_t index, size_t offset) const {
    return item(index)[offset * step];
  }
  [[nodiscard]] constexpr Items from(size_t first) const { return {item(first), stride, step}; }
};

/// Copies the first `bytes` of one item to another.
inline void copy_item(const Items from, const Items to, size_t bytes) {
  if (from.step == 1 && to.step == 1) {
    std::copy_n(from.data, bytes, to.data);
    return;
  }
  for (size_t byte = 0; byte < bytes; ++byte) to.byte(0, byte) = from.byte(0, byte);
}

/// One word where it lies.
struct StoredWord {
  const Placement& placement;
  Record record;
  size_t index = 0;  ///< among the words of the record

  [[nodiscard]] Symbol read(size_t position) const {
    return placement.read(record, index, position);
  }
  void flip(size_t position, unsigned change) const {
    placement.sites().flip(record, index, position, change);
  }
};

/// A batch of records. Their words are numbered through, record after record.
struct Batch {
  std::array<Items, 2> parts;
  const Placement* placement = nullptr;
  size_t count = 0;

  [[nodiscard]] size_t words() const { return count * placement->words(); }
  [[nodiscard]] constexpr Batch slice(size_t first, size_t length) const {
    return {{parts[0].from(first), parts[1].from(first)}, placement, length};
  }
  [[nodiscard]] Record record(size_t index) const {
    return {{parts[0].item(index), parts[1].item(index)},
            {parts[0].step, parts[1].step},
            placement->part_bytes(0)};
  }
  [[nodiscard]] StoredWord word(size_t index) const {
    if (placement->words() == 1) return {*placement, record(index)};
    return {*placement, record(index / placement->words()), index % placement->words()};
  }
};

/// The two placements of a bare word: as one byte string, or as a message and a parity.
enum class Form { whole, split };

/// Words of bytes whose symbols lie in rows, as a storage system has them: symbol i of a word is in
/// `rows[i]`, in the word's own column.
struct Stripe {
  uint8_t* const* rows = nullptr;
  size_t first = 0, count = 0;  ///< the columns

  [[nodiscard]] Stripe slice(size_t start, size_t length) const {
    return {rows, first + start, length};
  }
};

class StripeCoder;

/// What a backend supplies for encoding. One serves one thread.
class BatchEncoder {
 public:
  virtual ~BatchEncoder() = default;
  /// Makes codewords of a batch. Whole bare words take their message from `messages`. For the other
  /// placements that has no data, and the message already lies in the record. A frame must come
  /// with a parity of zero.
  virtual void encode(const Batch& batch, const Items& messages) = 0;
  /// How many frames to assemble at a time, so that they get their parity while still in the cache.
  [[nodiscard]] virtual size_t tile() const { return 64; }

  std::shared_ptr<StripeCoder> stripes;  ///< a shortcut for stripes, which may be null
};

}  // namespace hyperbms
