#include "tests/ptx/races.h"

namespace hyperbms::ptx {

Time next_time() {
  static Time time = 0;
  return ++time;
}

void Barriers::start(Time launch, uint32_t block_first, uint32_t block_threads,
                     uint32_t warp_first) {
  launch_ = now_ = block_met_ = launch;
  block_first_ = block_first;
  block_threads_ = block_threads;
  warp_first_ = warp_first;
  lanes_met_ = {};
}

void Barriers::pass_with(LaneSet lanes) {
  now_ = next_time();
  for (unsigned a = 0; a < kLanes; ++a) {
    for (unsigned b = 0; b < kLanes; ++b) {
      if ((lanes >> a & lanes >> b & 1) != 0) lanes_met_[a][b] = now_;
    }
  }
}

bool Barriers::precedes(Access earlier, unsigned lane) const {
  if (earlier.time < launch_) return true;
  if (earlier.thread - block_first_ >= block_threads_) return false;
  if (earlier.time < block_met_) return true;
  const uint32_t other = earlier.thread - warp_first_;
  return other < kLanes && (other == lane || earlier.time < lanes_met_[lane][other]);
}

bool Barriers::read(unsigned lane, std::span<History> bytes) const {
  const Access own{warp_first_ + lane, now_};
  Access checked = own;
  for (History& byte : bytes) {
    if (byte.write != checked && !precedes(checked = byte.write, lane)) return false;
    if (byte.read.thread != own.thread) byte.earlier_read = byte.read;
    byte.read = own;
  }
  return true;
}

bool Barriers::write(unsigned lane, std::span<History> bytes) const {
  for (History& byte : bytes) {
    if (!precedes(byte.write, lane) || !precedes(byte.read, lane) ||
        !precedes(byte.earlier_read, lane)) {
      return false;
    }
    byte.write = {warp_first_ + lane, now_};
  }
  return true;
}

}  // namespace hyperbms::ptx
