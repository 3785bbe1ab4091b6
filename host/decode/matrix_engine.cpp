#include "decode/matrix_engine.h"

#include "code/messages.h"
#include "decode/matrix_solvers.h"
#include "stripe/stripe_coder.h"

namespace hyperbms {
namespace {

/// Multiplies some words by a matrix, as a small stripe of their own.
class WordProduct {
 public:
  static constexpr size_t kTile = 256;

  /// The factors are for the first `inputs` symbols of a word.
  WordProduct(const MatrixCode& code, const StripeCoder& coder, std::span<const uint8_t> factors,
              size_t inputs)
      : code_(code), kernels_(coder.kernels()), memory_((inputs + code.matrix().m()) * kPitch) {
    coder.lay_out(factors, inputs, map_);
    for (size_t at = 0; at < memory_.size(); at += kPitch) rows_.push_back(&memory_[at]);
  }

  /// Gives the products of `count` words from `first` on, as interleaved items.
  Items of(const Batch& batch, size_t first, size_t count) {
    const bool is_bare = std::ranges::count(code_.bare_placements(), batch.placement) > 0;
    const Items symbols{memory_.data(), 1, kPitch};
    for (size_t k = 0, inputs = map_.inputs; k < count; ++k) {
      const StoredWord word = batch.word(first + k);
      for (size_t at = 0; at < inputs; ++at)
        symbols.byte(k, at) = is_bare ? word.record[at] : word.read(at);
    }
    kernels_.multiply(map_, {rows_.data(), kNoRows.data(), &rows_[map_.inputs]}, count);
    return {rows_[map_.inputs], 1, kPitch};
  }

 private:
  static constexpr size_t kPitch = kTile + 64;  // which spreads a word over the sets of the cache

  const MatrixCode& code_;
  const StripeKernels& kernels_;
  StripeMap map_;
  std::vector<uint8_t> memory_;
  std::vector<uint8_t*> rows_;
};

class MatrixScreener final : public Screener {
 public:
  MatrixScreener(const MatrixCode& code, const StripeCoder& coder, std::span<const uint8_t> checks)
      : product_(code, coder, checks, code.n()) {}

  void screen(const Batch& batch, Suspects& suspects) override {
    const size_t each = batch.placement->words(), first = suspects.record * each + suspects.word;
    const size_t count =
        std::min({WordProduct::kTile, suspects.group + Suspects::kOverrun, batch.words() - first});
    const Items syndromes = product_.of(batch, first, count);
    std::array<uint8_t, StripeMatrix::kMaxRows> packed;
    for (size_t k = 0, bytes = suspects.bytes(); k < count; ++k) {
      uint8_t any = 0;
      for (size_t byte = 0; byte < bytes; ++byte) any |= packed[byte] = syndromes.byte(k, byte);
      if (any != 0) suspects.add(first + k, packed.data());
    }
    suspects.record = (first + count) / each;
    suspects.word = (first + count) % each;
  }

 private:
  WordProduct product_;
};

class MatrixEncoder final : public BatchEncoder {
 public:
  MatrixEncoder(const MatrixCode& code, std::shared_ptr<StripeCoder> coder)
      : code_(code), product_(code, *coder, code.matrix().factors(), code.k()) {
    stripes = std::move(coder);
  }

  void encode(const Batch& batch, const Items& messages) override {
    place_messages(code_, batch, messages);
    for (size_t first = 0; first < batch.words(); first += WordProduct::kTile) {
      const size_t count = std::min(WordProduct::kTile, batch.words() - first);
      const Items parities = product_.of(batch, first, count);
      for (size_t k = 0; k < count; ++k) {
        const StoredWord word = batch.word(first + k);
        for (const int32_t at : code_.parity_positions())
          word.flip(at, parities.byte(k, at - code_.k()));
      }
    }
  }

 private:
  const MatrixCode& code_;
  WordProduct product_;
};

std::shared_ptr<StripeCoder> coder_of(const Backend& backend, const MatrixCode& code) {
  require_cpu(backend, "a code with a matrix in host memory");
  return std::make_shared<StripeCoder>(code.matrix(), backend.stripe_kernels());
}

}  // namespace

std::vector<Engine> make_matrix_engines(const Backend& backend, const MatrixCode& code,
                                        int threads) {
  const StripeMatrix& matrix = code.matrix();
  std::vector<Engine> engines = one_for_each<Engine>(threads, [&](int /*thread*/) {
    return Engine{nullptr, nullptr, nullptr, nullptr, coder_of(backend, code)};
  });
  const auto form = matrix.has_cyclic_form() ? std::make_shared<const CyclicForm>(matrix) : nullptr;
  std::vector<uint8_t> checks;
  for (size_t index = 0; index < matrix.m(); ++index) {
    for (size_t row = 0; row < matrix.n(); ++row)
      checks.push_back(form ? form->check(index, row) : matrix.check(index, row));
  }
  std::vector<Engine> cyclic;
  if (form)
    cyclic = backend.make_engines(form->code(), {&form->code().placement(Form::whole)}, threads);
  for (size_t thread = 0; thread < engines.size(); ++thread) {
    Engine& engine = engines[thread];
    engine.screener = std::make_shared<MatrixScreener>(code, *engine.stripes, checks);
    engine.solver =
        form ? make_cyclic_form_solver(form, cyclic[thread].solver) : make_search_solver(matrix);
  }
  return engines;
}

std::vector<std::unique_ptr<BatchEncoder>> make_matrix_encoders(const Backend& backend,
                                                                const MatrixCode& code,
                                                                int threads) {
  return one_for_each<std::unique_ptr<BatchEncoder>>(threads, [&](int /*thread*/) {
    return std::make_unique<MatrixEncoder>(code, coder_of(backend, code));
  });
}

}  // namespace hyperbms
