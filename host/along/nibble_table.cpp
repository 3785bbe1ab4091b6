#include "along/nibble_table.h"

#include <algorithm>
#include <bit>
#include <functional>

namespace hyperbms::along {
namespace {

size_t image_width(size_t outputs) {
  if (outputs <= 16) return 16;
  const size_t slices = (outputs + NibbleTable::kMaxWidth - 1) / NibbleTable::kMaxWidth;
  return (outputs + slices * Block::kBytes - 1) / (slices * Block::kBytes) * Block::kBytes;
}

}  // namespace

size_t NibbleTable::size(size_t inputs, size_t outputs) {
  const size_t width = image_width(outputs);
  return inputs * 32 * ((outputs + width - 1) / width * width);
}

NibbleTable::NibbleTable(const Reading& reading)
    : inputs(reading.places),
      width(image_width(reading.map.outputs())),
      slices((reading.map.outputs() + width - 1) / width),
      images(size(inputs.size(), reading.map.outputs()) / Block::kBytes) {
  const LinearMap& map = reading.map;
  auto* table = reinterpret_cast<uint8_t*>(images.data());
  for (size_t first = 0; first < map.outputs(); first += width) {
    const size_t length = std::min(width, map.outputs() - first);
    for (size_t bit = 0; bit < 8 * map.inputs(); bit += 4, table += 16 * width) {
      for (unsigned nibble = 1; nibble < 16; ++nibble) {
        const uint8_t* const rest = table + (nibble & (nibble - 1)) * width;
        std::transform(rest, rest + length, &map.image(bit + std::countr_zero(nibble))[first],
                       table + nibble * width, std::bit_xor{});
      }
    }
  }
}

}  // namespace hyperbms::along
