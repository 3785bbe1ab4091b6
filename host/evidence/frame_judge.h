// The rivals of a frame that has decoded: the same bits in the other polarity, the same bits a few
// symbols earlier or later, and a line at rest.
//
// An *upset* is a slip or a turn of the carrier. What follows it lies some bits off its place, or
// is inverted. Late in a frame it only makes errors, which decoding corrects. Early in a frame it
// leaves the inverse or a rotation of what was sent, and decoding "corrects" the few bytes that
// came before it. So where the next marker shows an upset, the frame is read both ways, and the
// reading wins that the upset explains with fewer wrong bytes.
#pragma once

#include <algorithm>
#include <cstring>
#include <functional>
#include <optional>

#include "evidence/evidence.h"
#include "evidence/marker_scan.h"
#include "frame/frame_model.h"

namespace hyperbms {

/// What a stream has around a frame, in that frame's polarity. Each may be empty.
struct Neighbours {
  std::span<const uint8_t> earlier;  ///< the start of the frame that it follows straight on
  std::span<const uint8_t> sequel;   ///< the bytes after it
  /// The whole frame before it as that came, if nothing has searched there for this one's marker.
  std::span<const uint8_t> prequel{};
};

/// A frame as it came, and what decoding made of it.
struct Reading {
  const uint8_t* seen;
  const uint8_t* corrected;
  std::span<const int8_t> results;
  Neighbours neighbours;
};

/// The most bits by which a frame of random data can be out of step, and still decode. One with
/// long runs, or with words that lie one after another, can be so by nearly its length.
size_t slip_reach(const FrameModel& frame);

class FrameJudge {
 public:
  /// So many bytes after the marker are taken for a header, which frames of a stream have alike.
  static constexpr size_t kHeaderBytes = 8;
  /// It looks no further into a sequel than this, or than the length of a frame.
  static constexpr size_t kSequelBytes = 1024;
  /// Decodes one frame in place.
  using Trial = std::function<void(std::span<uint8_t> frame, std::span<int8_t> results)>;

  /// The frame must have a marker, and must outlive this.
  FrameJudge(const FrameModel& frame, Trial trial);

  /// Counts the frames at the start of some, that no rival can win whatever decoding
  /// will find. Nearly all are so plain: they have their marker, and so has the frame after them.
  [[nodiscard]] size_t count_plain(Items frames, size_t count);
  [[nodiscard]] bool is_plain(const uint8_t* frame, std::span<const uint8_t> sequel) {
    return !looks_flat(frame) && has_marker(frame) && sequel.size() >= head_ &&
           has_marker(sequel.data());
  }
  /// Gives the rival that explains the frame at least as well as this reading, if there is one.
  [[nodiscard]] Rival best_rival(const Reading& reading);

 private:
  /// A header decides between two readings if it has so many more bytes in common with the last
  /// one.
  static constexpr int kHeaderLead = 3;

  struct Upset {
    ptrdiff_t shift;  ///< in bits; below zero if some were lost
    bool inverts;

    [[nodiscard]] Rival rival() const { return shift == 0 ? Rival::inverted : Rival::shifted; }
  };

  [[nodiscard]] static size_t count_failed(std::span<const int8_t> results) {
    return std::ranges::count(results, kFailed);
  }
  [[nodiscard]] bool is_followed_in_step(std::span<const uint8_t> sequel) const {
    return sequel.size() >= head_ && marker_.starts(sequel.data());
  }
  /// Whether a few bytes in the middle of the last stretch are equal, as they are on a flat line.
  [[nodiscard]] bool looks_flat(const uint8_t* frame) const {
    const uint8_t* const middle = frame + middle_;
    return middle_ + 3 > bytes_ ? std::memcmp(frame + bytes_ - 2, frame + bytes_ - 1, 1) == 0
                                : std::memcmp(middle - 2, middle - 1, 4) == 0;
  }
  [[nodiscard]] bool has_marker(const uint8_t* frame) {
    return is_exact(frame) || marker_.starts(frame) ||
           (is_self_proving_ && is_inverted_by_sender(frame));
  }
  /// Compares a marker of a usual length without a call, and gives false for any other.
  [[nodiscard]] bool is_exact(const uint8_t* frame) const {
    const uint8_t* const marker = marker_.bytes().data();
    return head_ == 4 ? std::memcmp(frame, marker, 4) == 0 : head_ == 1 && *frame == *marker;
  }
  [[nodiscard]] bool is_inverted_by_sender(const uint8_t* frame);
  [[nodiscard]] bool inverse_decodes();
  [[nodiscard]] bool is_continuous() const { return !reading_.neighbours.earlier.empty(); }
  [[nodiscard]] size_t wrong_bytes(size_t first, size_t count) const;

  [[nodiscard]] bool is_flat_line() const;
  [[nodiscard]] Rival rival_by_own_marker();
  [[nodiscard]] bool has_marker_near_end(ptrdiff_t first, ptrdiff_t last);
  void lay_line(const uint8_t* frame, std::span<const uint8_t> sequel);
  [[nodiscard]] std::span<const Sighting> sightings(ptrdiff_t first, ptrdiff_t last);
  [[nodiscard]] std::array<std::optional<Upset>, 2> upsets_at_next_marker();
  [[nodiscard]] bool hit_next_marker(Upset upset) const;
  [[nodiscard]] bool is_beaten_under(Upset upset);
  [[nodiscard]] bool last_words_may_be_noise() const;
  [[nodiscard]] bool are_last_words_beaten_under(Upset upset);
  /// Counts how many more bytes of the last frame's header the reading has than a rival, whose
  /// bytes `rival(index)` gives.
  template <class Bytes>
  [[nodiscard]] int header_lead(Bytes rival) const {
    const std::span<const uint8_t> earlier = reading_.neighbours.earlier;
    const auto plain = [&](size_t k) { return earlier[k] ^ frame_.placement().constant(k); };
    int lead = 0;
    for (size_t k = head_; k < std::min(head_ + kHeaderBytes, earlier.size()); ++k) {
      if (k > head_ && plain(k) == plain(k - 1)) continue;  // a run proves no more than one byte
      lead += (reading_.corrected[k] == earlier[k] ? 1 : 0) - (rival(k) == earlier[k] ? 1 : 0);
    }
    return lead;
  }
  [[nodiscard]] Rival rival_by_traces();
  [[nodiscard]] bool shows_turn() const;
  [[nodiscard]] bool shows_slip(ptrdiff_t shift) const;
  [[nodiscard]] int marker_bits_predicted(ptrdiff_t shift) const;
  [[nodiscard]] bool is_beaten_by_slip_of_bits();
  [[nodiscard]] bool read_rival(Upset upset);
  [[nodiscard]] size_t fewest_wrong_bytes(const uint8_t* sent, Upset upset) const;

  const FrameModel& frame_;
  Trial trial_;
  MarkerScan marker_;
  size_t bytes_, head_;          // of the frame, and of its marker
  size_t stretches_;             // the sets of interleaved words, which lie one after another
  size_t middle_;                // the byte in the middle of the last
  size_t end_of_words_;          // the bit after their last
  ptrdiff_t reach_, far_reach_;  // in bits
  bool is_weak_;
  /// The marker is a part of every word's stretch, so no upset can leave it right and them wrong.
  bool is_self_proving_;
  std::optional<bool> inverse_decodes_;

  Reading reading_{};
  std::vector<uint8_t> line_;  // the frame as it came, and what follows it
  std::vector<Sighting> sightings_;
  std::vector<uint8_t> rival_, scratch_;
  std::vector<int8_t> rival_results_;
};

}  // namespace hyperbms
