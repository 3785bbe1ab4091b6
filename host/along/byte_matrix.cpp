#include "along/byte_matrix.h"

namespace hyperbms::along {

std::vector<Block> product_tables(const Field& field, std::span<const Element> scalars,
                                  size_t element_bytes) {
  std::vector<Block> tables(scalars.size() * element_bytes * element_bytes);
  size_t next = 0;
  for (const Element scalar : scalars) {
    for (size_t nibble = 0; nibble < 2 * element_bytes; ++nibble) {
      for (size_t byte = 0; byte < element_bytes; ++byte) {
        for (int value = 0; value < 16; ++value, ++next) {
          const int element = value << 4 * nibble;
          if (element >= field.size() || scalar >= field.size()) continue;
          tables[next / Block::kBytes].bytes[next % Block::kBytes] =
              field.mul(scalar, element) >> 8 * byte;
        }
      }
    }
  }
  return tables;
}

std::vector<Block> product_tables(const Field& field, size_t element_bytes) {
  std::vector<Element> scalars(element_bytes == 1 ? field.size()
                                                  : 256 + (field.size() + 255) / 256);
  for (size_t k = 0; k < scalars.size(); ++k) scalars[k] = k < 256 ? k : (k - 256) * 256;
  return product_tables(field, scalars, element_bytes);
}

}  // namespace hyperbms::along
