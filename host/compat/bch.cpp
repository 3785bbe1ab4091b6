// The calls of Linux's BCH library.
#include "base/fail.h"
#include "compat/bch_values.h"
#include "compat/binary_field.h"
#include "compat/core.h"

namespace hyperbms::compat {
namespace {

constexpr size_t kMaxParityBytes = 15 * kMaxLinuxErrors / 8;

struct Bch : bch_control {
  Bch(const DefiningSet& roots, int errors, std::shared_ptr<Family> of, BitOrder bit_order)
      : bch_control{}, family(std::move(of)), order(bit_order), values(roots, errors) {
    n = roots.torus().cells(), m = std::bit_width(n), t = errors;
    ecc_bits = roots.size(), ecc_bytes = (m * t + 7) / 8;
    prim_poly = family->polynomial();
    syn = values.data();
    swap_bits = order == BitOrder::low_first;
  }

  std::shared_ptr<Family> family;
  BitOrder order;
  LatestValues values;

  /// The bytes of the longest message, and those that the parity really takes.
  [[nodiscard]] size_t most_bytes() const { return (n - ecc_bits) / 8; }
  [[nodiscard]] size_t parity_bytes() const { return (ecc_bits + 7) / 8; }
};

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
  ecc[each - 1] &= bch.order == BitOrder::high_first ? 0xff << padding : 0xff >> padding;
  uint8_t any = 0;
  for (size_t k = 0; k < each; ++k) any |= ecc[k];
  bch.family->with_coder(8 * bytes, [&](Coder& coder) {
    if (any == 0) return coder.encode(lengthened(coder, data, bytes), ecc);
    std::vector<uint8_t>& copy = coder.message_copy;
    uint8_t* const own = &copy[copy.size() - bytes];
    std::fill(copy.data(), own, 0);
    std::copy_n(data, bytes, own);
    add_bytes(ecc, own, overlap);
    coder.encode(copy.data(), coder.parity_copy.data());
    add_bytes(ecc + overlap, coder.parity_copy.data(), each - overlap);
    std::copy_n(coder.parity_copy.data(), each, ecc);
  });
}

[[gnu::noinline]] int list_errors(const Bch& bch, Errata errata, int32_t start, unsigned* errloc) {
  const int count = errata.count();
  for (int k = 0; k < count; ++k) errloc[k] = address_of(errata.position(k) - start, bch.order);
  return count == kFailed ? -EBADMSG : count;
}

}  // namespace

bch_control* core::make_bch(int m, int t, unsigned prim_poly, bool swap_bits) try {
  if (m < 5 || m > 15 || t < 1 || t > kMaxLinuxErrors || m * t >= (1 << m) - 1) return nullptr;
  const unsigned n = (1U << m) - 1;
  Spec roots;
  roots.q = 2, roots.shape = {1, static_cast<int>(n)}, roots.t = t, roots.tau = Point{0, 1};
  const DefiningSet set(roots);
  const BitOrder order = swap_bits ? BitOrder::low_first : BitOrder::high_first;
  const std::string spec = fmt::format("bch m={} t={} bytes={}{}", m, t, (n - set.size()) / 8,
                                       prim_poly != 0 ? fmt::format(" poly={}", prim_poly) : "");
  return new Bch(set, t, Family::of(spec, order), order);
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
  if (len > own.most_bytes() ||
      (syn == nullptr && calc_ecc == nullptr && (data == nullptr || recv_ecc == nullptr)))
    return -EINVAL;
  if (syn != nullptr &&
      std::any_of(syn, syn + 2 * own.t, [&](unsigned value) { return value > own.n; }))
    return -EINVAL;
  std::array<uint8_t, kMaxParityBytes> difference;
  if (syn == nullptr && calc_ecc != nullptr && recv_ecc != nullptr) {
    if (std::memcmp(calc_ecc, recv_ecc, own.parity_bytes()) == 0) return 0;
    for (size_t k = 0; k < own.parity_bytes(); ++k) difference[k] = calc_ecc[k] ^ recv_ecc[k];
    calc_ecc = difference.data();
  }
  return own.family->with_coder(size_t{8} * len, [&](Coder& coder) {
    const auto start = static_cast<int32_t>(coder.code().k() - size_t{8} * len);
    if (syn != nullptr)
      return list_errors(own, solve_values(coder, {syn, size_t{2} * own.t}, start), start, errloc);
    const bool is_suspect = calc_ecc != nullptr
                                ? coder.screen(nullptr, calc_ecc)
                                : coder.screen(lengthened(coder, data, len), recv_ecc);
    if (!is_suspect) {
      // Linux's leaves the values alone only where it has two parities to compare.
      if (recv_ecc == nullptr) own.values.clear();
      return 0;
    }
    const Errata errata = coder.solve(start);
    own.values.take(*own.family, coder, errata);
    return list_errors(own, errata, start, errloc);
  });
} catch (const std::bad_alloc&) {
  return -ENOMEM;
}

void core::compute_even_values(const bch_control* bch, unsigned* syn) {
  for (size_t k = 0; k < bch->t; ++k)
    syn[2 * k + 1] = product_modulo(bch->prim_poly, syn[k], syn[k]);
}

}  // namespace hyperbms::compat
