#include "api/arguments.h"
#include "api/backends.h"
#include "api/settings.h"
#include "api/word_codec.h"

namespace hyperbms {

WordDecoder::WordDecoder(const Code& code, const Options& options, std::string_view settings)
    : code_(code), model_(stored_form(code_)), dispatcher_([&] {
        const Settings chosen = with_settings(options, settings);
        return Dispatcher(model_, model_.bare_placements(), chosen, named_backend(chosen));
      }()) {}

class Decoder::Impl : public WordDecoder {
 public:
  using WordDecoder::WordDecoder;

  template <class Byte>
  [[nodiscard]] Batch batch_of(const BasicView<Byte>& words, size_t count) const {
    return batch(items_of(words, code().word_bytes(), count, "words"), count);
  }

  [[nodiscard]] Batch batch_of(ConstView messages, ConstView parities, size_t count) const {
    const Items first = items_of(messages, code().message_bytes(), count, "messages");
    return batch(first, items_of(parities, code().parity_bytes(), count, "parities"), count);
  }
};

Decoder::Decoder(const Code& code, const Options& options) : Decoder(code, options, {}) {}
Decoder::Decoder(const Code& code, const Options& options, std::string_view settings)
    : impl_(std::make_unique<Impl>(code, options, settings)) {}
Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;
Decoder::~Decoder() = default;

void Decoder::decode(std::span<uint8_t> words, std::span<int8_t> results, const Details& details) {
  require_size(words.size(), impl_->code().word_bytes(), results.size(), "words");
  impl_->dispatcher().decode(impl_->batch_of(View{words}, results.size()), results.data(), details);
}

void Decoder::decode(View words, std::span<int8_t> results, const Details& details) {
  impl_->dispatcher().decode(impl_->batch_of(words, results.size()), results.data(), details);
}

void Decoder::decode(View messages, View parities, std::span<int8_t> results,
                     const Details& details) {
  impl_->dispatcher().decode(impl_->batch_of(messages, parities, results.size()), results.data(),
                             details);
}

void Decoder::decode_shards(std::span<uint8_t* const> shards, std::span<int8_t> results,
                            std::span<const uint8_t> lost) {
  const Stripe stripe = stripe_of(impl_->code(), shards, results.size());
  if (!lost.empty()) require_size(lost.size(), 1, shards.size(), "lost shards");
  impl_->dispatcher().decode(stripe, lost.empty() ? nullptr : lost.data(), results.data());
}

bool Decoder::shards_unchecked() const noexcept {
  return impl_->dispatcher().was_stripe_unchecked();
}

void Decoder::decode_ragged(std::span<uint8_t> words, std::span<const size_t> lengths,
                            std::span<int8_t> results) {
  require_size(results.size(), 1, lengths.size(), "results");
  impl_->decode_ragged(words.data(), lengths, results.data(), words.size());
}

void Decoder::check(std::span<const uint8_t> words, std::span<int8_t> results) {
  require_size(words.size(), impl_->code().word_bytes(), results.size(), "words");
  check(ConstView{words}, results);
}

void Decoder::check(ConstView words, std::span<int8_t> results) {
  impl_->dispatcher().check(impl_->batch_of(words, results.size()), results.data());
}

void Decoder::check(ConstView messages, ConstView parities, std::span<int8_t> results) {
  impl_->dispatcher().check(impl_->batch_of(messages, parities, results.size()), results.data());
}

std::string_view Decoder::backend() const noexcept { return impl_->backend(); }

}  // namespace hyperbms
