#include "along/root_windows.h"

#include <algorithm>
#include <array>

namespace hyperbms::along {

RootWindows::RootWindows(const Field& field, Element ratio, size_t positions, int degree)
    : bytes_((positions + 8 * kUnit - 1) / (8 * kUnit) * kUnit), trace_bits_(field.trace_bits()) {
  for (int power = 1; power <= degree; power += 2)
    sequences_.push_back(sequence_of(field, field.log(field.pow(ratio, power))));
}

RootWindows::Sequence RootWindows::sequence_of(const Field& field, uint32_t step) const {
  // A byte of a window is linear in the element at its lowest bit.
  std::array<std::array<uint8_t, 256>, 2> byte_of{};
  for (int bit = 0; bit < field.degree(); ++bit) {
    uint8_t image = 0;
    for (size_t k = 0; k < 8; ++k)
      image |= trace(field.mul(1U << bit, field.exp(static_cast<int64_t>(k * bytes_ * step)))) << k;
    const int known = 1 << bit % 8;
    for (int k = 0; k < known; ++k) byte_of[bit / 8][known + k] = byte_of[bit / 8][k] ^ image;
  }

  const auto units = static_cast<uint32_t>(field.units());
  const LogCosets cosets(step, units);
  const uint32_t period = cosets.period();
  Sequence sequence{cosets, static_cast<uint32_t>(period + bytes_), {}};
  sequence.bytes.resize(size_t{cosets.count()} * sequence.pitch);
  const Element* const exp = field.exp_table().data();
  for (uint32_t coset = 0; coset < cosets.count(); ++coset) {
    uint8_t* const bytes = &sequence.bytes[coset * sequence.pitch];
    for (uint32_t p = 0, log = coset; p < period; ++p) {
      bytes[p] = byte_of[0][exp[log] % 256] ^ byte_of[1][exp[log] / 256];
      log = std::min(log + step, log + step - units);
    }
    for (size_t done = period; done < sequence.pitch; done *= 2)
      std::copy_n(bytes, std::min(done, sequence.pitch - done), bytes + done);
  }
  return sequence;
}

}  // namespace hyperbms::along
