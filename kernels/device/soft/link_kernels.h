// The two ends of a simulated link, and the noise between them.
#pragma once

#include "code/channel.h"
#include "hyperbms/analysis.hpp"
#include "kernels/device/quad.h"
#include "soft/scalar_noise.h"

namespace hyperbms::kernels {

/// A thread makes one piece of a message.
struct MessageKernel {
  MessageSource source;
  uint64_t first;  ///< the number of the first word
  uint32_t count;
  uint8_t* messages;

  [[nodiscard]] size_t threads() const { return size_t{count} * source.pieces(); }

  HYPERBMS_SHARED void operator()(size_t thread) const {
    const uint32_t word = static_cast<uint32_t>(thread) / source.pieces();
    const uint32_t piece = static_cast<uint32_t>(thread) - word * source.pieces();
    uint64_t bits = source.piece(first + word, piece);
    HYPERBMS_UNROLL
    for (uint32_t k = 0; k < 8; ++k, bits >>= 8) {
      if (const uint32_t byte = 8 * piece + k; byte < source.bytes)
        messages[size_t{word} * source.bytes + byte] = bits & source.mask[byte];
    }
  }
};

/// A thread makes the values of one lane of a group. Each run of words starts a new group.
struct NoiseKernel {
  Noise noise;
  uint64_t first_group;
  const uint8_t* words;
  uint32_t word_bytes, values_each;
  const uint32_t* addresses;  ///< in a word, of the bit of each value
  uint32_t run_words, runs;
  float* values;

  [[nodiscard]] constexpr uint32_t run_groups() const {
    return static_cast<uint32_t>(Noise::groups_for(size_t{run_words} * values_each));
  }
  [[nodiscard]] size_t threads() const { return size_t{runs} * run_groups() * Noise::kLanes; }

  HYPERBMS_SHARED void operator()(size_t thread) const {
    const auto lane = static_cast<uint32_t>(thread % Noise::kLanes);
    const auto group = static_cast<uint32_t>(thread / Noise::kLanes), run = group / run_groups();
    const uint32_t first = (group - run * run_groups()) * uint32_t{Noise::kGroup} + lane;
    const uint8_t* const sent = words + size_t{run} * run_words * word_bytes;
    float* const received = values + size_t{run} * run_words * values_each;

    uint32_t word = first / values_each, value = first - word * values_each;
    const uint32_t word_step = Noise::kLanes / values_each,
                   value_step = Noise::kLanes % values_each;
    ScalarNoise::make(noise, first_group + group, lane, [&](uint32_t index, float added) {
      if (word < run_words) {
        const uint32_t address = load_word(addresses + value);
        const uint32_t byte = sent[word * word_bytes + address / 8];
        received[first + index * Noise::kLanes] =
            ScalarNoise::received(byte << (31 - address % 8), added);
      }
      word += word_step;
      value += value_step;
      if (value >= values_each) value -= values_each, ++word;
    });
  }
};

/// A thread compares one word with what was sent, and adds it to the counts if it is wrong.
struct TallyKernel {
  const uint8_t *sent, *decoded;  ///< aligned as quads
  const int8_t* results;
  uint32_t word_bytes;
  const uint8_t* message_bits;  ///< a mask of those in a word
  uint32_t first, count;
  WordCounts* counts;

  [[nodiscard]] size_t threads() const { return count; }

  HYPERBMS_SHARED void operator()(size_t thread) const {
    const size_t word = first + thread, start = word * word_bytes;
    const bool is_reported = results[word] == kFailed;
    if (!is_reported && is_surely_right(start)) return;

    uint32_t any = 0;
    uint64_t errors = 0;
    HYPERBMS_UNROLL_BY_8
    for (uint32_t byte = 0; byte < word_bytes; ++byte) {
      const uint32_t wrong = sent[start + byte] ^ decoded[start + byte];
      any |= wrong;
      errors += count_ones(wrong & message_bits[byte]);
    }
    if (any == 0 && !is_reported) return;
    count_atomically(is_reported ? counts->detected : counts->miscorrected, 1);
    count_atomically(counts->errors, errors);
    count_atomically(counts->squared_errors, errors * errors);
  }

 private:
  /// Compares the quads that a word lies in, with the ends of its neighbours.
  [[nodiscard]] HYPERBMS_SHARED bool is_surely_right(size_t start) const {
    const size_t end = start + word_bytes;
    if (end + sizeof(Quad) > size_t{first + count} * word_bytes) return false;
    uint32_t any = 0;
    HYPERBMS_UNROLL_BY_8
    for (size_t at = start - start % sizeof(Quad); at < end; at += sizeof(Quad)) {
      const Quad wrong = load_quad(sent + at) ^ load_quad(decoded + at);
      any |= wrong.words[0] | wrong.words[1] | wrong.words[2] | wrong.words[3];
    }
    return any == 0;
  }
};

}  // namespace hyperbms::kernels
