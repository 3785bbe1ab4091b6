#include <array>
#include <cstdio>

#include "api/arguments.h"
#include "api/c_boundary.h"
#include "api/word_codec.h"

struct hyperbms_encoder {
  hyperbms::Code code;
  hyperbms::WordEncoder encoder;
};

struct hyperbms_decoder {
  hyperbms::Code code;
  hyperbms::WordDecoder decoder;
};

namespace hyperbms {
namespace {

static_assert(static_cast<int>(Status::internal_error) == HYPERBMS_INTERNAL_ERROR);
static_assert(kFailed == HYPERBMS_FAILED && kBlank == HYPERBMS_BLANK);
static_assert(kAllCores == HYPERBMS_ALL_CORES);

thread_local std::array<char, 1024> last_error;

[[gnu::always_inline]] inline Items items_in(hyperbms_view view, size_t item_bytes, size_t count,
                                             std::string_view what) {
  const auto layout = static_cast<Layout>(view.layout);
  view_extent(layout, view.stride, item_bytes, count, what);
  if (count != 0) not_null(view.data, what);
  return items_at(view.data, layout, view.stride, item_bytes, count);
}

[[gnu::always_inline]] inline Batch batch_in(hyperbms_decoder* decoder, hyperbms_view words,
                                             size_t count) {
  const WordDecoder& worker = not_null(decoder, "decoder")->decoder;
  return worker.batch(items_in(words, worker.code().word_bytes(), count, "words"), count);
}

Batch batch_in(hyperbms_decoder* decoder, const hyperbms_view& messages,
               const hyperbms_view& parities, size_t count) {
  const WordDecoder& worker = not_null(decoder, "decoder")->decoder;
  const Items first = items_in(messages, worker.code().message_bytes(), count, "messages");
  return worker.batch(first, items_in(parities, worker.code().parity_bytes(), count, "parities"),
                      count);
}

[[gnu::always_inline]] inline void encode_items(hyperbms_encoder* encoder, hyperbms_view messages,
                                                hyperbms_view out, Form form, size_t count) {
  WordEncoder& worker = not_null(encoder, "encoder")->encoder;
  const Items first = items_in(messages, worker.code().message_bytes(), count, "messages");
  worker.encode(first,
                form == Form::whole
                    ? items_in(out, worker.code().word_bytes(), count, "words")
                    : items_in(out, worker.code().parity_bytes(), count, "parities"),
                form, count);
}

[[gnu::always_inline]] inline void decode_batch(hyperbms_decoder* decoder, const Batch& batch,
                                                int8_t* results, const hyperbms_details* details) {
  Dispatcher& dispatcher = decoder->decoder.dispatcher();
  results = results_of(results, batch.count).data();
  details == nullptr
      ? dispatcher.decode(batch, results)
      : dispatcher.decode(batch, results, details_of(details, decoder->code, batch.count));
}

void check_batch(hyperbms_decoder* decoder, const Batch& batch, int8_t* results) {
  decoder->decoder.dispatcher().check(batch, results_of(results, batch.count).data());
}

hyperbms_view back_to_back(const void* data) {
  return {const_cast<void*>(data), 0, HYPERBMS_LAYOUT_RAW};
}

}  // namespace

std::span<uint8_t> bytes_of(const void* data, size_t item_bytes, size_t count,
                            std::string_view what) {
  return {items_in(back_to_back(data), item_bytes, count, what).data, item_bytes * count};
}

std::span<int8_t> results_of(int8_t* results, size_t count) {
  return {count == 0 ? results : not_null(results, "results"), count};
}

Details details_of(const hyperbms_details* given, const Code& code, size_t count) {
  if (given == nullptr) return {};
  const auto span = [](auto* data, size_t size) {
    return std::span(data, data != nullptr ? size : 0);
  };
  return {span(given->erasures, code.n() * (given->shared_erasures != 0 ? 1 : count)),
          span(given->positions, count * code.t()), span(given->error_counts, count),
          span(given->erasure_counts, count)};
}

Options options_of(const hyperbms_options* given) {
  Options options;
  if (given == nullptr) return options;
  if (given->backend != nullptr) options.backend = given->backend;
  options.order = static_cast<Order>(given->order);
  if (given->threads != 0) options.threads = given->threads;
  if (given->max_corrections != 0) options.max_corrections = given->max_corrections;
  options.recognize_blank = given->recognize_blank != 0;
  return options;
}

hyperbms_status record_failure(Status status, const char* message) noexcept {
  static_cast<void>(std::snprintf(last_error.data(), last_error.size(), "%s", message));
  return static_cast<hyperbms_status>(status);
}

}  // namespace hyperbms

using namespace hyperbms;  // NOLINT(google-build-using-namespace): C names are global

const char* hyperbms_version() { return HYPERBMS_VERSION; }
const char* hyperbms_last_error() { return last_error.data(); }

hyperbms_status hyperbms_code_create(const char* spec, hyperbms_code** code) {
  return guarded([&] {
    *not_null(code, "the output pointer") = nullptr;
    *code = new hyperbms_code{Code(not_null(spec, "spec"))};
  });
}

void hyperbms_code_destroy(hyperbms_code* code) { delete code; }
int hyperbms_code_q(const hyperbms_code* code) { return code ? code->code.q() : 0; }
size_t hyperbms_code_n(const hyperbms_code* code) { return code ? code->code.n() : 0; }
size_t hyperbms_code_k(const hyperbms_code* code) { return code ? code->code.k() : 0; }
int hyperbms_code_t(const hyperbms_code* code) { return code ? code->code.t() : 0; }
size_t hyperbms_code_word_bytes(const hyperbms_code* code) {
  return code ? code->code.word_bytes() : 0;
}
size_t hyperbms_code_message_bytes(const hyperbms_code* code) {
  return code ? code->code.message_bytes() : 0;
}
size_t hyperbms_code_parity_bytes(const hyperbms_code* code) {
  return code ? code->code.parity_bytes() : 0;
}
const char* hyperbms_code_spec(const hyperbms_code* code) {
  return code ? code->code.spec().c_str() : "";
}

hyperbms_status hyperbms_extract_messages(const hyperbms_code* code, const void* words,
                                          void* messages, size_t count) {
  return guarded([&] {
    const Code& c = not_null(code, "code")->code;
    c.extract_messages(bytes_of(words, c.word_bytes(), count, "words"),
                       bytes_of(messages, c.message_bytes(), count, "messages"));
  });
}

hyperbms_status hyperbms_encoder_create(const hyperbms_code* code, const hyperbms_options* options,
                                        hyperbms_encoder** encoder) {
  return hyperbms_encoder_create_with(code, options, nullptr, encoder);
}

hyperbms_status hyperbms_encoder_create_with(const hyperbms_code* code,
                                             const hyperbms_options* options, const char* settings,
                                             hyperbms_encoder** encoder) {
  return create_worker<WordEncoder>(code ? &code->code : nullptr, "code", options, settings,
                                    encoder);
}

void hyperbms_encoder_destroy(hyperbms_encoder* encoder) { delete encoder; }

hyperbms_status hyperbms_encode(hyperbms_encoder* encoder, const void* messages, void* words,
                                size_t count) {
  return guarded([&] {
    encode_items(encoder, back_to_back(messages), back_to_back(words), Form::whole, count);
  });
}

hyperbms_status hyperbms_encode_view(hyperbms_encoder* encoder, hyperbms_view messages,
                                     hyperbms_view words, size_t count) {
  return guarded([&] { encode_items(encoder, messages, words, Form::whole, count); });
}

hyperbms_status hyperbms_encode_parity(hyperbms_encoder* encoder, hyperbms_view messages,
                                       hyperbms_view parities, size_t count) {
  return guarded([&] { encode_items(encoder, messages, parities, Form::split, count); });
}

hyperbms_status hyperbms_encode_shards(hyperbms_encoder* encoder, uint8_t* const* shards,
                                       size_t count, size_t length) {
  return guarded([&] {
    WordEncoder& worker = not_null(encoder, "encoder")->encoder;
    worker.encode(stripe_of(worker.code(), {not_null(shards, "shards"), count}, length));
  });
}

hyperbms_status hyperbms_encode_ragged(hyperbms_encoder* encoder, const void* messages,
                                       const size_t* lengths, void* words, size_t count) {
  return guarded([&] {
    WordEncoder& worker = not_null(encoder, "encoder")->encoder;
    if (count == 0) return;
    worker.encode_ragged(static_cast<const uint8_t*>(not_null(messages, "messages")),
                         {not_null(lengths, "lengths"), count},
                         static_cast<uint8_t*>(not_null(words, "words")));
  });
}

hyperbms_status hyperbms_decoder_create(const hyperbms_code* code, const hyperbms_options* options,
                                        hyperbms_decoder** decoder) {
  return hyperbms_decoder_create_with(code, options, nullptr, decoder);
}

hyperbms_status hyperbms_decoder_create_with(const hyperbms_code* code,
                                             const hyperbms_options* options, const char* settings,
                                             hyperbms_decoder** decoder) {
  return create_worker<WordDecoder>(code ? &code->code : nullptr, "code", options, settings,
                                    decoder);
}

void hyperbms_decoder_destroy(hyperbms_decoder* decoder) { delete decoder; }

const char* hyperbms_decoder_backend(const hyperbms_decoder* decoder) {
  // Backends are named by string literals, which end in a null.
  return decoder ? decoder->decoder.backend().data() : "";
}

hyperbms_status hyperbms_decode(hyperbms_decoder* decoder, void* words, size_t count,
                                int8_t* results) {
  return guarded([&] {
    decode_batch(decoder, batch_in(decoder, back_to_back(words), count), results, nullptr);
  });
}

hyperbms_status hyperbms_decode_view(hyperbms_decoder* decoder, hyperbms_view words, size_t count,
                                     int8_t* results, const hyperbms_details* details) {
  return guarded([&] { decode_batch(decoder, batch_in(decoder, words, count), results, details); });
}

hyperbms_status hyperbms_decode_split(hyperbms_decoder* decoder, hyperbms_view messages,
                                      hyperbms_view parities, size_t count, int8_t* results,
                                      const hyperbms_details* details) {
  return guarded([&] {
    decode_batch(decoder, batch_in(decoder, messages, parities, count), results, details);
  });
}

hyperbms_status hyperbms_decode_shards(hyperbms_decoder* decoder, uint8_t* const* shards,
                                       size_t count, size_t length, int8_t* results,
                                       const uint8_t* lost) {
  return guarded([&] {
    WordDecoder& worker = not_null(decoder, "decoder")->decoder;
    const Stripe stripe = stripe_of(worker.code(), {not_null(shards, "shards"), count}, length);
    worker.dispatcher().decode(stripe, lost, results_of(results, length).data());
  });
}

int hyperbms_shards_unchecked(const hyperbms_decoder* decoder) {
  return decoder != nullptr && decoder->decoder.dispatcher().was_stripe_unchecked() ? 1 : 0;
}

hyperbms_status hyperbms_decode_ragged(hyperbms_decoder* decoder, void* words,
                                       const size_t* lengths, size_t count, int8_t* results) {
  return guarded([&] {
    WordDecoder& worker = not_null(decoder, "decoder")->decoder;
    if (count == 0) return;
    worker.decode_ragged(static_cast<uint8_t*>(not_null(words, "words")),
                         {not_null(lengths, "lengths"), count}, not_null(results, "results"));
  });
}

hyperbms_status hyperbms_check(hyperbms_decoder* decoder, hyperbms_view words, size_t count,
                               int8_t* results) {
  return guarded([&] { check_batch(decoder, batch_in(decoder, words, count), results); });
}

hyperbms_status hyperbms_check_split(hyperbms_decoder* decoder, hyperbms_view messages,
                                     hyperbms_view parities, size_t count, int8_t* results) {
  return guarded(
      [&] { check_batch(decoder, batch_in(decoder, messages, parities, count), results); });
}
