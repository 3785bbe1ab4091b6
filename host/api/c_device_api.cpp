#include "api/arguments.h"
#include "api/backends.h"
#include "api/c_boundary.h"
#include "api/settings.h"
#include "decode/orchestrator.h"
#include "hyperbms/device.h"
#include "kernels/device_tables.h"
#include "kernels/gpu_backend.h"

using namespace hyperbms;  // NOLINT(google-build-using-namespace): C names are global

struct hyperbms_device_decoder {
  Code code;
  kernels::DeviceTables tables;
  int max_corrections;

  [[nodiscard]] size_t scratch_bytes(size_t count) const {
    if (count > Orchestrator::kMaxBatch)
      fail(Status::invalid_argument, "{} words are past the limit of 2^30 in one call", count);
    return tables.scratch(nullptr, count).bytes;
  }
};

hyperbms_status hyperbms_device_decoder_create(const hyperbms_code* code,
                                               const hyperbms_options* options,
                                               hyperbms_device_decoder** decoder) {
  return hyperbms_device_decoder_create_with(code, options, nullptr, decoder);
}

hyperbms_status hyperbms_device_decoder_create_with(const hyperbms_code* code,
                                                    const hyperbms_options* options,
                                                    const char* settings,
                                                    hyperbms_device_decoder** decoder) {
  return guarded([&] {
    *not_null(decoder, "the output pointer") = nullptr;
    const CodeModel& model = model_of(not_null(code, "code")->code);
    Options chosen = with_settings(options_of(options), settings ? settings : "");
    if (asks_for_auto(chosen)) chosen.backend = "cuda";
    const auto* backend = dynamic_cast<const kernels::GpuBackend*>(named_backend(chosen));
    if (backend == nullptr)
      fail(Status::unsupported, "backend {} has no device memory", chosen.backend);
    if (!lockstep::serves(model, kernels::Lanes::kMaxErrors) || chosen.order != Order::lex ||
        chosen.recognize_blank) {
      fail(Status::unsupported,
           "words on a device need a code over GF(2^m) with t <= 4 or one row and t <= 16, "
           "the lex order, and no blank pages");
    }
    require_binary_field(model);
    const int limit = correction_limit(chosen, model.t());
    *decoder = new hyperbms_device_decoder{code->code, {backend->open(), model}, limit};
  });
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
    const size_t needed = not_null(decoder, "decoder")->scratch_bytes(count);
    if (count == 0) return;
    if (words.layout != HYPERBMS_LAYOUT_RAW)
      fail(Status::unsupported, "words on a device must have the raw layout");
    view_extent(Layout::raw, words.stride, decoder->code.word_bytes(), count, "words");
    if (scratch_bytes < needed)
      fail(Status::invalid_argument, "{} words need {} bytes of scratch, not {}", count, needed,
           scratch_bytes);
    if (reinterpret_cast<uintptr_t>(scratch) % kernels::Scratch::kAlignment != 0) {
      fail(Status::invalid_argument, "the scratch is not aligned to {} bytes",
           kernels::Scratch::kAlignment);
    }
    kernels::Work work =
        decoder->tables.work(not_null(words.data, "words"), Form::whole, count,
                             not_null(scratch, "scratch"), kernels::Depth::corrections);
    if (words.stride != 0) work.stride = words.stride;
    work.results = not_null(results, "results");
    work.max_corrections = decoder->max_corrections;
    decoder->tables.device().enqueue(work, stream);
  });
}
