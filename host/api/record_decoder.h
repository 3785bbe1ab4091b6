#pragma once

#include <optional>

#include "api/dispatcher.h"
#include "hyperbms/frame.hpp"

namespace hyperbms {

/// Decodes records that lie back to back: bare words or frames, with soft values or without.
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

  /// Corrects the records. If it takes values, those give the magnitudes of the records' bits.
  /// `starts` is as in a Job.
  void decode(std::span<uint8_t> records, std::span<int8_t> results, const Details& details = {},
              SoftValues values = {}, const int32_t* starts = nullptr);
  /// Makes the records of the signs of `count` values, and corrects them.
  void decode_values(SoftValues values, size_t count, std::span<uint8_t> records,
                     std::span<int8_t> results);
  void check(std::span<const uint8_t> records, std::span<int8_t> results);

 private:
  [[nodiscard]] Batch batch_of(std::span<const uint8_t> records, std::span<int8_t> results) const;
  void slice(SoftValues values, size_t count, uint8_t* records) const;

  Code code_;
  std::optional<Frame> frame_;
  const Placement& placement_;
  std::optional<ValueLayout> layout_;
  bool positive_is_one_;
  Dispatcher dispatcher_;
};

}  // namespace hyperbms
