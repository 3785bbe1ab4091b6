#include "circuit/syndrome_bits.h"

#include <algorithm>
#include <bit>
#include <functional>

namespace hyperbms {
namespace {

Element lowest_bit(Element x) { return x & -x; }

}  // namespace

SubfieldBits SubfieldBits::of(const CodeModel& code, int degree, uint32_t first_bit) {
  const Field& field = code.field();
  SubfieldBits result{first_bit,
                      static_cast<uint32_t>(degree * std::countr_zero<unsigned>(code.q()))};
  const int64_t generator = field.units() / ((1 << result.bits) - 1);
  const std::span basis(result.basis.data(), result.bits);
  for (size_t k = 0; k < basis.size(); ++k) {
    Element next = field.exp(generator * static_cast<int64_t>(k));
    for (const Element earlier : basis.first(k)) next ^= (next & lowest_bit(earlier)) ? earlier : 0;
    for (Element& earlier : basis.first(k)) earlier ^= (earlier & lowest_bit(next)) ? next : 0;
    basis[k] = next;
  }
  std::sort(basis.begin(), basis.end(),
            [](Element a, Element b) { return lowest_bit(a) < lowest_bit(b); });
  result.is_polynomial_basis = static_cast<int>(result.bits) == field.degree();
  return result;
}

void SubfieldBits::add(Element value, std::span<uint8_t> bytes) const {
  // Where the basis is 1, x, x^2, ... the coordinates are the value's own bits.
  uint32_t coordinates = value;
  if (!is_polynomial_basis) {
    coordinates = 0;
    for (uint32_t k = 0; k < bits; ++k) coordinates |= (value & lowest_bit(basis[k])) ? 1U << k : 0;
  }
  coordinates <<= first_bit % 8;
  for (size_t byte = first_bit / 8; coordinates != 0; coordinates >>= 8) {
    bytes[byte++] ^= static_cast<uint8_t>(coordinates);
  }
}

SyndromeBits::SyndromeBits(const CodeModel& code)
    : code_(code), symbol_bits_(std::countr_zero<unsigned>(code.q())) {
  for (const Check& check : code.checks()) {
    const auto first = static_cast<uint32_t>(checks_.empty() ? 0 : bits());
    checks_.push_back(code.q() % 2 == 0 ? SubfieldBits::of(code, check.orbit_size, first)
                                        : SubfieldBits{first, 16, {}, true});
    if (checks_.back().bits == 8 && checks_.back().is_polynomial_basis) ++byte_checks_;
  }
}

void SyndromeBits::add(Point cell, Element value, std::span<uint8_t> bytes) const {
  for (size_t c = 0; c < checks_.size(); ++c) {
    const Element power = code_.monomial_value(cell, code_.checks()[c].exponent);
    checks_[c].add(code_.field().mul(value, power), bytes);
  }
}

void SyndromeBits::pack(std::span<const Element> syndrome, uint8_t* packed) const {
  const std::span all(packed, bytes());
  std::fill(all.begin(), all.end(), 0);
  for (size_t c = 0; c < checks_.size(); ++c) {
    if (syndrome[c] != 0) checks_[c].add(syndrome[c], all);
  }
}

void SyndromeBits::unpack(const uint8_t* bytes, size_t step, std::span<Element> syndrome) const {
  size_t c = 0;
  for (; c < byte_checks_; ++c) syndrome[c] = bytes[c * step];
  for (; c < syndrome.size(); ++c) syndrome[c] = checks_[c].read(bytes, step);
}

void SyndromeBits::add(const ByteRoles& roles, uint8_t value, std::span<uint8_t> bytes) const {
  for (unsigned rest = value; rest != 0; rest &= rest - 1) {
    const SymbolBit role = roles[std::countr_zero(rest)];
    if (role.counts()) add(code_.cell(role.position), code_.element(1U << role.bit), bytes);
  }
}

LinearMap SyndromeBits::of_bytes(std::span<const ByteRoles> roles) const {
  LinearMap map(roles.size(), bytes());
  for (size_t bit = 0; bit < 8 * roles.size(); ++bit)
    add(roles[bit / 8], 1U << bit % 8, map.image(bit));
  return map;
}

LinearMap SyndromeBits::parity_map() const {
  LinearMap map(bytes(), code_.parity_bytes());
  std::vector<Element> syndrome(checks_.size());
  std::vector<Element> work(code_.parity_work_size());
  const Packing packing = code_.packing();
  for (size_t c = 0; c < checks_.size(); ++c) {
    for (uint32_t k = 0; k < checks_[c].bits; ++k) {
      syndrome[c] = checks_[c].basis[k];
      uint8_t* const image = map.image(checks_[c].first_bit + k).data();
      size_t index = 0;
      for (const Element error : code_.parity_error(syndrome, work))
        packing.flip(image, index++, code_.symbol(error));
    }
    syndrome[c] = 0;
  }
  return map;
}

LinearMap SyndromeBits::solve_for(std::span<const int32_t> positions,
                                  std::span<const size_t> output_bits, size_t symbol_bytes) const {
  // Gauss-Jordan on rows that hold a syndrome, and then the output that it must give. The symbols'
  // bits come first, and each syndrome bit that they leave free joins the residue.
  const size_t outputs = symbol_bytes + (bits() - output_bits.size() + 7) / 8;
  const size_t width = bytes() + outputs;
  std::vector<uint8_t> rows(bits() * width);  // by the syndrome bit that only this row has
  std::vector<size_t> pivots;
  const auto has = [](const uint8_t* row, size_t bit) {
    return (row[bit / 8] >> bit % 8 & 1) != 0;
  };
  const auto add_row = [width](uint8_t* sum, const uint8_t* row) {
    std::transform(sum, sum + width, row, sum, std::bit_xor{});
  };
  const auto insert = [&](std::vector<uint8_t> row, size_t output_bit) {
    row[bytes() + output_bit / 8] |= 1U << output_bit % 8;
    for (const size_t pivot : pivots) {
      if (has(row.data(), pivot)) add_row(row.data(), &rows[pivot * width]);
    }
    size_t own = 0;
    while (!has(row.data(), own)) ++own;
    for (const size_t pivot : pivots) {
      if (has(&rows[pivot * width], own)) add_row(&rows[pivot * width], row.data());
    }
    std::copy(row.begin(), row.end(), &rows[own * width]);
    pivots.push_back(own);
  };

  for (size_t k = 0; k < output_bits.size(); ++k) {
    std::vector<uint8_t> row(width);
    add(code_.cell(positions[k / symbol_bits_]), code_.element(1U << k % symbol_bits_), row);
    insert(std::move(row), output_bits[k]);
  }
  for (size_t bit = 0, residue = symbol_bytes * 8; bit < bits(); ++bit) {
    if (has(&rows[bit * width], bit)) continue;
    std::vector<uint8_t> row(width);
    row[bit / 8] = 1U << bit % 8;
    insert(std::move(row), residue++);
  }

  LinearMap map(bytes(), outputs);
  for (size_t bit = 0; bit < bits(); ++bit)
    std::copy_n(&rows[bit * width + bytes()], outputs, map.image(bit).begin());
  return map;
}

}  // namespace hyperbms
