#include "api/c_boundary.h"
#include "api/resident_codec.h"
#include "api/resident_shards.h"
#include "hyperbms/device.h"

using namespace hyperbms;  // NOLINT(google-build-using-namespace): C names are global

struct hyperbms_device_decoder : ResidentDecoder {
  hyperbms_device_decoder(const RecordKind& kind, const Options& options)
      : ResidentDecoder(kind, options, open_device(options)) {}
};

struct hyperbms_device_encoder : ResidentEncoder {
  hyperbms_device_encoder(const RecordKind& kind, const Options& options)
      : ResidentEncoder(kind, open_device(options)) {}
};

struct hyperbms_device_shards : ResidentShards {
  hyperbms_device_shards(const RecordKind& kind, const Options& options)
      : ResidentShards(kind, open_device(options)) {}
};
static_assert(HYPERBMS_SHARD_TILE == kernels::DeviceStripes::kTile);

namespace {

/// The caller's stream, and above all the default one, belongs to the current device.
template <class Handle>
const Handle& on_this_device(const Handle* handle, std::string_view name) {
  not_null(handle, name)->device().require_current();
  return *handle;
}

}  // namespace

hyperbms_status hyperbms_device_decoder_create(const hyperbms_code* code,
                                               const hyperbms_options* options,
                                               hyperbms_device_decoder** decoder) {
  return create_handle(code, options, nullptr, decoder);
}

hyperbms_status hyperbms_device_decoder_create_with(const hyperbms_code* code,
                                                    const hyperbms_options* options,
                                                    const char* settings,
                                                    hyperbms_device_decoder** decoder) {
  return create_handle(code, options, settings, decoder);
}

void hyperbms_device_decoder_destroy(hyperbms_device_decoder* decoder) { delete decoder; }

hyperbms_status hyperbms_device_scratch_bytes(const hyperbms_device_decoder* decoder, size_t count,
                                              size_t* bytes) {
  return guarded(
      [&] { *not_null(bytes, "bytes") = not_null(decoder, "decoder")->scratch_bytes(count); });
}

hyperbms_status hyperbms_device_decode(const hyperbms_device_decoder* decoder, hyperbms_view words,
                                       size_t count, int8_t* results, void* scratch,
                                       size_t scratch_bytes, void* stream) {
  return guarded([&] {
    on_this_device(decoder, "decoder")
        .decode(words, count, results, {scratch, scratch_bytes, stream});
  });
}

hyperbms_status hyperbms_device_decode_split(const hyperbms_device_decoder* decoder,
                                             hyperbms_view messages, hyperbms_view parities,
                                             size_t count, int8_t* results, void* scratch,
                                             size_t scratch_bytes, void* stream) {
  return guarded([&] {
    on_this_device(decoder, "decoder")
        .decode(messages, parities, count, results, {scratch, scratch_bytes, stream});
  });
}

hyperbms_status hyperbms_device_soft_scratch_bytes(const hyperbms_device_decoder* decoder,
                                                   size_t count, size_t* bytes) {
  return guarded(
      [&] { *not_null(bytes, "bytes") = not_null(decoder, "decoder")->soft_scratch_bytes(count); });
}

hyperbms_status hyperbms_device_decode_int8(const hyperbms_device_decoder* decoder,
                                            const int8_t* values, hyperbms_view words, size_t count,
                                            int8_t* results, void* scratch, size_t scratch_bytes,
                                            void* stream) {
  return guarded([&] {
    on_this_device(decoder, "decoder")
        .decode(kernels::DeviceValues{values, false}, words, count, results,
                {scratch, scratch_bytes, stream});
  });
}

hyperbms_status hyperbms_device_decode_float32(const hyperbms_device_decoder* decoder,
                                               const float* values, hyperbms_view words,
                                               size_t count, int8_t* results, void* scratch,
                                               size_t scratch_bytes, void* stream) {
  return guarded([&] {
    on_this_device(decoder, "decoder")
        .decode(kernels::DeviceValues{values, true}, words, count, results,
                {scratch, scratch_bytes, stream});
  });
}

hyperbms_status hyperbms_device_extract(const hyperbms_device_decoder* decoder, hyperbms_view words,
                                        hyperbms_view messages, size_t count, void* stream) {
  return guarded(
      [&] { on_this_device(decoder, "decoder").extract(words, messages, count, stream); });
}

hyperbms_status hyperbms_device_encoder_create(const hyperbms_code* code, const char* settings,
                                               hyperbms_device_encoder** encoder) {
  return create_handle(code, nullptr, settings, encoder);
}

void hyperbms_device_encoder_destroy(hyperbms_device_encoder* encoder) { delete encoder; }

hyperbms_status hyperbms_device_encoder_scratch_bytes(const hyperbms_device_encoder* encoder,
                                                      size_t count, size_t* bytes) {
  return guarded(
      [&] { *not_null(bytes, "bytes") = not_null(encoder, "encoder")->scratch_bytes(count); });
}

hyperbms_status hyperbms_device_encode(const hyperbms_device_encoder* encoder,
                                       hyperbms_view messages, hyperbms_view words, size_t count,
                                       void* scratch, size_t scratch_bytes, void* stream) {
  return guarded([&] {
    on_this_device(encoder, "encoder")
        .encode(messages, words, count, {scratch, scratch_bytes, stream});
  });
}

hyperbms_status hyperbms_device_encode_parity(const hyperbms_device_encoder* encoder,
                                              hyperbms_view messages, hyperbms_view parities,
                                              size_t count, void* scratch, size_t scratch_bytes,
                                              void* stream) {
  return guarded([&] {
    on_this_device(encoder, "encoder")
        .encode_parity(messages, parities, count, {scratch, scratch_bytes, stream});
  });
}

hyperbms_status hyperbms_device_shards_create(const hyperbms_code* code, const char* settings,
                                              hyperbms_device_shards** coder) {
  return create_handle(code, nullptr, settings, coder);
}

void hyperbms_device_shards_destroy(hyperbms_device_shards* coder) { delete coder; }

hyperbms_status hyperbms_device_encode_shards(const hyperbms_device_shards* coder,
                                              uint8_t* const* shards, size_t count, size_t length,
                                              void* stream) {
  return guarded([&] {
    on_this_device(coder, "coder").encode({not_null(shards, "shards"), count}, length, stream);
  });
}

hyperbms_status hyperbms_device_restore_shards(const hyperbms_device_shards* coder,
                                               const uint8_t* const* shards, uint8_t* const* wanted,
                                               size_t count, size_t length, int8_t* results,
                                               void* stream) {
  return guarded([&] {
    on_this_device(coder, "coder")
        .restore({not_null(shards, "shards"), count}, {not_null(wanted, "wanted"), count}, length,
                 results, stream);
  });
}

hyperbms_status hyperbms_device_check_shards(const hyperbms_device_shards* coder,
                                             const uint8_t* const* shards, size_t count,
                                             size_t length, int8_t* results, void* stream) {
  return guarded([&] {
    on_this_device(coder, "coder")
        .check({not_null(shards, "shards"), count}, length, results, stream);
  });
}
