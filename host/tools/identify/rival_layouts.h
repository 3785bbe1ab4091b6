// Layouts under which the same words decode. The parity alone often cannot tell them apart, so the
// first that was found need not be the chip's.
#pragma once

#include "tools/identify/corrected_dump.h"

namespace hyperbms::flash {

/// A word of a strong BCH code is also one of each weaker code, which takes the front of its parity
/// for protected bytes. Gives the strongest code that the words have, if that is not their own.
std::optional<Description> with_stronger_code(const Description& description,
                                              std::span<const PageRun> runs);

/// Sectors that are each followed by their parity may be the front of a larger page. Lists the ways
/// to fill a page of that size with them.
std::vector<Description> in_larger_page(const Description& description, size_t page_bytes);

/// Other bytes that a word protects may lie before its sector, and not after it. Element k has k of
/// them before it, so the first is the description itself.
std::vector<Description> with_later_data(const Description& description);

/// Tells by how the bytes look which of those is meant, and gives 0 unless that is plain to see.
size_t bytes_before_data(const Description& description, std::span<const Page> pages);

}  // namespace hyperbms::flash
