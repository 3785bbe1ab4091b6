/// @file
/// What a whole run of words says, which no single word can.
#pragma once

#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

/// Counts the outcomes of decoding, and weighs whether the records were read in the right way.
class HYPERBMS_API Tally {
 public:
  /// Counts of words, unless they say otherwise.
  struct Counts {
    uint64_t clean = 0;                    ///< those that were codewords
    uint64_t corrected = 0;                ///< those that were changed
    uint64_t blank = 0;                    ///< those that were erased flash
    uint64_t failed = 0;                   ///< those that were left as they came
    uint64_t errors = 0;                   ///< the symbols corrected that were not erased
    uint64_t erasures = 0;                 ///< the erased symbols in the words that decoded
    uint64_t unchecked = 0;                ///< decoded, but the erasures took all the parity
    uint64_t too_erased = 0;               ///< failed, with more erasures than the code can fill
    uint64_t failed_and_blank = 0;         ///< failed, and nearly all ones, as erased flash is
    bool has_more_errors = false;          ///< than were counted, as a product's count ends at 127
    std::vector<uint64_t> first_failures;  ///< the indices of the first five words that failed
  };

  /// Takes a Code or a Frame.
  explicit Tally(const RecordKind& kind);
  Tally(Tally&&) noexcept;
  Tally& operator=(Tally&&) noexcept;
  ~Tally();

  /// Takes records that lie back to back as a call has left them, its results, and its details,
  /// which must have both counts.
  void add(std::span<const uint8_t> records, std::span<const int8_t> results,
           const Details& details);

  /// The counts so far.
  [[nodiscard]] const Counts& counts() const noexcept;
  /// Whether so many words failed that the code or the layout is probably wrong.
  [[nodiscard]] bool doubts_code() const;
  /// Whether bytes that are no words could have decoded as well, as they can under a weak code.
  [[nodiscard]] bool fits_like_noise() const;
  /// Whether nothing has shown if the frames of a preset with a scrambler are derandomized already.
  [[nodiscard]] bool doubts_scrambler() const;
  /// Throws if they seem derandomized. A `suspicion`, such as what a file's name says, is given as
  /// the cause if the frames leave it in doubt.
  void require_scrambled(std::string_view suspicion = {}) const;

 private:
  class __attribute__((visibility("hidden"))) Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace hyperbms
