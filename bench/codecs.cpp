#include "bench/codecs.h"

#include <dlfcn.h>

#include <stdexcept>

#include "code/code_model.h"

namespace hyperbms::bench {

void require(hyperbms_status status) {
  if (status != HYPERBMS_OK) throw std::runtime_error(hyperbms_last_error());
}

namespace {

/// The calls of one build of the library.
struct Api {
  void* library;  ///< null for this build

  template <class Function>
  Function* find(Function* own, const char* name) const {
    return library != nullptr ? reinterpret_cast<Function*>(dlsym(library, name)) : own;
  }
// NOLINTNEXTLINE(bugprone-macro-parentheses): it declares a member
#define HYPERBMS_CALL(f) decltype(hyperbms_##f)* f = find(hyperbms_##f, "hyperbms_" #f)
  HYPERBMS_CALL(code_create);
  HYPERBMS_CALL(code_destroy);
  HYPERBMS_CALL(encoder_create);
  HYPERBMS_CALL(encoder_destroy);
  HYPERBMS_CALL(decoder_create);
  HYPERBMS_CALL(decoder_destroy);
  HYPERBMS_CALL(encode);
  HYPERBMS_CALL(decode);
  HYPERBMS_CALL(decode_view);
#undef HYPERBMS_CALL
};

class Hyperbms final : public Codec {
 public:
  Hyperbms(const std::string& spec, const std::string& backend, int threads, void* library)
      : api_{library} {
    const Code code(spec);
    dimensions_ = {code.n(), code.k(), code.t(), model_of(code).packing(), code.q() - 1U};
    hyperbms_options options{};
    options.threads = threads;
    options.backend = backend.c_str();
    require(api_.code_create(spec.c_str(), &code_));
    require(api_.decoder_create(code_, &options, &decoder_));
    require(api_.encoder_create(code_, &options, &encoder_));
  }
  Hyperbms(const Hyperbms&) = delete;
  Hyperbms& operator=(const Hyperbms&) = delete;
  ~Hyperbms() override {
    api_.encoder_destroy(encoder_);
    api_.decoder_destroy(decoder_);
    api_.code_destroy(code_);
  }

  [[nodiscard]] Dimensions dimensions() const override { return dimensions_; }
  [[nodiscard]] bool encodes_in_place() const override { return false; }
  void encode(const uint8_t* messages, uint8_t* words, size_t count) override {
    require(api_.encode(encoder_, messages, words, count));
  }
  void decode(uint8_t* words, size_t count, int8_t* results, Marks marks) override {
    if (marks.each == 0) return require(api_.decode(decoder_, words, count, results));
    hyperbms_details details{};
    details.erasures = marks.masks;
    require(api_.decode_view(decoder_, {words, 0, HYPERBMS_LAYOUT_RAW}, count, results, &details));
  }

 private:
  Api api_;
  Dimensions dimensions_{};
  hyperbms_code* code_ = nullptr;
  hyperbms_encoder* encoder_ = nullptr;
  hyperbms_decoder* decoder_ = nullptr;
};

}  // namespace

std::unique_ptr<Codec> make_hyperbms(const std::string& spec, const std::string& backend,
                                     int threads, const std::string& library) {
  void* const opened = library.empty() ? nullptr : dlopen(library.c_str(), RTLD_NOW);
  if (opened == nullptr && !library.empty()) throw std::runtime_error(dlerror());
  return std::make_unique<Hyperbms>(spec, backend, threads, opened);
}

}  // namespace hyperbms::bench
