#include "lockstep/pair_tables.h"

#include <bit>

#include "algebra/binary_moduli.h"
#include "algebra/byte_field.h"
#include "circuit/bit_matrices.h"

namespace hyperbms::lockstep {
namespace {

/// A linear map of 16 bits, given by the images of any independent sources.
class PairMap {
 public:
  void add(uint16_t source, uint16_t image) {
    image ^= eliminate(source);
    if (source != 0) rows_[std::countr_zero(source)] = {source, image};
  }
  uint16_t operator()(uint16_t x) const { return eliminate(x); }

  [[nodiscard]] PairTables::FromPair matrices() const {
    return {from_byte(*this), from_byte([&](unsigned byte) { return (*this)(byte << 8); })};
  }
  template <class Map>
  static PairTables::FromByte from_byte(Map map) {
    return {affine_under(map), affine_under([&](unsigned byte) { return map(byte) >> 8; })};
  }

 private:
  /// Takes the known sources out of x, and returns the sum of their images.
  uint16_t eliminate(uint16_t& x) const {
    uint16_t image = 0;
    for (int bit = 0; bit < 16; ++bit) {
      if ((x >> bit & 1) != 0) x ^= rows_[bit].first, image ^= rows_[bit].second;
    }
    return image;
  }

  std::array<std::pair<uint16_t, uint16_t>, 16> rows_{};  // by the lowest bit of the source
};

uint16_t pair_product(uint16_t a, uint16_t b) {
  return byte_product(a & 0xff, b & 0xff) | byte_product(a >> 8, b >> 8) << 8;
}

/// The values of a polynomial over GF(2) at a pair of points.
uint16_t values_at(uint32_t polynomial, uint16_t points) {
  uint16_t values = 0;
  for (int k = std::bit_width(polynomial); k-- > 0;)
    values = pair_product(values, points) ^ (polynomial >> k & 1) * 0x0101;
  return values;
}

/// The value of a polynomial over GF(2) at an element.
Element value_in(const Field& field, uint32_t polynomial, Element x) {
  Element value = 0;
  for (int k = std::bit_width(polynomial); k-- > 0;)
    value = field.mul(value, x) ^ (polynomial >> k & 1);
  return value;
}

/// The minimal polynomials of the bytes 2 and 3.
constexpr uint32_t kModulusOfTwo = 0x11b, kModulusOfThree = 0x11d;

/// These two fill in the maps of a product, and return the map from elements to pairs.
PairMap set_up_tower(const Field& field, PairTables& tables) {
  constexpr int kSubfieldStep = 257;
  int log_of_two = kSubfieldStep;
  while (value_in(field, kModulusOfTwo, field.exp(log_of_two)) != 0) log_of_two += kSubfieldStep;
  const Element a = field.exp(1), y = field.div(a, a ^ field.pow(a, 256));
  PairMap pair_of;
  for (int k = 0; k < 8; ++k) {
    pair_of.add(field.mul(field.exp(log_of_two * k), y), 1 << k);
    pair_of.add(field.mul(field.exp(log_of_two * k), y ^ 1), 0x100 << k);
  }
  const uint8_t norm = pair_of(field.mul(y, y ^ 1));
  tables.fold[0][0] = affine_under([=](unsigned byte) { return byte_product(byte, norm); });
  return pair_of;
}

PairMap set_up_residues(const Field& field, PairTables& tables) {
  // The four points have distinct minimal polynomials of degree 8.
  constexpr uint16_t kFirstPoints = 0x330f, kLastPoints = 0x0302;
  const Element m =
      field.mul(value_in(field, kModulusOfTwo, 2), value_in(field, kModulusOfThree, 2));
  // The first two values are kept over those of M, so that a product comes divided by M already.
  uint16_t power = pair_product(values_at(kModulusOfTwo, kFirstPoints),
                                values_at(kModulusOfThree, kFirstPoints));
  uint16_t over_m = 0x0101;
  for (int k = 1; k < 8; ++k) {
    power = pair_product(power, power);
    over_m = pair_product(over_m, power);
  }

  PairMap pair_of, extend, fold;
  for (int k = 0; k < field.degree(); ++k) {
    const uint16_t pair = pair_product(values_at(1U << k, kFirstPoints), over_m);
    pair_of.add(field.div(1U << k, m), pair);
    extend.add(pair, values_at(1U << k, kLastPoints));
  }
  for (int k = 0; k < 16; ++k) {
    const uint32_t multiple = kBinaryModuli[field.degree()] << k;
    fold.add(values_at(multiple, kLastPoints),
             pair_product(values_at(multiple, kFirstPoints), pair_product(over_m, over_m)));
  }
  tables.extend = extend.matrices();
  tables.fold = fold.matrices();
  return pair_of;
}

}  // namespace

PairTables::PairTables(const SyndromeBits& syndrome) : check_at_bit(syndrome.bits()) {
  const Field& field = syndrome.code().field();
  const PairMap pair_of =
      is_tower(field.degree()) ? set_up_tower(field, *this) : set_up_residues(field, *this);
  from_element = pair_of.matrices();
  one = pair_of(1);
  PairMap element_of;
  std::array<uint16_t, 16> pairs{};
  for (int k = 0; k < field.degree(); ++k) element_of.add(pairs[k] = pair_of(1U << k), 1U << k);
  to_element = element_of.matrices();
  for (int times = 1; times < field.degree(); ++times) {
    PairMap power;
    for (int k = 0; k < field.degree(); ++k)
      power.add(pairs[k], pair_of(field.pow(1U << k, 1 << times)));
    squarings[times] = power.matrices();
  }

  for (size_t c = 0; c < syndrome.code().checks().size(); ++c) {
    const SubfieldBits& check = syndrome.check(c);
    std::array<uint16_t, 24> images{};
    for (uint32_t k = 0; k < check.bits; ++k)
      images[check.first_bit % 8 + k] =
          check.is_polynomial_basis ? pairs[k] : pair_of(check.basis[k]);
    check_at_bit[check.first_bit] = c;
    auto& maps = checks.emplace_back();
    for (size_t byte = 0; byte < maps.size(); ++byte) {
      maps[byte] = PairMap::from_byte(
          [&](unsigned bit) { return images[8 * byte + std::countr_zero(bit)]; });
    }
  }
}

}  // namespace hyperbms::lockstep
