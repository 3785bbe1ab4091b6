#pragma once

#include <optional>
#include <span>
#include <unordered_map>
#include <vector>

#include "frame/frame_model.h"
#include "hyperbms/frame.hpp"
#include "tools/capture/marker_scan.h"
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
  FrameTrials(const Frame& frame, const MarkerScan& marker, const Options& options);

  /// Forgets all verdicts. Places count their bits from `stream` from now on.
  void restart(const uint8_t* stream);
  /// Judges the places in a few large batches, which is far faster than one by one.
  void prepare(std::span<const Sighting> places);
  Verdict verdict(Sighting place);
  /// The chance that a place in noise has the marker and decodes.
  [[nodiscard]] double chance_in_noise() const { return chance_in_noise_; }
  /// The frame at a place, aligned and upright.
  void copy_frame(Sighting place, uint8_t* frame) const;

 private:
  [[nodiscard]] static uint64_t key(Sighting place) { return 2 * place.bit + place.inverted; }
  [[nodiscard]] Verdict judge(Sighting place, std::span<const uint8_t> corrected,
                              std::span<const int8_t> results) const;

  Frame frame_;
  const MarkerScan& marker_;
  FrameDecoder decoder_;
  std::optional<WordSample> sample_;
  std::vector<double> evidence_;  // in a word that decodes, by its errors
  double chance_in_noise_;
  const uint8_t* stream_ = nullptr;
  std::vector<uint8_t> frames_;
  std::vector<int8_t> results_;
  std::vector<bool> is_tried_;  // by key, as far as any has been
  std::unordered_map<uint64_t, Verdict> frames_found_;
};

}  // namespace hyperbms
