#include "api/arguments.h"

#include <algorithm>

#include "base/fail.h"

namespace hyperbms {

void place_ragged(RaggedItems& items, const ConstView& view, std::span<const size_t> lengths,
                  RaggedItems::Of counted) {
  if (view.layout != Layout::raw)
    fail(Status::unsupported, "ragged {} need the raw layout", items.noun());
  items.measure(lengths, counted);
  const size_t extent = items.lay_out(const_cast<uint8_t*>(view.bytes.data()), view.stride);
  const size_t size = view.bytes.size();
  if (size < extent || (size > extent && view.stride == 0 && size != kUnknownSize)) {
    fail(Status::invalid_argument, "{} of these lengths take {} bytes, but their buffer has {}",
         items.noun(), extent, size);
  }
  if (view.bytes.data() == nullptr && extent != 0)
    fail(Status::invalid_argument, "{} is NULL", items.noun());
}

void require_shard_count(size_t count, size_t n) {
  if (count != n) {
    fail(Status::invalid_argument, "{} shards; expected n = {}, those of the parity among them",
         count, n);
  }
}

Stripe stripe_of(const StoredCode& code, std::span<uint8_t* const> shards, size_t length) {
  if (code.q() != 256)
    fail(Status::unsupported, "shards need a code of bytes, with q=256; this has q={}", code.q());
  require_shard_count(shards.size(), code.n());
  for (size_t k = 0; length > 0 && k < shards.size(); ++k) {
    if (shards[k] == nullptr)
      fail(Status::invalid_argument, "shard {} is null; a lost one needs memory too", k);
  }
  return {shards.data(), 0, length};
}

void require_row_apart(const Stripe& stripe, size_t rows, size_t written) {
  const auto overlaps = [&](const uint8_t* row) {
    return overlap(row, stripe.rows[written], stripe.count);
  };
  if (stripe.count > 0 && std::count_if(stripe.rows, stripe.rows + rows, overlaps) > 1)
    fail(Status::invalid_argument, "shard {} must be written, but overlaps another", written);
}

void refuse_size(size_t size, size_t item_size, size_t count, std::string_view what) {
  fail(Status::invalid_argument, "the buffer of {} has size {}; expected {} x {}", what, size,
       count, item_size);
}

size_t whole_items(size_t size, size_t item_bytes, std::string_view what) {
  if (size % item_bytes != 0) {
    fail(Status::invalid_argument, "{} bytes are not a whole number of {} of {} bytes", size, what,
         item_bytes);
  }
  return size / item_bytes;
}

}  // namespace hyperbms
