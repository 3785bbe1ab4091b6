// A scrambler that ran before the encoder leaves the parity right, and shows only in the data.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "tools/io/stream.h"

namespace hyperbms::flash {

struct DataKey {
  uint64_t polynomial = 0;  ///< as in `Scrambling`; 0 if no register was seen
  size_t period = 0;        ///< in pages; 0 if unknown
  /// The key of page n starts at (n % period) * page_bytes. It is empty if it cannot be had whole
  /// and for sure. It says nothing of a plain boot area, which must be left as it is.
  std::vector<uint8_t> key{};
  uint64_t end = UINT64_MAX;  ///< the first page that it does not apply to
};

/// Whether the data of a page are plainly not scrambled.
bool is_plain_page(std::span<const uint8_t> page);

/// `image` can seek, and has the corrected data of pages of `page_bytes`, a power of 2, with erased
/// and failed pages as all ones. It gives nothing if the data do not show a scrambler.
std::optional<DataKey> find_data_key(Source& image, size_t page_bytes,
                                     const std::function<void()>& progress);

}  // namespace hyperbms::flash
