// A device gets no word of a user's before it has matched the CPU on a few of the same code. A
// wrong compiler, driver or kernel then shows as an error, and not as a lie about a word.
#pragma once

#include "decode/backend.h"
#include "kernels/launch/device_decoder.h"
#include "kernels/launch/device_encoder.h"

namespace hyperbms::kernels {

// These throw an Error with Status::device_error if the device and the reference backend differ.

/// Checks decoding of records in host memory, with erasures and without.
void check_engine(Engine engine, const CodeModel& code, const Placements& placements);
/// These two check the work on records in device memory.
void check_decoder(const DeviceDecoder& decoder);
void check_encoder(const DeviceEncoder& encoder, const CodeModel& code, const Placement& placement);

}  // namespace hyperbms::kernels
