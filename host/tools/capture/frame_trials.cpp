#include "tools/capture/frame_trials.h"

#include <algorithm>
#include <cmath>

#include "code/bit_runs.h"

namespace hyperbms {
namespace {

constexpr size_t kTrialBytes = size_t{1} << 20;
/// Without a marker, the words alone must be this many bits too unlikely for noise.
constexpr double kMinEvidence = 16;

/// Lists, for each number of errors, -log2 of the chance that noise lies so near a codeword.
std::vector<double> evidence_by_errors(const Code& code) {
  const auto n = static_cast<double>(code.n());
  std::vector<double> bits{(n - static_cast<double>(code.k())) * std::log2(code.q())};
  for (int errors = 1; errors <= code.t(); ++errors)
    bits.push_back(bits.back() - std::log2((n - errors + 1) / errors * (code.q() - 1)));
  return bits;
}

/// A line at rest repeats one byte, and under many codes and scramblers that is a codeword.
bool is_idle(std::span<const uint8_t> frame) {
  size_t repeats = 0;
  for (size_t k = 1; k < frame.size(); ++k) repeats += frame[k] == frame[k - 1] ? 1 : 0;
  return 8 * repeats >= 7 * frame.size();
}

double binomial(double n, double k) {
  return std::exp(std::lgamma(n + 1) - std::lgamma(k + 1) - std::lgamma(n - k + 1));
}

double chance_of_frame(const MarkerScan& marker, size_t words, double word_evidence) {
  double sighted = 0;
  for (int wrong = 0; wrong <= marker.tolerance(); ++wrong)
    sighted += std::ldexp(binomial(marker.bits(), wrong), 1 - marker.bits());
  // Up to 2^(words - 1) sets of words are a majority, and one of them must decode.
  const auto majority = static_cast<double>(words / 2 + 1);  // NOLINT(bugprone-integer-division)
  return sighted *
         std::exp2(std::min(0.0, static_cast<double>(words - 1) - majority * word_evidence));
}

/// The batches are too small to share out, and an erased page is no frame.
Options for_trials(Options options) {
  options.threads = 1;
  options.recognize_blank = false;
  return options;
}

}  // namespace

FrameTrials::FrameTrials(const Frame& frame, const MarkerScan& marker, const Options& options)
    : frame_(frame),
      marker_(marker),
      decoder_(frame, for_trials(options)),
      evidence_(evidence_by_errors(frame.code())),
      chance_in_noise_(chance_of_frame(
          marker, frame.words(), evidence_[options.max_corrections.value_or(frame.code().t())])),
      frames_(std::max<size_t>(kTrialBytes / frame.bytes(), 1) * frame.bytes()),
      results_(frames_.size() / frame.bytes() * frame.words()) {
  if (WordSample::repays(frame)) sample_.emplace(frame, for_trials(options));
}

void FrameTrials::restart(const uint8_t* stream) {
  stream_ = stream;
  is_tried_.clear();
  frames_found_.clear();
}

void FrameTrials::copy_frame(Sighting place, uint8_t* frame) const {
  const size_t bytes = frame_.bytes();
  copy_bits(stream_, place.bit, frame, 0, 8 * bytes, model_of(frame_).spec().order);
  if (!place.inverted) return;
  for (size_t k = 0; k < bytes; ++k) frame[k] = ~frame[k];
}

void FrameTrials::prepare(std::span<const Sighting> places) {
  const size_t bytes = frame_.bytes();
  const size_t words = frame_.words();
  std::vector<Sighting> copied;
  for (const Sighting& place : places) {
    if (key(place) >= is_tried_.size()) is_tried_.resize(key(place) + 4096);
    is_tried_[key(place)] = true;
    uint8_t* const copy = &frames_[copied.size() * bytes];
    copy_frame(place, copy);
    if (!sample_ || sample_->may_decode(copy)) copied.push_back(place);
    if (copied.size() * bytes < frames_.size() && &place != &places.back()) continue;

    const auto frames = std::span(frames_).first(copied.size() * bytes);
    const auto results = std::span(results_).first(copied.size() * words);
    decoder_.decode(frames, results);
    for (size_t k = 0; k < copied.size(); ++k) {
      const Verdict found =
          judge(copied[k], frames.subspan(k * bytes, bytes), results.subspan(k * words, words));
      if (found.decodes) frames_found_[key(copied[k])] = found;
    }
    copied.clear();
  }
}

Verdict FrameTrials::verdict(Sighting place) {
  if (key(place) >= is_tried_.size() || !is_tried_[key(place)]) prepare({&place, 1});
  const auto found = frames_found_.find(key(place));
  return found != frames_found_.end() ? found->second : Verdict{};
}

Verdict FrameTrials::judge(Sighting place, std::span<const uint8_t> corrected,
                           std::span<const int8_t> results) const {
  const size_t failed = std::count(results.begin(), results.end(), kFailed);
  if (2 * failed >= results.size()) return {};
  const int as_seen = marker_.wrong_bits(stream_, place);
  const int as_corrected = marker_.wrong_bits(corrected.data(), {0, false});
  int damage = as_corrected;
  double evidence = 0;
  for (const int8_t errors : results) {
    damage += errors == kFailed ? frame_.code().t() + 1 : errors;
    evidence += errors == kFailed ? 0 : evidence_[errors];
  }
  // If the marker is in a word and decoding made it worse, the word is some other one.
  const bool decodes = as_seen <= marker_.tolerance()
                           ? as_corrected <= as_seen
                           : as_corrected == 0 || (evidence >= kMinEvidence && !is_idle(corrected));
  return {decodes, damage, as_corrected == 0};
}

}  // namespace hyperbms
