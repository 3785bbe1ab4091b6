#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "code/batch.h"
#include "code/ragged.h"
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
  /// The first stored position of each word, if they are ragged.
  const int32_t* starts = nullptr;
  /// Where the first part of each then lies, which the batch does not say.
  const RaggedItems* ragged = nullptr;
  size_t first_record = 0;  ///< among those that `values` and `ragged` are for

  void clear_results() const {
    // A call of memset would be a good part of the time of one short word.
    if (batch.words() == 1) {
      *results = 0;
    } else {
      std::fill_n(results, batch.words(), 0);
    }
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
            ragged,
            first_record + first};
  }
};

/// Does the jobs of one thread: an Orchestrator for words, and a ProductDecoder for blocks.
class Worker {
 public:
  virtual ~Worker() = default;
  virtual void decode(const Job& job) = 0;
  /// A result is 0 for a codeword and kFailed for any other word.
  virtual void check(const Batch& batch, int8_t* results) = 0;
};

}  // namespace hyperbms
