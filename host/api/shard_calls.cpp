#include "api/shard_calls.h"

#include <atomic>

#include "api/arguments.h"
#include "api/backends.h"
#include "base/threads.h"
#include "code/matrix_code.h"

namespace hyperbms {
namespace {

class MemoryStore final : public StripeStore {
 public:
  MemoryStore(const uint8_t* const* rows, size_t length)
      : all_{const_cast<uint8_t* const*>(rows), 0, length} {}

  [[nodiscard]] uint64_t length() const override { return all_.count; }
  Stripe read(ByteRange columns) override {
    return all_.slice(columns.begin, columns.end - columns.begin);
  }

 private:
  Stripe all_;
};

RowSet rows_with_memory(std::span<const uint8_t* const> shards) {
  RowSet rows;
  for (size_t row = 0; row < shards.size(); ++row) rows[row] = shards[row] != nullptr;
  return rows;
}

/// A Scrub is plain data, which a caller may have changed, or have kept from another stripe.
void require_fitting(const Scrub& scrub, size_t n, size_t length) {
  if (!scrub.repairable)
    fail(Status::invalid_data, "the stripe cannot be repaired: {}", scrub.problem);
  RowSet named;
  const auto is_new = [&](size_t shard) {
    if (shard >= n || named[shard]) return false;
    named[shard] = true;
    return true;
  };
  bool fits = std::ranges::all_of(scrub.lost, is_new);
  for (const BadShard& bad : scrub.bad) {
    fits = fits && is_new(bad.shard);
    uint64_t done = 0;
    for (const auto [begin, end] : bad.ranges) {
      fits = fits && done <= begin && begin < end && end <= length;
      done = end;
    }
  }
  if (!fits)
    fail(Status::invalid_argument, "the scrub is not one of {} shards of {} bytes", n, length);
}

}  // namespace

StripeMatrix require_stripe_matrix(const StoredCode& code) {
  if (std::optional<StripeMatrix> matrix = stripe_matrix_of(code)) return std::move(*matrix);
  fail(Status::unsupported,
       "this call on shards needs a code like \"rs n=14 k=10\", of bytes, and \"{}\" is none",
       code.name());
}

Restoration::Restoration(StripeCoder& coder, std::span<const uint8_t* const> shards,
                         std::span<uint8_t* const> wanted, size_t length) {
  const size_t n = coder.matrix().n();
  require_shard_count(shards.size(), n);
  require_size(wanted.size(), 1, n, "the list of wanted shards");
  const RowSet given = rows_with_memory(shards), asked = rows_with_memory(wanted);
  if ((given & asked).any())
    fail(Status::invalid_argument, "shard {} is both given and wanted",
         row_list(given & asked).front());
  for (size_t row = 0; row < n; ++row)
    rows[row] = asked[row] ? wanted[row] : const_cast<uint8_t*>(shards[row]);
  require_apart({rows.data(), 0, length}, n, [&](size_t row) { return asked[row]; });
  plan = coder.plan(given, asked);
  if (!plan) fail(Status::invalid_data, "{}", why_unrestorable(coder.matrix(), given, asked));
}

void Restoration::require_checked() const {
  if (plan->spare == 0 || !plan->is_checked())
    fail(Status::invalid_data, "too little parity is to spare to check the shards that are given");
}

ShardCalls::ShardCalls(const StoredCode& code, std::string_view backend, int threads,
                       DecodeWords decode)
    : coder_(require_stripe_matrix(code), stripe_kernels_of(backend)),
      scrubber_(coder_, std::move(decode)),
      threads_(threads) {}

void ShardCalls::update(size_t shard, const uint8_t* before, const uint8_t* after,
                        std::span<uint8_t* const> parity, size_t length) {
  const size_t k = coder_.matrix().k(), m = coder_.matrix().m();
  if (shard >= k)
    fail(Status::invalid_argument, "shard {} is no data; those are 0 to {}", shard, k - 1);
  if (parity.size() != m)
    fail(Status::invalid_argument, "{} parity shards; expected n - k = {}", parity.size(), m);
  if (length == 0) return;
  if (after == nullptr) fail(Status::invalid_argument, "the new bytes of shard {} are null", shard);
  std::array<uint8_t, StripeMatrix::kMaxRows> factors;
  for (size_t index = 0; index < m; ++index) {
    factors[index] = coder_.matrix().check(index, shard);
    if (parity[index] == nullptr) fail(Status::invalid_argument, "shard {} is null", k + index);
    const auto meets = [&](const uint8_t* other) { return overlap(parity[index], other, length); };
    if (meets(before) || meets(after) || std::ranges::any_of(parity.first(index), meets))
      fail(Status::invalid_argument, "shard {} must be written, but overlaps another", k + index);
  }
  coder_.add({before, after, std::span(factors).first(m), parity.data()}, length);
}

bool ShardCalls::run(const Restoration& call, size_t length) const {
  std::atomic<bool> all_agree = true;
  for_each_slice(threads_, length, coder_.matrix().n(),
                 [&](int /*thread*/, size_t first, size_t count) {
                   if (!coder_.run(*call.plan, {call.rows.data(), first, count})) all_agree = false;
                 });
  return all_agree;
}

void ShardCalls::restore(std::span<const uint8_t* const> shards, std::span<uint8_t* const> wanted,
                         size_t length) {
  if (!run(Restoration(coder_, shards, wanted, length), length))
    fail(Status::invalid_data,
         "the shards that were given disagree, so at least one is wrong; a scrub can tell which");
}

bool ShardCalls::check(std::span<const uint8_t* const> shards, size_t length) {
  static constexpr RowStarts<uint8_t> kNoneWanted{};
  const Restoration call(coder_, shards, std::span(kNoneWanted).first(coder_.matrix().n()), length);
  call.require_checked();
  return run(call, length);
}

bool ShardCalls::leaves_unchecked(std::span<const uint8_t> lost) {
  RowSet given;
  for (size_t row = 0; row < lost.size(); ++row) given[row] = lost[row] == 0;
  return !coder_.plan(given, {})->is_checked();
}

Scrub ShardCalls::scrub(std::span<const uint8_t* const> shards, size_t length) {
  require_shard_count(shards.size(), coder_.matrix().n());
  MemoryStore store(shards.data(), length);
  return scrubber_.scrub(store, coder_.all_rows() & ~rows_with_memory(shards));
}

void ShardCalls::repair(std::span<uint8_t* const> shards, size_t length, const Scrub& scrub) {
  require_shard_count(shards.size(), coder_.matrix().n());
  require_fitting(scrub, shards.size(), length);
  const RowSet present = rows_with_memory(shards);
  RowSet lost, written;
  for (const size_t shard : scrub.lost) lost[shard] = true;
  for (const BadShard& bad : scrub.bad) written[bad.shard] = true;
  if (const RowSet missing = coder_.all_rows() & ~present & ~lost; missing.any())
    fail(Status::invalid_argument, "shard {} is null, but the scrub has read it",
         row_list(missing).front());
  written |= lost & present;
  require_apart({shards.data(), 0, length}, shards.size(),
                [&](size_t row) { return written[row]; });
  MemoryStore store(shards.data(), length);
  scrubber_.repair(store, scrub, lost & present);
}

}  // namespace hyperbms
