// NAND's Hamming code on any backend of the CPU. The cyclic Hamming code has every column but zero,
// so a placement can put each bit of a sector where the column is its number and a one. The
// backend's screener then gives the sum of the numbers and the weight, which make the parity.
#pragma once

#include "code/hamming_code.h"
#include "decode/backend.h"

namespace hyperbms {

std::vector<Engine> make_hamming_engines(const Backend& backend, const HammingCode& code,
                                         const Placements& placements, int threads);
std::vector<std::unique_ptr<BatchEncoder>> make_hamming_encoders(const Backend& backend,
                                                                 const HammingCode& code,
                                                                 const Placements& placements,
                                                                 int threads);

}  // namespace hyperbms
