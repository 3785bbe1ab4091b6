#include "tools/identify/key_model.h"

namespace hyperbms::flash {

template <class Visit>
void KeyModel::for_each_bit(size_t word, Visit visit) const {
  const Runs runs = description_->words[word].all();
  const size_t first = description_->word_bits() - bits_in(runs);
  size_t position = first, origin = path_ == Path::from_word ? SIZE_MAX : 0;
  for (const BitRun run : runs) origin = std::min(origin, run.offset - run.offset % 8);
  for (const auto [start, length] : runs) {
    for (size_t offset = start; offset < start + length; ++offset, ++position) {
      const size_t index = path_ == Path::through_word ? position - first : offset - origin;
      visit(position, offset, packing_ == Packing::reversed ? index ^ 7 : index);
    }
  }
}

KeyModel::KeyModel(const Remainders& ring, const Description& description, uint64_t polynomial,
                   Path path, Packing packing)
    : ring_(&ring),
      description_(&description),
      polynomial_(polynomial),
      path_(path),
      packing_(packing),
      degree_(std::bit_width(polynomial) - 1),
      planes_(packing == Packing::planes ? 8 : 1),
      powers_(8 * description.page_bytes / planes_),
      spans_(description.words.size()) {
  uint64_t power = 1;
  for (uint32_t& entry : powers_) {
    entry = static_cast<uint32_t>(power);
    power = times_x(power, polynomial);
  }
  for (size_t word = 0; word < spans_.size() && is_unique_; ++word) {
    std::vector<Bits> columns(seed_bits());
    for_each_bit(word, [&](size_t position, size_t /*offset*/, size_t index) {
      for (uint32_t rest = powers_[index / planes_]; rest != 0; rest &= rest - 1)
        columns[index % planes_ * degree_ + std::countr_zero(rest)] ^= ring.of_position(position);
    });
    for (size_t bit = 0; bit < columns.size(); ++bit)
      is_unique_ &= !spans_[word].add({columns[bit], Bits().set(bit)});
  }
}

uint64_t KeyModel::taps() const {
  uint64_t taps = 0;
  for (size_t k = 0; k <= degree_; ++k) taps = 2 * taps + (polynomial_ >> k & 1);
  return taps;
}

std::optional<Bits> KeyModel::seed_of(size_t word, const Bits& remainder,
                                      std::span<const int32_t> suspects) const {
  BinarySpan flips;
  for (const int32_t position : suspects) {
    // If flips could pass for another seed, the remainder does not say which it has.
    if (flips.add(spans_[word].reduce({ring_->of_position(position), {}}))) return std::nullopt;
  }
  const auto [rest, seed] = flips.reduce(spans_[word].reduce({remainder, {}}));
  return rest.none() ? std::optional(seed) : std::nullopt;
}

void KeyModel::add_key(size_t word, const Bits& seed, uint8_t* page) const {
  std::array<uint32_t, 8> seeds{};
  for (size_t bit = 0; bit < seed_bits(); ++bit)
    seeds[bit / degree_] |= (seed[bit] ? 1U : 0U) << bit % degree_;
  const size_t planes = planes_ - 1, shift = std::countr_zero(planes_);
  for_each_bit(word, [&](size_t /*position*/, size_t offset, size_t index) {
    const int bit = __builtin_parity(seeds[index & planes] & powers_[index >> shift]);
    page[offset / 8] ^= bit << (description_->order[offset % 8] - '0');
  });
}

}  // namespace hyperbms::flash
