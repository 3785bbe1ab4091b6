// A device gets no word of a user's before it has matched the CPU on words of the same code. A
// wrong compiler, driver or kernel then shows as an error, and not as a lie about a word. Kernels
// take other ways for full tiles and for interleaved words, so the checks have both.
#pragma once

#include "decode/backend.h"
#include "kernels/launch/derived_encoder.h"
#include "kernels/launch/device_decoder.h"
#include "kernels/launch/device_search.h"

namespace hyperbms::kernels {

// These throw an Error with Status::device_error if the device and the CPU differ.
// `most_records` is the most that a later launch will get.

/// Checks decoding of records in host memory, with erasures and without.
void check_engine(const Engine& engine, const CodeModel& code, const Placements& placements,
                  size_t most_records);
/// These check the work on records in device memory.
void check_decoder(const DeviceDecoder& decoder);
void check_word_encoder(const DeviceEncoder& encoder, const CodeModel& code);
void check_frame_encoder(const DeviceEncoder& encoder, const CodeModel& code,
                         const Placement& placement, size_t most_records);
void check_derived_encoder(const DerivedEncoder& encoder, const StoredCode& code);
void check_mover(const Mover& mover, const Wiring& wiring);

/// Checks a search, with a slicer if it takes values. `decode_on_cpu` does the same work for a job.
void check_search(Device& device, const DeviceSearch& search, const DeviceSlicer* slicer,
                  const StoredCode& code, const Placement& placement, int positive,
                  const std::function<void(const Job&)>& decode_on_cpu);

}  // namespace hyperbms::kernels
