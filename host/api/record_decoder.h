// The decoder, as the C++ and the C API share it. It checks the arguments of a call, and makes a
// job of them for a Driver. A call may have one word, which takes less time than a few copies of
// its arguments would, so the plainest way down is inline.
#pragma once

#include <memory>
#include <optional>

#include "api/driver.h"
#include "api/shard_calls.h"
#include "code/scalar_word.h"
#include "decode/record_key.h"
#include "decode/syndrome_table.h"

namespace hyperbms {

/// Where a caller has some records.
struct RecordViews {
  const ConstView& records;             ///< or their messages, if the parities lie apart
  const ConstView* parities = nullptr;  ///< null unless they do
  size_t count = 0;
};

class RecordDecoder {
 public:
  RecordDecoder(RecordKind kind, const Options& options);

  [[nodiscard]] const RecordKind& kind() const { return kind_; }
  [[nodiscard]] const RecordModel& model() const { return model_; }
  [[nodiscard]] std::string_view backend() const { return backend_; }
  [[nodiscard]] const Refusals& refusals() const { return refusals_; }
  [[nodiscard]] bool has_key() const { return key_.has_value(); }
  [[nodiscard]] bool shards_unchecked() const { return shards_unchecked_; }
  /// The entries that a word has in Details::positions, or would have if it were no product's.
  [[nodiscard]] size_t positions_each(bool with_values) const {
    return model_.code.t() + (with_values ? most_flips() : 0);
  }

  /// Each call has a result for each word of its records.
  [[gnu::always_inline]] void decode(const ConstView& records, size_t count, int8_t* results) {
    if (plain_ == nullptr) return decode_any({records, nullptr, count}, results, kNoDetails);
    const Batch batch = model_.records_in(records, count);
    require_valid(batch);
    plain_->decode(batch, results);
  }
  [[gnu::always_inline]] void decode(const RecordViews& views, int8_t* results,
                                     const Details& details) {
    const bool needs_more =
        has_values(details) || !details.lengths.empty() || !details.payloads.bytes.empty();
    if (plain_ == nullptr || needs_more) return decode_any(views, results, details);
    const Job job = plain_->job_of(batch_of(views), results, details);
    require_valid(job.batch);
    plain_->decode(job);
  }
  /// Decodes records that a receiver has cut out of a stream. They lie back to back, and are
  /// already the hard decisions of the values, if there are any.
  void decode_found(std::span<uint8_t> records, SoftValues values,
                    std::span<const Neighbours> neighbours, int8_t* results,
                    const Details& details);
  void decode_shards(std::span<uint8_t* const> shards, size_t length, int8_t* results,
                     std::span<const uint8_t> lost, const Details& details);
  ShardCalls& shards();
  void check(const RecordViews& views, int8_t* results);

  /// Throws unless words of this code have syndromes.
  [[nodiscard]] size_t syndrome_bytes() const {
    if (!form_) refuse_syndromes();
    return form_->bytes();
  }
  [[gnu::always_inline]] size_t syndromes(const RecordViews& views, uint8_t* syndromes) {
    const size_t bytes = syndrome_bytes();
    refuse_detail(key_.has_value(), "a call for syndromes", "a key");
    if (views.parities != nullptr && views.records.bytes.empty())
      return syndromes_of_parities(*views.parities, views.count, syndromes);
    const Batch batch = batch_of(views);
    require_valid(batch);
    return for_bits().dispatcher().screen(batch, syndromes, bytes);
  }
  void solve(const uint8_t* syndromes, size_t count, int8_t* results, Erratum* errata,
             const Details& details);

 private:
  Driver& for_bits() { return for_bits_ ? *for_bits_ : set_up(false); }
  Driver& for_values() { return for_values_ ? *for_values_ : set_up(true); }
  Driver& set_up(bool takes_values);
  [[noreturn]] void refuse_syndromes() const;
  /// Checks the views, but not the symbols in them.
  [[nodiscard, gnu::always_inline]] Batch batch_of(const RecordViews& views) const {
    if (views.parities == nullptr) return model_.records_in(views.records, views.count);
    return model_.split_words_in(views.records, *views.parities, views.count);
  }
  void require_valid(const Batch& batch) const {
    if (may_be_invalid_) scan_symbols_of(batch);
  }
  void scan_symbols_of(const Batch& batch) const;
  [[nodiscard]] size_t most_flips() const;
  void decode_any(const RecordViews& views, int8_t* results, const Details& details);
  void decode_ragged(const RecordViews& views, int8_t* results, const Details& details);
  void decode_values(const RecordViews& views, int8_t* results, const Details& details);
  [[nodiscard]] SoftValues values_of(const Values& values, size_t count);
  [[nodiscard]] SoftValues with_erasures(SoftValues values, const Job& job);
  /// Runs a job on records that lie back to back. It first writes the hard decisions there, unless
  /// `decisions` is null.
  void run_soft(const Job& job, SoftValues values, uint8_t* decisions, const Details& details,
                std::span<const Neighbours> neighbours);
  /// Runs a job between taking the key off and putting it back, and copies the payloads out
  /// meanwhile. `prepare()` is called once nothing more can be refused.
  template <class Prepare>
  void run(Driver& driver, const Job& job, const ConstView& records, const Details& details,
           std::span<const Neighbours> neighbours, Prepare prepare);
  size_t syndromes_of_parities(const ConstView& parities, size_t count, uint8_t* syndromes);

  RecordKind kind_;
  RecordModel model_{kind_};
  bool may_be_invalid_ = model_.frame == nullptr && has_spare_values(model_.code);
  Options options_;
  std::optional<RecordKey> key_;
  std::optional<SyndromeForm> form_;
  // The one that the options suggest is set up at once, and the other at its first call.
  std::unique_ptr<Driver> for_bits_, for_values_;
  Dispatcher* plain_ = nullptr;  // that of `for_bits_`, for bare words with no key
  std::string_view backend_;
  Refusals refusals_;
  bool shards_unchecked_ = false;

  // These are made by the first call that needs them.
  std::optional<RaggedItems> ragged_words_, ragged_messages_;
  std::vector<uint8_t> values_, records_, masks_;
  std::optional<Placement> parity_alone_;
  std::optional<Dispatcher> for_parities_;
  std::unique_ptr<ShardCalls> shards_;
};

}  // namespace hyperbms
