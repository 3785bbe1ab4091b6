#include "algebra/byte_field.h"

#include <algorithm>
#include <vector>

namespace hyperbms {

ByteField::ByteField(const Field& field) {
  // The image of the generator may be any root of its minimal polynomial.
  const auto value_at = [&](unsigned x) {
    unsigned value = 0;
    for (int k = field.degree(); k >= 0; --k)
      value = byte_product(value, x) ^ (field.polynomial() >> k & 1);
    return value;
  };
  unsigned root = 1;
  while (value_at(root) != 0) ++root;
  std::vector<uint8_t> span{0};
  for (int log = 0, power = 1; log < field.units(); ++log, power = byte_product(power, root)) {
    elements_[bytes_[field.exp(log)] = power] = field.exp(log);
    span.push_back(power);
  }
  // Each bit that the span lacks joins it, and stands for zero.
  for (unsigned bit = 1; bit < 256; bit *= 2) {
    if (std::find(span.begin(), span.end(), bit) != span.end()) continue;
    for (size_t k = 0, size = span.size(); k < size; ++k)
      elements_[span.emplace_back(span[k] ^ bit)] = elements_[span[k]];
  }
}

}  // namespace hyperbms
