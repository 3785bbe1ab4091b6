// A mask has a byte for each symbol, and few of them are set. A symbol that is not stored is known
// to be zero, whatever the mask says.
#pragma once

#include <span>

#include "decode/job.h"

namespace hyperbms {

size_t count_erasures(const Job& job, size_t word);

/// Lists a word's erased positions, rising, until `room` is full. Returns how many it listed.
size_t list_erasures(const Job& job, size_t word, std::span<int32_t> room);

}  // namespace hyperbms
