#pragma once

#include "evidence/frame_judge.h"
#include "hyperbms/frame.hpp"
#include "tools/capture/stream_window.h"

namespace hyperbms {

/// Cuts records out of a stream, as their hard decisions.
class RecordFinder {
 public:
  /// Some records, and what was around them. This lasts until the next read.
  struct Found {
    std::span<const uint64_t> starts{};        ///< the bit of the stream at which each starts
    SoftValues values{};                       ///< if the input has any
    std::span<const Neighbours> neighbours{};  ///< if they were searched for
  };

  virtual ~RecordFinder() = default;

  /// Takes the arguments of StreamWindow::offer.
  virtual void offer(std::span<const uint8_t> bytes, StreamWindow::Flow flow) = 0;
  /// Writes the next records, as many as fit. It finds none only once it has read all of the offer.
  virtual Found read(std::span<uint8_t> records) = 0;
  /// Leaves out the count of frames.
  [[nodiscard]] virtual Receiver::Totals totals() const { return {}; }
};

}  // namespace hyperbms
