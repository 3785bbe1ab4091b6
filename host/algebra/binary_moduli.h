#pragma once

#include <array>
#include <cstdint>

namespace hyperbms {

/// The smallest primitive polynomial of each degree over GF(2). Field represents GF(2^m) modulo
/// these whatever polynomial names its generator, so kernels can reduce by a constant.
inline constexpr std::array<uint32_t, 17> kBinaryModuli = {
    0,     0x3,   0x7,   0xb,    0x13,   0x25,   0x43,   0x83,   0x11d,
    0x211, 0x409, 0x805, 0x1053, 0x201b, 0x402b, 0x8003, 0x1002d};

}  // namespace hyperbms
