#include "tests/support/links.h"

#include <algorithm>
#include <bit>
#include <cmath>

namespace hyperbms::test {
namespace {

Bytes as_input(const Line& line, Input input) {
  Bytes stream(input == Input::packed ? (line.size() + 7) / 8 : 0);
  for (size_t k = 0; k < line.size(); ++k) {
    const uint8_t bit = line[k] < 0 ? 1 : 0;
    const auto as_float = std::bit_cast<std::array<uint8_t, 4>>(line[k]);
    if (input == Input::packed) stream[k / 8] |= bit << (7 - k % 8);
    if (input == Input::bits) stream.push_back(bit);
    if (input == Input::int8) stream.push_back(std::clamp(std::lround(32 * line[k]), -128L, 127L));
    if (input == Input::float32) stream.insert(stream.end(), as_float.begin(), as_float.end());
  }
  return stream;
}

}  // namespace

Bits bits_of(std::span<const uint8_t> bytes) {
  Bits bits(8 * bytes.size());
  for (size_t k = 0; k < bits.size(); ++k) bits[k] = bytes[k / 8] >> (7 - k % 8) & 1;
  return bits;
}

Bits scrambled(Bits bits, const std::vector<size_t>& taps) {
  for (size_t k = 0; k < bits.size(); ++k) {
    for (const size_t tap : taps) bits[k] ^= k >= tap ? bits[k - tap] : 0;
  }
  return bits;
}

Bits convolved(const Bits& bits) {
  Bits symbols;
  unsigned latest = 0;  // seven bits, the newest highest
  for (const uint8_t bit : bits) {
    latest = latest >> 1 | bit << 6;
    symbols.push_back(std::popcount(latest & 0171) % 2);
    symbols.push_back(1 - std::popcount(latest & 0133) % 2);
  }
  return symbols;
}

void turn(Line& line, unsigned way, size_t first) {
  for (size_t k = first; k + 1 < line.size(); k += 2) {
    if ((way & 4) != 0) std::swap(line[k], line[k + 1]);
    if ((way & 1) != 0) line[k] = -line[k];
    if ((way & 2) != 0) line[k + 1] = -line[k + 1];
  }
}

Bytes Sender::payload(size_t kind, size_t bytes) {
  Bytes payload(bytes);
  for (size_t k = 0; k < bytes; ++k) {
    const auto noise = static_cast<uint8_t>(random());
    const std::array<uint8_t, 6> choices{noise,
                                         0,
                                         0xff,
                                         static_cast<uint8_t>("hello from orbit "[k % 17]),
                                         k < 4 ? noise : uint8_t{0},
                                         k < 2 ? noise : payload[k - 2]};
    payload[k] = choices[kind % 6];
  }
  return payload;
}

void Sender::add_junk(size_t count) {
  while (count-- > 0) bits.push_back(random() % 2);
}

void Sender::add(std::span<const uint8_t> bytes) {
  std::ranges::copy(bits_of(bytes), std::back_inserter(bits));
}

void Sender::add_frames(const Frame& frame, size_t count, size_t first_kind) {
  Encoder encoder(frame);
  Bytes bytes(frame.bytes());
  for (size_t k = 0; k < count; ++k) {
    encoder.encode(payloads.emplace_back(payload(first_kind + k, frame.payload_bytes())), bytes);
    add(bytes);
  }
}

Line Sender::modulated(const Bits& symbols, float deviation) {
  std::normal_distribution<float> noise;
  Line line;
  for (const uint8_t symbol : symbols)
    line.push_back((symbol != 0 ? -1.0F : 1.0F) + deviation * noise(random));
  return line;
}

void Catch::add(const Frame& frame, const Received& received) {
  results.insert(results.end(), received.results.begin(), received.results.end());
  for (size_t k = 0; k < received.size(); ++k) {
    if (std::ranges::count(received.results.subspan(k * frame.words(), frame.words()), kFailed) > 0)
      continue;
    const auto payload =
        received.payloads.subspan(k * frame.payload_bytes(),
                                  frame.has_length() ? received.lengths[k] : frame.payload_bytes());
    payloads.emplace_back(payload.begin(), payload.end());
    starts.push_back(received.starts[k]);
  }
}

Catch catch_frames(const Frame& frame, const Line& line, const Options& options,
                   size_t longest_chunk) {
  const Bytes bytes = as_input(line, options.input);
  Receiver receiver(frame, options);
  std::mt19937_64 random(2);
  Catch all;
  for (std::span<const uint8_t> left = bytes; !left.empty();) {
    const size_t count = std::min(random() % (longest_chunk + 1), left.size());
    all.add(frame, receiver.push(left.first(count)));
    left = left.subspan(count);
  }
  all.add(frame, receiver.finish());
  return all;
}

testing::AssertionResult lacks_at_most(size_t most, const Catch& caught, const Sender& sender) {
  auto next = sender.payloads.begin();
  for (size_t k = 0; k < caught.payloads.size(); ++k, ++next) {
    next = std::find(next, sender.payloads.end(), caught.payloads[k]);
    if (next == sender.payloads.end())
      return testing::AssertionFailure() << "the frame at " << caught.starts[k] << " is wrong";
  }
  const size_t lost = sender.payloads.size() - caught.payloads.size();
  return testing::AssertionResult(lost <= most) << lost << " are lost";
}

}  // namespace hyperbms::test
