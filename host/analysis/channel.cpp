#include "analysis/channel.h"

#include <cmath>
#include <cstring>
#include <numeric>

namespace hyperbms {

void Channel::randomize_message(uint8_t* message) {
  const Packing packing = code_.packing();
  const size_t bytes = code_.message_bytes();
  if (code_.q() != 1 << packing.bits) {
    for (size_t k = 0; k < code_.k(); ++k) packing.set(message, k, below(code_.q()));
    return;
  }
  for (size_t offset = 0; offset < bytes; offset += sizeof(uint64_t)) {
    const uint64_t bits = random_();
    std::memcpy(message + offset, &bits, std::min(sizeof bits, bytes - offset));
  }
  message[bytes - 1] &= ~packing.padding(code_.k());
}

void Channel::damage(uint8_t* word, size_t position) {
  const uint64_t q = code_.q();
  code_.packing().set(word, position, (code_.packing().get(word, position) + 1 + below(q - 1)) % q);
}

void Channel::add_errors(uint8_t* word, size_t count) {
  if (shuffled_.empty()) {
    shuffled_.resize(code_.n());
    std::iota(shuffled_.begin(), shuffled_.end(), 0);
  }
  for (size_t k = 0; k < count; ++k) {
    std::swap(shuffled_[k], shuffled_[k + below(code_.n() - k)]);
    damage(word, shuffled_[k]);
  }
}

size_t Channel::add_noise(uint8_t* word, double rate) {
  if (rate <= 0) return 0;
  // The gaps between errors are geometric, so the cost follows the errors and not the symbols.
  const double log_clean = std::log1p(-rate);
  size_t errors = 0;
  for (size_t position = 0;; ++position, ++errors) {
    const double uniform = std::ldexp(static_cast<double>((random_() >> 11) + 1), -53);
    const double gap = std::floor(std::log(uniform) / log_clean);
    if (gap >= static_cast<double>(code_.n() - position)) return errors;
    position += static_cast<size_t>(gap);
    damage(word, position);
  }
}

}  // namespace hyperbms
