#include "cli/stream_advice.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <numeric>

#include "hyperbms/frame.hpp"

namespace hyperbms::cli {
namespace {

std::string flags_of(Input input, bool nrzm) {
  constexpr std::array kNames = {"packed", "bits", "int8", "float32"};
  return fmt::format("--input {}{}", kNames[static_cast<size_t>(input)], nrzm ? " --nrzm" : "");
}

/// Pearson's statistic for counts of bytes that should be even. Random ones give about 255.
double unevenness(const std::array<double, 256>& counts) {
  const double mean = std::accumulate(counts.begin(), counts.end(), 0.0) / 256;
  double sum = 0;
  for (const double count : counts) sum += (count - mean) * (count - mean);
  return mean > 0 ? sum / mean : 0;
}

/// Guesses the kind of an input from its bytes alone.
Input looks_of(std::span<const uint8_t> head) {
  std::array<double, 256> counts{};
  for (const uint8_t byte : head) ++counts[byte];
  const auto all = static_cast<double>(head.size());
  if (head.size() < 64 || *std::max_element(counts.begin(), counts.end()) == all)
    return Input::packed;
  if (counts[0] + counts[1] == all) return Input::bits;

  const size_t count = head.size() / sizeof(float);
  size_t moderate = 0;
  for (size_t k = 0; k < count; ++k) {
    float value = 0;
    std::memcpy(&value, &head[k * sizeof value], sizeof value);
    if (std::abs(value) > 1e-6 && std::abs(value) < 1e6) ++moderate;
  }
  if (10 * moderate > 9 * count) return Input::float32;

  // Soft bytes are far from even, and alike on both sides of zero.
  double lopsided = 0;
  for (size_t first = 0; first < 128; first += 16) {
    lopsided += std::abs(
        std::accumulate(&counts[first], &counts[first + 15] + 1, first == 0 ? -counts[0] : 0.0) -
        std::accumulate(&counts[240 - first], &counts[255 - first] + 1, 0.0));
  }
  return unevenness(counts) > 400 + all / 8 && lopsided < all / 3 && counts[0] < all / 2
             ? Input::int8
             : Input::packed;
}

/// Whether the start of an input, read in this way, has a frame with no word that fails.
bool has_frame(std::span<const uint8_t> head, const RecordKind& frame, Input input, bool nrzm) try {
  // The tables of a larger frame would double the memory of the search.
  if (frame.bytes() > size_t{64} << 10) return false;
  Receiver receiver(frame, {.chase = 0, .input = input, .nrzm = nrzm}, {.payloads = false});
  const auto has_whole_frame = [&](const Received& found) {
    for (size_t k = 0; k < found.size(); ++k) {
      if (std::ranges::count(found.results.subspan(k * frame.words(), frame.words()), kFailed) == 0)
        return true;
    }
    return false;
  };
  if (input == Input::float32) head = head.first(head.size() - head.size() % sizeof(float));
  return has_whole_frame(receiver.push(head)) || has_whole_frame(receiver.finish());
} catch (const Error&) {
  return false;
}

}  // namespace

std::string why_no_frame(std::span<const uint8_t> head, const RecordKind& frame,
                         const Options& given) {
  const Input looks = looks_of(head);
  for (const Input input : {looks, given.input, Input::packed, Input::int8, Input::float32}) {
    for (const bool nrzm : {false, true}) {
      const bool has_failed = input == given.input && nrzm == given.nrzm;
      if (has_failed || !has_frame(head, frame, input, nrzm)) continue;
      if (input != given.input)
        return fmt::format("There are frames in it with {}.", flags_of(input, nrzm));
      return nrzm ? "There are frames in it with --nrzm."
                  : "There are frames in it without --nrzm.";
    }
  }
  if (looks != given.input && looks != Input::packed) {
    return fmt::format("It looks like {}, which {} reads.",
                       looks == Input::bits ? "unpacked bits" : "soft values",
                       flags_of(looks, false));
  }
  return "The code or layout is probably wrong: check sync= and order=. A convolutional code must "
         "be taken off first.";
}

}  // namespace hyperbms::cli
