// Words to work on, with the right answers.
#pragma once

#include <vector>

#include "api/resident_codec.h"
#include "bench/gpu/probe/card.h"

namespace hyperbms::bench {

using Bytes = std::vector<uint8_t>;

/// Distinct codewords. Most hold noise, and some hold text, repeats, or runs of 00 and ff.
struct Pattern {
  Pattern(Code its_code, size_t its_count);

  /// Makes `received` anew, with `errors_in(random number)` errors in each word.
  void damage(uint64_t seed, const std::function<int(uint64_t)>& errors_in);

  Code code;
  size_t count;
  Bytes messages, sent, received;
  Bytes errors;  ///< how many each word has
};

/// Fills `size` bytes of a buffer with a pattern's bytes, over and over.
void repeat(const Card& card, const Buffer& buffer, size_t size, const Bytes& pattern);
/// Fills them with a byte that is no result, so that one which is never written shows.
void poison(const Card& card, const Buffer& buffer, size_t size);
/// Whether `size` bytes of a buffer, from its byte `first` on, are those of that repetition. What
/// is on the device comes back through `window`, which is pinned.
bool holds_repetition(const Card& card, const Buffer& buffer, size_t first, size_t size,
                      const Bytes& pattern, const Buffer& window);

/// The device API for one code, with scratch for calls of up to `most` words. No call waits.
class DeviceCodec {
 public:
  DeviceCodec(const Card& card, const Code& code, size_t most);

  void decode(uint8_t* words, size_t count, int8_t* results) const;
  void encode(uint8_t* messages, uint8_t* words, size_t count) const;
  void extract(uint8_t* words, uint8_t* messages, size_t count) const;

 private:
  [[nodiscard]] Queue queue() const { return {scratch_.data(), scratch_.size(), stream_}; }

  void* stream_;
  ResidentDecoder decoder_;
  ResidentEncoder encoder_;
  Buffer scratch_;
};

}  // namespace hyperbms::bench
