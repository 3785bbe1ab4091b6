#pragma once

#include "api/record_decoder.h"
#include "tools/capture/line_readings.h"

namespace hyperbms {

/// Tries a copy of the frame at a place of a reading.
///
/// Behind a convolutional code, it also gives *feedback*. Errors there come in bursts, which
/// interleaved words share. So the bits of the words that have decoded are pinned, and the trellis
/// is run again for the others. Only their bits change in the reading, and they must still decode
/// by themselves: a word that has passed is never made to look better than it came.
class LineProbe {
 public:
  struct Outcome {
    double evidence = 0;  ///< of its words
    bool is_whole = false;
  };

  /// The readings must outlive it.
  LineProbe(const Frame& frame, const Options& options, LineReadings& readings);

  /// The frame must be there. Feedback takes `beyond` more bits into account.
  Outcome examine(size_t convention, Sighting place, size_t beyond);

  /// Restores a marker that a burst of the trellis has hit, if the symbols clearly show it. Else
  /// the frames beside it might be taken to have slipped.
  void mend_marker(size_t convention, Sighting place);
  /// Marks the bits at a place that differ from the frame that `examine` has just corrected.
  std::vector<bool> errors_in(size_t convention, Sighting place);

 private:
  void decode(size_t convention, Sighting place);
  /// Returns whether any word has failed, and more are sure than were `pinned`.
  bool may_gain(size_t& pinned) const;
  void feed_back(size_t convention, Sighting place, size_t beyond);
  [[nodiscard]] double evidence_of(int8_t errors) const {
    return errors == kFailed ? 0 : evidence_[std::min<size_t>(errors, evidence_.size() - 1)];
  }

  RecordDecoder decoder_;
  const FrameModel& frame_;
  LineReadings& readings_;
  bool feeds_back_;
  std::vector<double> evidence_;  // in a word that decodes, by its errors
  std::vector<uint8_t> corrected_, again_;
  std::vector<int8_t> results_, pins_;
};

}  // namespace hyperbms
