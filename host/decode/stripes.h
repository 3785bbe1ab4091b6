// Stripes whose rows lie at any addresses. A backend's StripeCoder takes them where they lie. The
// columns that it leaves, or all if there is none, are copied together and taken as words.
#pragma once

#include <algorithm>
#include <vector>

#include "code/stored_code.h"
#include "decode/job.h"

namespace hyperbms {

/// What the rows of a stripe have that are not lost.
enum class Damage { none, repairable, beyond_repair };

/// Points `rows` at the rows of some interleaved items, which have `count` bytes each.
inline void list_rows(const Items& items, size_t count, uint8_t** rows) {
  for (size_t row = 0; row < count; ++row) rows[row] = &items.byte(0, row);
}

/// A copy of some columns of a stripe, as interleaved words.
class ColumnCopy {
 public:
  /// How many columns to copy at once, so that they stay in the cache.
  static size_t width(const StoredCode& code) {
    return std::clamp<size_t>((size_t{256} << 10) / code.n() / 64 * 64, 64, 4096);
  }

  /// Copies the rows at these positions, one after another, and leaves room for n in all.
  Items take(const StoredCode& code, const Stripe& columns, std::span<const int32_t> positions);
  /// Puts a copy of all the rows back. One that has not changed is not written.
  void put_back(const Stripe& columns) const;
  /// Puts back the bytes that a job of these columns has as erased, in those that have not failed.
  void put_back_erased(const Stripe& columns, const Job& job) const;

 private:
  std::vector<uint8_t> bytes_;
};

/// Fails each column that lies between two that have failed. With little parity to spare, some
/// columns of a bad stretch pass by chance.
void fail_lone_columns(std::span<int8_t> results);

void encode_stripe(const StoredCode& code, BatchEncoder& encoder, const Stripe& stripe);

}  // namespace hyperbms
