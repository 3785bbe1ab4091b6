// In odd characteristic p, a syndrome and a parity are integer products modulo p: of a matrix with
// the digits of a word.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "code/code_model.h"

namespace hyperbms::along {

/// A matrix modulo p whose entries lie around zero, for inputs from 0 to 255.
struct DigitMatrix {
  /// It is filled up with zeros to multiples of these.
  static constexpr size_t kRowUnit = 4;
  static constexpr size_t kColumnUnit = 32;

  /// No load crosses a line of the cache.
  struct alignas(64) Line {
    int16_t entries[kColumnUnit];
  };

  /// Throws an Error with Status::unsupported if a matrix of this shape is too large.
  static void require_room(size_t outputs, size_t inputs);

  DigitMatrix(int modulus, size_t outputs, size_t inputs);

  [[nodiscard]] int16_t* row(size_t index) {
    return reinterpret_cast<int16_t*>(lines.data()) + index * columns;
  }
  [[nodiscard]] const int16_t* row(size_t index) const {
    return reinterpret_cast<const int16_t*>(lines.data()) + index * columns;
  }
  [[nodiscard]] int16_t centred(int64_t value) const;

  int prime;
  size_t rows, columns;
  size_t span;  ///< as many columns as can be summed in 32 bits
  std::vector<Line> lines;
};

/// How the symbols of a code, and the values of its checks, are made of digits.
class Digits {
 public:
  explicit Digits(const CodeModel& code);

  [[nodiscard]] const CodeModel& code() const { return code_; }

  /// Writes the inputs for the first `symbols` of an item, and returns their end. In a prime field
  /// they are its bytes, and otherwise the digits of each symbol.
  int16_t* spread(const Items& items, size_t symbols, int16_t* inputs) const;

  /// Throws as `syndrome_matrix` would for a whole word, and builds nothing.
  void require_room() const;
  /// The matrix from the inputs for the symbols at `positions` to the digits of their syndrome.
  [[nodiscard]] DigitMatrix syndrome_matrix(std::span<const int32_t> positions) const;
  void read_syndrome(const int32_t* digits, std::span<Element> syndrome) const;

  /// The matrix from the inputs for a message to the digits of its parity.
  [[nodiscard]] DigitMatrix parity_matrix() const;
  /// The symbol or element that `count` digits stand for, the lowest first.
  [[nodiscard]] size_t number(const int32_t* digits, int count) const {
    size_t value = digits[--count];
    while (count-- > 0) value = value * prime_ + digits[count];
    return value;
  }
  [[nodiscard]] int per_symbol() const { return per_symbol_; }

 private:
  /// Its elements are numbered by their digits in the basis 1, g, g^2, ...
  struct Subfield {
    std::vector<Element> elements;
    std::vector<uint16_t> numbers;
  };

  /// What each input of a symbol stands for.
  [[nodiscard]] std::vector<Element> weights() const;
  [[nodiscard]] int digits_of(const Check& check) const { return check.orbit_size * per_symbol_; }
  [[nodiscard]] size_t syndrome_digits() const { return code_.defining_set().size() * per_symbol_; }

  const CodeModel& code_;
  int prime_;
  int per_symbol_ = 0;
  std::vector<int16_t> symbol_digits_;
  std::vector<Subfield> subfields_;  // by the size of a check's orbit
};

}  // namespace hyperbms::along
