// Checks on what callers pass, made before anything is changed.
#pragma once

#include <algorithm>
#include <span>
#include <string_view>

#include "base/fail.h"
#include "code/ragged.h"

namespace hyperbms {

/// The size of a buffer that C has passed, which nothing can check.
inline constexpr size_t kUnknownSize = PTRDIFF_MAX;

/// The bytes from the start of a view to the end of its last item. Throws for a bad stride.
[[gnu::always_inline]] inline size_t view_extent(Layout layout, size_t stride, size_t item_bytes,
                                                 size_t count, std::string_view what) {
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

/// Throws unless `view` holds `count` items. Items also describes memory that is only read.
[[gnu::always_inline]] inline Items items_of(const ConstView& view, size_t item_bytes, size_t count,
                                             std::string_view what) {
  const bool is_one_plain_item = count == 1 && view.stride == 0 && view.layout == Layout::raw;
  const size_t extent = is_one_plain_item
                            ? item_bytes
                            : view_extent(view.layout, view.stride, item_bytes, count, what);
  if (view.bytes.size() < extent) {
    fail(Status::invalid_argument, "{} {} need {} bytes, but their buffer has {}", count, what,
         extent, view.bytes.size());
  }
  auto* const data = const_cast<uint8_t*>(view.bytes.data());
  if (data == nullptr && count != 0) fail(Status::invalid_argument, "{} is NULL", what);
  if (view.layout == Layout::raw) return {data, view.stride == 0 ? item_bytes : view.stride, 1};
  return {data, 1, view.stride == 0 ? count : view.stride};
}

/// Measures ragged items, and puts them in a view. Throws unless that holds them, and if they lie
/// back to back unless they fill it.
void place_ragged(RaggedItems& items, const ConstView& view, std::span<const size_t> lengths,
                  RaggedItems::Of counted);

void require_shard_count(size_t count, size_t n);
/// Whether two rows of this length share memory. One that is null has none.
inline bool overlap(const uint8_t* one, const uint8_t* other, size_t length) {
  const uintptr_t distance = reinterpret_cast<uintptr_t>(one) - reinterpret_cast<uintptr_t>(other);
  return one != nullptr && other != nullptr && (distance < length || -distance < length);
}

/// Throws unless these are the n shards of a code whose symbols are bytes.
Stripe stripe_of(const StoredCode& code, std::span<uint8_t* const> shards, size_t length);

/// Throws if the row `written` of a stripe shares memory with another of its `rows`.
void require_row_apart(const Stripe& stripe, size_t rows, size_t written);
/// The same for each row that `is_written`. Most stripes show at once that no rows overlap, since
/// they lie in order.
template <class IsWritten>
void require_apart(const Stripe& stripe, size_t rows, IsWritten is_written) {
  const auto reaches = [&](const uint8_t* row, const uint8_t* next) {
    return reinterpret_cast<uintptr_t>(row) + stripe.count > reinterpret_cast<uintptr_t>(next);
  };
  if (std::adjacent_find(stripe.rows, stripe.rows + rows, reaches) == stripe.rows + rows) return;
  for (size_t row = 0; row < rows; ++row) {
    if (is_written(row)) require_row_apart(stripe, rows, row);
  }
}

[[noreturn]] void refuse_size(size_t size, size_t item_size, size_t count, std::string_view what);
/// Throws unless a buffer has exactly `count` items of `item_size` entries.
inline void require_size(size_t size, size_t item_size, size_t count, std::string_view what) {
  size_t expected = 0;
  if (__builtin_mul_overflow(item_size, count, &expected) || size != expected)
    refuse_size(size, item_size, count, what);
}

/// The number of items in a buffer that holds them back to back.
size_t whole_items(size_t size, size_t item_bytes, std::string_view what);

/// Throws if a call that cannot honour a detail is given it.
inline void refuse_detail(bool is_given, std::string_view call, std::string_view detail) {
  if (is_given) fail(Status::unsupported, "{} cannot take {}", call, detail);
}

inline bool has_values(const Details& details) {
  return !details.values.int8.empty() || !details.values.float32.empty();
}

}  // namespace hyperbms
