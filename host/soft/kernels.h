// The arithmetic on soft values that a backend supplies, with the same result on each.
#pragma once

#include <memory>
#include <span>

#include "code/placement.h"
#include "code/soft_values.h"
#include "soft/noise.h"
#include "soft/trellis.h"
#include "soft/turbo.h"

namespace hyperbms {

struct SoftKernels {
  /// Writes a bit for each value, set if that is negative, and zeros to the end of the last byte.
  /// Returns how many of the values have no magnitude.
  size_t (*slice)(SoftValues values, size_t count, BitOrder order, uint8_t* bits);
  void (*magnitudes)(SoftValues values, size_t count, float* out);
  /// Fills `indices` with those of the least magnitudes, the least first and the earlier of two
  /// equal ones. Infinities must follow them up to a multiple of kGranule.
  void (*find_least)(const float* magnitudes, size_t count, std::span<uint32_t> indices);
  std::unique_ptr<Turbo> (*make_turbo)(const std::array<TurboLines, 2>& directions);
  /// Sends bits as +1 for 0 and -1 for 1, and adds the noise from one of its groups on. Both arrays
  /// must have room for whole groups.
  void (*transmit)(const uint8_t* bits, size_t count, BitOrder order, Noise noise,
                   uint64_t first_group, float* values);
  /// Gives whole blocks of values their levels.
  void (*set_levels)(SoftValues values, size_t blocks, int8_t* levels);
  std::unique_ptr<trellis::Viterbi> (*make_viterbi)();

  static constexpr size_t kGranule = 32;
};

/// The deviation of the noise on BPSK for an Eb/N0 in dB. Throws if that is no usable number.
float noise_deviation(const StoredCode& code, double ebn0, Inner inner = Inner::none);

/// The plain scalar kernels, which the reference backend has and the tests hold the others to.
const SoftKernels& scalar_soft_kernels();

/// Puts an index into a list that find_least is making, which has `found` entries so far.
inline void keep_if_least(const float* magnitudes, uint32_t index, std::span<uint32_t> indices,
                          size_t& found) {
  size_t place = found;
  for (; place > 0 && magnitudes[index] < magnitudes[indices[place - 1]]; --place) {
    if (place < indices.size()) indices[place] = indices[place - 1];
  }
  if (place < indices.size()) indices[place] = index;
  found = std::min(found + 1, indices.size());
}

}  // namespace hyperbms
