// Finds races from what threads did, whatever order they ran in here. Two accesses to a byte race
// if they come from different threads, one of them writes, and no barrier of both lies between
// them. The threads of a warp run together on this machine, but a GPU does not promise that.
#pragma once

#include <array>
#include <cstdint>
#include <span>

namespace hyperbms::ptx {

inline constexpr unsigned kLanes = 32;
/// A bit for each thread of a warp.
using LaneSet = uint32_t;

/// Time passes only at launches and barriers. It starts at 1, so zeroed memory has no history.
using Time = uint32_t;
Time next_time();

struct Access {
  uint32_t thread;  ///< its number in the whole launch
  Time time;

  friend bool operator==(const Access&, const Access&) = default;
};

/// The latest accesses to one byte.
struct History {
  Access write;
  Access read;
  Access earlier_read;  ///< by another thread than `read`, which a writer may have been itself
};

/// The barriers that the threads of one warp have passed.
class Barriers {
 public:
  void start(Time launch, uint32_t block_first, uint32_t block_threads, uint32_t warp_first);
  void pass_with_block(Time time) { now_ = block_met_ = time; }
  void pass_with(LaneSet lanes);

  /// These note an access by one of the threads, and return false if it races with an earlier one.
  [[nodiscard]] bool read(unsigned lane, std::span<History> bytes) const;
  [[nodiscard]] bool write(unsigned lane, std::span<History> bytes) const;

 private:
  [[nodiscard]] bool precedes(Access earlier, unsigned lane) const;

  Time launch_ = 0, now_ = 0, block_met_ = 0;
  uint32_t block_first_ = 0, block_threads_ = 0, warp_first_ = 0;
  std::array<std::array<Time, kLanes>, kLanes> lanes_met_{};
};

}  // namespace hyperbms::ptx
