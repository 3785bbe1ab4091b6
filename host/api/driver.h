#pragma once

#include <optional>

#include "api/dispatcher.h"
#include "api/record_model.h"
#include "decode/frame_review.h"
#include "soft/soft_review.h"

namespace hyperbms {

/// Runs the jobs of a decoder, whose arguments have been checked: through the dispatcher, and then
/// past the reviews, which fail the words that a rival explains better. One is set up either for
/// hard decisions or for soft values.
class Driver {
 public:
  /// What `records` refers to must outlive it.
  Driver(const RecordModel& records, const Options& options, bool takes_values);
  Driver(const Driver&) = delete;
  Driver& operator=(const Driver&) = delete;

  [[nodiscard]] Dispatcher& dispatcher() { return dispatcher_; }
  [[nodiscard]] const ValueLayout& layout() const { return *layout_; }

  /// Counts the zeros among the values of `count` records, which must come before their job. It
  /// also writes their hard decisions, back to back, unless `records` is null.
  void slice(SoftValues values, size_t count, uint8_t* records);
  /// Frames are each other's neighbours, unless `neighbours` has an entry for each.
  void decode(const Job& job, Refusals& refusals, std::span<const Neighbours> neighbours = {});
  void check(const Batch& batch, int8_t* results, Refusals& refusals);

 private:
  uint32_t slice_tile(SoftValues values, size_t count, uint8_t* records,
                      std::vector<uint8_t>& stream) const;

  const Placement& placement_;
  std::optional<ValueLayout> layout_;
  Dispatcher dispatcher_;
  std::optional<SoftReview> soft_review_;
  std::optional<FrameReview> frame_review_;
  size_t tile_ = 1;              // the records that are sliced at once
  std::vector<uint32_t> zeros_;  // among the values of each tile
};

}  // namespace hyperbms
