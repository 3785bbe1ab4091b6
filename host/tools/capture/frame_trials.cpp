#include "tools/capture/frame_trials.h"

#include <algorithm>
#include <cmath>

#include "api/backends.h"
#include "api/settings.h"
#include "base/threads.h"

namespace hyperbms {
namespace {

/// A tile of trials fills the widest lanes, and stays in the second cache.
constexpr size_t kTrialFrames = 512, kTrialBytes = size_t{1} << 20;
/// Without a marker, the words alone must be this many bits too unlikely for noise.
constexpr double kMinEvidence = 16;
/// A word that Chase decodes vouches for a frame only if it is this many bits too unlikely for
/// noise.
constexpr double kMinSoftEvidence = 24;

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

/// Each thread has a decoder of its own, and an erased page is no frame. Each flip that Chase
/// tries doubles the chance that noise decodes, so a weak code is judged by its hard decisions.
Settings for_trials(const Frame& frame, Settings settings, double evidence_at_t) {
  settings = settled(std::move(settings), stored_form(frame.code()));
  settings.threads = 1;
  settings.recognize_blank = settings.best_effort = false;
  settings.max_cost.reset();
  if (evidence_at_t - *settings.chase < kMinSoftEvidence) settings.chase = 0;
  if (settings.chase == 0 && settings.max_corrections > frame.code().t())
    settings.max_corrections.reset();
  return settings;
}

}  // namespace

FrameTrials::Bench::Bench(const Frame& frame, const Settings& settings)
    : decoder(frame.code(), &frame, settings, settings.chase > 0) {
  if (WordSample::repays(frame) && settings.chase == 0) sample.emplace(frame, settings);
}

FrameTrials::FrameTrials(const Frame& frame, const MarkerScan& marker, const StreamWindow& window,
                         const Settings& settings)
    : frame_(frame),
      bytes_(frame.bytes()),
      order_(model_of(frame).spec().order),
      marker_(marker),
      window_(window),
      evidence_(evidence_by_errors(frame.code())),
      settings_(for_trials(frame, settings, evidence_.back())),
      chance_in_noise_(
          chance_of_frame(marker, frame.words(),
                          evidence_of(settings_.max_corrections.value_or(frame.code().t())))),
      benches_(*settings_.chase == 0 && names_device(settings) ? 1 : thread_count(settings)) {
  benches_.front() = std::make_unique<Bench>(frame_, settings_);
}

double FrameTrials::evidence_of(int errors) const {
  return evidence_[std::min<size_t>(errors, evidence_.size() - 1)] - *settings_.chase;
}

void FrameTrials::sift(std::vector<Sighting>& places, bool mostly_noise) {
  latest_.assign(places.size(), {});
  const size_t each = bytes_ * (settings_.chase > 0 ? 8 * window_.signalling().value_bytes() : 1);
  const size_t tile = std::clamp<size_t>(kTrialBytes / each, 1, kTrialFrames);
  for_each_slice(static_cast<int>(benches_.size()), places.size(), each,
                 [&](int thread, size_t first, size_t count) {
                   std::unique_ptr<Bench>& bench = benches_[thread];
                   if (!bench) bench = std::make_unique<Bench>(frame_, settings_);
                   for (const size_t end = first + count; first < end; first += tile)
                     try_tile(*bench, std::span(places).subspan(first, std::min(tile, end - first)),
                              &latest_[first]);
                 });
  size_t kept = 0;
  for (size_t k = 0; k < places.size(); ++k) {
    if (latest_[k].decodes || !mostly_noise) verdicts_[key(places[k])] = latest_[k];
    if (latest_[k].decodes) places[kept++] = places[k];
  }
  places.resize(kept);
}

void FrameTrials::try_tile(Bench& bench, std::span<const Sighting> places,
                           Verdict* verdicts) const {
  const size_t words = frame_.words();
  bench.frames.resize(std::max(bench.frames.size(), places.size() * bytes_));
  bench.values.clear();
  bench.copied.clear();
  for (size_t k = 0; k < places.size(); ++k) {
    uint8_t* const copy = &bench.frames[bench.copied.size() * bytes_];
    copy_frame(places[k], copy);
    if (!bench.sample || bench.sample->may_decode(copy)) bench.copied.push_back(k);
    if (settings_.chase > 0) window_.copy_values(places[k].bit, 8 * bytes_, bench.values);
  }
  const auto frames = std::span(bench.frames).first(bench.copied.size() * bytes_);
  bench.results.resize(bench.copied.size() * words);
  bench.decoder.decode(frames, bench.results, {},
                       {bench.values.data(), window_.signalling().value_bytes()});
  for (size_t k = 0; k < bench.copied.size(); ++k) {
    const auto results = std::span(bench.results).subspan(k * words, words);
    size_t failed = 0;
    for (const int8_t result : results) failed += result == kFailed ? 1 : 0;
    if (2 * failed < words)
      verdicts[bench.copied[k]] =
          judge(places[bench.copied[k]], frames.subspan(k * bytes_, bytes_), results);
  }
}

Verdict FrameTrials::verdict(Sighting place) {
  if (const auto found = verdicts_.find(key(place)); found != verdicts_.end()) return found->second;
  Verdict& verdict = verdicts_[key(place)];
  try_tile(*benches_.front(), {&place, 1}, &verdict);
  return verdict;
}

/// Judges a frame in which more than half of the words have decoded.
Verdict FrameTrials::judge(Sighting place, std::span<const uint8_t> corrected,
                           std::span<const int8_t> results) const {
  const int as_seen = marker_.wrong_bits(window_.bytes(), place);
  const int as_corrected = marker_.wrong_bits(corrected.data(), {0, false});
  int damage = as_corrected;
  double evidence = 0;
  for (const int8_t errors : results) {
    damage += errors == kFailed ? frame_.code().t() + 1 : errors;
    evidence += errors == kFailed ? 0 : evidence_of(errors);
  }
  // If the marker is in a word and decoding made it worse, the word is some other one.
  const bool decodes = as_seen <= marker_.tolerance()
                           ? as_corrected <= as_seen
                           : as_corrected == 0 || (evidence >= kMinEvidence && !is_idle(corrected));
  return {decodes, damage, as_corrected == 0};
}

}  // namespace hyperbms
