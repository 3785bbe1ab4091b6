#include "along/digit_maps.h"

#include <algorithm>

#include "base/fail.h"

namespace hyperbms::along {
namespace {

size_t round_up(size_t count, size_t unit) { return (count + unit - 1) / unit * unit; }

}  // namespace

void DigitMatrix::require_room(size_t outputs, size_t inputs) {
  const size_t entries = round_up(outputs, kRowUnit) * round_up(inputs, kColumnUnit);
  if (entries * sizeof(int16_t) > size_t{160} << 20)
    fail(Status::unsupported, "the code's table is past the limit of 160 MiB");
}

DigitMatrix::DigitMatrix(int modulus, size_t outputs, size_t inputs)
    : prime(modulus),
      rows(round_up(outputs, kRowUnit)),
      columns(round_up(inputs, kColumnUnit)),
      span(INT32_MAX / (255 * (prime / 2)) / kColumnUnit * kColumnUnit) {
  require_room(outputs, inputs);
  lines.resize(rows * columns / kColumnUnit);
}

int16_t DigitMatrix::centred(int64_t value) const {
  const int64_t rest = (value % prime + prime) % prime;
  return static_cast<int16_t>(rest > prime / 2 ? rest - prime : rest);
}

Digits::Digits(const CodeModel& code) : code_(code), prime_(code.field().characteristic()) {
  for (int size = 1; size < code.q(); size *= prime_) ++per_symbol_;
  for (int symbol = 0; per_symbol_ > 1 && symbol < code.q(); ++symbol) {
    for (int k = 0, rest = symbol; k < per_symbol_; ++k, rest /= prime_)
      symbol_digits_.push_back(static_cast<int16_t>(rest % prime_));
  }

  const Field& field = code.field();
  subfields_.resize(field.degree() + 1);
  for (const Check& check : code.checks()) {
    auto& [elements, numbers] = subfields_[check.orbit_size];
    if (!elements.empty()) continue;
    size_t size = 1;
    for (int k = 0; k < check.orbit_size; ++k) size *= code.q();
    const Element generator = field.exp(field.units() / static_cast<int64_t>(size - 1));
    elements.resize(size);
    numbers.resize(field.size());
    for (size_t k = 1; k < size; ++k) {
      elements[k] = field.add(field.mul(generator, elements[k / prime_]), k % prime_);
      numbers[elements[k]] = k;
    }
  }
}

int16_t* Digits::spread(const Items& items, size_t symbols, int16_t* inputs) const {
  const Packing packing = code_.packing();
  if (per_symbol_ == 1 && items.step == 1)
    return std::copy_n(items.data, packing.bytes(symbols), inputs);
  for (size_t byte = 0; per_symbol_ == 1 && byte < packing.bytes(symbols); ++byte)
    *inputs++ = items.byte(0, byte);
  for (size_t index = 0; per_symbol_ > 1 && index < symbols; ++index) {
    const int16_t* const digits =
        &symbol_digits_[packing.get(items.data, index, items.step) * per_symbol_];
    for (int k = 0; k < per_symbol_; ++k) *inputs++ = digits[k];
  }
  return inputs;
}

std::vector<Element> Digits::weights() const {
  const Packing packing = code_.packing();
  if (per_symbol_ == 1 && packing.bits == 16)
    return packing.big_endian ? std::vector<Element>{256, 1} : std::vector<Element>{1, 256};
  std::vector<Element> weights;
  for (int symbol = 1; symbol < code_.q(); symbol *= prime_)
    weights.push_back(code_.element(symbol));
  return weights;
}

void Digits::require_room() const {
  DigitMatrix::require_room(syndrome_digits(), code_.n() * weights().size());
}

DigitMatrix Digits::syndrome_matrix(std::span<const int32_t> positions) const {
  const std::vector<Element> factors = weights();
  DigitMatrix matrix(prime_, syndrome_digits(), positions.size() * factors.size());
  size_t first = 0;
  for (const Check& check : code_.checks()) {
    size_t column = 0;
    for (const int32_t position : positions) {
      const Element power = code_.monomial_value(code_.cell(position), check.exponent);
      for (const Element factor : factors) {
        int rest = subfields_[check.orbit_size].numbers[code_.field().mul(factor, power)];
        for (size_t row = first; rest != 0; rest /= prime_)
          matrix.row(row++)[column] = matrix.centred(rest);
        ++column;
      }
    }
    first += digits_of(check);
  }
  return matrix;
}

void Digits::read_syndrome(const int32_t* digits, std::span<Element> syndrome) const {
  for (size_t c = 0; c < syndrome.size(); digits += digits_of(code_.checks()[c++])) {
    const Check& check = code_.checks()[c];
    syndrome[c] = subfields_[check.orbit_size].elements[number(digits, digits_of(check))];
  }
}

DigitMatrix Digits::parity_matrix() const {
  DigitMatrix to_syndrome = syndrome_matrix(code_.message_positions());
  const size_t digits = syndrome_digits();
  if (digits * digits * to_syndrome.columns > size_t{1} << 33)
    fail(Status::unsupported, "the code's parity has too many digits");

  // The parity that cancels each digit of a syndrome.
  std::vector<int32_t> unit(digits), cancelling(digits * digits);
  std::vector<Element> syndrome(code_.checks().size()), work(code_.parity_work_size());
  for (size_t digit = 0; digit < digits; unit[digit++] = 0) {
    unit[digit] = 1;
    read_syndrome(unit.data(), syndrome);
    size_t row = 0;
    for (const Element error : code_.parity_error(syndrome, work)) {
      for (int k = 0, rest = code_.symbol(error); k < per_symbol_; ++k, rest /= prime_)
        cancelling[row++ * digits + digit] = to_syndrome.centred(-rest);
    }
  }

  DigitMatrix matrix(prime_, digits, to_syndrome.columns);
  std::vector<int64_t> sums(matrix.columns);
  for (size_t row = 0; row < digits; ++row) {
    std::fill(sums.begin(), sums.end(), 0);
    for (size_t digit = 0; digit < digits; ++digit) {
      const int32_t factor = cancelling[row * digits + digit];
      const int16_t* const entries = to_syndrome.row(digit);
      for (size_t k = 0; factor != 0 && k < sums.size(); ++k) sums[k] += factor * entries[k];
    }
    std::transform(sums.begin(), sums.end(), matrix.row(row),
                   [&](int64_t sum) { return matrix.centred(sum); });
  }
  return matrix;
}

}  // namespace hyperbms::along
