#include "code/hamming_code.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace hyperbms {
namespace {

size_t number_bits_of(const ItemList& items) {
  items.allow({"bytes", "halves"});
  const int bytes = items.required("bytes").number("256");
  if (bytes != 128 && bytes != 256 && bytes != 512)
    refuse("hamming has bytes=128, bytes=256 or bytes=512, not {}", bytes);
  return std::countr_zero(8U * bytes);
}

Spec cyclic_hamming(size_t m) {
  return parse_spec(fmt::format("bch m={} t=1 k={}", m, (size_t{1} << m) - 1 - m));
}

}  // namespace

HammingCode::HammingCode(const ItemList& items)
    : StoredCode(2, true),
      halves_(number_bits_of(items)),
      base_(cyclic_hamming(number_bits() + 1)) {
  const Item* const order = items.find("halves");
  const bool are_apart = order != nullptr && order->chooses("apart", "paired");
  const auto pairs = static_cast<unsigned>(number_bits());
  for (unsigned j = 0; j < pairs; ++j) {
    // The pair that a sector of 512 bytes adds comes last, in the bits that 256 leave free.
    const unsigned pair = j < 11 ? std::min(pairs, 11U) - 1 - j : j;
    halves_[j] =
        are_apart ? Halves{pairs - 1 - j, 2 * pairs - 1 - j} : Halves{2 * pair, 2 * pair + 1};
  }
  const size_t bits = size_t{1} << pairs;
  std::vector<int32_t> parity(2 * pairs);
  std::iota(parity.begin(), parity.end(), bits);
  define(fmt::format("hamming bytes={}{}", bits / 8, are_apart ? " halves=apart" : ""), 2,
         bits + 2 * pairs, std::move(parity));
}

uint32_t HammingCode::parity_of(size_t numbers, bool has_odd_weight) const {
  uint32_t parity = 0;
  for (const auto [set, others] : halves_) {
    const uint32_t sum = numbers % 2;
    parity |= sum << set | (sum ^ (has_odd_weight ? 1U : 0U)) << others;
    numbers /= 2;
  }
  return parity;
}

std::optional<int32_t> HammingCode::position_of(uint32_t syndrome) const {
  if (std::has_single_bit(syndrome)) return k() + std::countr_zero(syndrome);
  size_t number = 0;
  for (size_t j = 0; j < number_bits(); ++j) number |= (syndrome >> halves_[j].set & 1) << j;
  if (parity_of(number, true) != syndrome) return std::nullopt;
  return renumbered(number);
}

}  // namespace hyperbms
