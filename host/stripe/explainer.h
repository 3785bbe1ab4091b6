// Explains the damage in one block of a stripe's columns.
//
// The rows that are left after any losses have r checks to spare. A column alone shows up to r / 2
// errors. But a bad shard spoils the same row in many columns, and their syndromes then span the
// very columns of the parity-check matrix that belong to the bad rows. That shows up to r - 1 rows
// whose errors are independent, and those are then erasures.
#pragma once

#include <bit>
#include <functional>
#include <optional>

#include "algebra/linear_span.h"
#include "stripe/stripe_coder.h"

namespace hyperbms {

/// Decodes words of n bytes that lie back to back, of which the mask says what is erased.
using DecodeWords = std::function<void(std::span<uint8_t> words, std::span<const uint8_t> erased,
                                       std::span<int8_t> results)>;

/// The span of some syndromes. A syndrome has what each spare row of a plan differs by.
class SyndromeSpan : public LinearSpan {
 public:
  /// The two must outlive it.
  SyndromeSpan(const StripeMatrix& matrix, const StripePlan& plan)
      : LinearSpan(matrix.field(), plan.spare, plan.spare), plan_(plan) {}

  [[nodiscard]] bool is_full() const { return rank() == plan_.spare; }
  /// What is left of the syndrome of an error in each row that is given, by row, once all that the
  /// span holds is taken away.
  [[nodiscard]] std::vector<std::vector<Element>> remainders() const;
  /// The rows whose errors have just this span, if there is one such set, and a check to spare.
  [[nodiscard]] std::optional<RowSet> bad_rows() const;

 private:
  const StripePlan& plan_;
};

class Explainer {
 public:
  static constexpr size_t kBlock = 4096;

  /// From the strongest to none.
  enum class Proof {
    each_column,  ///< no column has more than r / 2 errors
    neighbours,   ///< some have, but in rows that the columns around them show to be bad
    torn_write,   ///< some rows have a write that others lack, and either may be the newer
    none,
  };
  /// Takes the errors of one row in some columns from `first` on, which may all be zero. Zeros
  /// follow them up to a multiple of 64.
  using Found = std::function<void(int32_t row, size_t first, std::span<const uint8_t> errors)>;

  /// `checks` is the plan that is given all the rows that are not lost, and wants none.
  Explainer(StripeCoder& coder, std::shared_ptr<const StripePlan> checks, DecodeWords decode);

  /// A block with no proof may have given some errors too.
  Proof explain(const Stripe& block, const Found& found);
  /// Finds the errors of these rows, if no other row has any.
  bool explain_by(const RowSet& rows, const Stripe& block, const Found& found);

  /// Forgets the blocks so far.
  void restart();
  /// The span of the syndromes of all the blocks so far.
  [[nodiscard]] const SyndromeSpan& span() const { return whole_span_; }
  /// The first of their damaged columns, as words with zeros for the lost rows.
  [[nodiscard]] std::span<const uint8_t> samples() const { return samples_; }
  [[nodiscard]] bool has_all_samples() const { return samples_.size() >= most_samples_; }
  /// Appends one more column to such words.
  void append_word(const Stripe& block, size_t column, std::vector<uint8_t>& words) const;
  [[nodiscard]] const StripePlan& checks() const { return *checks_; }

 private:
  struct alignas(64) Line {
    uint8_t bytes[64];
  };
  using Marks = std::array<uint64_t, kBlock / 64>;

  [[nodiscard]] uint8_t* errors(size_t row) const { return &memory_[row * kPitch]; }
  [[nodiscard]] uint8_t* syndromes(size_t check) const { return errors(n_ + check); }
  [[nodiscard]] Marks nonzero(const uint8_t* first_row, size_t rows, size_t columns) const;
  /// Finds the span of a block's syndromes, and gives its damaged columns.
  Marks take_span(const Stripe& block);
  /// Writes the errors of these rows, and returns whether no other has any.
  bool erase(const RowSet& rows, const Stripe& block);
  void report(const RowSet& rows, const Stripe& block, const Found& found) const;
  /// Writes the errors of each column by itself, and gives their rows; or nothing if one fails.
  std::optional<RowSet> decode_columns(const Stripe& block, const Marks& damaged);
  [[nodiscard]] bool fit_their_neighbours(const RowSet& rows, const Marks& damaged,
                                          size_t columns) const;
  [[nodiscard]] bool is_torn_write(const RowSet& rows, const Marks& damaged) const;
  Proof explain_part(const Stripe& block, const Marks& damaged, const Found& found);
  [[nodiscard]] bool are_bad_enough(const RowSet& rows, size_t columns) const;

  static constexpr size_t kPitch = kBlock + 64;

  StripeCoder& coder_;
  std::shared_ptr<const StripePlan> checks_;
  DecodeWords decode_;
  size_t n_, most_samples_;
  SyndromeSpan span_, whole_span_;
  RowSet likely_;  // the rows that explained the latest block, if each column proves that
  std::vector<uint8_t> erased_, samples_, words_, decoded_;
  std::unique_ptr<Line[]> lines_;
  uint8_t* memory_;
  StripeMap projection_;
};

/// Calls `visit` on the number of each bit that is set, until that returns false.
template <class Visit>
void for_each_mark(std::span<const uint64_t> marks, Visit visit) {
  for (size_t word = 0; word < marks.size(); ++word) {
    for (uint64_t bits = marks[word]; bits != 0; bits &= bits - 1) {
      if (!visit(64 * word + std::countr_zero(bits))) return;
    }
  }
}

}  // namespace hyperbms
