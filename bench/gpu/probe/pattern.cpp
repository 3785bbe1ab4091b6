#include "bench/gpu/probe/pattern.h"

#include <atomic>
#include <cstring>

#include "base/threads.h"
#include "code/channel.h"

namespace hyperbms::bench {
namespace {

int all_cores() { return thread_count({.threads = kAllCores}); }

hyperbms_view raw(void* data) { return {data, 0, HYPERBMS_LAYOUT_RAW}; }

void fill_message(std::span<uint8_t> message, uint64_t seed) {
  for (size_t k = 0; k < message.size(); k += sizeof seed) {
    const uint64_t noise = split_mix(seed);
    std::memcpy(&message[k], &noise, std::min(sizeof noise, message.size() - k));
  }
  constexpr std::string_view kFillers[] = {{"\0", 1}, "\xff", "\x55\xaa", "Some plain text. "};
  const size_t kind = split_mix(seed) % (4 * std::size(kFillers));
  if (kind >= std::size(kFillers)) return;
  for (size_t k = split_mix(seed) % message.size(); k < message.size(); ++k)
    message[k] = kFillers[kind][k % kFillers[kind].size()];
}

/// Calls `work(offset, piece, length)` on all cores, for pieces of a pattern that make up `size`
/// bytes of its repetition from the byte `first` on.
template <class Work>
void for_each_piece(size_t first, size_t size, const Bytes& pattern, Work work) {
  for_each_slice(all_cores(), size, 1, [&](int /*thread*/, size_t offset, size_t share) {
    for (const size_t end = offset + share; offset < end;) {
      const size_t at = (first + offset) % pattern.size();
      const size_t length = std::min(end - offset, pattern.size() - at);
      work(offset, &pattern[at], length);
      offset += length;
    }
  });
}

void repeat_on_host(uint8_t* to, size_t size, const Bytes& pattern) {
  for_each_piece(0, size, pattern, [&](size_t offset, const uint8_t* piece, size_t length) {
    std::memcpy(to + offset, piece, length);
  });
}

bool is_repetition(const uint8_t* found, size_t first, size_t size, const Bytes& pattern) {
  std::atomic<bool> is_same = true;
  for_each_piece(first, size, pattern, [&](size_t offset, const uint8_t* piece, size_t length) {
    if (std::memcmp(found + offset, piece, length) != 0) is_same = false;
  });
  return is_same;
}

}  // namespace

Pattern::Pattern(Code its_code, size_t its_count)
    : code(std::move(its_code)),
      count(its_count),
      messages(count * code.message_bytes()),
      sent(count * code.word_bytes()),
      received(sent.size()),
      errors(count) {
  const size_t each = code.message_bytes();
  for_each_slice(all_cores(), count, each, [&](int /*thread*/, size_t first, size_t length) {
    for (size_t k = first; k < first + length; ++k) fill_message({&messages[k * each], each}, k);
  });
  Encoder(code, {.threads = kAllCores}).encode(messages, sent);
  code.extract_messages(sent, messages);  // without the noise in the bits that pad them
}

void Pattern::damage(uint64_t seed, const std::function<int(uint64_t)>& errors_in) {
  repeat_on_host(received.data(), sent.size(), sent);
  std::vector<Channel> channels(all_cores(), Channel(stored_form(code), seed));
  const size_t each = code.word_bytes();
  for_each_slice(all_cores(), count, each, [&](int thread, size_t first, size_t length) {
    Channel& channel = channels[thread];
    channel.reseed(seed << 32 | first);
    for (size_t k = first; k < first + length; ++k) {
      errors[k] = errors_in(channel.below(UINT32_MAX));
      channel.add_errors(&received[k * each], errors[k]);
    }
  });
}

void repeat(const Card& card, const Buffer& buffer, size_t size, const Bytes& pattern) {
  uint8_t* const data = buffer.data();
  if (!buffer.is_on_device()) return repeat_on_host(data, size, pattern);
  card.copy(data, pattern.data(), std::min(size, pattern.size()));
  for (size_t done = pattern.size(); done < size; done *= 2)
    card.copy(data + done, data, std::min(done, size - done));
}

void poison(const Card& card, const Buffer& buffer, size_t size) {
  repeat(card, buffer, size, Bytes(std::min<size_t>(size, 1 << 20), 0x99));
}

bool holds_repetition(const Card& card, const Buffer& buffer, size_t first, size_t size,
                      const Bytes& pattern, const Buffer& window) {
  if (!buffer.is_on_device()) return is_repetition(buffer.data() + first, first, size, pattern);
  for (const size_t end = first + size; first < end; first += window.size()) {
    const size_t length = std::min(window.size(), end - first);
    card.copy(window.data(), buffer.data() + first, length);
    if (!is_repetition(window.data(), first, length, pattern)) return false;
  }
  return true;
}

DeviceCodec::DeviceCodec(const Card& card, const Code& code, size_t most)
    : stream_(card.stream()),
      decoder_(RecordKind(code), {}, kernels::open_cuda_device()),
      encoder_(RecordKind(code), kernels::open_cuda_device()),
      scratch_(card.allocate(Buffer::Kind::device, std::max(decoder_.scratch_bytes(most),
                                                            encoder_.scratch_bytes(most)))) {}

void DeviceCodec::decode(uint8_t* words, size_t count, int8_t* results) const {
  decoder_.decode(raw(words), count, results, queue());
}

void DeviceCodec::encode(uint8_t* messages, uint8_t* words, size_t count) const {
  encoder_.encode(raw(messages), raw(words), count, queue());
}

void DeviceCodec::extract(uint8_t* words, uint8_t* messages, size_t count) const {
  decoder_.extract(raw(words), raw(messages), count, stream_);
}

}  // namespace hyperbms::bench
