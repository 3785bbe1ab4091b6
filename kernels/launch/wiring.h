#pragma once

#include <array>
#include <vector>

#include "frame/frame_model.h"

namespace hyperbms::kernels {

/// An affine map in which each bit of the output has at most one bit of the input. The input may be
/// in two parts, whose bits are numbered through. The second is the library's own, and aligned.
struct Wiring {
  Wiring(std::array<size_t, 2> its_input_bytes, size_t output_bytes)
      : input_bytes(its_input_bytes), sources(8 * output_bytes, -1), constant(output_bytes) {}

  /// The output for an input that has one part.
  [[nodiscard]] std::vector<uint8_t> apply(const uint8_t* input) const;

  std::array<size_t, 2> input_bytes;
  std::vector<int32_t> sources;  ///< the address of that bit, or -1, by the output's address
  std::vector<uint8_t> constant;
};

/// These wire a message to a word whose parity is zero, and back.
Wiring into_record(const CodeModel& code);
Wiring out_of_record(const StoredCode& code);
/// These wire a payload to its frame, and back.
Wiring into_record(const FrameModel& frame);
Wiring out_of_record(const FrameModel& frame);

/// Gives a wiring into a record's last part a second input: the bare parities of the record's
/// words, which lie `pitch` bytes apart.
Wiring with_parity(Wiring wiring, const CodeModel& code, const Placement& placement, size_t pitch);

}  // namespace hyperbms::kernels
