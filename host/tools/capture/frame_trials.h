#pragma once

#include <memory>
#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "api/record_decoder.h"
#include "frame/frame_model.h"
#include "tools/capture/marker_scan.h"
#include "tools/capture/stream_window.h"
#include "tools/capture/word_sample.h"

namespace hyperbms {

/// What decoding says about a place in a stream.
struct Verdict {
  bool decodes = false;  ///< a frame is there
  int damage = 0;        ///< if so, the symbols corrected and the wrong bits left in its marker
  bool has_exact_marker = false;  ///< once it is corrected
};

/// Decodes copies of the frames that would start at some places, and remembers the verdicts.
class FrameTrials {
 public:
  FrameTrials(const Frame& frame, const MarkerScan& marker, const StreamWindow& window,
              const Settings& settings);

  /// Forgets all verdicts. Places count their bits from the start of the window.
  void restart() { verdicts_.clear(); }
  /// Judges the places in a few large batches on all threads, which is far faster than one by one,
  /// and keeps those that decode. It remembers the others too unless they are `mostly_noise`.
  void sift(std::vector<Sighting>& places, bool mostly_noise);
  Verdict verdict(Sighting place);
  /// The chance that a place in noise has the marker and decodes.
  [[nodiscard]] double chance_in_noise() const { return chance_in_noise_; }
  /// The frame at a place, aligned and upright.
  void copy_frame(Sighting place, uint8_t* frame) const {
    copy_shifted(window_.bytes() + place.bit / 8, place.bit % 8, frame, bytes_, order_,
                 -uint8_t{place.inverted});
  }

 private:
  /// What one thread works with.
  struct Bench {
    Bench(const Frame& frame, const Settings& settings);

    RecordDecoder decoder;
    std::optional<WordSample> sample;
    std::vector<uint8_t> frames, values;
    std::vector<int8_t> results;
    std::vector<size_t> copied;
  };

  [[nodiscard]] static uint64_t key(Sighting place) { return 2 * place.bit + place.inverted; }
  void try_tile(Bench& bench, std::span<const Sighting> places, Verdict* verdicts) const;
  [[nodiscard]] double evidence_of(int errors) const;
  [[nodiscard]] Verdict judge(Sighting place, std::span<const uint8_t> corrected,
                              std::span<const int8_t> results) const;

  Frame frame_;
  size_t bytes_;
  BitOrder order_;
  const MarkerScan& marker_;
  const StreamWindow& window_;
  std::vector<double> evidence_;  // in a word that decodes, by its errors
  Settings settings_;
  double chance_in_noise_;
  std::vector<std::unique_ptr<Bench>> benches_;  // each is made when its thread first has work
  std::vector<Verdict> latest_;
  std::unordered_map<uint64_t, Verdict> verdicts_;
};

}  // namespace hyperbms
