#pragma once

#include <vector>

#include "frame/frame_model.h"
#include "kernels/launch/device_store.h"

namespace hyperbms::kernels {

/// An affine map in which each bit of the output has at most one bit of the input.
struct Wiring {
  explicit Wiring(size_t output_bytes) : sources(8 * output_bytes, -1), constant(output_bytes) {}

  std::vector<int32_t> sources;  ///< the address of that bit, or -1, by the output's address
  std::vector<uint8_t> constant;
};

/// These wire a message to a word whose parity is zero, and back.
Wiring into_record(const CodeModel& code);
Wiring out_of_record(const CodeModel& code);
/// These wire a payload to its frame, and back.
Wiring into_record(const FrameModel& frame);
Wiring out_of_record(const FrameModel& frame);

/// Wires bare parities that lie `pitch` bytes apart to their places in a record's last part.
Wiring parity_wiring(const CodeModel& code, const Placement& placement, size_t pitch);

/// If it `adds` to the output, the bytes that it has nothing for are left alone.
BitMoves upload_moves(DeviceStore& store, const Wiring& wiring, bool adds = false);

}  // namespace hyperbms::kernels
