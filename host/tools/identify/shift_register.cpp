#include "tools/identify/shift_register.h"

#include <algorithm>

namespace hyperbms::flash {
namespace {

Bits unit_vector(size_t index) { return Bits().set(index); }

void add_edges(const Remainders& ring, const KeyRemainders& keys, int first, int end,
               BinarySpan& span) {
  for (const size_t edge : keys.edges) {
    for (int k = first; k < end; ++k) span.add({ring.of_power(edge + k), {}});
  }
}

/// Keeps those sums of some polynomials that take a remainder into the span of the edges.
std::vector<Bits> annihilators(const Remainders& ring, const BinarySpan& edges, Bits remainder,
                               std::span<const Bits> polynomials, int degree, int stride) {
  std::vector<Bits> multiples;
  for (int k = 0; k <= degree; ++k, remainder = ring.shifted(remainder, stride))
    multiples.push_back(edges.reduce({remainder, {}}).vector);
  BinarySpan products;
  std::vector<Bits> kept;
  for (const Bits& polynomial : polynomials) {
    Bits product;
    for (int k = 0; k <= degree; ++k) {
      if (polynomial[k]) product ^= multiples[k];
    }
    if (const auto relation = products.add({product, polynomial})) kept.push_back(*relation);
  }
  return kept;
}

/// Solves for f of each degree in turn. Even one seed is enough, if the parity is three times as
/// long as the register.
void guess_by_edges(const Remainders& ring, const KeyRemainders& keys, int stride,
                    std::vector<uint64_t>& guesses) {
  const std::span some =
      std::span(keys.remainders).first(std::min<size_t>(keys.remainders.size(), 24));
  BinarySpan edges;
  for (int degree = 1; degree <= kLongestRegister; ++degree) {
    add_edges(ring, keys, stride * (degree - 1), stride * degree, edges);
    if (edges.rank() >= ring.bits()) return;
    std::vector<Bits> polynomials;
    for (int k = 0; k <= degree; ++k) polynomials.push_back(unit_vector(k));
    // A remainder that still has a flip in it leaves no polynomial, and is passed over.
    size_t misses = 0;
    for (size_t k = 0; k < some.size() && misses <= k / 2 + 2; ++k) {
      std::vector<Bits> fewer = annihilators(ring, edges, some[k], polynomials, degree, stride);
      if (fewer.empty()) {
        ++misses;
      } else {
        polynomials = std::move(fewer);
      }
    }
    if (polynomials.size() == 1 && 2 * misses <= some.size())
      guesses.push_back(polynomials.front().to_ullong());
  }
}

/// With many seeds, the remainders span all the states of the register. A shift takes each to
/// another, but for one step at the edges, and f is the polynomial of that map. This needs little
/// more parity than the register is long.
void guess_by_states(const Remainders& ring, const KeyRemainders& keys, int stride,
                     std::vector<uint64_t>& guesses) {
  BinarySpan span;
  add_edges(ring, keys, 0, stride, span);
  for (const Bits& remainder : keys.remainders) {
    if (span.rank() + 2 < ring.bits()) span.add({remainder, remainder});
  }
  for (size_t start = 0; start < std::min<size_t>(keys.remainders.size(), 3); ++start) {
    BinarySpan orbit;
    BinarySpan::Tagged step{{}, keys.remainders[start]};
    for (int k = 0; k <= kLongestRegister && step.vector.none(); ++k) {
      if (const auto relation = orbit.add({step.tag, unit_vector(k)})) {
        guesses.push_back(relation->to_ullong());
        break;
      }
      step = span.reduce({ring.shifted(step.tag, stride), {}});
    }
  }
}

}  // namespace

BinarySpan::Tagged BinarySpan::reduce(Tagged sum) const {
  for (const auto& [pivot, row] : rows_) {
    if (!sum.vector[pivot]) continue;
    sum.vector ^= row.vector;
    sum.tag ^= row.tag;
  }
  return sum;
}

std::optional<Bits> BinarySpan::add(const Tagged& vector) {
  const Tagged rest = reduce(vector);
  if (rest.vector.none()) return rest.tag;
  size_t pivot = 0;
  while (!rest.vector[pivot]) ++pivot;
  rows_.emplace_back(pivot, rest);
  return std::nullopt;
}

Remainders::Remainders(Bch code, size_t word_bits) : word_bits_(word_bits) {
  code.t = std::min(code.t, 64);
  bits_ = code.parity_bits();
  // The codeword of the message 1 is the generator.
  const Code shortest(code.name(8));
  std::vector<uint8_t> word(shortest.word_bytes());
  Encoder(shortest, {.backend = "reference"}).encode(std::array<uint8_t, 1>{1}, word);
  for (size_t k = 0; k <= bits_; ++k)
    generator_[k] = bit_at(word.data(), shortest.n() - 1 - k, BitOrder::high_first);
  powers_.push_back(unit_vector(0));
  while (powers_.size() < word_bits + 8 * kLongestRegister)
    powers_.push_back(shifted(powers_.back(), 1));
}

Bits Remainders::of_word(std::span<const uint8_t> bare) const {
  Bits sum;
  for (size_t byte = 0; byte < bare.size(); ++byte) {
    for (unsigned rest = bare[byte]; rest != 0; rest &= rest - 1)
      sum ^= of_position(8 * byte + 7 - std::countr_zero(rest));
  }
  return sum;
}

Bits Remainders::shifted(Bits remainder, int by) const {
  for (int k = 0; k < by; ++k) {
    remainder <<= 1;
    if (remainder[bits_]) remainder ^= generator_;
  }
  return remainder;
}

std::vector<uint64_t> guess_registers(const Remainders& ring, const KeyRemainders& keys,
                                      int stride) {
  std::vector<uint64_t> guesses;
  guess_by_edges(ring, keys, stride, guesses);
  guess_by_states(ring, keys, stride, guesses);
  std::erase_if(guesses,
                [](uint64_t polynomial) { return polynomial % 2 == 0 || polynomial == 1; });
  return guesses;
}

}  // namespace hyperbms::flash
