// Where the factors of trace_roots.h wait. Factors of one polynomial differ in degree from lane to
// lane, so they are taken out of the lanes and sorted into a queue for each degree. A queue then
// fills the lanes with factors that cost the same.
//
// A factor is monic, and is kept as its other coefficients from the highest power, two bytes each.
// Zeros after those multiply it by a power of z, which adds no root that counts.
#pragma once

#include <algorithm>
#include <cstring>
#include <memory>
#include <numeric>
#include <vector>

#include "cpu_simd/vectors/transpose.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

class FactorQueues {
 public:
  /// The factors up to this degree share its queue.
  static constexpr int kQuartic = 4;

  struct Taken {
    int least_degree;
    bool are_split;  ///< whether each came from a polynomial that is known to have all its roots
  };

  /// A queue must be taken from when it can fill the lanes, before any of a higher degree. It then
  /// never holds three times as many.
  FactorQueues(size_t lanes, size_t words, int most)
      : lanes_(lanes),
        pitch_(bytes_for(most + kQuartic)),
        queues_(most + 1),
        slots_(new Slot[lanes / kWidth * pitch_]),
        staging_(new uint8_t[lanes * pitch_]),
        roots_(new uint8_t[words * pitch_]),
        found_(words),
        in_hand_(lanes),
        degrees_(lanes),
        owners_(new uint16_t[queues_.size() * 3 * lanes]) {
    // Each factor is copied with the length of the longest, so a queue has room for that at its
    // end.
    const auto room = [&](int degree) { return 3 * lanes * bytes_for(degree) + pitch_; };
    size_t bytes = 0;
    for (int degree = 0; degree <= most; ++degree) bytes += room(degree);
    factors_.reset(new uint8_t[bytes]);
    uint8_t* factors = factors_.get();
    for (int degree = 0; degree <= most; factors += room(degree++))
      queues_[degree] = {factors, &owners_[degree * 3 * lanes], bytes_for(degree), 0};
  }

  /// Coefficients come and go through here. The two bytes of coefficient k, from 0, are the slots
  /// 2k and 2k + 1, and those of the next vector of lanes are `pitch()` further on.
  [[nodiscard]] Slot* slots() const { return slots_.get(); }
  [[nodiscard]] size_t pitch() const { return pitch_; }

  /// The lowest degree whose queue can fill the lanes, and the highest that has any; else 0.
  [[nodiscard]] int lowest_full() const {
    for (size_t degree = kQuartic; degree < queues_.size(); ++degree) {
      if (queues_[degree].size >= lanes_) return static_cast<int>(degree);
    }
    return 0;
  }
  [[nodiscard]] int highest() const {
    int degree = static_cast<int>(queues_.size()) - 1;
    while (degree > 0 && queues_[degree].size == 0) --degree;
    return degree;
  }

  /// Says that the lanes hold the words from `first` on, which have at most `degree` roots.
  void start(size_t first, int degree) {
    count_ = lanes_;
    std::iota(in_hand_.begin(), in_hand_.end(), first);
    std::fill_n(&found_[first], lanes_, 0);
    for (size_t word = first; word < first + lanes_; ++word)
      clear_blocks(&roots_[word * pitch_], bytes_for(degree));
  }

  /// Queues the factor that each lane has in the slots, unless it is 1.
  HWY_NOINLINE void put(int most, bool are_split) {
    stage(most);
    const size_t bytes = bytes_for(most), pitch = pitch_;
    const uint8_t *const degrees = degrees_.data(), *from = staging_.get();
    const uint16_t* const owners = in_hand_.data();
    const uint16_t mark = are_split ? kIsSplit : 0;
    Queue* const queues = queues_.data();
    for (size_t lane = 0, count = count_; lane < count; ++lane, from += pitch) {
      Queue& queue = queues[std::max<size_t>(degrees[lane], kQuartic)];
      const size_t size = queue.size;
      copy_blocks(from, queue.factors + size * queue.bytes, bytes);
      queue.owners[size] = owners[lane] | mark;
      queue.size = size + (degrees[lane] != 0 ? 1 : 0);
    }
  }

  /// Fills the slots from the queue of this degree, then from lower ones, and then with zeros.
  HWY_NOINLINE Taken take(int degree) {
    const size_t bytes = bytes_for(degree), pitch = pitch_;
    const int last = degree == kQuartic ? kQuartic : kQuartic + 1;
    uint8_t* to = staging_.get();
    int least = degree;
    count_ = 0;
    for (int own = degree; own >= last && count_ < lanes_; --own) {
      Queue& queue = queues_[own];
      const size_t count = std::min(queue.size, lanes_ - count_), own_bytes = queue.bytes;
      if (count == 0) continue;
      queue.size -= count;
      const uint8_t* from = queue.factors + queue.size * own_bytes;
      for (size_t k = 0; k < count; ++k, from += own_bytes, to += pitch) {
        copy_blocks(from, to, own_bytes);
        clear_blocks(to + own_bytes, bytes - own_bytes);
      }
      std::copy_n(queue.owners + queue.size, count, &in_hand_[count_]);
      count_ += count;
      least = own;
    }
    for (size_t lane = count_; lane < lanes_; ++lane, to += pitch) clear_blocks(to, bytes);
    to_slots(staging_.get(), bytes);
    const auto is_split = [](uint16_t owner) { return (owner & kIsSplit) != 0; };
    return {least, degree > kQuartic && std::all_of(&in_hand_[0], &in_hand_[0] + count_, is_split)};
  }

  /// The slots have four seats of roots for each factor that was taken. Its word gains them.
  HWY_NOINLINE void keep_roots() {
    stage(kQuartic);
    const size_t pitch = pitch_;
    const uint8_t *const counts = degrees_.data(), *const from = staging_.get();
    const uint16_t* const owners = in_hand_.data();
    uint8_t *const roots = roots_.get(), *const found = found_.data();
    for (size_t lane = 0, count = count_; lane < count; ++lane) {
      const size_t word = owners[lane] & (kIsSplit - 1), seat = found[word];
      found[word] = seat + counts[lane];
      std::memcpy(roots + word * pitch + 2 * seat, from + lane * pitch, size_t{2} * kQuartic);
    }
  }

  /// Fills the slots with the roots of the words from `first` on, and then zeros.
  void fetch_roots(size_t first, int degree) {
    to_slots(&roots_[first * pitch_], bytes_for(degree));
  }

 private:
  static constexpr uint16_t kIsSplit = 0x8000;
  static constexpr hn::Full128<uint8_t> kOneBlock{};

  struct Queue {
    uint8_t* factors;
    uint16_t* owners;  // the word of each, and kIsSplit
    size_t bytes;      // the length of each
    size_t size;
  };

  static size_t bytes_for(int degree) { return hwy::RoundUpTo(size_t{2} * degree, kBlock); }

  HWY_INLINE static void copy_blocks(const uint8_t* from, uint8_t* to, size_t bytes) {
    size_t at = 0;
    do {
      hn::StoreU(hn::LoadU(kOneBlock, from + at), kOneBlock, to + at);
    } while ((at += kBlock) < bytes);
  }
  HWY_INLINE static void clear_blocks(uint8_t* to, size_t bytes) {
    for (size_t at = 0; at < bytes; at += kBlock)
      hn::StoreU(hn::Zero(kOneBlock), kOneBlock, to + at);
  }

  /// Transposes so many coefficients of the lanes in hand, and finds the last that is not zero.
  HWY_NOINLINE void stage(int most) {
    const size_t bytes = bytes_for(most), pitch = pitch_;
    Slot* slots = slots_.get();
    for (size_t first = 0; first < count_; first += kWidth, slots += pitch) {
      const Bytes zero = hn::Zero(kBytes);
      Bytes degrees = zero;
      for (size_t k = 0; k < static_cast<size_t>(most); ++k) {
        const auto is_zero = (read(slots[2 * k]) | read(slots[2 * k + 1])) == zero;
        degrees = hn::IfThenElse(is_zero, degrees, hn::Set(kBytes, k + 1));
      }
      hn::StoreU(degrees, kBytes, &degrees_[first]);
      for (size_t at = size_t{2} * most; at < bytes; ++at) write(slots[at], zero);
      for (size_t at = 0; at < bytes; at += kBlock)
        slots_to_words(slots + at, &staging_[first * pitch + at], pitch);
    }
  }

  HWY_NOINLINE void to_slots(const uint8_t* words, size_t bytes) {
    const size_t pitch = pitch_;
    Slot* slots = slots_.get();
    for (size_t first = 0; first < lanes_; first += kWidth, slots += pitch) {
      for (size_t at = 0; at < bytes; at += kBlock)
        words_to_slots(words + first * pitch + at, pitch, slots + at);
    }
  }

  size_t lanes_, pitch_;
  std::vector<Queue> queues_;  // by degree
  std::unique_ptr<Slot[]> slots_;
  std::unique_ptr<uint8_t[]> staging_;  // the factor of each lane
  std::unique_ptr<uint8_t[]> roots_;    // the roots of each word
  std::vector<uint8_t> found_;          // how many those are
  size_t count_ = 0;                    // the lanes in use
  std::vector<uint16_t> in_hand_;       // their owners
  std::vector<uint8_t> degrees_;
  // The memory of the queues is large for a strong code, and few errors touch little of it.
  std::unique_ptr<uint16_t[]> owners_;
  std::unique_ptr<uint8_t[]> factors_;
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
