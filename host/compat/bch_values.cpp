#include "compat/bch_values.h"

#include <bit>

namespace hyperbms::compat {
namespace {

/// Linux writes an element by the powers of the root of its polynomial, and a Field may not.
Element element_of(const Field& field, unsigned value) {
  Element element = 0;
  for (; value != 0; value &= value - 1) element ^= field.exp(std::countr_zero(value));
  return element;
}

}  // namespace

Errata solve_values(Coder& coder, std::span<const unsigned> values, int32_t start) {
  const CodeModel& code = coder.code();
  const Field& field = code.field();
  const auto last = static_cast<int64_t>(code.n() - 1);
  std::array<Element, 2 * kMaxLinuxErrors> elements;
  std::transform(values.begin(), values.end(), elements.begin(),
                 [&](unsigned value) { return element_of(field, value); });
  std::array<Element, kMaxLinuxErrors> syndrome;
  for (size_t c = 0; c < code.checks().size(); ++c) {
    const Point exponent = code.checks()[c].exponent;
    syndrome[c] =
        field.mul(elements[exponent.j - 1], code.monomial_value(code.cell(last), exponent));
  }
  coder.take({syndrome.data(), code.checks().size()});
  const Errata errata = coder.solve(start);
  // The checks are only some of the values, and the others must agree with them.
  for (int64_t exponent = 1; exponent <= std::ssize(values) && errata.count() != kFailed;
       ++exponent) {
    Element sum = 0;
    for (int k = 0; k < errata.count(); ++k)
      sum ^= field.exp((last - errata.position(k)) * exponent);
    if (sum != elements[exponent - 1]) errata.fail();
  }
  return errata;
}

LatestValues::LatestValues(const DefiningSet& roots, int t) : count_(size_t{2} * t) {
  const size_t n = roots.torus().cells();
  for (size_t c = 0; c < roots.checks().size(); ++c) {
    const Check& check = roots.checks()[c];
    size_t exponent = check.exponent.j;
    for (int k = 0; k < check.orbit_size; ++k, exponent = 2 * exponent % n) {
      if (exponent <= count_)
        sources_[exponent - 1] = {static_cast<uint8_t>(c), static_cast<uint8_t>(k)};
    }
  }
}

void LatestValues::take(const Family& family, Coder& coder, Errata errata) {
  if (errata.count() != 1) return take_syndrome(family, coder);
  // One error is the usual case and the quickest to solve, and its values are its powers.
  const std::span powers = family.powers();
  const size_t n = powers.size() - 1, step = coder.code().n() - 1 - errata.position(0);
  for (size_t k = 0, log = 0, count = count_; k < count; ++k) {
    log = std::min(log + step, log + step - n);
    store(k, powers[log]);
  }
}

void LatestValues::take_syndrome(const Family& family, Coder& coder) {
  const CodeModel& code = coder.code();
  const Field& field = code.field();
  const unsigned n = field.units(), m = field.degree();
  const size_t checks = code.checks().size();
  std::array<Element, kMaxLinuxErrors> syndrome;
  coder.give({syndrome.data(), checks});
  // A logarithm is below n, and n stands for a value of zero.
  std::array<unsigned, kMaxLinuxErrors> logs;
  for (size_t c = 0; c < checks; ++c) {
    const unsigned shift = (code.n() - 1) * code.checks()[c].exponent.j;
    logs[c] = syndrome[c] == 0 ? n : (field.log(syndrome[c]) + shift) % n;
  }
  // To double modulo 2^m - 1 is to rotate m bits, which leaves n as it is.
  const std::span powers = family.powers();
  for (size_t k = 0; k < count_; ++k) {
    const unsigned doubled = logs[sources_[k].check] << sources_[k].squarings;
    store(k, powers[(doubled & n) | doubled >> m]);
  }
}

void LatestValues::clear() {
  for (size_t k = 0; k < count_; ++k) store(k, 0);
}

}  // namespace hyperbms::compat
