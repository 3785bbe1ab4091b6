#include "along/remainders.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace hyperbms::along {
namespace {

/// Returns the coefficient that leaves the limbs.
bool multiply_by_z(Limbs& polynomial) {
  uint64_t carry = 0;
  for (uint64_t& limb : polynomial) limb = std::exchange(carry, limb >> 63) | limb << 1;
  return carry != 0;
}

void add_limbs(Limbs& sum, const Limbs& term) {
  std::transform(sum.begin(), sum.end(), term.begin(), sum.begin(), std::bit_xor{});
}

/// The highest power first.
std::vector<Element> minimal_polynomial(const Field& field, Element root, int degree) {
  std::vector<Element> polynomial{1};
  for (int k = 0; k < degree; ++k, root = field.mul(root, root)) {
    polynomial.push_back(0);
    for (int u = k + 1; u > 0; --u) polynomial[u] ^= field.mul(root, polynomial[u - 1]);
  }
  return polynomial;
}

uint64_t inverse_modulo_z64(uint64_t polynomial) {
  uint64_t inverse = 0;
  for (uint64_t rest = 1; rest != 0; rest ^= polynomial << std::countr_zero(rest))
    inverse |= rest & -rest;
  return inverse;
}

}  // namespace

std::optional<Remainders> Remainders::of(const SyndromeBits& syndrome, BitOrder order) {
  const CodeModel& code = syndrome.code();
  if (code.q() != 2) return std::nullopt;
  Remainders made(syndrome, order);
  std::vector<size_t> shared;
  for (size_t c = 0; c < code.checks().size(); ++c) {
    const auto [exponent, degree] = code.checks()[c];
    if (exponent.i == 0) {
      shared.push_back(c);
    } else if (exponent.j == 0) {
      made.by_parity_.push_back(c);
    } else if (std::ssize(code.defining_set().torus().orbit({0, exponent.j})) == degree) {
      made.add_sum({c});
    } else {
      return std::nullopt;
    }
  }
  if (!shared.empty()) made.add_sum(std::move(shared));
  return made;
}

int Remainders::wrapped(int column) const {
  const int columns = syndrome_->code().shape().j;
  return (column % columns + columns) % columns;
}

int Remainders::anchor() const {
  const CodeModel& code = syndrome_->code();
  return code.cell(high_first_ ? code.parity_positions().back() : code.parity_positions().front())
      .j;
}

Element Remainders::root(size_t check) const {
  const CodeModel& code = syndrome_->code();
  return code.monomial_value({0, power_of(1)}, code.checks()[check].exponent);
}

void Remainders::add_sum(std::vector<size_t> checks) {
  const CodeModel& code = syndrome_->code();
  const Field& field = code.field();
  int degree = 0;
  for (const size_t c : checks) degree += code.checks()[c].orbit_size;
  Limbs product(degree / 64 + 1);
  product[0] = 1;
  for (const size_t c : checks) {
    const Limbs before = std::exchange(product, Limbs(product.size()));
    for (const Element bit : minimal_polynomial(field, root(c), code.checks()[c].orbit_size)) {
      multiply_by_z(product);
      if (bit != 0) add_limbs(product, before);
    }
  }
  product.resize((degree + 63) / 64);
  moduli_.push_back({product, degree % 64 == 0, inverse_modulo_z64(product[0]), degree});

  Sum& sum = sums_.emplace_back(Sum{std::move(checks), {}});
  if (code.checks()[sum.checks[0]].exponent.i == 0) return;
  sum.polynomial_of.resize(field.size());
  const Element z = root(sum.checks[0]);
  Element value = 0;
  for (unsigned step = 1; step < 1U << degree; ++step) {
    value ^= field.pow(z, std::countr_zero(step));
    sum.polynomial_of[value] = step ^ step >> 1;
  }
}

size_t Remainders::limbs() const {
  size_t count = 0;
  for (const Modulus& modulus : moduli_) count += modulus.low.size();
  return count;
}

Point Remainders::first_cell(Point cell, int bit) const {
  // The reduction will divide by z^64.
  const int column = high_first_ ? cell.j + (bit ^ 56) - 64 : cell.j - bit + 64;
  return {cell.i, column - anchor()};
}

Limbs Remainders::factors(std::span<const Point> pieces) const {
  const CodeModel& code = syndrome_->code();
  const size_t width = limbs();
  Limbs all(pieces.size() * width);
  std::vector<size_t> by_power(pieces.size());
  std::iota(by_power.begin(), by_power.end(), 0);
  std::sort(by_power.begin(), by_power.end(),
            [&](size_t a, size_t b) { return power_of(pieces[a].j) < power_of(pieces[b].j); });

  size_t first = 0;
  for (size_t s = 0; s < sums_.size(); first += moduli_[s++].low.size()) {
    const Modulus& modulus = moduli_[s];
    const Point exponent = code.checks()[sums_[s].checks[0]].exponent;
    Limbs factor(modulus.low.size());
    factor[0] = 1;
    int power = 0;
    for (const size_t piece : by_power) {
      if (exponent.i != 0)
        factor[0] = sums_[s].polynomial_of[code.monomial_value(
            {pieces[piece].i, wrapped(pieces[piece].j)}, exponent)];
      for (const int end = exponent.i == 0 ? power_of(pieces[piece].j) : 0; power < end; ++power) {
        const bool overflows = multiply_by_z(factor);
        if (modulus.leads_past_limbs ? overflows : factor.back() >> modulus.degree % 64 != 0)
          add_limbs(factor, modulus.low);
      }
      std::copy(factor.begin(), factor.end(), &all[piece * width + first]);
    }
  }
  return all;
}

LinearMap Remainders::to_syndrome() const {
  size_t bytes = 0;
  for (const Modulus& modulus : moduli_) bytes += (modulus.degree + 7) / 8;
  LinearMap map(bytes, syndrome_->bytes());
  const CodeModel& code = syndrome_->code();
  const Field& field = code.field();
  size_t first = 0;
  for (size_t s = 0; s < sums_.size(); first += size_t{8} * ((moduli_[s++].degree + 7) / 8)) {
    for (const size_t c : sums_[s].checks) {
      const Element z = root(c);
      const Element first_value = code.monomial_value({0, anchor()}, code.checks()[c].exponent);
      for (int bit = 0; bit < moduli_[s].degree; ++bit)
        syndrome_->check(c).add(field.mul(first_value, field.pow(z, bit)), map.image(first + bit));
    }
  }
  return map;
}

void Remainders::add_parity(int row, std::span<uint8_t> syndrome) const {
  const CodeModel& code = syndrome_->code();
  for (const size_t c : by_parity_)
    syndrome_->check(c).add(code.monomial_value({row, 0}, code.checks()[c].exponent), syndrome);
}

}  // namespace hyperbms::along
