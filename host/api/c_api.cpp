// The C API of encoders and decoders.
#include <cstddef>

#include "api/c_boundary.h"
#include "api/c_handles.h"
#include "hyperbms/soft.h"

namespace hyperbms {
namespace {

static_assert(sizeof(hyperbms_erratum) == sizeof(Erratum) &&
              offsetof(hyperbms_erratum, change) == offsetof(Erratum, change));

hyperbms_view back_to_back(const void* data) {
  return {const_cast<void*>(data), 0, HYPERBMS_LAYOUT_RAW};
}

/// A buffer may be null if the call has no records.
template <class T>
T* buffer_for(size_t count, T* data, std::string_view name) {
  return count == 0 ? data : not_null(data, name);
}

/// Gives the spans of the details their sizes for `count` records.
[[gnu::always_inline]] inline Details details_of(const hyperbms_details* given,
                                                 const RecordModel& records, size_t count,
                                                 size_t positions_each) {
  if (given == nullptr) return {};
  const auto span = [](auto* data, size_t size) {
    return std::span(data, data != nullptr ? size : 0);
  };
  const size_t words = count * records.placement.words();
  return {.erasures =
              span(given->erasures, records.code.n() * (given->shared_erasures != 0 ? 1 : words)),
          .positions = span(given->positions, words * positions_each),
          .error_counts = span(given->error_counts, words),
          .erasure_counts = span(given->erasure_counts, words),
          .lengths = span(given->lengths, count),
          .values = {span(given->int8, kUnknownSize),
                     span(given->float32, kUnknownSize / sizeof(float)), given->value_stride},
          .payloads = given->payloads.data != nullptr ? view_of<uint8_t>(given->payloads) : View{},
          .offset = given->offset};
}

[[gnu::always_inline]] inline Details details_of(const hyperbms_details* given,
                                                 const RecordDecoder& decoder, size_t count) {
  const bool is_soft = given != nullptr && (given->int8 != nullptr || given->float32 != nullptr);
  return details_of(given, decoder.model(), count, decoder.positions_each(is_soft));
}

/// `parities` is null unless they lie apart.
hyperbms_status decode_views(hyperbms_decoder* decoder, const hyperbms_view& records,
                             const hyperbms_view* parities, size_t count, int8_t* results,
                             const hyperbms_details* details) {
  return guarded([&] {
    const ConstView apart = view_of(parities != nullptr ? *parities : records);
    const Details all = details_of(details, *not_null(decoder, "decoder"), count);
    decoder->decode({view_of(records), parities != nullptr ? &apart : nullptr, count},
                    buffer_for(count, results, "results"), all);
  });
}

template <class Value>
hyperbms_status decode_values(hyperbms_decoder* decoder, const Value* hyperbms_details::*member,
                              const Value* values, void* out, size_t count, int8_t* results) {
  if (values == nullptr && count != 0)
    return record_failure(Status::invalid_argument, "values is NULL");
  hyperbms_details details{};
  details.*member = values;
  return decode_views(decoder, back_to_back(out), nullptr, count, results, &details);
}

}  // namespace
}  // namespace hyperbms

using namespace hyperbms;  // NOLINT(google-build-using-namespace): C names are global

hyperbms_status hyperbms_encoder_create(const hyperbms_code* code, const hyperbms_options* options,
                                        hyperbms_encoder** encoder) {
  return create_handle(code, options, nullptr, encoder);
}

hyperbms_status hyperbms_encoder_create_with(const hyperbms_code* code,
                                             const hyperbms_options* options, const char* settings,
                                             hyperbms_encoder** encoder) {
  return create_handle(code, options, settings, encoder);
}

void hyperbms_encoder_destroy(hyperbms_encoder* encoder) { delete encoder; }

hyperbms_status hyperbms_encode(hyperbms_encoder* encoder, const void* messages, void* words,
                                size_t count) {
  return guarded([&] {
    not_null(encoder, "encoder")
        ->encode(view_of(back_to_back(messages)), view_of(back_to_back(words)), Form::whole, count);
  });
}

hyperbms_status hyperbms_encode_frames(hyperbms_encoder* encoder, const void* payloads,
                                       void* frames, size_t count) {
  return hyperbms_encode(encoder, payloads, frames, count);
}

hyperbms_status hyperbms_encode_view(hyperbms_encoder* encoder, hyperbms_view messages,
                                     hyperbms_view words, size_t count) {
  return guarded([&] {
    not_null(encoder, "encoder")->encode(view_of(messages), view_of(words), Form::whole, count);
  });
}

hyperbms_status hyperbms_encode_parity(hyperbms_encoder* encoder, hyperbms_view messages,
                                       hyperbms_view parities, size_t count) {
  return guarded([&] {
    not_null(encoder, "encoder")->encode(view_of(messages), view_of(parities), Form::split, count);
  });
}

hyperbms_status hyperbms_encode_with(hyperbms_encoder* encoder, hyperbms_view messages,
                                     hyperbms_view words, hyperbms_view parities, size_t count,
                                     const hyperbms_details* details) {
  return guarded([&] {
    const bool is_split = parities.data != nullptr;
    refuse_detail(is_split && words.data != nullptr, "an encoder", "both words and parities");
    const Details all = details_of(details, not_null(encoder, "encoder")->model(), count, 1);
    encoder->encode(view_of(messages), view_of(is_split ? parities : words),
                    is_split ? Form::split : Form::whole, count, all);
  });
}

hyperbms_status hyperbms_encode_ragged(hyperbms_encoder* encoder, const void* messages,
                                       const size_t* lengths, void* words, size_t count) {
  return guarded([&] {
    not_null(encoder, "encoder")
        ->encode(view_of(back_to_back(messages)), view_of(back_to_back(words)), Form::whole, count,
                 {.lengths = {buffer_for(count, lengths, "lengths"), count}});
  });
}

hyperbms_status hyperbms_encode_shards(hyperbms_encoder* encoder, uint8_t* const* shards,
                                       size_t count, size_t length) {
  return guarded([&] {
    not_null(encoder, "encoder")->encode_shards({not_null(shards, "shards"), count}, length);
  });
}

hyperbms_status hyperbms_decoder_create(const hyperbms_code* code, const hyperbms_options* options,
                                        hyperbms_decoder** decoder) {
  return create_handle(code, options, nullptr, decoder);
}

hyperbms_status hyperbms_decoder_create_with(const hyperbms_code* code,
                                             const hyperbms_options* options, const char* settings,
                                             hyperbms_decoder** decoder) {
  return create_handle(code, options, settings, decoder);
}

hyperbms_status hyperbms_soft_decoder_create(const hyperbms_code* code,
                                             const hyperbms_options* options, const char* settings,
                                             hyperbms_decoder** decoder) {
  hyperbms_options soft = options != nullptr ? *options : hyperbms_options{};
  soft.input = HYPERBMS_INPUT_FLOAT32;
  return create_handle(code, &soft, settings, decoder);
}

void hyperbms_decoder_destroy(hyperbms_decoder* decoder) { delete decoder; }

const char* hyperbms_decoder_backend(const hyperbms_decoder* decoder) {
  // Backends are named by string literals, which end in a null.
  return decoder ? decoder->backend().data() : "";
}

size_t hyperbms_soft_decoder_values_each(const hyperbms_decoder* decoder) {
  size_t values = 0;
  if (decoder != nullptr) guarded([&] { values = decoder->kind().values_each(); });
  return values;
}

hyperbms_status hyperbms_decode(hyperbms_decoder* decoder, void* words, size_t count,
                                int8_t* results) {
  return guarded([&] {
    not_null(decoder, "decoder")
        ->decode(view_of(back_to_back(words)), count, buffer_for(count, results, "results"));
  });
}

hyperbms_status hyperbms_decode_view(hyperbms_decoder* decoder, hyperbms_view words, size_t count,
                                     int8_t* results, const hyperbms_details* details) {
  if (details != nullptr) return decode_views(decoder, words, nullptr, count, results, details);
  return guarded([&] {
    not_null(decoder, "decoder")
        ->decode(view_of(words), count, buffer_for(count, results, "results"));
  });
}

hyperbms_status hyperbms_decode_frames(hyperbms_decoder* decoder, void* frames, size_t count,
                                       int8_t* results, const hyperbms_details* details) {
  return decode_views(decoder, back_to_back(frames), nullptr, count, results, details);
}

hyperbms_status hyperbms_decode_split(hyperbms_decoder* decoder, hyperbms_view messages,
                                      hyperbms_view parities, size_t count, int8_t* results,
                                      const hyperbms_details* details) {
  return decode_views(decoder, messages, &parities, count, results, details);
}

hyperbms_status hyperbms_decode_ragged(hyperbms_decoder* decoder, void* words,
                                       const size_t* lengths, size_t count, int8_t* results) {
  if (lengths == nullptr && count != 0)
    return record_failure(Status::invalid_argument, "lengths is NULL");
  hyperbms_details details{};
  details.lengths = lengths;
  return decode_views(decoder, back_to_back(words), nullptr, count, results, &details);
}

hyperbms_status hyperbms_decode_int8(hyperbms_decoder* decoder, const int8_t* values, void* out,
                                     size_t count, int8_t* results) {
  return decode_values(decoder, &hyperbms_details::int8, values, out, count, results);
}

hyperbms_status hyperbms_decode_float32(hyperbms_decoder* decoder, const float* values, void* out,
                                        size_t count, int8_t* results) {
  return decode_values(decoder, &hyperbms_details::float32, values, out, count, results);
}

hyperbms_status hyperbms_decode_shards_with(hyperbms_decoder* decoder, uint8_t* const* shards,
                                            size_t count, size_t length, int8_t* results,
                                            const hyperbms_details* details) {
  return guarded([&] {
    const Details all = details_of(details, *not_null(decoder, "decoder"), length);
    decoder->decode_shards({not_null(shards, "shards"), count}, length,
                           buffer_for(length, results, "results"), {}, all);
  });
}

hyperbms_status hyperbms_decode_shards(hyperbms_decoder* decoder, uint8_t* const* shards,
                                       size_t count, size_t length, int8_t* results,
                                       const uint8_t* lost) {
  return guarded([&] {
    not_null(decoder, "decoder")
        ->decode_shards({not_null(shards, "shards"), count}, length,
                        buffer_for(length, results, "results"), {lost, lost != nullptr ? count : 0},
                        kNoDetails);
  });
}

int hyperbms_shards_unchecked(const hyperbms_decoder* decoder) {
  return decoder != nullptr && decoder->shards_unchecked() ? 1 : 0;
}

hyperbms_status hyperbms_check(hyperbms_decoder* decoder, hyperbms_view words, size_t count,
                               int8_t* results) {
  return guarded([&] {
    not_null(decoder, "decoder")
        ->check({view_of(words), nullptr, count}, buffer_for(count, results, "results"));
  });
}

hyperbms_status hyperbms_check_frames(hyperbms_decoder* decoder, const void* frames, size_t count,
                                      int8_t* results) {
  return hyperbms_check(decoder, back_to_back(frames), count, results);
}

hyperbms_status hyperbms_check_split(hyperbms_decoder* decoder, hyperbms_view messages,
                                     hyperbms_view parities, size_t count, int8_t* results) {
  return guarded([&] {
    const ConstView apart = view_of(parities);
    not_null(decoder, "decoder")
        ->check({view_of(messages), &apart, count}, buffer_for(count, results, "results"));
  });
}

hyperbms_status hyperbms_syndromes(hyperbms_decoder* decoder, hyperbms_view words,
                                   hyperbms_view parities, size_t count, void* syndromes) {
  return guarded([&] {
    const bool is_split = parities.data != nullptr;
    const ConstView apart = view_of(parities);
    const ConstView first = is_split && words.data == nullptr ? ConstView{} : view_of(words);
    not_null(decoder, "decoder")
        ->syndromes({first, is_split ? &apart : nullptr, count},
                    static_cast<uint8_t*>(buffer_for(count, syndromes, "syndromes")));
  });
}

hyperbms_status hyperbms_solve(hyperbms_decoder* decoder, const void* syndromes, size_t count,
                               int8_t* results, hyperbms_erratum* errata,
                               const hyperbms_details* details) {
  return guarded([&] {
    const Details all = details_of(details, *not_null(decoder, "decoder"), count);
    decoder->solve(static_cast<const uint8_t*>(buffer_for(count, syndromes, "syndromes")), count,
                   buffer_for(count, results, "results"),
                   reinterpret_cast<Erratum*>(buffer_for(count, errata, "errata")), all);
  });
}
