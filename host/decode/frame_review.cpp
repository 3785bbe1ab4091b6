#include "decode/frame_review.h"

#include <cstring>

namespace hyperbms {

FrameReview::FrameReview(const FrameModel& frame, FrameJudge::Trial trial)
    : judge_(frame, std::move(trial)), bytes_(frame.bytes()) {
  // The last frame of a call has no marker after it, so it is always in doubt.
  doubtful_.reserve(1);
  copies_.reserve(bytes_);
}

size_t FrameReview::copy_doubtful(const Batch& batch, std::span<const Neighbours> neighbours,
                                  size_t first) {
  constexpr size_t kMostBytes = size_t{4} << 20;
  doubtful_.clear();
  copies_.clear();
  for (size_t index = first; index < batch.count; ++index) {
    if (neighbours.empty())
      index += judge_.count_plain(batch.parts[0].from(index), batch.count - index);
    const uint8_t* const frame = batch.parts[0].item(index);
    if (!neighbours.empty() && judge_.is_plain(frame, neighbours[index].sequel)) continue;
    doubtful_.push_back(index);
    copies_.insert(copies_.end(), frame, frame + bytes_);
    if (copies_.size() >= kMostBytes) return index + 1;
  }
  return batch.count;
}

/// It goes backwards, so that the sequel of a frame is as it came if that has lost.
void FrameReview::judge_doubtful(const Job& job, std::span<const Neighbours> neighbours,
                                 Refusals& refusals) {
  const size_t words = job.batch.placement->words();
  const Items frames = job.batch.parts[0];
  for (size_t k = doubtful_.size(); k-- > 0;) {
    const size_t index = doubtful_[k];
    uint8_t* const frame = frames.item(index);
    const std::span results(job.results + index * words, words);
    Reading reading{&copies_[k * bytes_], frame, results, {}};
    if (!neighbours.empty()) {
      reading.neighbours = neighbours[index];
    } else {
      if (index > 0) reading.neighbours.earlier = {frames.item(index - 1), bytes_};
      // A frame that no marker follows is doubtful too, so there is a copy of it.
      if (k > 0 && doubtful_[k - 1] + 1 == index)
        reading.neighbours.prequel = {&copies_[(k - 1) * bytes_], bytes_};
      if (index + 1 < job.batch.count)
        reading.neighbours.sequel = {frames.item(index + 1),
                                     std::min(bytes_, FrameJudge::kSequelBytes)};
    }
    const Rival rival = judge_.best_rival(reading);
    if (rival == Rival::none) continue;

    // A frame that was only checked is not written to.
    if (std::memcmp(frame, reading.seen, bytes_) != 0) std::memcpy(frame, reading.seen, bytes_);
    for (size_t word = 0; word < words; ++word) {
      count_refusals(refusals, rival, results[word] != kFailed ? 1 : 0);
      job.set_failed(index * words + word);
    }
  }
}

}  // namespace hyperbms
