// Under the wrong matrix, or in the wrong order, sound shards look bad, and a repair would
// overwrite them. What tells the two apart is that such "errors" are a linear function of the data.
#pragma once

#include <deque>
#include <optional>
#include <string>

#include "stripe/stripe_coder.h"

namespace hyperbms {

/// Each call takes some columns as words that lie back to back, and the plan that checks them.
class MixUps {
 public:
  /// The coder must outlive it.
  explicit MixUps(StripeCoder& coder) : coder_(coder) {}

  /// A quick test on damaged columns, which is false if their errors are independent of the data.
  /// Their syndromes have at most this rank.
  [[nodiscard]] bool may_explain(const StripePlan& checks, std::span<const uint8_t> words,
                                 size_t rank_of_errors) const;
  /// Names the other matrix or order that explains the columns better, as a sentence.
  std::optional<std::string> find(const StripePlan& checks, std::span<const uint8_t> words);
  /// These see any other matrix, k or order, but cannot name it. The first is for columns that have
  /// no repair, and the second for those whose repair would overwrite the `bad` rows.
  std::optional<std::string> find_in_ruin(const StripePlan& checks, std::span<const uint8_t> words);
  std::optional<std::string> find_in_repair(const StripePlan& checks,
                                            std::span<const uint8_t> words, const RowSet& bad);
  [[nodiscard]] bool fits_hardly_any(const StripePlan& checks,
                                     std::span<const uint8_t> words) const;

 private:
  struct Rival {
    std::string spec;
    StripeCoder coder;
  };
  std::deque<Rival>& rivals();

  StripeCoder& coder_;
  std::deque<Rival> rivals_;  // the known matrices of this shape, made when first needed
};

}  // namespace hyperbms
