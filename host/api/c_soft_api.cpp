#include "api/c_boundary.h"
#include "api/record_decoder.h"
#include "api/settings.h"
#include "hyperbms/soft.h"

struct hyperbms_soft_decoder : hyperbms::RecordDecoder {
  using RecordDecoder::RecordDecoder;
};

namespace hyperbms {
namespace {

hyperbms_status decode_values(hyperbms_soft_decoder* decoder, SoftValues values, void* out,
                              size_t count, int8_t* results) {
  return guarded([&] {
    const Placement& placement = not_null(decoder, "decoder")->placement();
    const size_t each = decoder->layout().values_each();
    bytes_of(values.data, each * values.size, count, "values");
    decoder->decode_values(values, count * each, bytes_of(out, placement.bytes(), count, "records"),
                           results_of(results, count * placement.words()));
  });
}

}  // namespace
}  // namespace hyperbms

using namespace hyperbms;  // NOLINT(google-build-using-namespace): C names are global

hyperbms_status hyperbms_soft_decoder_create(const hyperbms_code* code,
                                             const hyperbms_options* options, const char* settings,
                                             hyperbms_soft_decoder** decoder) {
  return guarded([&] {
    *not_null(decoder, "the output pointer") = nullptr;
    *decoder = new hyperbms_soft_decoder(
        not_null(code, "code")->code, nullptr,
        with_soft_settings(options_of(options), settings ? settings : ""), true);
  });
}

hyperbms_status hyperbms_soft_frame_decoder_create(const hyperbms_frame* frame,
                                                   const hyperbms_options* options,
                                                   const char* settings,
                                                   hyperbms_soft_decoder** decoder) {
  return guarded([&] {
    *not_null(decoder, "the output pointer") = nullptr;
    const Frame& layout = not_null(frame, "frame")->frame;
    *decoder = new hyperbms_soft_decoder(
        layout.code(), &layout, with_soft_settings(options_of(options), settings ? settings : ""),
        true);
  });
}

void hyperbms_soft_decoder_destroy(hyperbms_soft_decoder* decoder) { delete decoder; }

size_t hyperbms_soft_decoder_values_each(const hyperbms_soft_decoder* decoder) {
  return decoder ? decoder->layout().values_each() : 0;
}

hyperbms_status hyperbms_decode_int8(hyperbms_soft_decoder* decoder, const int8_t* values,
                                     void* out, size_t count, int8_t* results) {
  return decode_values(decoder, {values, sizeof *values}, out, count, results);
}

hyperbms_status hyperbms_decode_float32(hyperbms_soft_decoder* decoder, const float* values,
                                        void* out, size_t count, int8_t* results) {
  return decode_values(decoder, {values, sizeof *values}, out, count, results);
}
