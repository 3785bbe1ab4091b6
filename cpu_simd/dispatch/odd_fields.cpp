#include "cpu_simd/dispatch/odd_fields.h"

#include <algorithm>
#include <functional>
#include <utility>

#include "code/messages.h"
#include "decode/reference_backend.h"
#include "decode/reference_solver.h"

namespace hyperbms::simd {
namespace {

struct DigitTables {
  explicit DigitTables(const CodeModel& code) : digits(code) {}

  along::Digits digits;
  std::vector<along::DigitMatrix> matrices;  // for syndromes by Form, or for the parity
};

/// The memory for the products of one thread.
class DigitProducts {
 protected:
  DigitProducts(MultiplyDigits multiply, std::shared_ptr<const DigitTables> tables)
      : multiply_(multiply),
        tables_(std::move(tables)),
        code_(tables_->digits.code()),
        inputs_(tables_->matrices[0].columns / along::DigitMatrix::kColumnUnit),
        outputs_(tables_->matrices[0].rows) {}

  [[nodiscard]] int16_t* inputs() { return reinterpret_cast<int16_t*>(inputs_.data()); }

  MultiplyDigits multiply_;
  std::shared_ptr<const DigitTables> tables_;
  const CodeModel& code_;
  std::vector<along::DigitMatrix::Line> inputs_;
  std::vector<int32_t> outputs_;
};

class OddScreener final : public ScalarScreener, DigitProducts {
 public:
  OddScreener(MultiplyDigits multiply, const std::shared_ptr<const DigitTables>& tables)
      : ScalarScreener(tables->digits.code()), DigitProducts(multiply, tables) {}

 private:
  bool is_codeword(const Batch& batch, size_t word, std::span<Element> syndrome) override {
    const along::Digits& digits = tables_->digits;
    const bool is_split = batch.placement == &code_.placement(Form::split);
    int16_t* const end =
        digits.spread(batch.parts[0].from(word), is_split ? code_.k() : code_.n(), inputs());
    if (is_split) digits.spread(batch.parts[1].from(word), code_.n() - code_.k(), end);
    multiply_(tables_->matrices[is_split ? 1 : 0], inputs(), outputs_.data());
    if (std::all_of(outputs_.begin(), outputs_.end(), std::logical_not{})) return true;
    digits.read_syndrome(outputs_.data(), syndrome);
    return false;
  }
};

class OddEncoder final : public BatchEncoder, DigitProducts {
 public:
  OddEncoder(MultiplyDigits multiply, std::shared_ptr<const DigitTables> tables)
      : DigitProducts(multiply, std::move(tables)) {}

  void encode(const Batch& batch, const Items& messages) override {
    const bool is_split = batch.placement == &code_.placement(Form::split);
    for (size_t word = 0; word < batch.count; ++word) {
      tables_->digits.spread((is_split ? batch.parts[0] : messages).from(word), code_.k(),
                             inputs());
      multiply_(tables_->matrices[0], inputs(), outputs_.data());
      place_messages(code_, batch.slice(word, 1), messages.from(word));
      write_parity(
          batch.parts[is_split ? 1 : 0].from(word),
          is_split ? code_.positions().first(code_.n() - code_.k()) : code_.parity_positions());
    }
  }

 private:
  /// The arguments come by value, since a store to a word could alias anything behind a reference.
  void write_parity(Items out, std::span<const int32_t> positions) const {
    const along::Digits& digits = tables_->digits;
    const Packing packing = code_.packing();
    const int each = digits.per_symbol();
    const int32_t* next = outputs_.data();
    for (const int32_t position : positions) {
      const size_t symbol = digits.number(std::exchange(next, next + each), each);
      if (packing.bits == 8) {
        out.byte(0, position) = symbol;
      } else {
        packing.set(out.data, position, symbol, out.step);
      }
    }
  }
};

}  // namespace

std::vector<Engine> make_odd_engines(const Target& target, const CodeModel& code, int threads) {
  const auto tables = std::make_shared<DigitTables>(code);
  std::vector split(code.message_positions().begin(), code.message_positions().end());
  split.insert(split.end(), code.parity_positions().begin(), code.parity_positions().end());
  tables->matrices.push_back(tables->digits.syndrome_matrix(code.positions()));
  tables->matrices.push_back(tables->digits.syndrome_matrix(split));
  return one_for_each<Engine>(threads, [&](int /*thread*/) {
    return Engine{std::make_shared<OddScreener>(target.screening.multiply_digits, tables),
                  std::make_shared<ReferenceSolver>(code, Order::lex)};
  });
}

std::vector<std::unique_ptr<BatchEncoder>> make_odd_encoders(const Target& target,
                                                             const CodeModel& code, int threads) {
  const auto tables = std::make_shared<DigitTables>(code);
  tables->matrices.push_back(tables->digits.parity_matrix());
  return one_for_each<std::unique_ptr<BatchEncoder>>(threads, [&](int /*thread*/) {
    return std::make_unique<OddEncoder>(target.screening.multiply_digits, tables);
  });
}

}  // namespace hyperbms::simd
