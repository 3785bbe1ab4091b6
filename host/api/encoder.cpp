#include "api/backends.h"
#include "api/record_encoder.h"
#include "base/threads.h"
#include "code/scalar_word.h"
#include "decode/stripes.h"
#include "product/product_encoder.h"

namespace hyperbms {

RecordEncoder::RecordEncoder(RecordKind kind, const Options& options) : kind_(std::move(kind)) {
  refuse_detail(options.has_line_code(), "an encoder", "nrzm, inner or qpsk");
  if (model_.frame != nullptr) model_.frame->require_encodable();
  if (!options.key.empty())
    key_.emplace(model_.code, model_.placement, Options{.key = options.key});
  encoders_ =
      choose_backend(named_encoding_backend(options), Order::lex, [&](const Backend& backend) {
        backend_ = backend.name();
        return make_any_encoders(backend, model_.code, model_.placements(), thread_count(options));
      });
  if (encoders_.front()->stripes) rows_.resize(model_.code.n());
}

void RecordEncoder::encode_records(const Items& payloads, const Items& records, size_t count,
                                   uint64_t offset) {
  refuse_detail(key_ && records.step != 1, "an encoder with a key", "interleaved words");
  const Batch batch{{records}, &model_.placement, count};
  if (model_.frame != nullptr) {
    encode_frames(payloads, batch);
  } else {
    encode_words(payloads, records, Form::whole, count);
  }
  if (key_) key_->apply(batch, offset);
}

void RecordEncoder::encode_frames(const Items& payloads, const Batch& frames) {
  if (payloads.step != 1) fail(Status::unsupported, "payloads in host memory need the raw layout");
  const FrameModel& frame = *model_.frame;
  for_each_slice(threads(), frames.count, frame.bytes(),
                 [&](int thread, size_t first, size_t count) {
                   const size_t most = std::min(count, encoders_[thread]->tile());
                   for (const size_t end = first + count; first < end; first += most) {
                     const Batch tile = frames.slice(first, std::min(most, end - first));
                     for (size_t k = 0; k < tile.count; ++k)
                       frame.assemble(payloads.item(first + k), tile.parts[0].item(k));
                     encoders_[thread]->encode(tile, {});
                   }
                 });
}

void RecordEncoder::encode_words(const Items& messages, const Items& out, Form form, size_t count) {
  const StoredCode& code = model_.code;
  const bool is_stripe = out.stride == 1 && messages.stride == 1;
  if (is_stripe && !rows_.empty() && count >= StripeCoder::kLeastColumns)
    return encode_rows(messages, out, form, count);
  require_valid_symbols(code, messages, code.k(), count);
  const Placement* const placement = &code.placement(form);
  for_each_slice(threads(), count, code.word_bytes(), [&](int thread, size_t first, size_t length) {
    const Items from = messages.from(first), to = out.from(first);
    if (form == Form::whole) return encoders_[thread]->encode({{to}, placement, length}, from);
    encoders_[thread]->encode({{from, to}, placement, length}, {});
  });
}

void RecordEncoder::encode_rows(const Items& messages, const Items& out, Form form, size_t count) {
  const size_t k = model_.code.k(), copied = form == Form::whole ? k : 0;
  list_rows(messages, k, rows_.data());
  list_rows({&out.byte(0, copied), 1, out.step}, model_.code.n() - k, &rows_[k]);
  encode_stripe({rows_.data(), 0, count});
  for (size_t row = 0; row < copied; ++row) std::copy_n(rows_[row], count, &out.byte(0, row));
}

void RecordEncoder::encode_stripe(const Stripe& stripe) {
  for_each_slice(
      threads(), stripe.count, model_.code.n(), [&](int thread, size_t first, size_t count) {
        hyperbms::encode_stripe(model_.code, *encoders_[thread], stripe.slice(first, count));
      });
}

void RecordEncoder::encode_shards(std::span<uint8_t* const> shards, size_t length) {
  model_.require_bare("shards");
  refuse_detail(key_.has_value(), "a call on shards", "a key");
  const Stripe stripe = stripe_of(model_.code, shards, length);
  require_apart(stripe, shards.size(), [&](size_t row) {
    return std::ranges::count(model_.code.parity_positions(), static_cast<int32_t>(row)) > 0;
  });
  encode_stripe(stripe);
}

ShardCalls& RecordEncoder::shards() {
  if (shards_) return *shards_;
  model_.require_bare("shards");
  refuse_detail(key_.has_value(), "a call on shards", "a key");
  shards_ = std::make_unique<ShardCalls>(model_.code, backend_, threads());
  return *shards_;
}

void RecordEncoder::encode_ragged(const ConstView& messages, const ConstView& out, Form form,
                                  size_t count, std::span<const size_t> lengths) {
  require_size(lengths.size(), 1, count, "lengths");
  model_.require_bare("lengths");
  refuse_detail(key_.has_value(), "an encoder with a key", "ragged messages");
  place_ragged(ragged_messages_, messages, lengths, RaggedItems::Of::messages);
  ragged_messages_.require_valid_symbols();
  const size_t tile = std::min(ragged_words_.tile() * threads(), count);
  Items parities;
  if (form == Form::split) {
    parities = parities_in(out, count);
  } else {
    place_ragged(ragged_words_, out, lengths, RaggedItems::Of::messages);
    whole_words_.resize(tile * model_.code.word_bytes());
  }
  const Items words{whole_words_.data(), model_.code.word_bytes()};
  for (size_t first = 0; first < count; first += tile) {
    const size_t some = std::min(tile, count - first);
    const Items whole = ragged_messages_.lengthen(first, some, whole_messages_);
    encode_words(whole, form == Form::split ? parities.from(first) : words, form, some);
    if (form == Form::whole) ragged_words_.write(words, first, some);
  }
}

class Encoder::Impl : public RecordEncoder {
 public:
  using RecordEncoder::RecordEncoder;
};

Encoder::Encoder(const RecordKind& kind, const Options& options, std::string_view settings)
    : impl_(std::make_unique<Impl>(kind, options.with(settings))) {}
Encoder::Encoder(Encoder&&) noexcept = default;
Encoder& Encoder::operator=(Encoder&&) noexcept = default;
Encoder::~Encoder() = default;

void Encoder::encode(std::span<const uint8_t> payloads, std::span<uint8_t> records) {
  const RecordModel& model = impl_->model();
  const size_t count = whole_items(payloads.size(), model.payload_bytes, model.payloads_name());
  require_size(records.size(), model.placement.bytes(), count, model.records_name());
  impl_->encode({payloads}, {records}, Form::whole, count);
}

void Encoder::encode(const ConstView& payloads, const View& records, size_t count,
                     const Details& details) {
  impl_->encode(payloads, records, Form::whole, count, details);
}

void Encoder::encode_parity(const ConstView& messages, const View& parities, size_t count,
                            const Details& details) {
  impl_->encode(messages, parities, Form::split, count, details);
}

void Encoder::encode_ragged(std::span<const uint8_t> messages, std::span<const size_t> lengths,
                            std::span<uint8_t> words) {
  if (lengths.empty()) require_size(messages.size() + words.size(), 1, 0, "messages or words");
  impl_->encode({messages}, {words}, Form::whole, lengths.size(), {.lengths = lengths});
}

void Encoder::encode_shards(std::span<uint8_t* const> shards, size_t length) {
  impl_->encode_shards(shards, length);
}

void Encoder::update_shards(size_t shard, const uint8_t* before, const uint8_t* after,
                            std::span<uint8_t* const> parity, size_t length) {
  impl_->shards().update(shard, before, after, parity, length);
}

std::string_view Encoder::backend() const noexcept { return impl_->backend(); }

}  // namespace hyperbms
