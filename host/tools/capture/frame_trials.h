#pragma once

#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "api/record_decoder.h"
#include "evidence/marker_scan.h"
#include "frame/frame_model.h"
#include "tools/capture/stream_window.h"
#include "tools/capture/word_sample.h"

namespace hyperbms {

/// A line at rest repeats one byte, and under many codes and scramblers that is a codeword.
bool is_idle(std::span<const uint8_t> frame);

/// What decoding says about a place in a stream.
struct Verdict {
  bool decodes = false;           ///< a frame is there
  bool has_exact_marker = false;  ///< once it is corrected
  int damage = 0;                 ///< the symbols corrected and the wrong bits left in its marker
  float evidence = 0;             ///< of its marker and its words
};

/// Decodes copies of the frames that would start at some places, and remembers the verdicts.
class FrameTrials {
 public:
  FrameTrials(const Frame& frame, const MarkerScan& marker, const StreamWindow& window,
              const Options& options);

  /// Forgets all verdicts. Places count their bits from the start of the window.
  void restart() { verdicts_.clear(); }
  /// Judges the places in a few large batches on all threads, which is far faster than one by one,
  /// and keeps those that decode. It remembers the others too unless they are `mostly_noise`.
  void sift(std::vector<Sighting>& places, bool mostly_noise);
  Verdict verdict(Sighting place);

 private:
  /// What one thread works with.
  struct Bench {
    Bench(const Frame& frame, const Options& options);

    RecordDecoder decoder;
    std::optional<WordSample> sample;
    std::vector<uint8_t> frames, values;
    std::vector<int8_t> results;
    std::vector<size_t> copied;
  };

  [[nodiscard]] static uint64_t key(Sighting place) { return 2 * place.bit + place.inverted; }
  void try_tile(Bench& bench, std::span<const Sighting> places, Verdict* verdicts) const;
  [[nodiscard]] Verdict judge(Sighting place, std::span<const uint8_t> corrected,
                              std::span<const int8_t> results) const;

  Frame frame_;
  size_t bytes_;
  const MarkerScan& marker_;
  const StreamWindow& window_;
  std::vector<double> evidence_;  // in a word that decodes, by its errors
  Options options_;
  std::vector<std::unique_ptr<Bench>> benches_;  // each is made when its thread first has work
  std::vector<Verdict> latest_;
  std::unordered_map<uint64_t, Verdict> verdicts_;
};

}  // namespace hyperbms
