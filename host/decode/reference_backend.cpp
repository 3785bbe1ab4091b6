#include "decode/reference_backend.h"

#include <algorithm>

#include "code/scalar_word.h"
#include "decode/reference_solver.h"

namespace hyperbms {
namespace {

class ReferenceBackend final : public Backend {
 public:
  explicit ReferenceBackend(Order order) : order_(order) {}

  [[nodiscard]] std::string_view name() const override { return "reference"; }
  [[nodiscard]] std::string_view description() const override {
    return "plain scalar decoder for every field and both orders";
  }
  [[nodiscard]] std::optional<std::string> missing() const override { return std::nullopt; }

  [[nodiscard]] std::vector<Engine> make_engines(const CodeModel& code,
                                                 const Placements& /*placements*/,
                                                 int threads) const override {
    return one_for_each<Engine>(threads, [&](int /*thread*/) {
      return Engine{std::make_shared<ScalarScreener>(code),
                    std::make_shared<ReferenceSolver>(code, order_)};
    });
  }

  [[nodiscard]] std::vector<std::unique_ptr<BatchEncoder>> make_encoders(
      const CodeModel& code, const Placements& /*placements*/, int threads) const override {
    return one_for_each<std::unique_ptr<BatchEncoder>>(
        threads, [&](int /*thread*/) { return std::make_unique<ScalarEncoder>(code); });
  }

 private:
  Order order_;
};

}  // namespace

const Backend& reference_backend(Order order) {
  static const ReferenceBackend lex(Order::lex), graded(Order::graded);
  return order == Order::lex ? lex : graded;
}

void ScalarScreener::screen(const Batch& batch, Suspects& suspects) {
  const size_t each = batch.placement->words();
  size_t word = suspects.record * each + suspects.word;
  for (; word < batch.words() && !suspects.is_full(); ++word) {
    if (is_codeword(batch, word, syndrome_)) continue;
    bits_.pack(syndrome_, packed_.data());
    suspects.add(word, packed_.data());
  }
  suspects.record = word / each;
  suspects.word = word % each;
}

bool ScalarScreener::is_codeword(const Batch& batch, size_t word, std::span<Element> syndrome) {
  compute_syndrome(bits_.code(), batch.word(word), syndrome);
  return std::all_of(syndrome.begin(), syndrome.end(), std::logical_not{});
}

}  // namespace hyperbms
