#include "tools/capture/frame_trials.h"

#include <algorithm>
#include <cmath>

#include "api/options.h"
#include "base/threads.h"

namespace hyperbms {
namespace {

/// A tile of trials fills the widest lanes, and stays in the second cache.
constexpr size_t kTrialFrames = 512, kTrialBytes = size_t{1} << 20;
/// A word that Chase decodes vouches for a frame only if it is this many bits too unlikely for
/// noise.
constexpr double kMinSoftEvidence = 24;

/// Each thread has a decoder of its own, and an erased page is no frame. Each flip that Chase
/// tries doubles the chance that noise decodes, so a weak code is judged by its hard decisions.
/// The rivals of a frame are weighed later, once it is known what follows that.
Options for_trials(const Frame& frame, Options options) {
  const bool is_soft = options.has_soft_input();
  options = settled(std::move(options), stored_form(frame.code()), is_soft);
  options.threads = 1;
  options.nrzm = false;
  options.positive = 0;
  options.recognize_blank = options.best_effort = false;
  options.max_cost.reset();
  options.any_codeword = true;
  if (word_evidence(stored_form(frame.code()), frame.code().t()) - *options.chase <
      kMinSoftEvidence)
    options.chase = 0;
  if (options.chase == 0 && options.max_corrections > frame.code().t())
    options.max_corrections.reset();
  if (options.chase == 0) options.input = Input::packed;
  return options;
}

}  // namespace

bool is_idle(std::span<const uint8_t> frame) {
  size_t repeats = 0;
  for (size_t k = 1; k < frame.size(); ++k) repeats += frame[k] == frame[k - 1] ? 1 : 0;
  return 8 * repeats >= 7 * frame.size();
}

FrameTrials::Bench::Bench(const Frame& frame, const Options& options) : decoder(frame, options) {
  if (WordSample::repays(frame) && options.chase == 0) sample.emplace(frame, options);
}

FrameTrials::FrameTrials(const Frame& frame, const MarkerScan& marker, const StreamWindow& window,
                         const Options& options)
    : frame_(frame),
      bytes_(frame.bytes()),
      marker_(marker),
      window_(window),
      options_(for_trials(frame, options)),
      benches_(*options_.chase == 0 && options.uses_device() ? 1 : thread_count(options)) {
  for (int errors = 0; errors <= frame.code().t(); ++errors)
    evidence_.push_back(word_evidence(stored_form(frame.code()), errors) - *options_.chase);
  benches_.front() = std::make_unique<Bench>(frame_, options_);
}

void FrameTrials::sift(std::vector<Sighting>& places, bool mostly_noise) {
  latest_.assign(places.size(), {});
  const size_t each = bytes_ * (options_.chase > 0 ? 8 * window_.value_bytes() : 1);
  const size_t tile = std::clamp<size_t>(kTrialBytes / each, 1, kTrialFrames);
  for_each_slice(static_cast<int>(benches_.size()), places.size(), each,
                 [&](int thread, size_t first, size_t count) {
                   std::unique_ptr<Bench>& bench = benches_[thread];
                   if (!bench) bench = std::make_unique<Bench>(frame_, options_);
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
    window_.copy_bytes(places[k], {copy, bytes_});
    if (!bench.sample || bench.sample->may_decode(copy)) bench.copied.push_back(k);
    if (options_.chase > 0) window_.copy_values(places[k].bit, 8 * bytes_, bench.values);
  }
  const auto frames = std::span(bench.frames).first(bench.copied.size() * bytes_);
  bench.results.resize(bench.copied.size() * words);
  const SoftValues values(options_.chase > 0 ? bench.values.data() : nullptr,
                          window_.value_bytes());
  bench.decoder.decode_found(frames, values, {}, bench.results.data(), {});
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
  // Any words might have been the ones that fail.
  double evidence = -log2_binomial(results.size(), std::ranges::count(results, kFailed));
  for (const int8_t errors : results) {
    damage += errors == kFailed ? frame_.code().t() + 1 : errors;
    evidence += errors == kFailed ? 0 : evidence_[std::min<size_t>(errors, evidence_.size() - 1)];
  }
  // If the marker is in a word and decoding made it worse, the word is some other one.
  const bool decodes = as_seen <= marker_.tolerance()
                           ? as_corrected <= as_seen
                           : as_corrected == 0 || (evidence >= kSureBits && !is_idle(corrected));
  constexpr double kPolarityBits = 1;
  return {decodes, as_corrected == 0, damage,
          static_cast<float>(evidence + marker_.evidence(as_seen) - kPolarityBits)};
}

}  // namespace hyperbms
