// Checks on what callers pass, made before anything is changed.
#pragma once

#include <span>
#include <string_view>

#include "code/batch.h"
#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

/// The most errors to correct in a word. Throws if the options ask for more than t.
int correction_limit(const Options& options, int t);

/// The bytes from the start of a view to the end of its last item. Throws for a bad stride.
size_t view_extent(Layout layout, size_t stride, size_t item_bytes, size_t count,
                   std::string_view what);

/// Throws unless `view` holds `count` items.
Items items_of(ConstView view, size_t item_bytes, size_t count, std::string_view what);

/// Throws unless a buffer has exactly `count` items of `item_size` entries.
void require_size(size_t size, size_t item_size, size_t count, std::string_view what);

/// The number of items in a buffer that holds them back to back.
size_t whole_items(size_t size, size_t item_bytes, std::string_view what);

}  // namespace hyperbms
