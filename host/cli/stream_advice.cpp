#include "cli/stream_advice.h"

#include <fmt/format.h>

#include <algorithm>
#include <cstring>
#include <numeric>

#include "hyperbms/frame.hpp"

namespace hyperbms::cli {
namespace {

std::string flag_of(Input input) {
  constexpr std::array kNames = {"packed", "bits", "int8", "float32"};
  return fmt::format("--input {}", kNames[static_cast<size_t>(input)]);
}

/// The flags that one way of reading has and another lacks, each after a space.
std::string flags_beyond(const Options& one, const Options& other) {
  return fmt::format("{}{}{}", one.nrzm && !other.nrzm ? " --nrzm" : "",
                     one.inner == Inner::k7 && other.inner != Inner::k7 ? " --inner k7" : "",
                     one.qpsk && !other.qpsk ? " --qpsk" : "");
}

std::string advice_to_take(const Options& found, const Options& given) {
  const std::string input = found.input != given.input ? " " + flag_of(found.input) : "";
  const std::string with = input + flags_beyond(found, input.empty() ? given : Options{}),
                    without = flags_beyond(given, found);
  return fmt::format("There are frames in it{}{}{}{}{}.", with.empty() ? "" : " with", with,
                     !with.empty() && !without.empty() ? " and" : "",
                     without.empty() ? "" : " without", without);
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
bool has_frame(std::span<const uint8_t> head, const RecordKind& frame, const Options& options) try {
  // The tables of a larger frame would double the memory of the search.
  if (frame.bytes() > size_t{64} << 10) return false;
  Receiver receiver(frame, options, {.payloads = false});
  const auto has_whole_frame = [&](const Received& found) {
    for (size_t k = 0; k < found.size(); ++k) {
      if (std::ranges::count(found.results.subspan(k * frame.words(), frame.words()), kFailed) == 0)
        return true;
    }
    return false;
  };
  if (options.input == Input::float32) head = head.first(head.size() - head.size() % sizeof(float));
  return has_whole_frame(receiver.push(head)) || has_whole_frame(receiver.finish());
} catch (const Error&) {
  return false;
}

}  // namespace

std::string why_no_frame(std::span<const uint8_t> head, const RecordKind& frame,
                         const Options& given) {
  const Input looks = looks_of(head);
  std::vector<Input> inputs;
  for (const Input input : {looks, given.input, Input::packed, Input::int8, Input::float32}) {
    if (std::ranges::count(inputs, input) == 0) inputs.push_back(input);
  }
  for (const char* line :
       {"", "nrzm=yes", "inner=k7", "inner=k7 nrzm=yes", "qpsk=yes", "qpsk=yes nrzm=yes"}) {
    for (const Input input : inputs) {
      const Options tried = Options{.chase = 0, .input = input}.with(line);
      const bool is_given =
          input == given.input && flags_beyond(tried, {}) == flags_beyond(given, {});
      if (!is_given && has_frame(head, frame, tried)) return advice_to_take(tried, given);
    }
  }
  for (const char* packets : {"ax100-golay", "ax100-rs"}) {
    if (has_frame(head, Frame(packets), {.chase = 0, .input = given.input, .nrzm = given.nrzm}))
      return fmt::format("There are frames in it with --frame {}.", packets);
  }
  if (looks != given.input && looks != Input::packed) {
    return fmt::format("It looks like {}, which {} reads.",
                       looks == Input::bits ? "unpacked bits" : "soft values", flag_of(looks));
  }
  return "The code or layout is probably wrong: check sync= and order=. A convolutional code other "
         "than --inner k7 must be taken off first.";
}

}  // namespace hyperbms::cli
