// One contender on one load, with batches that go round memory too large for any cache.
#pragma once

#include <optional>

#include "bench/gpu/probe/pattern.h"

namespace hyperbms::bench {

struct Contender {
  const char* name;
  Buffer::Kind memory;
  const char* backend;  ///< for host memory
  int threads;

  [[nodiscard]] bool is_gpu() const { return std::string_view(backend) == "cuda"; }
};

/// Room for words and messages in one kind of memory.
struct Arena {
  Arena(const Card& card, Buffer::Kind kind, size_t bytes);

  Buffer words, messages, results;
};

class Race {
 public:
  /// It encodes the pattern's messages, or else decodes its received words, in batches of up to
  /// `most`. What is on the device comes back through `window` to be checked.
  Race(const Card& card, const Contender& contender, const Pattern& pattern, bool encodes,
       const Arena& arena, const Buffer& window, size_t most);

  struct Lap {
    double seconds;  ///< for one call
    bool is_right;
  };
  /// Times some calls of `batch` words on words that have not been touched since they were laid
  /// out.
  Lap run(size_t batch);

 private:
  void lay_out(size_t count);
  void call(size_t first, size_t count);

  const Card& card_;
  const Contender& contender_;
  const Pattern& pattern_;
  bool encodes_;
  const Arena& arena_;
  const Buffer& window_;
  std::optional<DeviceCodec> on_device_;
  std::optional<Decoder> decoder_;
  std::optional<Encoder> encoder_;
  bool has_begun_right_ = true;  // if its untimed first lap was wrong, no lap counts
  size_t next_ = 0, end_ = 0;    // the fresh words
};

}  // namespace hyperbms::bench
