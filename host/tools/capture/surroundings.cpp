#include "tools/capture/surroundings.h"

namespace hyperbms {

Surroundings::Surroundings(const FrameModel& frame, const Marker& marker,
                           const StreamWindow& window)
    : marker_(marker),
      window_(window),
      frame_bits_(8 * frame.bytes()),
      near_bytes_(slip_reach(frame) / 8 + 1 + marker.bytes().size()),
      far_bytes_(std::min(frame.bytes(), FrameJudge::kSequelBytes)),
      latest_start_(std::min(marker.bytes().size() + FrameJudge::kHeaderBytes, frame.bytes())) {}

size_t Surroundings::sequel_wanted(Sighting place, bool follows) const {
  const Sighting next{place.bit + frame_bits_, place.inverted};
  const bool is_out_of_step = next.bit + marker_.bits() <= window_.bits() &&
                              marker_.wrong_bits(window_.bytes(), next) > marker_.tolerance();
  return !is_out_of_step ? marker_.bytes().size()
         : follows       ? far_bytes_
                         : std::min(near_bytes_, far_bytes_);
}

void Surroundings::restart(size_t frames) {
  bytes_.resize(std::max(bytes_.size(), frames * (latest_start_.size() + far_bytes_)));
  used_ = 0;
  neighbours_.clear();
}

void Surroundings::add(Sighting place) {
  const uint64_t end = place.bit + frame_bits_;
  const bool follows = window_.start() + place.bit == latest_end_;
  const std::span earlier(&bytes_[used_], follows ? latest_start_.size() : 0);
  const std::span sequel(
      earlier.data() + earlier.size(),
      std::min<size_t>(sequel_wanted(place, follows), (window_.bits() - end) / 8));
  std::copy_n(latest_start_.begin(), earlier.size(), earlier.begin());
  window_.copy_bytes({end, place.inverted}, sequel);
  neighbours_.push_back({earlier, sequel});
  used_ += earlier.size() + sequel.size();
  window_.copy_bytes(place, latest_start_);
  latest_end_ = window_.start() + end;
}

}  // namespace hyperbms
