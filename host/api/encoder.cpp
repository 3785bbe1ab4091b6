#include "api/arguments.h"
#include "api/backends.h"
#include "api/settings.h"
#include "api/word_codec.h"
#include "base/threads.h"
#include "decode/stripes.h"
#include "product/product_encoder.h"

namespace hyperbms {

WordEncoder::WordEncoder(const Code& code, const Options& options, std::string_view settings)
    : code_(code), model_(stored_form(code_)) {
  const Options chosen = with_settings(options, settings);
  encoders_ =
      choose_backend(named_encoding_backend(chosen), Order::lex, [&](const Backend& backend) {
        backend_ = backend.name();
        return make_any_encoders(backend, model_, model_.bare_placements(), thread_count(chosen));
      });
  if (encoders_.front()->stripes) rows_.resize(model_.n());
}

void WordEncoder::encode(const Stripe& stripe) {
  for_each_slice(static_cast<int>(encoders_.size()), stripe.count, model_.n(),
                 [&](int thread, size_t first, size_t count) {
                   encode_stripe(model_, *encoders_[thread], stripe.slice(first, count));
                 });
}

void WordEncoder::encode_rows(const Items& messages, const Items& out, Form form, size_t count) {
  const size_t k = model_.k(), copied = form == Form::whole ? k : 0;
  list_rows(messages, k, rows_.data());
  list_rows({&out.byte(0, copied), 1, out.step}, model_.n() - k, &rows_[k]);
  encode({rows_.data(), 0, count});
  for (size_t row = 0; row < copied; ++row) std::copy_n(rows_[row], count, &out.byte(0, row));
}

void WordEncoder::encode(const Items& messages, const Items& out, Form form, size_t count) {
  if (out.stride == 1 && messages.stride == 1 && !rows_.empty() &&
      count >= StripeCoder::kLeastColumns)
    return encode_rows(messages, out, form, count);
  require_valid_symbols(model_, messages, model_.k(), count);
  const Placement* const placement = &model_.placement(form);
  const auto encode_slice = [&](int thread, size_t first, size_t length) {
    const Items from = messages.from(first), to = out.from(first);
    form == Form::whole ? encoders_[thread]->encode({{to}, placement, length}, from)
                        : encoders_[thread]->encode({{from, to}, placement, length}, {});
  };
  for_each_slice(static_cast<int>(encoders_.size()), count, model_.word_bytes(), encode_slice);
}

class Encoder::Impl : public WordEncoder {
 public:
  using WordEncoder::WordEncoder;

  void encode_views(ConstView message_view, View out, Form form, size_t count) {
    const Items messages = items_of(message_view, code().message_bytes(), count, "messages");
    encode(messages,
           form == Form::whole ? items_of(out, code().word_bytes(), count, "words")
                               : items_of(out, code().parity_bytes(), count, "parities"),
           form, count);
  }
};

Encoder::Encoder(const Code& code, const Options& options) : Encoder(code, options, {}) {}
Encoder::Encoder(const Code& code, const Options& options, std::string_view settings)
    : impl_(std::make_unique<Impl>(code, options, settings)) {}
Encoder::Encoder(Encoder&&) noexcept = default;
Encoder& Encoder::operator=(Encoder&&) noexcept = default;
Encoder::~Encoder() = default;

void Encoder::encode(std::span<const uint8_t> messages, std::span<uint8_t> words) {
  const size_t count = whole_items(messages.size(), impl_->code().message_bytes(), "messages");
  require_size(words.size(), impl_->code().word_bytes(), count, "words");
  encode(ConstView{messages}, View{words}, count);
}

void Encoder::encode(ConstView messages, View words, size_t count) {
  impl_->encode_views(messages, words, Form::whole, count);
}

void Encoder::encode_parity(ConstView messages, View parities, size_t count) {
  impl_->encode_views(messages, parities, Form::split, count);
}

void Encoder::encode_shards(std::span<uint8_t* const> shards, size_t length) {
  impl_->encode(stripe_of(impl_->code(), shards, length));
}

void Encoder::encode_ragged(std::span<const uint8_t> messages, std::span<const size_t> lengths,
                            std::span<uint8_t> words) {
  impl_->encode_ragged(messages.data(), lengths, words.data(), messages.size(), words.size());
}

std::string_view Encoder::backend() const noexcept { return impl_->backend(); }

}  // namespace hyperbms
