#include "algebra/byte_field.h"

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
  for (int log = 0, power = 1; log < field.units(); ++log, power = byte_product(power, root))
    elements_[bytes_[field.exp(log)] = power] = field.exp(log);
}

}  // namespace hyperbms
