#include "code/named_matrices.h"

#include <array>

namespace hyperbms {
namespace {

template <class Factor>
std::vector<uint8_t> tabulated(size_t k, size_t m, Factor factor) {
  std::vector<uint8_t> factors;
  for (size_t parity = 0; parity < m; ++parity) {
    for (size_t data = 0; data < k; ++data) factors.push_back(factor(parity, data));
  }
  return factors;
}

/// Row j is the value at `point(j)` of a polynomial of degree under k. A last row at infinity is
/// its leading coefficient.
template <class Point>
std::vector<uint8_t> evaluations(size_t k, size_t m, Point point, bool ends_at_infinity = false) {
  const Field& field = storage_field();
  std::vector<Element> distances(k + m, 1);  // the product of those to the other points of data
  for (size_t row = 0; row < k + m; ++row) {
    for (size_t data = 0; data < k; ++data)
      distances[row] = field.mul(distances[row], row == data ? 1 : point(row) ^ point(data));
  }
  return tabulated(k, m, [&](size_t parity, size_t data) {
    if (ends_at_infinity && parity + 1 == m) return field.div(1, distances[data]);
    return field.div(distances[k + parity],
                     field.mul(distances[data], point(k + parity) ^ point(data)));
  });
}

Element row_number(size_t row) { return static_cast<Element>(row); }

std::vector<uint8_t> klauspost(size_t k, size_t m) { return evaluations(k, m, row_number); }

std::vector<uint8_t> zfec(size_t k, size_t m) {
  return evaluations(k, m, [](size_t row) {
    return row == 0 ? Element{0} : storage_field().exp(static_cast<int64_t>(row) - 1);
  });
}

/// It is scaled so that the first row and the first column are ones.
std::vector<uint8_t> jerasure(size_t k, size_t m) {
  const Field& field = storage_field();
  const std::vector<uint8_t> plain = evaluations(k, m, row_number, true);
  return tabulated(k, m, [&](size_t parity, size_t data) {
    return field.div(field.mul(plain[parity * k + data], plain[0]),
                     field.mul(plain[data], plain[parity * k]));
  });
}

std::vector<uint8_t> cauchy(size_t k, size_t m) {
  return tabulated(k, m, [&](size_t parity, size_t data) {
    return storage_field().div(1, (k + parity) ^ data);
  });
}

std::vector<uint8_t> powers_of_two(size_t k, size_t m) {
  return tabulated(k, m, [](size_t parity, size_t data) {
    return storage_field().exp(static_cast<int64_t>(parity * data));
  });
}

// Stored shards depend on these: an entry may be added, never changed.
constexpr std::array<NamedMatrix, 6> kNamedMatrices = {{
    {"klauspost", klauspost},
    {"isal-cauchy", cauchy},
    {"raid6", powers_of_two, 2},
    {"isal-vandermonde", powers_of_two},
    {"jerasure", jerasure},
    {"zfec", zfec},
}};

}  // namespace

std::span<const NamedMatrix> named_matrices() { return kNamedMatrices; }

const Field& storage_field() {
  static const Field field({2, 8}, 0x11d);
  return field;
}

}  // namespace hyperbms
