#pragma once

#include <array>
#include <cstddef>
#include <cstdint>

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

/// Whether a word is one byte string, or a message and a parity.
enum class Form { whole, split };

/// A batch of words.
struct Batch {
  std::array<Items, 2> parts;
  Form form = Form::whole;
  size_t count = 0;

  [[nodiscard]] constexpr Batch slice(size_t first, size_t length) const {
    return {{parts[0].from(first), parts[1].from(first)}, form, length};
  }
};

/// What a backend supplies for encoding. One serves one thread.
class BatchEncoder {
 public:
  virtual ~BatchEncoder() = default;
  /// Writes whole words to `out`, or with Form::split their parity alone.
  virtual void encode(const Items& messages, const Items& out, Form form, size_t count) = 0;
};

}  // namespace hyperbms
