// The C API of errors, options, codes and frames.
#include <array>
#include <cstdio>

#include "api/c_boundary.h"
#include "hyperbms/frame.h"

namespace hyperbms {
namespace {

static_assert(static_cast<int>(Status::internal_error) == HYPERBMS_INTERNAL_ERROR);
static_assert(static_cast<int>(Input::float32) == HYPERBMS_INPUT_FLOAT32);
static_assert(kFailed == HYPERBMS_FAILED && kBlank == HYPERBMS_BLANK);
static_assert(kAllCores == HYPERBMS_ALL_CORES);

thread_local std::array<char, 1024> last_error;

/// Gives a property of a handle's code, or 0 for a null one.
template <class Property>
auto of_code(const hyperbms_code* code, Property property) {
  return code != nullptr ? (code->kind.code().*property)() : 0;
}

}  // namespace

Options options_of(const hyperbms_options* given, const char* settings) {
  const hyperbms_options c = given != nullptr ? *given : hyperbms_options{};
  Options options{.order = static_cast<Order>(c.order),
                  .recognize_blank = c.recognize_blank != 0,
                  .any_codeword = c.any_codeword != 0,
                  .best_effort = c.best_effort != 0,
                  .positive = c.positive,
                  .input = static_cast<Input>(c.input),
                  .nrzm = c.nrzm != 0,
                  .search = c.no_search == 0,
                  .inner = static_cast<Inner>(c.inner),
                  .feedback = c.no_feedback == 0,
                  .qpsk = c.qpsk != 0};
  if (c.backend != nullptr) options.backend = c.backend;
  if (c.threads != 0) options.threads = c.threads;
  if (c.max_corrections != 0) options.max_corrections = c.max_corrections;
  if (c.key_bytes != 0)
    options.key = {static_cast<const uint8_t*>(not_null(c.key, "key")), c.key_bytes};
  if (c.iterations != 0) options.iterations = c.iterations;
  if (c.chase != 0) options.chase = c.chase == HYPERBMS_NO_CHASE ? 0 : c.chase;
  if (c.max_cost != 0) options.max_cost = c.max_cost;
  return options.with(settings != nullptr ? settings : "");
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

hyperbms_status hyperbms_frame_create(const char* spec, const hyperbms_code* code,
                                      hyperbms_frame** frame) {
  return guarded([&] {
    *not_null(frame, "the output pointer") = nullptr;
    not_null(spec, "spec");
    const Frame made = code != nullptr ? Frame(spec, code->kind.code()) : Frame(spec);
    auto of_words = std::make_unique<hyperbms_code>(hyperbms_code{made.code()});
    *frame = new hyperbms_frame{made, std::move(of_words)};
  });
}

void hyperbms_code_destroy(hyperbms_code* code) { delete code; }
int hyperbms_code_q(const hyperbms_code* code) { return of_code(code, &Code::q); }
size_t hyperbms_code_n(const hyperbms_code* code) { return of_code(code, &Code::n); }
size_t hyperbms_code_k(const hyperbms_code* code) { return of_code(code, &Code::k); }
int hyperbms_code_t(const hyperbms_code* code) { return of_code(code, &Code::t); }
int hyperbms_code_max_erasures(const hyperbms_code* code) {
  return of_code(code, &Code::max_erasures);
}
size_t hyperbms_code_word_bytes(const hyperbms_code* code) {
  return of_code(code, &Code::word_bytes);
}
size_t hyperbms_code_message_bytes(const hyperbms_code* code) {
  return of_code(code, &Code::message_bytes);
}
size_t hyperbms_code_parity_bytes(const hyperbms_code* code) {
  return of_code(code, &Code::parity_bytes);
}
size_t hyperbms_code_syndrome_bytes(const hyperbms_code* code) {
  size_t bytes = 0;
  guarded([&] { bytes = of_code(code, &Code::syndrome_bytes); });
  return bytes;
}
const char* hyperbms_code_spec(const hyperbms_code* code) {
  return code ? code->kind.code().spec().c_str() : "";
}

const hyperbms_code* hyperbms_frame_code(const hyperbms_frame* frame) {
  return frame && frame->of_words ? frame->of_words.get() : frame;
}
size_t hyperbms_frame_bytes(const hyperbms_frame* frame) { return frame ? frame->kind.bytes() : 0; }
size_t hyperbms_frame_words(const hyperbms_frame* frame) { return frame ? frame->kind.words() : 0; }
size_t hyperbms_frame_payload_bytes(const hyperbms_frame* frame) {
  return frame ? frame->kind.payload_bytes() : 0;
}
const char* hyperbms_frame_spec(const hyperbms_frame* frame) {
  return frame && frame->kind.frame() ? frame->kind.frame()->spec().c_str() : "";
}

hyperbms_status hyperbms_frame_bit_offset(const hyperbms_frame* frame, size_t word, size_t position,
                                          int64_t* offset) {
  return guarded([&] {
    const Frame* const layout = not_null(frame, "frame")->kind.frame();
    if (layout == nullptr) fail(Status::invalid_argument, "bit offsets need a frame, not a code");
    *not_null(offset, "offset") = layout->bit_offset(word, position);
  });
}

hyperbms_status hyperbms_extract_payloads(const hyperbms_frame* frame, const void* frames,
                                          void* payloads, size_t count) {
  return guarded([&] {
    not_null(frame, "the code or frame")
        ->kind.extract_payloads(view_of({const_cast<void*>(frames), 0, 0}),
                                view_of<uint8_t>({payloads, 0, 0}), count);
  });
}

hyperbms_status hyperbms_extract_messages(const hyperbms_code* code, const void* words,
                                          void* messages, size_t count) {
  return hyperbms_extract_payloads(code, words, messages, count);
}
