#include "api/arguments.h"
#include "api/backends.h"
#include "api/dispatcher.h"
#include "code/scalar_word.h"
#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

class Decoder::Impl {
 public:
  Impl(const Code& code, const Options& options)
      : code_(code),
        dispatcher_(model_of(code_), options, named_backend(options), {gpu_backend()}) {}

  [[nodiscard]] const Code& code() const { return code_; }
  [[nodiscard]] Dispatcher& dispatcher() { return dispatcher_; }

  [[nodiscard]] Batch batch(ConstView words, size_t count) const {
    return validated({{items_of(words, code_.word_bytes(), count, "words")}, Form::whole, count});
  }

  [[nodiscard]] Batch batch(ConstView messages, ConstView parities, size_t count) const {
    return validated({{items_of(messages, code_.message_bytes(), count, "messages"),
                       items_of(parities, code_.parity_bytes(), count, "parities")},
                      Form::split,
                      count});
  }

  void decode(const Batch& batch, std::span<int8_t> results, const Details& details) {
    const auto optional = [&](auto buffer, size_t per_word, std::string_view what) {
      if (!buffer.empty()) require_size(buffer.size(), per_word, batch.count, what);
      return buffer.empty() ? nullptr : buffer.data();
    };
    const bool shared = details.erasures.size() == code_.n();
    dispatcher_.decode({
        .batch = batch,
        .results = results.data(),
        .erasures =
            shared ? details.erasures.data() : optional(details.erasures, code_.n(), "erasures"),
        .erasure_stride = shared ? 0 : code_.n(),
        .positions = optional(details.positions, code_.t(), "positions"),
        .position_stride = static_cast<size_t>(code_.t()),
        .error_counts = optional(details.error_counts, 1, "error counts"),
        .erasure_counts = optional(details.erasure_counts, 1, "erasure counts"),
    });
  }

 private:
  [[nodiscard]] Batch validated(const Batch& batch) const {
    const CodeModel& model = model_of(code_);
    for (size_t part = 0; part < batch.parts.size(); ++part) {
      require_valid_symbols(model, batch.parts[part], model.positions(batch.form, part).size(),
                            batch.count);
    }
    return batch;
  }

  Code code_;
  Dispatcher dispatcher_;
};

Decoder::Decoder(const Code& code, const Options& options)
    : impl_(std::make_unique<Impl>(code, options)) {}
Decoder::Decoder(Decoder&&) noexcept = default;
Decoder& Decoder::operator=(Decoder&&) noexcept = default;
Decoder::~Decoder() = default;

void Decoder::decode(std::span<uint8_t> words, std::span<int8_t> results, const Details& details) {
  require_size(words.size(), impl_->code().word_bytes(), results.size(), "words");
  decode(View{words}, results, details);
}

void Decoder::decode(View words, std::span<int8_t> results, const Details& details) {
  impl_->decode(impl_->batch(words, results.size()), results, details);
}

void Decoder::decode(View messages, View parities, std::span<int8_t> results,
                     const Details& details) {
  impl_->decode(impl_->batch(messages, parities, results.size()), results, details);
}

void Decoder::check(std::span<const uint8_t> words, std::span<int8_t> results) {
  require_size(words.size(), impl_->code().word_bytes(), results.size(), "words");
  check(ConstView{words}, results);
}

void Decoder::check(ConstView words, std::span<int8_t> results) {
  impl_->dispatcher().check(impl_->batch(words, results.size()), results.data());
}

void Decoder::check(ConstView messages, ConstView parities, std::span<int8_t> results) {
  impl_->dispatcher().check(impl_->batch(messages, parities, results.size()), results.data());
}

std::string_view Decoder::backend() const noexcept { return impl_->dispatcher().backend(); }

}  // namespace hyperbms
