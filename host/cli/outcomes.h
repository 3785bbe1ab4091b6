#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "cli/records.h"
#include "decode/blank_pages.h"
#include "evidence/evidence.h"
#include "tools/capture/stream_window.h"

namespace hyperbms::cli {

/// What the decoder says about the words of a chunk.
struct Outcomes {
  /// Makes room for `words` words with `positions_each` positions.
  Details prepare(size_t words, size_t positions_each, std::span<const uint8_t> masks);
  /// A `?` has no value, so filling one in always counts as a change.
  void count_marks_as_changes();
  /// The positions of a shortened word count from its own start.
  void count_positions_from(std::span<const int32_t> starts);

  std::vector<int8_t> results;
  std::vector<int8_t> errors;
  std::vector<int32_t> erasures;
  std::vector<int32_t> positions;
};

/// The outcomes of a whole run, and what they suggest.
class Tally {
 public:
  explicit Tally(const Records& records) : records_(records) {}

  /// `chunk` holds the records that the outcomes are for, as they are stored.
  void add(const Outcomes& outcomes, std::span<uint8_t> chunk);

  [[nodiscard]] uint64_t failed() const { return failed_; }
  /// Whether words were changed, though the code may well be the wrong one.
  [[nodiscard]] bool doubts_corrections() const {
    return corrected_ > 0 && (doubts_code() || fits_like_noise());
  }
  [[nodiscard]] std::string summary() const;
  /// Lines on the words that decoded, but that nothing could check.
  [[nodiscard]] std::string doubts() const;
  /// Lines on the words that failed, if any did. `searched` tells whether --search was given.
  [[nodiscard]] std::string advice(bool searched, const Signalling& signalling,
                                   const Refusals& refusals) const;

 private:
  void add_failure(uint64_t word, const StoredWord& stored, int32_t erasures);
  [[nodiscard]] bool doubts_code() const;
  [[nodiscard]] bool fits_like_noise() const;

  const Records& records_;
  uint64_t words_ = 0, clean_ = 0, corrected_ = 0, blank_ = 0, failed_ = 0;
  bool is_product_ = stored_form(records_.code()).as<ProductCode>() != nullptr;
  bool has_more_errors_ = false;  // than were counted, since the count of a block ends at 127
  uint64_t errors_ = 0, erasures_ = 0;
  uint64_t failed_and_blank_ = 0, too_erased_ = 0, unchecked_ = 0;
  RunEvidence by_errors_{stored_form(records_.code())};
  double evidence_ = 0;  // of the words that were corrected
  std::vector<uint64_t> first_failures_;
  std::optional<BlankPages> blanks_;  // made at the first failure
};

}  // namespace hyperbms::cli
