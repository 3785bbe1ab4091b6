#include "circuit/linear_map.h"

#include <algorithm>
#include <bit>
#include <functional>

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

}  // namespace hyperbms
