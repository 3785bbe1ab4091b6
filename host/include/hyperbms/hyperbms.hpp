/// @file
/// The encoder and the decoder. Each takes a code or a frame, and works on batches of records.
#pragma once

#include "hyperbms/options.hpp"
#include "hyperbms/records.hpp"
#include "hyperbms/shards.hpp"
#include "hyperbms/version.h"

namespace hyperbms {

/// A word's result is the number of symbols changed, at most 127, or one of these.
inline constexpr int8_t kFailed = -1;  ///< not corrected; left exactly as it came
inline constexpr int8_t kBlank = -2;   ///< an erased flash page, restored to all ones

/// A soft value for each stored bit of some records. Its sign is the hard decision, its magnitude
/// says how reliable that is, and zero or NaN is an erasure. The scale of floats does not matter.
struct Values {
  std::span<const int8_t> int8{};    ///< the values, if they are bytes
  std::span<const float> float32{};  ///< the values, if they are floats
  size_t stride = 0;  ///< the values from the start of a record to the next; 0 leaves no gaps
};

/// What else a call is told about its words, and what else it tells. An empty member is not used.
/// A call that cannot honour one that is given throws, and changes nothing.
struct Details {
  /// In: one byte a symbol, nonzero where erased. n bytes for every word, or n that all share.
  std::span<const uint8_t> erasures{};
  /// Out: t entries for every word, or with soft values Decoder::soft_positions_each(): the
  /// positions of its errors in rising order, then -1.
  std::span<int32_t> positions{};
  /// Out: for every word, the errors corrected among the symbols that were not erased.
  std::span<int8_t> error_counts{};
  /// Out: for every word, the symbols marked as erased.
  std::span<int32_t> erasure_counts{};
  /// In: the words are ragged, each shortened at the front to so many symbols; an encoder is told
  /// those of the messages. Each item starts on a byte, a stride apart or else straight after the
  /// last. Positions and erasures count from its own first symbol.
  std::span<const size_t> lengths{};
  /// In: the soft values of the records, which the call then only writes.
  Values values{};
  /// Out: the payload of each record, as RecordKind::extract_payloads gives it.
  View payloads{};
  /// In: the byte of the stream at which the first record lies, for Options::key.
  uint64_t offset = 0;
};

/// The default of each call.
inline constexpr Details kNoDetails{};

/// One symbol to correct.
struct Erratum {
  int32_t position;  ///< in the word; -1 after a word's last
  Symbol change;     ///< what to subtract there; if q is a power of 2, by exclusive-or
};

/// Counts the words that had decoded, and were failed because something else explained them better.
struct Refusals {
  uint64_t inverted = 0;   ///< the polarity was wrong, or turned
  uint64_t shifted = 0;    ///< bits were lost or added
  uint64_t flat_line = 0;  ///< nothing was sent, and the line was at rest
  uint64_t noise = 0;      ///< the soft values were those of noise
};

/// A systematic encoder. It owns scratch memory, so it serves one caller at a time.
/// Input and output must not overlap.
class HYPERBMS_API Encoder {
 public:
  /// Takes a Code or a Frame. `settings` are as for Options::with.
  explicit Encoder(const RecordKind& kind, const Options& options = {},
                   std::string_view settings = {});
  Encoder(Encoder&&) noexcept;
  Encoder& operator=(Encoder&&) noexcept;
  ~Encoder();

  /// Makes records of payloads, both back to back. In a frame the marker replaces what a payload
  /// has in its place, and bits that nothing sets are ones.
  void encode(std::span<const uint8_t> payloads, std::span<uint8_t> records);
  /// Does so for `count` of them with any strides. It takes the details `lengths` and `offset`.
  void encode(const ConstView& payloads, const View& records, size_t count,
              const Details& details = kNoDetails);
  /// Writes the parity alone, for bare words that are stored in two parts.
  void encode_parity(const ConstView& messages, const View& parities, size_t count,
                     const Details& details = kNoDetails);
  /// Encodes ragged messages of these lengths to words with n - k symbols more, both back to back.
  void encode_ragged(std::span<const uint8_t> messages, std::span<const size_t> lengths,
                     std::span<uint8_t> words);
  /// Encodes shards of a code of bytes. Shard i has symbol i of `length` words, and lies anywhere.
  /// Of the n shards this writes those of the parity, which for Reed-Solomon are the last n - k.
  void encode_shards(std::span<uint8_t* const> shards, size_t length);
  /// Brings the n - k shards of `parity` up to date with one shard of data that changes from
  /// `before` to `after`. A null `before` is zeros, so `after` may be the exclusive-or of the two.
  /// If only a range has changed, pass that range of each shard. The code must be an `rs` of bytes.
  void update_shards(size_t shard, const uint8_t* before, const uint8_t* after,
                     std::span<uint8_t* const> parity, size_t length);

  /// The backend that does its work.
  [[nodiscard]] std::string_view backend() const noexcept;

 private:
  class __attribute__((visibility("hidden"))) Impl;
  std::unique_ptr<Impl> impl_;
};

/// Corrects words where they lie, and touches no other bit. It owns scratch memory, so it serves
/// one caller at a time.
///
/// Every call handles `results.size()` words, frame after frame. All the words of a frame fail if
/// its marker, or that of the next one, shows it inverted or out of step. Frames have the raw
/// layout.
class HYPERBMS_API Decoder {
 public:
  /// Takes a Code or a Frame. `settings` are as for Options::with.
  explicit Decoder(const RecordKind& kind, const Options& options = {},
                   std::string_view settings = {});
  Decoder(Decoder&&) noexcept;
  Decoder& operator=(Decoder&&) noexcept;
  ~Decoder();

  /// Corrects records that lie back to back.
  void decode(std::span<uint8_t> records, std::span<int8_t> results);
  /// Does so with details.
  void decode(std::span<uint8_t> records, std::span<int8_t> results, const Details& details);
  /// Corrects records in any stride and layout.
  void decode(const View& records, std::span<int8_t> results, const Details& details = kNoDetails);
  /// Corrects bare words whose messages and parities lie apart.
  void decode(const View& messages, const View& parities, std::span<int8_t> results,
              const Details& details = kNoDetails);
  /// Makes records of soft values, both back to back. Words take Chase's algorithm, and binary
  /// products that of Chase and Pyndiah. A word that decodes is a codeword, but may lie further
  /// than t from its hard decisions. Any other comes out as its hard decisions, and so does one
  /// that noise explains better, which under a weak code depends on the other words of the call.
  void decode(std::span<const int8_t> values, std::span<uint8_t> records, std::span<int8_t> results,
              const Details& details = kNoDetails);
  /// Does so for floats.
  void decode(std::span<const float> values, std::span<uint8_t> records, std::span<int8_t> results,
              const Details& details = kNoDetails);
  /// Corrects ragged words of these lengths that lie back to back. A word fails if its correction
  /// lies before its start.
  void decode_ragged(std::span<uint8_t> words, std::span<const size_t> lengths,
                     std::span<int8_t> results, const Details& details = kNoDetails);
  /// Decodes n shards, as Encoder::encode_shards takes them. `lost` is empty, or has a byte for
  /// each that is nonzero if it is to be restored; the details can instead erase single bytes.
  /// Nothing else changes unless every column decodes.
  void decode_shards(std::span<uint8_t* const> shards, std::span<int8_t> results,
                     std::span<const uint8_t> lost = {}, const Details& details = kNoDetails);

  /// Writes the shards that are `wanted`. Both lists have n entries, which are null for the shards
  /// that are not given or not wanted. Any k will do. More are checked against those, and if they
  /// disagree it throws. So it does for a loss that the matrix cannot restore. The code of this and
  /// the next two calls must be an `rs` of bytes.
  void restore_shards(std::span<const uint8_t* const> shards, std::span<uint8_t* const> wanted,
                      size_t length);
  /// Whether the shards that are not null agree. It throws if too little parity is to spare.
  [[nodiscard]] bool check_shards(std::span<const uint8_t* const> shards, size_t length);
  /// Names the bad ones among n shards, of which a null one is lost. It changes nothing.
  [[nodiscard]] Scrub scrub_shards(std::span<const uint8_t* const> shards, size_t length);
  /// Corrects what a scrub of these shards has found, and restores each lost one that is not null.
  /// It throws if that was not repairable, or if the ranges that it writes have changed since.
  void repair_shards(std::span<uint8_t* const> shards, size_t length, const Scrub& scrub);

  /// Changes nothing. A result is 0 for a codeword in a sound frame, and else kFailed.
  void check(std::span<const uint8_t> records, std::span<int8_t> results);
  /// Does so for any stride and layout.
  void check(const ConstView& records, std::span<int8_t> results);
  /// Does so for messages and parities that lie apart.
  void check(const ConstView& messages, const ConstView& parities, std::span<int8_t> results);

  /// Writes the syndrome of each word, of Code::syndrome_bytes, and counts the damaged words.
  /// If q is a power of 2, syndromes add by exclusive-or as their words do. Their bytes are the
  /// same on every backend, but may change with a release, so do not store them.
  size_t syndromes(const ConstView& records, std::span<uint8_t> syndromes);
  /// Does so for messages and parities that lie apart. Messages that are empty stand for zeros, so
  /// the difference of a stored parity and one computed anew is enough to correct its word.
  size_t syndromes(const ConstView& messages, const ConstView& parities,
                   std::span<uint8_t> syndromes);
  /// Finds what decoding would change in the words that have these syndromes, without seeing them.
  /// Each word has Code::max_erasures entries in `errata`, by rising position. Of the details it
  /// takes all but `values` and `payloads`.
  void solve(std::span<const uint8_t> syndromes, std::span<int8_t> results,
             std::span<Erratum> errata, const Details& details = kNoDetails);

  /// The soft values of one record.
  [[nodiscard]] size_t values_each() const;
  /// The entries that a word has in Details::positions after soft decoding: t + chase.
  [[nodiscard]] size_t soft_positions_each() const;
  /// Whether the latest shards had no parity to spare. The lost ones are then right only if all the
  /// others were, and no result can tell.
  [[nodiscard]] bool shards_unchecked() const noexcept;
  /// Says why it has failed words that had decoded, in all its calls so far.
  [[nodiscard]] const Refusals& refusals() const noexcept;
  /// The backend that does its work.
  [[nodiscard]] std::string_view backend() const noexcept;

 private:
  class __attribute__((visibility("hidden"))) Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace hyperbms
