#include "code/scalar_word.h"

#include <algorithm>
#include <cstring>

#include "algebra/fail.h"

namespace hyperbms {

Symbol read_symbol(const CodeModel& code, const Batch& batch, size_t word, size_t position) {
  const auto [part, index] = code.place(batch.form, position);
  return code.packing().get(batch.parts[part].item(word), index, batch.parts[part].step);
}

void subtract_error(const CodeModel& code, const Batch& batch, size_t word, size_t position,
                    Element error) {
  const Element received = code.element(read_symbol(code, batch, word, position));
  const auto [part, index] = code.place(batch.form, position);
  code.packing().set(batch.parts[part].item(word), index,
                     code.symbol(code.field().sub(received, error)), batch.parts[part].step);
}

void compute_syndrome(const CodeModel& code, const Batch& batch, size_t word,
                      std::span<Element> syndrome) {
  const Field& field = code.field();
  std::fill(syndrome.begin(), syndrome.end(), 0);
  for (size_t position = 0; position < code.n(); ++position) {
    const Element coefficient = code.element(read_symbol(code, batch, word, position));
    if (coefficient == 0) continue;
    for (size_t c = 0; c < syndrome.size(); ++c) {
      const Element power = code.monomial_value(code.cell(position), code.checks()[c].exponent);
      syndrome[c] = field.add(syndrome[c], field.mul(coefficient, power));
    }
  }
}

void require_valid_symbols(const CodeModel& code, const Items& items, size_t symbols,
                           size_t count) {
  const Packing packing = code.packing();
  if (code.q() == 1 << packing.bits) return;
  for (size_t item = 0; item < count; ++item) {
    const uint8_t* bytes = items.item(item);
    if (packing.bits == 8 && items.step == 1) {
      // The usual case, in a form that compilers vectorise.
      uint8_t largest = 0;
      for (size_t index = 0; index < symbols; ++index) largest = std::max(largest, bytes[index]);
      if (largest < code.q()) continue;
    }
    for (size_t index = 0; index < symbols; ++index) {
      const Symbol symbol = packing.get(bytes, index, items.step);
      if (symbol < code.q()) continue;
      fail(Status::invalid_data, "symbol {} of item {} is {}, which is not below q={}", index, item,
           symbol, code.q());
    }
  }
}

void extract_message(const CodeModel& code, const uint8_t* word, uint8_t* message) {
  const Packing packing = code.packing();
  const size_t head = packing.first_byte(code.message_prefix());
  std::memcpy(message, word, head);
  std::memset(message + head, 0, code.message_bytes() - head);
  for (size_t index = head * 8 / packing.bits; index < code.k(); ++index) {
    packing.flip(message, index, packing.get(word, code.message_positions()[index]));
  }
}

ScalarEncoder::ScalarEncoder(const CodeModel& code)
    : code_(code),
      parity_(code.parity_bytes()),
      syndrome_(code.checks().size()),
      coordinates_(code.defining_set().size()),
      work_(code.parity_span().work_size()) {}

void ScalarEncoder::encode(const Items& messages, const Items& out, Form form, size_t count) {
  const Batch word{{messages, Items{parity_.data()}}, Form::split, count};
  const size_t out_part = form == Form::split ? 1 : 0;
  for (size_t index = 0; index < count; ++index) {
    // With zero parity, the word is a codeword plus an error on the parity cells.
    std::fill(parity_.begin(), parity_.end(), 0);
    compute_syndrome(code_, word, index, syndrome_);
    code_.coordinates(syndrome_, coordinates_);
    const Element* errors = code_.parity_span().express(coordinates_, work_);
    for (const int32_t position : code_.parity_positions_by_scan()) {
      subtract_error(code_, word, index, position, *errors++);
    }

    for (size_t byte = 0; byte < code_.part_bytes(form, out_part); ++byte)
      out.byte(index, byte) = 0;
    size_t next = 0;
    for (const int32_t position : code_.positions(form, out_part)) {
      code_.packing().flip(out.item(index), next++, read_symbol(code_, word, index, position),
                           out.step);
    }
  }
}

}  // namespace hyperbms
