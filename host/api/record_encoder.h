#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "api/record_model.h"
#include "api/shard_calls.h"
#include "decode/record_key.h"

namespace hyperbms {

/// The encoder, as the C++ and the C API share it.
class RecordEncoder {
 public:
  RecordEncoder(RecordKind kind, const Options& options);

  [[nodiscard]] const RecordModel& model() const { return model_; }
  [[nodiscard]] std::string_view backend() const { return backend_; }

  /// Writes whole records to `out`, or with Form::split their parity alone. `offset` is for the
  /// key.
  [[gnu::always_inline]] void encode(const ConstView& payloads, const ConstView& out, Form form,
                                     size_t count, uint64_t offset = 0) {
    const Items from = model_.payloads_in(payloads, count);
    const Items to =
        form == Form::whole ? model_.records_in(out, count).parts[0] : parities_in(out, count);
    if (model_.frame == nullptr && !key_) return encode_words(from, to, form, count);
    encode_records(from, to, count, offset);
  }
  [[gnu::always_inline]] void encode(const ConstView& payloads, const ConstView& out, Form form,
                                     size_t count, const Details& details) {
    const bool has_outputs = !details.positions.empty() || !details.error_counts.empty() ||
                             !details.erasure_counts.empty() || !details.payloads.bytes.empty();
    refuse_detail(has_outputs || !details.erasures.empty() || has_values(details), "an encoder",
                  "any detail but lengths and offset");
    if (details.lengths.empty()) return encode(payloads, out, form, count, details.offset);
    encode_ragged(payloads, out, form, count, details.lengths);
  }
  void encode_shards(std::span<uint8_t* const> shards, size_t length);
  ShardCalls& shards();

 private:
  [[nodiscard, gnu::always_inline]] Items parities_in(const ConstView& view, size_t count) const {
    model_.require_bare("separate parities");
    refuse_detail(key_.has_value(), "a call for parities", "a key");
    return items_of(view, model_.parity_bytes, count, "parities");
  }
  void encode_records(const Items& payloads, const Items& records, size_t count, uint64_t offset);
  void encode_frames(const Items& payloads, const Batch& frames);
  void encode_words(const Items& messages, const Items& out, Form form, size_t count);
  void encode_rows(const Items& messages, const Items& out, Form form, size_t count);
  void encode_stripe(const Stripe& stripe);
  void encode_ragged(const ConstView& messages, const ConstView& out, Form form, size_t count,
                     std::span<const size_t> lengths);
  [[nodiscard]] int threads() const { return static_cast<int>(encoders_.size()); }

  RecordKind kind_;
  RecordModel model_{kind_};
  std::optional<RecordKey> key_;
  std::string_view backend_;
  std::vector<std::unique_ptr<BatchEncoder>> encoders_;
  std::vector<uint8_t*> rows_;  // of interleaved words; empty if there is no StripeCoder
  RaggedItems ragged_messages_{model_.code, RaggedItems::Of::messages};
  RaggedItems ragged_words_{model_.code, RaggedItems::Of::words};
  std::vector<uint8_t> whole_messages_, whole_words_;
  std::unique_ptr<ShardCalls> shards_;  // made by the first call that needs it
};

}  // namespace hyperbms
