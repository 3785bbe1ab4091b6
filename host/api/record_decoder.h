#pragma once

#include <optional>

#include "api/dispatcher.h"
#include "decode/frame_review.h"
#include "hyperbms/frame.hpp"
#include "soft/soft_review.h"

namespace hyperbms {

/// Decodes records that lie back to back: bare words or frames, with soft values or without. It
/// fails those that a rival explains better.
class RecordDecoder {
 public:
  /// `frame` is null for bare words, and otherwise has this code.
  RecordDecoder(Code code, const Frame* frame, const Settings& settings, bool takes_values);
  RecordDecoder(const RecordDecoder&) = delete;
  RecordDecoder& operator=(const RecordDecoder&) = delete;

  [[nodiscard]] const Placement& placement() const { return placement_; }
  [[nodiscard]] const ValueLayout& layout() const { return *layout_; }
  [[nodiscard]] std::string_view backend() const { return dispatcher_.backend(); }
  [[nodiscard]] size_t positions_each() const { return dispatcher_.positions_each(); }

  /// The words that it has failed so far because a rival explained them better.
  [[nodiscard]] const Refusals& refusals() const { return refusals_; }

  /// What a reader may know of some records beside their bytes.
  struct Reception {
    SoftValues values;                       ///< the magnitudes of their bits, if it takes values
    const int32_t* starts;                   ///< as in a Job
    std::span<const Neighbours> neighbours;  ///< of frames that were searched for
  };
  void decode(std::span<uint8_t> records, std::span<int8_t> results, const Details& details = {},
              const Reception& reception = {});
  /// Makes the records of the signs of `count` values, and corrects them.
  void decode_values(SoftValues values, size_t count, std::span<uint8_t> records,
                     std::span<int8_t> results);
  void check(std::span<const uint8_t> records, std::span<int8_t> results);

 private:
  [[nodiscard]] Batch batch_of(std::span<const uint8_t> records, std::span<int8_t> results) const;
  void slice(SoftValues values, size_t count, uint8_t* records);
  uint32_t slice_tile(SoftValues values, size_t count, uint8_t* records,
                      std::vector<uint8_t>& stream) const;
  void run(const Job& job, std::span<const Neighbours> neighbours);

  Code code_;
  std::optional<Frame> frame_;
  const Placement& placement_;
  std::optional<ValueLayout> layout_;
  bool positive_is_one_;
  Dispatcher dispatcher_;
  std::optional<SoftReview> soft_review_;
  std::optional<FrameReview> frame_review_;
  Refusals refusals_;
  size_t tile_ = 1;              // the records that are sliced at once
  std::vector<uint32_t> zeros_;  // among the values of each tile
};

}  // namespace hyperbms
