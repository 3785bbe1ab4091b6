// A shortened cyclic word also decodes with a few bytes too many, which come out as zeros at its
// end. So the word itself only says how long it is at least. Its field, which may be hit, and the
// bytes that follow must choose among the lengths from there on.
#pragma once

#include "frame/packet_form.h"

namespace hyperbms {

struct LengthEvidence {
  std::span<const uint8_t> head;
  std::span<const uint8_t> plain;  ///< what has come after that, unscrambled
  size_t least;                    ///< the word's bytes, but for the zeros at its end
  bool is_head_sure;               ///< no error shows that would have come with one in the field
};

/// The length that explains the bytes far better than any other, if there is one.
std::optional<size_t> likeliest_length(const PacketForm& form, const LengthEvidence& seen);

}  // namespace hyperbms
