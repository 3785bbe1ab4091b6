#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "code/batch.h"
#include "code/soft_values.h"
#include "decode/blank_pages.h"

namespace hyperbms {

/// A batch to decode, and where the results of its words go. The pointers after `results` may be
/// null.
struct Job {
  Batch batch;
  int8_t* results = nullptr;
  const uint8_t* erasures = nullptr;
  size_t erasure_stride = 0;  ///< 0 if all words share one mask
  int32_t* positions = nullptr;
  size_t position_stride = 0;
  int8_t* error_counts = nullptr;
  int32_t* erasure_counts = nullptr;
  const BlankPages* blanks = nullptr;
  /// The records are the hard decisions of these values, of which only the magnitudes count.
  const SoftValues* values = nullptr;
  /// Each word's first stored position, if the words are shortened to lengths of their own.
  const int32_t* starts = nullptr;
  /// If the records are lengthened copies, the corrections may go straight to the originals. Those
  /// end at these offsets from `originals`. A word must be a sequence of symbols within bytes.
  uint8_t* originals = nullptr;
  const size_t* ends = nullptr;
  size_t first_record = 0;  ///< among those that `values` is for

  /// Whether the words were not copied to their full length, so that the batch points at nothing.
  /// The engine's RaggedScreener then reads them at `originals`.
  [[nodiscard]] bool has_originals_alone() const {
    return originals != nullptr && batch.parts[0].data == nullptr;
  }

  void clear_results() const {
    // A call of memset would be a good part of the time of one short word.
    batch.words() == 1 ? void(*results = 0) : void(std::fill_n(results, batch.words(), 0));
  }
  /// Sets the optional outputs to what they are for a clean word.
  void clear_details() const {
    if (positions != nullptr) std::fill_n(positions, batch.words() * position_stride, -1);
    if (error_counts != nullptr) std::fill_n(error_counts, batch.words(), 0);
    if (erasure_counts != nullptr) std::fill_n(erasure_counts, batch.words(), 0);
  }

  /// Reports a word as failed, whatever was found for it.
  void set_failed(size_t word) const {
    results[word] = kFailed;
    if (positions != nullptr) std::fill_n(positions + word * position_stride, position_stride, -1);
    if (error_counts != nullptr) error_counts[word] = 0;
  }

  /// The same job for `count` of its records, from the record `first`.
  [[nodiscard]] Job slice(size_t first, size_t count) const {
    const auto skip = [words = first * batch.placement->words()](auto* data, size_t stride) {
      return data == nullptr ? data : data + words * stride;
    };
    return {batch.slice(first, count),
            skip(results, 1),
            skip(erasures, erasure_stride),
            erasure_stride,
            skip(positions, position_stride),
            position_stride,
            skip(error_counts, 1),
            skip(erasure_counts, 1),
            blanks,
            values,
            skip(starts, 1),
            originals,
            skip(ends, 1),
            first_record + first};
  }
};

}  // namespace hyperbms
