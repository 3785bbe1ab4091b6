// The rival of a scrambled frame: one that a receiver has derandomized already. CCSDS's short
// randomizer is a codeword at depths 1, 2, 4 and 8, so both decode alike, and only their payloads
// tell. Plain data are uneven, and their headers count.
#pragma once

#include <span>

#include "frame/frame_model.h"

namespace hyperbms {

/// So many frames are as good a sample as more.
inline constexpr size_t kRandomizerSample = 64;

/// Gives the bits by which frames that have decoded are plainer as stored than unscrambled. Far
/// below zero they are scrambled, and near zero they do not tell.
double evidence_of_derandomizing(const FrameModel& frame, std::span<const uint8_t> frames);
/// Whether that is worth working out. It looks at a few bytes only.
bool may_be_derandomized(const FrameModel& frame, std::span<const uint8_t> frames);
/// Throws, and says what to give for `scramble=`.
[[noreturn]] void refuse_as_derandomized(std::string_view why);

}  // namespace hyperbms
