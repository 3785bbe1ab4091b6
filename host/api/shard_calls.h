// The calls that work on shards by their matrix alone. They check their arguments here.
#pragma once

#include "stripe/scrubber.h"

namespace hyperbms {

/// The rows of a call that restores shards, checked, and the plan that serves it.
struct Restoration {
  Restoration(StripeCoder& coder, std::span<const uint8_t* const> shards,
              std::span<uint8_t* const> wanted, size_t length);

  /// Throws unless an error in any row that is given would show.
  void require_checked() const;

  RowStarts<uint8_t> rows;
  std::shared_ptr<const StripePlan> plan;
};

class ShardCalls {
 public:
  /// Throws unless the code has a StripeMatrix. `decode` is needed only to scrub and repair.
  ShardCalls(const StoredCode& code, std::string_view backend, int threads,
             DecodeWords decode = {});
  ShardCalls(const ShardCalls&) = delete;
  ShardCalls& operator=(const ShardCalls&) = delete;

  // These are as in the Encoder and the Decoder.
  void update(size_t shard, const uint8_t* before, const uint8_t* after,
              std::span<uint8_t* const> parity, size_t length);
  void restore(std::span<const uint8_t* const> shards, std::span<uint8_t* const> wanted,
               size_t length);
  [[nodiscard]] bool check(std::span<const uint8_t* const> shards, size_t length);
  /// Whether an error in some row would not show, with those lost that have a mark.
  [[nodiscard]] bool leaves_unchecked(std::span<const uint8_t> lost);
  [[nodiscard]] Scrub scrub(std::span<const uint8_t* const> shards, size_t length);
  void repair(std::span<uint8_t* const> shards, size_t length, const Scrub& scrub);

  [[nodiscard]] Scrubber& scrubber() { return scrubber_; }

 private:
  /// Returns whether the spare rows agree.
  bool run(const Restoration& call, size_t length) const;

  StripeCoder coder_;
  Scrubber scrubber_;
  int threads_;
};

/// The matrix of a code. Throws if it has none.
StripeMatrix require_stripe_matrix(const StoredCode& code);

}  // namespace hyperbms
