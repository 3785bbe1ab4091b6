#include "along/remainders.h"

#include <algorithm>
#include <bit>
#include <functional>
#include <utility>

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

/// The coefficients start at the highest power.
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
      const auto has_room = [&, exponent = exponent, degree = degree](const Sum& sum) {
        const auto has_same_root = [&](size_t other) {
          return code.checks()[other].exponent.j == exponent.j;
        };
        return made.degree(sum) + degree <= 64 &&
               std::none_of(sum.begin(), sum.end(), has_same_root);
      };
      const auto sum = std::find_if(made.sums_.begin(), made.sums_.end(), has_room);
      (sum != made.sums_.end() ? *sum : made.sums_.emplace_back()).push_back(c);
    } else {
      return std::nullopt;
    }
  }
  if (!shared.empty()) made.sums_.push_back(std::move(shared));
  for (const Sum& sum : made.sums_) {
    const int degree = made.degree(sum);
    Limbs low = made.product(sum);
    low.resize((degree + 63) / 64);
    made.moduli_.push_back({low, degree % 64 == 0, inverse_modulo_z64(low[0]), degree});
  }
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

int Remainders::degree(const Sum& checks) const {
  int sum = 0;
  for (const size_t c : checks) sum += syndrome_->code().checks()[c].orbit_size;
  return sum;
}

Limbs Remainders::product(const Sum& checks) const {
  const CodeModel& code = syndrome_->code();
  Limbs all(degree(checks) / 64 + 1);
  all[0] = 1;
  for (const size_t c : checks) {
    const Limbs before = std::exchange(all, Limbs(all.size()));
    for (const Element bit :
         minimal_polynomial(code.field(), root(c), code.checks()[c].orbit_size)) {
      multiply_by_z(all);
      if (bit != 0) add_limbs(all, before);
    }
  }
  return all;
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
  Limbs all(pieces.size() * limbs());
  size_t first = 0;
  for (size_t s = 0; s < sums_.size(); first += moduli_[s++].low.size()) {
    syndrome_->code().checks()[sums_[s][0]].exponent.i == 0
        ? write_powers(moduli_[s], pieces, &all[first])
        : write_residues(sums_[s], pieces, &all[first]);
  }
  return all;
}

void Remainders::write_powers(const Modulus& modulus, std::span<const Point> pieces,
                              uint64_t* factors) const {
  std::vector<std::pair<int, size_t>> by_power;
  for (size_t k = 0; k < pieces.size(); ++k)
    by_power.emplace_back(power_of(pieces[k].j), k * limbs());
  std::sort(by_power.begin(), by_power.end());
  Limbs factor(modulus.low.size());
  factor[0] = 1;
  int power = 0;
  for (const auto& [wanted, place] : by_power) {
    for (; power < wanted; ++power) {
      const bool overflows = multiply_by_z(factor);
      if (modulus.leads_past_limbs ? overflows : factor.back() >> modulus.degree % 64 != 0)
        add_limbs(factor, modulus.low);
    }
    std::copy(factor.begin(), factor.end(), factors + place);
  }
}

/// By the Chinese remainder theorem: each check adds the multiple of the others' moduli that has
/// the right value at its own root.
void Remainders::write_residues(const Sum& checks, std::span<const Point> pieces,
                                uint64_t* factors) const {
  const CodeModel& code = syndrome_->code();
  const Field& field = code.field();
  const size_t pitch = limbs();
  std::vector<uint64_t> multiple_with(field.size());  // by that value
  for (const size_t c : checks) {
    Sum others = checks;
    std::erase(others, c);
    const uint64_t cofactor = product(others)[0];
    const Element z = root(c);
    Element at_root = 0;
    for (uint64_t rest = cofactor; rest != 0; rest &= rest - 1)
      at_root ^= field.pow(z, std::countr_zero(rest));
    Element value = 0;
    uint64_t multiple = 0;
    for (unsigned step = 1; step < 1U << code.checks()[c].orbit_size; ++step) {
      value ^= field.mul(at_root, field.pow(z, std::countr_zero(step)));
      multiple_with[value] = multiple ^= cofactor << std::countr_zero(step);
    }
    for (size_t k = 0; k < pieces.size(); ++k) {
      const Point cell{pieces[k].i, wrapped(pieces[k].j)};
      factors[k * pitch] ^= multiple_with[code.monomial_value(cell, code.checks()[c].exponent)];
    }
  }
}

LinearMap Remainders::to_syndrome() const {
  size_t bytes = 0;
  for (const Modulus& modulus : moduli_) bytes += (modulus.degree + 7) / 8;
  LinearMap map(bytes, syndrome_->bytes());
  const CodeModel& code = syndrome_->code();
  const Field& field = code.field();
  size_t first = 0;
  for (size_t s = 0; s < sums_.size(); first += size_t{8} * ((moduli_[s++].degree + 7) / 8)) {
    for (const size_t c : sums_[s]) {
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
