// A radio link in its plainest form, which shares no code with the library's.
#pragma once

#include "hyperbms/frame.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {

using Bits = std::vector<uint8_t>;  ///< one in each byte
using Line = std::vector<float>;    ///< positive for 0

Bits bits_of(std::span<const uint8_t> bytes);
/// Each bit is added to those that went out so many `taps` before it.
Bits scrambled(Bits bits, const std::vector<size_t>& taps);
/// The symbols of the generators 171 and 133, as CCSDS sends them.
Bits convolved(const Bits& bits);
/// Exchanges the two values of each pair from `first` on if `way` has bit 2, and then negates the
/// first and the second for its bits 0 and 1.
void turn(Line& line, unsigned way, size_t first = 0);

struct Sender {
  /// Noise, zeros, ones, text, a header before zeros, or a repeat, by `kind` modulo 6.
  Bytes payload(size_t kind, size_t bytes);
  void add_junk(size_t count);
  void add(std::span<const uint8_t> bytes);
  /// Adds so many frames of every kind in turn, and keeps their payloads.
  void add_frames(const Frame& frame, size_t count, size_t first_kind = 0);
  Line modulated(const Bits& symbols, float deviation);

  std::mt19937_64 random{1};
  Bits bits;
  std::vector<Bytes> payloads;
};

/// The payloads of the frames that have no failed word.
struct Catch {
  void add(const Frame& frame, const Received& received);
  bool operator==(const Catch&) const = default;

  std::vector<Bytes> payloads;
  std::vector<uint64_t> starts;
  Results results;  ///< of all frames
};

/// Pushes a line as `options.input` has it, in chunks of up to so many bytes.
Catch catch_frames(const Frame& frame, const Line& line, const Options& options,
                   size_t longest_chunk = SIZE_MAX - 1);

/// Whether what was caught is a part of what was sent, in its order, and lacks at most so many.
testing::AssertionResult lacks_at_most(size_t most, const Catch& caught, const Sender& sender);

}  // namespace hyperbms::test
