// Puts the frames of a job before a FrameJudge. Decoding is in place, so the few frames that a
// rival might win are copied first. One that loses is put back as it came, and all its words fail.
#pragma once

#include "decode/job.h"
#include "evidence/frame_judge.h"

namespace hyperbms {

class FrameReview {
 public:
  FrameReview(const FrameModel& frame, FrameJudge::Trial trial);

  /// Calls `decode` on slices of a job, whose frames are raw, and judges each. The frames
  /// are each other's neighbours, unless `neighbours` has an entry for each. Losers are counted.
  template <class Decode>
  void run(const Job& job, std::span<const Neighbours> neighbours, Refusals& refusals,
           Decode decode) {
    for (size_t first = 0, end = 0; first < job.batch.count; first = end) {
      end = copy_doubtful(job.batch, neighbours, first);
      end - first == job.batch.count ? decode(job) : decode(job.slice(first, end - first));
      judge_doubtful(job, neighbours, refusals);
    }
  }

 private:
  /// Returns the frame at which it had to stop, as it keeps only so many bytes.
  size_t copy_doubtful(const Batch& batch, std::span<const Neighbours> neighbours, size_t first);
  void judge_doubtful(const Job& job, std::span<const Neighbours> neighbours, Refusals& refusals);

  FrameJudge judge_;
  size_t bytes_;
  std::vector<size_t> doubtful_;
  std::vector<uint8_t> copies_;
};

}  // namespace hyperbms
