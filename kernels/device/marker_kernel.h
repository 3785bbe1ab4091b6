// The rule of evidence for frames that stay on the device. It reads markers only, and tries no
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
};

/// One thread fails all the words of a frame, or none. It runs before any is corrected.
struct MarkerKernel {
  Marking marking;
  Items frames;
  uint32_t count, words;
  int8_t* results;

  [[nodiscard]] size_t threads() const { return count; }

  HYPERBMS_SHARED void operator()(size_t index) const {
    const auto frame = static_cast<uint32_t>(index);
    const bool has_marker = wrong_bits(frame, 0, frame) <= marking.tolerance;
    bool fails = (marking.is_scrambled || !has_marker) && is_flat(frame);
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

}  // namespace hyperbms::kernels
