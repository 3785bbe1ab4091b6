#include "cpu_simd/dispatch/odd_fields.h"

#include <algorithm>
#include <cstring>
#include <functional>
#include <utility>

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

class OddEngine final : public OneByOneEngine, DigitProducts {
 public:
  OddEngine(MultiplyDigits multiply, std::shared_ptr<const DigitTables> tables)
      : DigitProducts(multiply, std::move(tables)) {}

  void syndrome(size_t /*suspect*/, std::span<Element> values) override {
    tables_->digits.read_syndrome(outputs_.data(), values);
  }

 private:
  bool is_codeword(const Batch& batch, size_t word) override {
    const along::Digits& digits = tables_->digits;
    const bool is_split = batch.placement == &code_.placement(Form::split);
    int16_t* const end =
        digits.spread(batch.parts[0].from(word), is_split ? code_.k() : code_.n(), inputs());
    if (is_split) digits.spread(batch.parts[1].from(word), code_.n() - code_.k(), end);
    multiply_(tables_->matrices[is_split ? 1 : 0], inputs(), outputs_.data());
    return std::all_of(outputs_.begin(), outputs_.end(), std::logical_not{});
  }
};

class OddEncoder final : public BatchEncoder, DigitProducts {
 public:
  OddEncoder(MultiplyDigits multiply, std::shared_ptr<const DigitTables> tables)
      : DigitProducts(multiply, std::move(tables)) {
    for (const size_t position : code_.message_positions()) {
      if (runs_.empty() || runs_.back().first + runs_.back().second != position)
        runs_.emplace_back(position, 0);
      ++runs_.back().second;
    }
  }

  void encode(const Items& messages, const Items& out, Form form, size_t count) override {
    const along::Digits& digits = tables_->digits;
    for (size_t word = 0; word < count; ++word) {
      digits.spread(messages.from(word), code_.k(), inputs());
      multiply_(tables_->matrices[0], inputs(), outputs_.data());
      if (form == Form::whole) copy_message(messages.from(word), out.from(word));
      write_parity(out.from(word), form == Form::whole
                                       ? code_.parity_positions()
                                       : code_.positions().first(code_.n() - code_.k()));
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

  /// The message is the runs of symbols between those of the parity.
  void copy_message(Items message, Items word) const {
    const size_t width = code_.packing().bytes(1);
    size_t from = 0;
    for (const auto& [first, length] : runs_) {
      if (message.step == 1 && word.step == 1) {
        std::memcpy(word.data + first * width, message.data + from, length * width);
      } else {
        for (size_t k = 0; k < length * width; ++k)
          word.byte(0, first * width + k) = message.byte(0, from + k);
      }
      from += length * width;
    }
  }

  std::vector<std::pair<size_t, size_t>> runs_;
};

}  // namespace

std::vector<std::unique_ptr<Engine>> make_odd_engines(const Target& target, const CodeModel& code,
                                                      int threads) {
  const auto tables = std::make_shared<DigitTables>(code);
  std::vector split(code.message_positions().begin(), code.message_positions().end());
  split.insert(split.end(), code.parity_positions().begin(), code.parity_positions().end());
  tables->matrices.push_back(tables->digits.syndrome_matrix(code.positions()));
  tables->matrices.push_back(tables->digits.syndrome_matrix(split));
  return one_for_each<Engine, OddEngine>(threads, target.multiply_digits, tables);
}

std::vector<std::unique_ptr<BatchEncoder>> make_odd_encoders(const Target& target,
                                                             const CodeModel& code, int threads) {
  const auto tables = std::make_shared<DigitTables>(code);
  tables->matrices.push_back(tables->digits.parity_matrix());
  return one_for_each<BatchEncoder, OddEncoder>(threads, target.multiply_digits, tables);
}

}  // namespace hyperbms::simd
