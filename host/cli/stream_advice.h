// What `decode` says about a stream that is probably not what its flags claim.
#pragma once

#include <array>
#include <string>

#include "tools/capture/frame_search.h"

namespace hyperbms::cli {

/// The lines on a search that has ended. If it found nothing, they name the flags that would.
std::string search_summary(const FrameSearch& search, const Frame& frame, uint64_t frames);

/// CCSDS's short randomizer is a codeword at depths 1, 2, 4 and 8, so frames decode alike with it
/// and without. Only their payloads tell which they are.
class RandomizerWatch {
 public:
  /// It watches nothing if the frame is null, or has no scrambler.
  explicit RandomizerWatch(const Frame* frame);

  /// Takes some frames as they are stored.
  void see(std::span<const uint8_t> frames);
  /// A line if the frames of this input seem derandomized already, or else nothing.
  [[nodiscard]] std::string warning(const std::string& path) const;

 private:
  const FrameModel* frame_;
  size_t seen_ = 0;
  std::array<double, 256> stored_{}, unscrambled_{};  // how often each byte was in a payload
};

}  // namespace hyperbms::cli
