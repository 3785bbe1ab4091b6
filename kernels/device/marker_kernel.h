// The rule of evidence for frames that stay on the device. It reads mostly markers, and tries no
// rival, so it fails the frame before an upset even where the host would see that it is whole.
#pragma once

#include "code/batch.h"
#include "kernels/device/suspect_list.h"

namespace hyperbms::kernels {

/// What the kernel knows of a kind of frame.
struct Marking {
  const uint8_t* marker = nullptr;  ///< null if it has none
  uint32_t marker_bytes = 0, frame_bytes = 0;
  uint32_t tolerance = 0;     ///< the most wrong bits in a marker that is sighted
  bool is_protected = false;  ///< a word holds the marker, and proves it
  bool is_scrambled = false;
  uint32_t most_changed_bytes = 0;  ///< by decoding one frame
  uint8_t* last_frame = nullptr;    ///< room for a copy of a call's last, as it came
};

/// One thread fails all the words of a frame, or none. It runs before any is corrected. Further
/// threads each copy a byte of the last frame.
struct MarkerKernel {
  Marking marking;
  Items frames;
  uint32_t count, words;
  int8_t* results;

  [[nodiscard]] size_t threads() const { return size_t{count} + marking.frame_bytes; }

  HYPERBMS_SHARED void operator()(size_t index) const {
    if (index >= count) {
      marking.last_frame[index - count] = frames.byte(count - 1, index - count);
      return;
    }
    const auto frame = static_cast<uint32_t>(index);
    const bool has_marker = wrong_bits(frame, 0, frame) <= marking.tolerance;
    bool fails = has_marker ? marking.is_scrambled && is_flat(frame) : is_nearly_flat(frame);
    HYPERBMS_KEEP_LOOP
    for (uint32_t next = frame; !marking.is_protected && next <= frame + 1 && next < count; ++next)
      fails |= is_upset(next);
    HYPERBMS_KEEP_LOOP
    for (uint32_t word = 0; fails && word < words; ++word) results[frame * words + word] = -1;
  }

 private:
  /// Compares the marker with a frame's bytes from `start` on, and past its end with those of
  /// `next`.
  [[nodiscard]] HYPERBMS_SHARED uint32_t wrong_bits(uint32_t frame, uint32_t start,
                                                    uint32_t next) const {
    uint32_t wrong = 0;
    HYPERBMS_KEEP_LOOP
    for (uint32_t k = 0; k < marking.marker_bytes; ++k) {
      const uint32_t at = start + k;
      uint32_t rest = marking.marker[k] ^
                      (at < marking.frame_bytes ? frames.byte(frame, at)
                                                : frames.byte(next, at - marking.frame_bytes));
      HYPERBMS_KEEP_LOOP
      for (; rest != 0; rest &= rest - 1) ++wrong;
    }
    return wrong;
  }

  [[nodiscard]] HYPERBMS_SHARED bool is_flat(uint32_t frame) const {
    uint32_t byte = marking.marker_bytes + 1;
    HYPERBMS_KEEP_LOOP
    while (byte < marking.frame_bytes && frames.byte(frame, byte) == frames.byte(frame, byte - 1))
      ++byte;
    return byte >= marking.frame_bytes;
  }

  /// Whether decoding could make one repeated byte of a frame. Boyer and Moore's vote finds it.
  [[nodiscard]] HYPERBMS_SHARED bool is_nearly_flat(uint32_t frame) const {
    uint32_t leader = 0, lead = 0, others = 0;
    HYPERBMS_KEEP_LOOP
    for (uint32_t byte = marking.marker_bytes; byte < marking.frame_bytes; ++byte) {
      if (lead == 0) leader = frames.byte(frame, byte);
      lead += frames.byte(frame, byte) == leader ? 1 : -1;
    }
    HYPERBMS_KEEP_LOOP
    for (uint32_t byte = marking.marker_bytes; byte < marking.frame_bytes; ++byte)
      others += frames.byte(frame, byte) != leader ? 1 : 0;
    return others <= marking.most_changed_bytes &&
           2 * others < marking.frame_bytes - marking.marker_bytes;
  }

  /// Whether a frame's marker is inverted, or lies elsewhere in it or in the frame before.
  [[nodiscard]] HYPERBMS_SHARED bool is_upset(uint32_t frame) const {
    const uint32_t bits = 8 * marking.marker_bytes, own = wrong_bits(frame, 0, frame);
    if (own <= marking.tolerance || 8 * own <= bits) return false;
    bool is_found = 4 * own >= 3 * bits;
    HYPERBMS_KEEP_LOOP
    for (uint32_t holder = frame > 0 ? frame - 1 : 0; holder <= frame; ++holder) {
      HYPERBMS_KEEP_LOOP
      for (uint32_t start = 1; !is_found && start < marking.frame_bytes; ++start) {
        const uint32_t wrong = wrong_bits(holder, start, frame);
        is_found = 2 * wrong <= marking.tolerance || 2 * (bits - wrong) <= marking.tolerance;
      }
    }
    return is_found;
  }
};

/// No marker follows the last frame of a call. A turn or a slip early in it leaves a codeword but
/// for its first bytes, and after a loss its last one. So if decoding has changed those, this puts
/// the frame back and fails it. It has one thread.
struct LastFrameKernel {
  Marking marking;
  Items frame;
  uint32_t words;
  int8_t* results;  ///< of that frame

  [[nodiscard]] static size_t threads() { return 1; }

  HYPERBMS_SHARED void operator()(size_t /*thread*/) const {
    constexpr int kLeastBits = 4;  // fewer are common in a short binary word
    const auto changed_bits = [&](uint32_t byte) {
      return byte < marking.frame_bytes ? count_ones(frame.byte(0, byte) ^ marking.last_frame[byte])
                                        : 0;
    };
    const int first = changed_bits(marking.marker_bytes);
    const int others =
        changed_bits(marking.marker_bytes + 1) + changed_bits(marking.frame_bytes - 1);
    if (first == 0 || others == 0 || first + others < kLeastBits) return;
    HYPERBMS_KEEP_LOOP
    for (uint32_t byte = 0; byte < marking.frame_bytes; ++byte)
      frame.byte(0, byte) = marking.last_frame[byte];
    HYPERBMS_KEEP_LOOP
    for (uint32_t word = 0; word < words; ++word) results[word] = -1;
  }
};

}  // namespace hyperbms::kernels
