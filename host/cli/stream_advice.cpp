#include "cli/stream_advice.h"

#include <fmt/format.h>

#include <numeric>

#include "hyperbms/error.hpp"

namespace hyperbms::cli {
namespace {

std::string flags_of(const Signalling& signalling) {
  constexpr std::array kNames = {"packed", "bits", "int8", "float32"};
  return fmt::format("--input {}{}", kNames[static_cast<size_t>(signalling.kind)],
                     signalling.is_nrzm ? " --nrzm" : "");
}

/// Pearson's statistic for counts of bytes that should be even. Random ones give about 255.
double unevenness(const std::array<double, 256>& counts) {
  const double mean = std::accumulate(counts.begin(), counts.end(), 0.0) / 256;
  double sum = 0;
  for (const double count : counts) sum += (count - mean) * (count - mean);
  return mean > 0 ? sum / mean : 0;
}

/// Guesses the kind of an input from its bytes alone.
InputKind looks_of(std::span<const uint8_t> head) {
  std::array<double, 256> counts{};
  for (const uint8_t byte : head) ++counts[byte];
  const auto all = static_cast<double>(head.size());
  if (head.size() < 64 || *std::max_element(counts.begin(), counts.end()) == all)
    return InputKind::packed;
  if (counts[0] + counts[1] == all) return InputKind::bits;

  const SoftValues floats(head.data(), sizeof(float));
  const size_t count = head.size() / sizeof(float);
  size_t moderate = 0;
  for (size_t k = 0; k < count; ++k)
    moderate += floats.magnitude(k) > 1e-6 && floats.magnitude(k) < 1e6 ? 1 : 0;
  if (10 * moderate > 9 * count) return InputKind::float32;

  // Soft bytes are far from even, and alike on both sides of zero.
  double lopsided = 0;
  for (size_t first = 0; first < 128; first += 16) {
    lopsided += std::abs(
        std::accumulate(&counts[first], &counts[first + 15] + 1, first == 0 ? -counts[0] : 0.0) -
        std::accumulate(&counts[240 - first], &counts[255 - first] + 1, 0.0));
  }
  return unevenness(counts) > 400 + all / 8 && lopsided < all / 3 && counts[0] < all / 2
             ? InputKind::int8
             : InputKind::packed;
}

/// Whether the start of an input, read in this way, has a frame with no word that fails.
bool has_frame(std::span<const uint8_t> head, const Frame& frame, Signalling signalling) try {
  // The tables of a larger frame would double the memory of the search.
  if (frame.bytes() > size_t{64} << 10) return false;
  MemorySource source(
      head.first(head.size() / signalling.value_bytes() * signalling.value_bytes()));
  std::vector<uint8_t> found(frame.bytes());
  std::vector<int8_t> results(frame.words());
  FrameSearch search(source, frame, {}, nullptr, signalling);
  FrameDecoder decoder(frame);
  while (search.read(found, {}) > 0) {
    decoder.decode(found, results);
    if (std::ranges::count(results, kFailed) == 0) return true;
  }
  return false;
} catch (const Error&) {
  return false;
}

std::string why_no_frame(const StreamWindow& window, const Frame& frame) {
  const Signalling given = window.signalling();
  const InputKind looks = looks_of(window.head());
  for (const InputKind kind :
       {looks, given.kind, InputKind::packed, InputKind::int8, InputKind::float32}) {
    for (const bool is_nrzm : {false, true}) {
      const Signalling other{kind, false, is_nrzm};
      if ((kind == given.kind && is_nrzm == given.is_nrzm) ||
          !has_frame(window.head(), frame, other))
        continue;
      if (kind != given.kind)
        return fmt::format("There are frames in it with {}.", flags_of(other));
      return is_nrzm ? "There are frames in it with --nrzm."
                     : "There are frames in it without --nrzm.";
    }
  }
  if (looks != given.kind && looks != InputKind::packed) {
    return fmt::format("It looks like {}, which {} reads.",
                       looks == InputKind::bits ? "unpacked bits" : "soft values",
                       flags_of({looks}));
  }
  return "The code or layout is probably wrong: check sync= and order=. A convolutional code must "
         "be taken off first.";
}

}  // namespace

std::string search_summary(const FrameSearch& search, const Frame& frame, uint64_t frames) {
  const auto& [inverted, skipped_bits, gaps] = search.totals();
  std::string text =
      fmt::format("found {} frames, {} of them inverted; skipped {} bits in {} gaps\n", frames,
                  inverted, skipped_bits, gaps);
  if (frames == 0) {
    text += fmt::format("No frame was found in the input. {}\n",
                        skipped_bits == 0 ? "It is empty." : why_no_frame(search.window(), frame));
  }
  return text;
}

}  // namespace hyperbms::cli
