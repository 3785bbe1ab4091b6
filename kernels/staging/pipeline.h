#pragma once

#include <algorithm>
#include <vector>

#include "kernels/staging/staging_buffer.h"

namespace hyperbms::kernels {

/// Takes a batch through a device in chunks, on several streams in turn: while the host finishes
/// one chunk, the next is being worked on and the one after it copied. `Room` is the memory of one.
template <class Room>
class Pipeline {
 public:
  struct Chunk {
    const Room& room;
    void* stream;
    size_t first, count;  ///< its records
  };

  /// A room is made of `arguments`.
  template <class... Arguments>
  Pipeline(Device& device, size_t capacity, const Arguments&... arguments)
      : device_(device), capacity_(capacity) {
    for (size_t k = 0; k < kStreams; ++k) {
      rooms_.emplace_back(arguments...);
      streams_.push_back(device.create_stream());
    }
  }

  void begin(size_t count) {
    abandon_all();
    count_ = count;
    // A batch that would fit in one chunk is still worth overlapping, unless it is small.
    const size_t least = std::max((capacity_ + 15) / 16, kFewRecords);
    length_ = std::min(std::max((count + kStreams - 1) / kStreams, least), capacity_);
  }

  /// Has `submit` queue as many chunks as there are streams, waits for the oldest, and hands it to
  /// `collect`. After a failure nothing is left that could touch the caller's memory.
  template <class Submit, class Collect>
  void next(Submit submit, Collect collect) {
    try {
      while (submitted_ < collected_ + kStreams && submitted_ * length_ < count_)
        submit(chunk(submitted_++));
      const Chunk oldest = chunk(collected_);
      device_.synchronize(oldest.stream);
      collect(oldest);
      ++collected_;
    } catch (...) {
      abandon_all();
      throw;
    }
  }

  /// Has `work` queue something else in the room that is free between two chunks, and waits for it.
  template <class Work>
  void borrow(Work work) {
    const Chunk free = chunk(collected_ + kStreams - 1);
    try {
      work(free);
      device_.synchronize(free.stream);
    } catch (...) {
      abandon(device_, free.stream);
      abandon_all();
      throw;
    }
  }

  [[nodiscard]] bool is_done() const { return collected_ * length_ >= count_; }

 private:
  static constexpr size_t kStreams = 3;
  /// So few fill only some blocks of a launch, and the self-check relies on their staying together.
  static constexpr size_t kFewRecords = 4 * kBlockThreads;

  [[nodiscard]] Chunk chunk(size_t index) const {
    return {rooms_[index % kStreams], streams_[index % kStreams].get(), index * length_,
            std::min(length_, count_ - index * length_)};
  }

  void abandon_all() {
    for (; collected_ < submitted_; ++collected_) abandon(device_, chunk(collected_).stream);
    submitted_ = collected_ = 0;
  }

  Device& device_;
  size_t capacity_;
  std::vector<Room> rooms_;
  std::vector<Handle> streams_;  // last, so that they are waited for before their memory goes
  size_t count_ = 0;
  size_t length_ = 0;
  size_t submitted_ = 0;
  size_t collected_ = 0;
};

}  // namespace hyperbms::kernels
