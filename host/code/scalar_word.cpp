#include "code/scalar_word.h"

#include <algorithm>

#include "base/fail.h"

namespace hyperbms {

Symbol change_for(const CodeModel& code, Symbol received, Element error) {
  return received ^ code.symbol(code.field().sub(code.element(received), error));
}

void compute_syndrome(const CodeModel& code, const StoredWord& word, std::span<Element> syndrome) {
  const Field& field = code.field();
  std::fill(syndrome.begin(), syndrome.end(), 0);
  for (size_t position = 0; position < code.n(); ++position) {
    const Element coefficient = code.element(word.read(position));
    if (coefficient == 0) continue;
    for (size_t c = 0; c < syndrome.size(); ++c) {
      const Element power = code.monomial_value(code.cell(position), code.checks()[c].exponent);
      syndrome[c] = field.add(syndrome[c], field.mul(coefficient, power));
    }
  }
}

size_t find_invalid_symbol(Packing packing, int q, const uint8_t* item, size_t symbols,
                           size_t step) {
  if (packing.bits == 8 && step == 1) {
    // The usual case, in a form that compilers vectorise.
    uint8_t largest = 0;
    for (size_t index = 0; index < symbols; ++index) largest = std::max(largest, item[index]);
    if (largest < q) return symbols;
  } else if (packing.bits == 16 && step == 1) {
    // Every symbol is at most the union of their bits.
    std::array<uint8_t, 2> all{};
    for (size_t index = 0; index < symbols; ++index) {
      all[0] |= item[2 * index];
      all[1] |= item[2 * index + 1];
    }
    if (packing.get(all.data(), 0) < q) return symbols;
  }
  size_t index = 0;
  while (index < symbols && packing.get(item, index, step) < q) ++index;
  return index;
}

void scan_symbols(const StoredCode& code, Items items, size_t symbols, size_t count, size_t first) {
  const Packing packing = code.packing();
  for (size_t item = 0; item < count; ++item) {
    const size_t index =
        find_invalid_symbol(packing, code.q(), items.item(item), symbols, items.step);
    if (index == symbols) continue;
    fail(Status::invalid_data, "symbol {} of item {} is {}, which is not below q={}", index,
         first + item, packing.get(items.item(item), index, items.step), code.q());
  }
}

ScalarEncoder::ScalarEncoder(const CodeModel& code)
    : code_(code), syndrome_(code.checks().size()), work_(code.parity_work_size()) {}

void ScalarEncoder::encode(const Batch& batch, const Items& messages) {
  place_messages(code_, batch, messages);
  for (size_t index = 0; index < batch.words(); ++index) {
    const StoredWord word = batch.word(index);
    compute_syndrome(code_, word, syndrome_);
    const Element* errors = code_.parity_error(syndrome_, work_).data();
    for (const int32_t position : code_.parity_positions())
      word.flip(position, change_for(code_, word.read(position), *errors++));
  }
}

}  // namespace hyperbms
