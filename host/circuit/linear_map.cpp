#include "circuit/linear_map.h"

#include <algorithm>
#include <array>
#include <bit>
#include <functional>
#include <map>

namespace hyperbms {

LinearMap LinearMap::followed_by(const LinearMap& next) const {
  LinearMap composite(inputs_, next.outputs_);
  for (size_t bit = 0; bit < inputs_ * 8; ++bit) {
    const std::span<uint8_t> sum = composite.image(bit);
    for (size_t byte = 0; byte < outputs_; ++byte) {
      for (unsigned rest = image(bit)[byte]; rest != 0; rest &= rest - 1) {
        const auto term = next.image(byte * 8 + std::countr_zero(rest));
        std::transform(sum.begin(), sum.end(), term.begin(), sum.begin(), std::bit_xor{});
      }
    }
  }
  return composite;
}

LinearMap LinearMap::rewired(std::span<const std::pair<size_t, size_t>> wires,
                             size_t outputs) const {
  // The bits that go from one byte to another by one shift move together.
  std::map<std::array<size_t, 3>, unsigned> masks;
  for (const auto& [from, to] : wires)
    masks[{from / 8, to / 8, 8 + to % 8 - from % 8}] |= 1U << from % 8;
  const std::vector<std::pair<std::array<size_t, 3>, unsigned>> moves(masks.begin(), masks.end());
  LinearMap moved(inputs_, outputs);
  for (size_t bit = 0; bit < inputs_ * 8; ++bit) {
    const uint8_t* const before = image(bit).data();
    uint8_t* const after = moved.image(bit).data();
    for (const auto& [move, mask] : moves)
      after[move[1]] |= (before[move[0]] & mask) << move[2] >> 8;
  }
  return moved;
}

}  // namespace hyperbms
