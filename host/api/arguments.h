// Checks on what callers pass, made before anything is changed.
#pragma once

#include <span>
#include <string_view>

#include "base/fail.h"
#include "code/stored_code.h"
#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

/// The most errors to correct in a word. Throws if the options ask for more than t.
int correction_limit(const Options& options, int t);

/// The bytes from the start of a view to the end of its last item. Throws for a bad stride.
inline size_t view_extent(Layout layout, size_t stride, size_t item_bytes, size_t count,
                          std::string_view what) {
  if (layout != Layout::raw && layout != Layout::interleaved) {
    fail(Status::invalid_argument, "the layout of the {} is neither raw nor interleaved", what);
  }
  if (count == 0) return 0;
  const size_t lines = layout == Layout::raw ? count : item_bytes;
  const size_t line_bytes = layout == Layout::raw ? item_bytes : count;
  if (stride != 0 && stride < line_bytes) {
    fail(Status::invalid_argument, "the stride of the {} is {}, and must be at least {}", what,
         stride, line_bytes);
  }
  ptrdiff_t extent = 0;
  if (__builtin_mul_overflow(lines - 1, stride == 0 ? line_bytes : stride, &extent) ||
      __builtin_add_overflow(extent, line_bytes, &extent)) {
    fail(Status::invalid_argument, "{} {} would not fit in memory", count, what);
  }
  return extent;
}

/// Items also describes memory that is only read.
inline Items items_at(const void* start, Layout layout, size_t stride, size_t item_bytes,
                      size_t count) {
  auto* data = static_cast<uint8_t*>(const_cast<void*>(start));
  if (layout == Layout::raw) return {data, stride == 0 ? item_bytes : stride, 1};
  return {data, 1, stride == 0 ? count : stride};
}

/// Throws unless `view` holds `count` items.
template <class Byte>
Items items_of(const BasicView<Byte>& view, size_t item_bytes, size_t count,
               std::string_view what) {
  const size_t extent = view_extent(view.layout, view.stride, item_bytes, count, what);
  if (view.bytes.size() < extent) {
    fail(Status::invalid_argument, "{} {} need {} bytes, but their buffer has {}", count, what,
         extent, view.bytes.size());
  }
  return items_at(view.bytes.data(), view.layout, view.stride, item_bytes, count);
}

/// Throws unless these are the n shards of a code whose symbols are bytes.
Stripe stripe_of(const StoredCode& code, std::span<uint8_t* const> shards, size_t length);

/// Throws unless a buffer has exactly `count` items of `item_size` entries.
void require_size(size_t size, size_t item_size, size_t count, std::string_view what);

/// The number of items in a buffer that holds them back to back.
size_t whole_items(size_t size, size_t item_bytes, std::string_view what);

}  // namespace hyperbms
