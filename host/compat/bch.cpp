// The calls of Linux's BCH library.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstring>

#include "compat/bch_values.h"
#include "compat/core.h"

namespace hyperbms::compat {
namespace {

using Parity = std::array<uint8_t, kMaxParityBits / 8>;

/// Counts the roots of the generator: a^1 to a^2t, and their conjugates.
unsigned count_roots(unsigned m, unsigned t) {
  const unsigned units = (1U << m) - 1;
  unsigned roots = 0;
  for (unsigned first = 1; first < 2 * t; first += 2) {
    // Each set of conjugates is counted at its least member.
    unsigned size = 1, conjugate = 2 * first % units;
    for (; conjugate > first; conjugate = 2 * conjugate % units) ++size;
    if (conjugate == first) roots += size;
  }
  return roots;
}

struct Bch : bch_control {
  std::shared_ptr<BchFamily> family;
  /// They are written with each word, so they share no cache line with what is only read.
  alignas(64) std::array<unsigned, 2 * kMaxLinuxErrors> values{};

  /// The bytes of the longest message, and those that the parity really takes.
  [[nodiscard]] size_t most_bytes() const { return (n - ecc_bits) / 8; }
  [[nodiscard]] size_t parity_bytes() const { return (ecc_bits + 7) / 8; }
  /// Linux numbers the bits of a byte by their weight.
  [[nodiscard]] unsigned address_of(size_t position) const {
    return swap_bits ? position : position ^ 7;
  }
};

void add_to(uint8_t* sum, const uint8_t* bytes, size_t count) {
  for (size_t k = 0; k < count; ++k) sum[k] ^= bytes[k];
}

/// A message after as many zeros as the coder's messages are longer.
const uint8_t* lengthened(Coder& coder, const uint8_t* message, size_t bytes) {
  std::vector<uint8_t>& copy = coder.message_copy;
  if (bytes == copy.size()) return message;
  std::copy_n(message, bytes, std::fill_n(copy.begin(), copy.size() - bytes, 0));
  return copy.data();
}

/// A parity so far is the remainder of the message so far. As more bytes come it moves up with
/// that, and so adds to the first of them; what they do not reach stays a part of the remainder.
void accumulate(const Bch& bch, const uint8_t* data, size_t bytes, uint8_t* ecc) {
  const size_t each = bch.parity_bytes(), overlap = std::min(bytes, each);
  const unsigned padding = 8 * each - bch.ecc_bits;
  ecc[each - 1] &= bch.swap_bits ? 0xff >> padding : 0xff << padding;
  uint8_t any = 0;
  for (size_t k = 0; k < each; ++k) any |= ecc[k];
  bch.family->with_coder(8 * bytes, [&](Coder& coder) {
    if (any == 0) return coder.encode(lengthened(coder, data, bytes), ecc);
    std::vector<uint8_t>& copy = coder.message_copy;
    uint8_t* const own = &copy[copy.size() - bytes];
    std::fill(copy.data(), own, 0);
    std::copy_n(data, bytes, own);
    add_to(own, ecc, overlap);
    coder.encode(copy.data(), coder.parity_copy.data());
    add_to(coder.parity_copy.data(), ecc + overlap, each - overlap);
    std::copy_n(coder.parity_copy.data(), each, ecc);
  });
}

/// Solves the word that a coder has screened, whose message has `bits`. It lists the errors, and
/// writes the values that they have.
[[gnu::noinline]] int locate(const Bch& bch, Coder& coder, size_t bits, unsigned* errloc,
                             unsigned* values) {
  const auto errata = coder.solve(coder.k - bits);
  if (!errata) return -EBADMSG;
  std::array<uint32_t, kMaxLinuxErrors> terms;
  size_t count = 0;
  for (const Erratum& erratum : *errata) {
    errloc[count] = bch.address_of(erratum.position);
    terms[count++] = bits + bch.ecc_bits - 1 - erratum.position;
  }
  bch.family->evaluate({terms.data(), count}, values);
  return static_cast<int>(count);
}

/// A word that has failed has the values of its remainder: its parity plus that of its message.
[[gnu::cold]] void take_values_of_failure(Bch& bch, Coder& coder, const uint8_t* message,
                                          const uint8_t* parity) {
  Parity remainder{};
  if (message != nullptr) coder.encode(message, remainder.data());
  add_to(remainder.data(), parity, bch.parity_bytes());
  std::array<uint32_t, kMaxParityBits> terms;
  size_t count = 0;
  for (size_t bit = 0; bit < bch.ecc_bits; ++bit) {
    terms[count] = bch.ecc_bits - 1 - bit;
    count += coder.packing.get(remainder.data(), bit);
  }
  bch.family->evaluate({terms.data(), count}, bch.syn);
}

int decode_values(const Bch& bch, size_t bits, const unsigned* syn, unsigned* errloc) {
  const std::span given(syn, size_t{2} * bch.t);
  if (std::ranges::any_of(given, [&](unsigned value) { return value > bch.n; })) return -EINVAL;
  const std::bitset<kMaxParityBits> terms = bch.family->parity_with(syn);
  return bch.family->with_coder(bits, [&](Coder& coder) {
    Parity parity{};
    for (size_t bit = 0; bit < bch.ecc_bits; ++bit)
      coder.packing.flip(parity.data(), bit, terms[bch.ecc_bits - 1 - bit] ? 1 : 0);
    coder.screen(nullptr, parity.data());
    // The parity stands for only some of the values, and the others must agree with them.
    std::array<unsigned, 2 * kMaxLinuxErrors> found;
    const int count = locate(bch, coder, bits, errloc, found.data());
    return count >= 0 && std::equal(given.begin(), given.end(), found.begin()) ? count : -EBADMSG;
  });
}

}  // namespace

bch_control* core::make_bch(int m, int t, unsigned prim_poly, bool swap_bits) try {
  if (m < 5 || m > 15 || t < 1 || t > kMaxLinuxErrors || m * t >= (1 << m) - 1) return nullptr;
  auto bch = std::make_unique<Bch>();
  bch->m = m;
  bch->n = (1U << m) - 1;
  bch->t = t;
  bch->ecc_bits = count_roots(m, t);
  bch->ecc_bytes = (m * t + 7) / 8;
  bch->syn = bch->values.data();
  bch->swap_bits = swap_bits;
  if (bch->most_bytes() == 0) return nullptr;
  const std::string polynomial = prim_poly != 0 ? fmt::format(" poly={}", prim_poly) : "";
  const Family::Spec spec{
      fmt::format("bch m={} t={} order={}{}", m, t, swap_bits ? "lsb" : "msb", polynomial), 0,
      8 * bch->most_bytes()};
  bch->family = std::static_pointer_cast<BchFamily>(
      Family::of(spec, [&] { return std::make_shared<BchFamily>(spec, m, t); }));
  bch->prim_poly = bch->family->polynomial();
  return bch.release();
} catch (...) {
  return nullptr;
}

void core::free_bch(bch_control* bch) { delete static_cast<Bch*>(bch); }

void core::encode_bch(bch_control* bch, const uint8_t* data, unsigned len, uint8_t* ecc) {
  const Bch& own = *static_cast<Bch*>(bch);
  if (ecc == nullptr) return;
  for (size_t done = 0; done < len; done += own.most_bytes())
    accumulate(own, data + done, std::min(own.most_bytes(), len - done), ecc);
}

int core::decode_bch(bch_control* bch, const uint8_t* data, unsigned len, const uint8_t* recv_ecc,
                     const uint8_t* calc_ecc, const unsigned* syn, unsigned* errloc) try {
  Bch& own = *static_cast<Bch*>(bch);
  const size_t bits = size_t{8} * len;
  if (len > own.most_bytes()) return -EINVAL;
  if (syn != nullptr) return decode_values(own, bits, syn, errloc);
  if (calc_ecc == nullptr && (data == nullptr || recv_ecc == nullptr)) return -EINVAL;
  Parity difference;
  if (calc_ecc != nullptr && recv_ecc != nullptr) {
    if (std::memcmp(calc_ecc, recv_ecc, own.parity_bytes()) == 0) return 0;
    for (size_t k = 0; k < own.parity_bytes(); ++k) difference[k] = calc_ecc[k] ^ recv_ecc[k];
    calc_ecc = difference.data();
  }
  return own.family->with_coder(bits, [&](Coder& coder) {
    const uint8_t* const message = calc_ecc != nullptr ? nullptr : lengthened(coder, data, len);
    const uint8_t* const parity = calc_ecc != nullptr ? calc_ecc : recv_ecc;
    if (!coder.screen(message, parity)) {
      // Linux's leaves the values alone only where it has two parities to compare.
      if (recv_ecc == nullptr) own.family->evaluate({}, own.syn);
      return 0;
    }
    const int count = locate(own, coder, bits, errloc, own.syn);
    if (count < 0) take_values_of_failure(own, coder, message, parity);
    return count;
  });
} catch (const std::bad_alloc&) {
  return -ENOMEM;
}

void core::compute_even_values(const bch_control* bch, unsigned* syn) {
  const BchFamily& family = *static_cast<const Bch*>(bch)->family;
  for (size_t k = 0; k < bch->t; ++k) syn[2 * k + 1] = family.square(syn[k] & bch->n);
}

}  // namespace hyperbms::compat
