// Nothing in a page says how many make an erase block. But blocks show at their fronts: a marker
// lies there, a run of zeros starts and ends there, and so does writing after erased pages.
#pragma once

#include "tools/extract/page_shape.h"

namespace hyperbms::flash {

/// Lists the numbers of pages in a block that explain a dump about as well as any, the least first.
/// It looks at up to `most_bytes` of the dump, which must be able to seek, and until it is sure.
std::vector<size_t> likely_block_sizes(Source& dump, std::optional<uint64_t> length,
                                       const PageShape& shape, uint64_t most_bytes,
                                       const std::function<void()>& progress);

/// Whether blocks of this size would leave out other pages than those that `wear` has as bad.
bool has_other_bad_pages(std::span<const int8_t> wear, size_t block_pages);

}  // namespace hyperbms::flash
