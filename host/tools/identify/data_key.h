// A scrambler that ran before the encoder leaves the parity right, and shows only in the data.
#pragma once

#include <functional>
#include <optional>

#include "tools/identify/page_key.h"
#include "tools/io/stream.h"

namespace hyperbms::flash {

/// Whether the data of a page are plainly not scrambled.
bool is_plain_page(std::span<const uint8_t> page);

/// `image` can seek, and has the corrected data of pages of `page_bytes`, a power of 2, with erased
/// and failed pages as all ones. It gives nothing if the data do not show a scrambler.
std::optional<DataKey> find_data_key(Source& image, size_t page_bytes,
                                     const std::function<void()>& progress);

}  // namespace hyperbms::flash
