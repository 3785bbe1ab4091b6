#include "bench/gpu/probe/race.h"

#include <algorithm>
#include <utility>

#include "bench/seconds.h"

namespace hyperbms::bench {

// No code that is timed has words of under 16 bytes.
Arena::Arena(const Card& card, Buffer::Kind kind, size_t bytes)
    : words(card.allocate(kind, bytes)),
      messages(card.allocate(kind, bytes)),
      results(card.allocate(kind, bytes / 16)) {}

Race::Race(const Card& card, const Contender& contender, const Pattern& pattern, bool encodes,
           const Arena& arena, const Buffer& window, size_t most)
    : card_(card),
      contender_(contender),
      pattern_(pattern),
      encodes_(encodes),
      arena_(arena),
      window_(window) {
  const Options options{.backend = contender.backend, .threads = contender.threads};
  if (arena.words.is_on_device()) {
    on_device_.emplace(card, pattern.code, most);
  } else if (encodes) {
    encoder_.emplace(pattern.code, options);
  } else {
    decoder_.emplace(pattern.code, options);
  }
  // A first call makes tables and loads kernels.
  has_begun_right_ = run(std::min(most, card.size(4096, 1))).is_right;
  if (contender.is_gpu()) card.warm_up();
}

void Race::lay_out(size_t count) {
  const Code& code = pattern_.code;
  next_ = 0;
  end_ = std::max(count, card_.size(256 << 20, 1 << 14) / code.word_bytes());
  if (encodes_) {
    repeat(card_, arena_.messages, end_ * code.message_bytes(), pattern_.messages);
    poison(card_, arena_.words, end_ * code.word_bytes());
  } else {
    repeat(card_, arena_.words, end_ * code.word_bytes(), pattern_.received);
    poison(card_, arena_.results, end_);
  }
}

void Race::call(size_t first, size_t count) {
  const size_t word_bytes = pattern_.code.word_bytes(),
               message_bytes = pattern_.code.message_bytes();
  uint8_t* const words = arena_.words.data() + first * word_bytes;
  uint8_t* const messages = arena_.messages.data() + first * message_bytes;
  int8_t* const results = arena_.results.data<int8_t>() + first;
  if (encoder_)
    return encoder_->encode({messages, count * message_bytes}, {words, count * word_bytes});
  if (decoder_) return decoder_->decode({words, count * word_bytes}, {results, count});
  encodes_ ? on_device_->encode(messages, words, count) : on_device_->decode(words, count, results);
}

Race::Lap Race::run(size_t batch) {
  // Enough calls to outlast the clock's own cost, and few enough for a lap to take milliseconds.
  const size_t word_bytes = pattern_.code.word_bytes();
  const size_t lap_bytes = card_.size(on_device_ ? 256 << 20 : 16 << 20, 1);
  const size_t calls =
      std::clamp<size_t>(lap_bytes / (batch * word_bytes), 1, contender_.is_gpu() ? 64 : 2048);
  const size_t count = calls * batch;
  if (next_ + count > end_) lay_out(count);
  const size_t first = std::exchange(next_, next_ + count);

  const auto work = [&] {
    for (size_t k = 0; k < calls; ++k) call(first + k * batch, batch);
  };
  const double seconds = on_device_ ? card_.time(work) : seconds_of(work);
  const auto is_right = [&](const Buffer& buffer, size_t each, const Bytes& pattern) {
    return holds_repetition(card_, buffer, first * each, count * each, pattern, window_);
  };
  return {seconds / static_cast<double>(calls),
          has_begun_right_ && is_right(arena_.words, word_bytes, pattern_.sent) &&
              (encodes_ || is_right(arena_.results, 1, pattern_.errors))};
}

}  // namespace hyperbms::bench
