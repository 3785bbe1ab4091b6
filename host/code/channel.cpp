#include "code/channel.h"

#include <algorithm>
#include <cmath>
#include <cstring>

namespace hyperbms {

Channel::Channel(const StoredCode& code, const Placement& placement, uint64_t seed)
    : code_(code), placement_(placement), random_(seed), stored_(placement.words()) {
  for (size_t word = 0; word < stored_.size(); ++word) {
    for (size_t position = 0; position < code.n(); ++position) {
      if (placement.stored_bits(word, position) + 1 == 1U << placement.width())
        stored_[word].push_back(position);
    }
  }
  shuffled_ = stored_;
}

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

void Channel::damage(uint8_t* record, size_t position, size_t word) {
  const uint64_t q = code_.q();
  const StoredWord stored{placement_, Record{{record}}, word};
  const Symbol symbol = stored.read(position);
  stored.flip(position, symbol ^ (symbol + 1 + below(q - 1)) % q);
}

size_t Channel::room() const {
  size_t fewest = code_.n();
  for (const auto& positions : stored_) fewest = std::min(fewest, positions.size());
  return fewest;
}

void Channel::add_errors(uint8_t* record, size_t count) {
  for (size_t word = 0; word < shuffled_.size(); ++word) {
    std::vector<uint32_t>& positions = shuffled_[word];
    for (size_t k = 0; k < count; ++k) {
      std::swap(positions[k], positions[k + below(positions.size() - k)]);
      damage(record, positions[k], word);
    }
  }
}

size_t Channel::add_noise(uint8_t* record, double rate) {
  if (rate <= 0) return 0;
  // The gaps between errors are geometric, so the cost follows the errors and not the symbols.
  const double log_clean = std::log1p(-rate);
  size_t errors = 0;
  for (size_t word = 0; word < stored_.size(); ++word) {
    for (size_t k = 0;; ++k, ++errors) {
      const double uniform = std::ldexp(static_cast<double>((random_() >> 11) + 1), -53);
      const double gap = std::floor(std::log(uniform) / log_clean);
      if (gap >= static_cast<double>(stored_[word].size() - k)) break;
      k += static_cast<size_t>(gap);
      damage(record, stored_[word][k], word);
    }
  }
  return errors;
}

}  // namespace hyperbms
