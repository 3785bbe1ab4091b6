#include "api/resident_shards.h"

#include "api/backends.h"
#include "api/record_model.h"
#include "api/shard_calls.h"

namespace hyperbms {
namespace {

StripeMatrix matrix_of_shards(const RecordKind& kind) {
  const RecordModel model(kind);
  model.require_bare("shards");
  return require_stripe_matrix(model.code);
}

}  // namespace

ResidentShards::ResidentShards(const RecordKind& kind, std::shared_ptr<kernels::Device> device)
    : coder_(matrix_of_shards(kind), stripe_kernels_of("cpu")),
      stripes_(std::move(device), coder_) {}

void ResidentShards::encode(std::span<uint8_t* const> shards, size_t length, void* stream) const {
  require_shard_count(shards.size(), coder_.matrix().n());
  RowStarts<uint8_t> data{}, parity{};
  for (size_t row = 0; length > 0 && row < shards.size(); ++row) {
    if (shards[row] == nullptr) fail(Status::invalid_argument, "shard {} is null", row);
    (row < coder_.matrix().k() ? data : parity)[row] = shards[row];
  }
  restore(std::span(data).first(shards.size()), std::span(parity).first(shards.size()), length,
          nullptr, stream);
}

bool ResidentShards::restore(std::span<const uint8_t* const> shards,
                             std::span<uint8_t* const> wanted, size_t length, int8_t* results,
                             void* stream) const {
  return enqueue(shards, wanted, length, results, false, stream);
}

void ResidentShards::check(std::span<const uint8_t* const> shards, size_t length, int8_t* results,
                           void* stream) const {
  const RowStarts<uint8_t> none{};
  enqueue(shards, std::span(none).first(coder_.matrix().n()), length, results, true, stream);
}

bool ResidentShards::enqueue(std::span<const uint8_t* const> shards,
                             std::span<uint8_t* const> wanted, size_t length, int8_t* results,
                             bool must_check, void* stream) const {
  require_shard_count(shards.size(), coder_.matrix().n());
  // An empty array may have no address, so it cannot be told from a lost one.
  if (length == 0) return false;
  const Restoration call = [&] {
    const std::scoped_lock lock(planning_);
    return Restoration(coder_, shards, wanted, length);
  }();
  if (must_check) call.require_checked();
  if (results == nullptr && call.plan->spare > 0)
    fail(Status::invalid_argument,
         "results is NULL, but there are shards to spare, and their check needs it");
  if (results != nullptr) device().require_reachable(results, "results");
  for (const uint8_t* const row : std::span(call.rows).first(shards.size())) {
    if (row != nullptr) device().require_reachable(row, "shards");
  }
  if (results != nullptr && call.plan->outputs.empty())
    device().launch(kernels::Clearing{results, (length - 1) / kernels::DeviceStripes::kTile + 1},
                    stream);
  stripes_.enqueue(*call.plan, {call.rows.data(), 0, length}, results, stream);
  return call.plan->spare > 0;
}

}  // namespace hyperbms
