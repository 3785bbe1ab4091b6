// A mask has a byte for each symbol, and few of them are set. A symbol that is not stored is known
// to be zero, whatever the mask says.
#pragma once

#include <span>

#include "decode/job.h"

namespace hyperbms {

size_t count_erasures(const Job& job, size_t word);

/// Writes a word's list as Erasures has it. If the positions do not fit, the number says one more.
void list_erasures(const Job& job, size_t word, std::span<int32_t> list);

}  // namespace hyperbms
