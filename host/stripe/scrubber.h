// Scrubs a stripe of any length in two steps. The first only reads, and names the bad shards. The
// second writes those.
#pragma once

#include "hyperbms/shards.hpp"
#include "stripe/explainer.h"
#include "stripe/mix_ups.h"

namespace hyperbms {

/// Where the rows of a stripe are kept.
class StripeStore {
 public:
  virtual ~StripeStore() = default;

  [[nodiscard]] virtual uint64_t length() const = 0;
  /// Gives some columns, valid until the next call. A lost row is null, or has room to restore it.
  virtual Stripe read(ByteRange columns) = 0;
  /// Keeps what one row now has in a part of the latest columns. A lost row comes whole, in order.
  virtual void write(size_t /*row*/, ByteRange /*columns*/) {}
  /// Is told how far a pass over the columns has got.
  virtual void advance(uint64_t /*done*/) {}
};

/// Rising ranges, in bounded memory: where they would be too many, the nearest are joined.
class RangeLog {
 public:
  void add(ByteRange range);
  [[nodiscard]] const std::vector<ByteRange>& ranges() const { return ranges_; }

 private:
  std::vector<ByteRange> ranges_;
  uint64_t least_gap_ = 64;
};

/// The ranges in which any of these shards is bad.
std::vector<ByteRange> union_of(std::span<const BadShard> shards);

/// Says why some rows that are wanted do not follow from those that are given.
std::string why_unrestorable(const StripeMatrix& matrix, const RowSet& given, const RowSet& wanted);

/// One serves one thread.
class Scrubber {
 public:
  /// The coder must outlive it.
  Scrubber(StripeCoder& coder, DecodeWords decode)
      : coder_(coder), decode_(std::move(decode)), mix_ups_(coder) {}

  [[nodiscard]] Scrub scrub(StripeStore& store, const RowSet& lost);
  /// Corrects what a scrub has found, and restores those of its lost rows that are `wanted`. Throws
  /// if the stripe no longer fits that. Whatever it has written by then is right.
  void repair(StripeStore& store, const Scrub& scrub, const RowSet& wanted);

  /// The most columns that are read at once.
  [[nodiscard]] size_t chunk() const;

 private:
  class ErrorLog;

  /// Gets the explainer ready, and returns false if the loss cannot be restored.
  bool prepare(const RowSet& lost);
  [[nodiscard]] std::vector<uint8_t> sample(StripeStore& store) const;
  [[nodiscard]] std::string why_unexplained(StripeStore& store);
  /// Calls `visit(columns, range)` on each chunk that meets one of some rising ranges, until that
  /// returns false. It reads no more blocks of a chunk than from the first to the last that do.
  template <class Visit>
  void for_each_chunk(StripeStore& store, std::span<const ByteRange> ranges, Visit visit) const;
  void correct(StripeStore& store, std::span<const BadShard> shards, const RowSet& bad,
               const RowSet& wanted);

  StripeCoder& coder_;
  DecodeWords decode_;
  std::optional<Explainer> explainer_;
  MixUps mix_ups_;
};

}  // namespace hyperbms
