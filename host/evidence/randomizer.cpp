#include "evidence/randomizer.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>

#include "base/fail.h"

namespace hyperbms {
namespace {

/// The counters of CCSDS's headers lie in so many bytes.
constexpr size_t kCounterBytes = 6;
constexpr size_t kLookBytes = 16;

/// Counts the bits that a coder saves on some bytes, if it learns how often each comes.
double bits_saved(std::span<const uint8_t> bytes) {
  constexpr double kUnseen = 0.25;  // what a byte counts for before it has come
  std::array<double, 256> counts{};
  for (const uint8_t byte : bytes) ++counts[byte];
  const auto all = static_cast<double>(bytes.size());
  double log_chance = std::lgamma(256 * kUnseen) - std::lgamma(all + 256 * kUnseen);
  for (const double count : counts)
    log_chance += std::lgamma(count + kUnseen) - std::lgamma(kUnseen);
  return std::max(8 * all + log_chance / std::log(2), 0.0);
}

/// Gives the evidence that one byte of the headers counts up, in half of the frames at least.
double counter_evidence(const uint8_t* first, size_t pitch, size_t count) {
  constexpr double kStep = 7, kMiss = -1;
  double best = 0;
  for (size_t byte = 0; byte < std::min(kCounterBytes, pitch); ++byte) {
    double bits = 0;
    for (size_t k = 1; k < count; ++k) {
      const uint8_t* const header = first + k * pitch + byte;
      bits += static_cast<uint8_t>(*header - *(header - pitch)) == 1 ? kStep : kMiss;
    }
    best = std::max(best, bits);
  }
  return best;
}

/// A header that stays as it is tells less: by its zeros, and by CCSDS's versions 0 and 1.
double constant_evidence(const uint8_t* first, size_t pitch, size_t count) {
  constexpr double kZero = 5, kVersion = 5;
  double bits = 0;
  for (size_t byte = 0; byte < std::min(kCounterBytes, pitch); ++byte) {
    size_t same = 1;
    while (same < count && first[same * pitch + byte] == first[byte]) ++same;
    if (same < count) continue;
    const double unless_zero = byte == 0 && first[0] < 0x80 ? kVersion : 0;
    bits += first[byte] == 0 ? kZero : unless_zero;
  }
  return bits;
}

double header_evidence(std::span<const uint8_t> payloads, size_t count) {
  const size_t each = payloads.size() / count;
  return counter_evidence(payloads.data(), each, count) +
         constant_evidence(payloads.data(), each, count);
}

/// Whether the next kLookBytes are text, or start with a fill.
bool looks_plain(const uint8_t* bytes) {
  std::array<uint64_t, kLookBytes / 8> words{};
  std::memcpy(words.data(), bytes, sizeof words);
  return ((words[0] | words[1]) & 0x8080808080808080) == 0 || std::memcmp(bytes, bytes + 1, 4) == 0;
}

}  // namespace

double evidence_of_derandomizing(const FrameModel& frame, std::span<const uint8_t> frames) {
  const size_t count = std::min(frames.size() / frame.bytes(), kRandomizerSample);
  if (count == 0) return 0;
  const size_t each = frame.payload_bytes();
  std::vector<uint8_t> unscrambled(count * each);
  for (size_t k = 0; k < count; ++k)
    frame.extract_payload(&frames[k * frame.bytes()], &unscrambled[k * each]);
  std::vector<uint8_t> stored = unscrambled;
  for (size_t k = 0; k < count; ++k) frame.scramble_payload(&stored[k * each]);

  // Payloads that repeat are uneven under any key, so a side must save twice what the other does.
  const double as_stored = bits_saved(stored), without_key = bits_saved(unscrambled);
  const double by_bytes =
      std::max(as_stored - 2 * without_key, 0.0) - std::max(without_key - 2 * as_stored, 0.0);
  return by_bytes + header_evidence(stored, count) - header_evidence(unscrambled, count);
}

bool may_be_derandomized(const FrameModel& frame, std::span<const uint8_t> frames) {
  constexpr size_t kLookedAt = 4, kCounted = 16;
  constexpr double kFewSteps = 8;
  const size_t bytes = frame.bytes();
  if (bytes < 4 * kLookBytes) return true;
  for (size_t first = 0; first < std::min(frames.size(), kLookedAt * bytes); first += bytes) {
    if (looks_plain(&frames[first + bytes / 4]) || looks_plain(&frames[first + bytes * 3 / 4]))
      return true;
  }
  return frames.size() > kLookedAt * bytes &&
         counter_evidence(&frames[frame.spec().marker.size()], bytes,
                          std::min(frames.size() / bytes, kCounted)) > kFewSteps;
}

void refuse_as_derandomized(std::string_view why) {
  fail(Status::invalid_data,
       "the frames seem derandomized already: {}. The code cannot tell, so add scramble=none after "
       "the frame's name to take them as they are, or scramble=ccsds to unscramble them",
       why);
}

}  // namespace hyperbms
