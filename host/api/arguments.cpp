#include "api/arguments.h"

#include "base/fail.h"

namespace hyperbms {

int correction_limit(const Options& options, int t) {
  const int limit = options.max_corrections.value_or(t);
  if (limit < 0 || limit > t)
    fail(Status::invalid_argument, "max corrections is {}; expected 0 to t = {}", limit, t);
  return limit;
}

Stripe stripe_of(const StoredCode& code, std::span<uint8_t* const> shards, size_t length) {
  if (code.q() != 256)
    fail(Status::unsupported, "shards need a code of bytes, with q=256; this has q={}", code.q());
  if (shards.size() != code.n()) {
    fail(Status::invalid_argument, "{} shards; expected n = {}, those of the parity among them",
         shards.size(), code.n());
  }
  for (size_t k = 0; length > 0 && k < shards.size(); ++k) {
    if (shards[k] == nullptr)
      fail(Status::invalid_argument, "shard {} is null; a lost one needs memory too", k);
  }
  return {shards.data(), 0, length};
}

void require_size(size_t size, size_t item_size, size_t count, std::string_view what) {
  if (item_size == 0 ? size == 0 : size % item_size == 0 && size / item_size == count) return;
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
