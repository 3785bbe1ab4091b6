#pragma once

#include <vector>

#include "evidence/frame_judge.h"
#include "tools/capture/stream_window.h"

namespace hyperbms {

/// Keeps what a stream had around the frames of one read, for their judge.
class Surroundings {
 public:
  /// The marker and the window must outlive it.
  Surroundings(const FrameModel& frame, const Marker& marker, const StreamWindow& window);

  /// Counts the bytes after a frame that its judge wants: a marker that is in step, or else all in
  /// which one could be.
  [[nodiscard]] size_t sequel_wanted(Sighting place, bool follows) const;
  /// Forgets its frames, and makes room for so many.
  void restart(size_t frames);
  /// Frames must come in the order of the stream.
  void add(Sighting place);
  [[nodiscard]] std::span<const Neighbours> neighbours() const { return neighbours_; }

 private:
  const Marker& marker_;
  const StreamWindow& window_;
  uint64_t frame_bits_;
  size_t near_bytes_, far_bytes_;      // of the sequel of a burst, and of a frame that follows on
  std::vector<uint8_t> latest_start_;  // the marker and the header of the latest frame
  uint64_t latest_end_ = UINT64_MAX;   // the bit of the stream at which that ends
  std::vector<uint8_t> bytes_;
  size_t used_ = 0;
  std::vector<Neighbours> neighbours_;
};

}  // namespace hyperbms
