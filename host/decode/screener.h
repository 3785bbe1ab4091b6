// Screening finds the *suspects* of a batch, the words whose syndrome is not zero, and changes
// none.
#pragma once

#include <algorithm>
#include <cassert>
#include <memory>
#include <span>

#include "code/batch.h"

namespace hyperbms {

/// The suspects that wait to be solved, with their packed syndromes. They are gathered from all
/// over a batch until there is a full group, so that a few damaged words still fill the lanes.
class Suspects {
 public:
  /// A screener may add this many past a full group, or else a whole group more.
  static constexpr size_t kOverrun = 64;

  Suspects(size_t group_size, size_t syndrome_bytes)
      : group(group_size),
        bytes_(syndrome_bytes),
        stride_((syndrome_bytes + 15) / 16 * 16),
        pitch_(2 * group + 3 * kOverrun),
        words_(new uint32_t[pitch_]),
        memory_(new uint8_t[pitch_ * stride_]) {}

  /// Empties it for a new batch. The bytes of each syndrome then lie together.
  void start() {
    size = record = word = 0;
    syndromes = {memory_.get(), stride_, 1};
  }
  /// Interleaves the syndromes, as a tile has them. This must come before a batch's first suspect.
  void interleave() {
    assert(size == 0 || syndromes.stride == 1);
    syndromes = {memory_.get(), 1, pitch_};
  }
  [[nodiscard]] size_t bytes() const { return bytes_; }
  [[nodiscard]] bool is_full() const { return size >= group; }
  [[nodiscard]] uint32_t* words() const { return words_.get(); }

  /// Appends a word whose syndrome is at `packed`.
  void add(size_t suspect, const uint8_t* packed) {
    assert(size < 2 * group + kOverrun);
    put(size++, suspect, {const_cast<uint8_t*>(packed)});
  }
  /// Puts the suspect at the index `from` in the place of an earlier one.
  void move(size_t from, size_t to) { put(to, words_[from], syndromes.from(from)); }
  void drop_first(size_t count) {
    size -= count;
    for (size_t k = 0; k < size; ++k) words_[k] = words_[count + k];
    // In either layout the bytes that stay are in runs, each of which is one copy.
    const size_t runs = syndromes.stride == 1 ? bytes_ : 1;
    for (size_t run = 0; size > 0 && run < runs; ++run)
      std::copy_n(&syndromes.byte(count, run), size * syndromes.stride, &syndromes.byte(0, run));
  }

  const size_t group;
  size_t size = 0;
  Items syndromes;
  /// Where screening goes on: at this word of each record in the tile that starts at `record`.
  size_t record = 0, word = 0;

 private:
  void put(size_t index, size_t suspect, const Items& syndrome) {
    words_[index] = static_cast<uint32_t>(suspect);
    const Items to = syndromes.from(index), from = syndrome;
    for (size_t b = 0, end = bytes_; b < end; ++b) to.byte(0, b) = from.byte(0, b);
  }

  size_t bytes_, stride_, pitch_;
  std::unique_ptr<uint32_t[]> words_;
  std::unique_ptr<uint8_t[]> memory_;
};

/// A screener owns scratch memory, so it serves one thread.
class Screener {
 public:
  virtual ~Screener() = default;
  /// Goes on through the batch from where `suspects` says, and adds to them. It stops at the latest
  /// when they are a full group.
  virtual void screen(const Batch& batch, Suspects& suspects) = 0;
};

/// A shortcut for *ragged* words, which each lack some first bytes and lie back to back. It spares
/// copying them to their full length.
class RaggedScreener {
 public:
  virtual ~RaggedScreener() = default;
  /// Screens as a Screener does. Word k lies from `ends[k - 1]` to `ends[k]` in `bytes`, which must
  /// have a full word's length before each end.
  virtual void screen_ragged(const uint8_t* bytes, std::span<const size_t> ends,
                             Suspects& suspects) = 0;
};

}  // namespace hyperbms
