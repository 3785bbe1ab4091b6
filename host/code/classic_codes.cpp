#include "code/classic_codes.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "code/defining_set.h"

namespace hyperbms {
namespace {

constexpr int kCcsdsPolynomial = 0x187;

int number_or(const ItemList& items, std::string_view key, int otherwise) {
  const Item* item = items.find(key);
  return item != nullptr ? item->number("1") : otherwise;
}

/// What the two kinds have in common: a cyclic code over GF(2^m), the highest power first.
Spec cyclic_spec(const ItemList& items, int m) {
  if (m < 2 || m > 16) refuse("m={} is outside the limits of 2 to 16", m);
  Spec spec;
  spec.shape = {1, (1 << m) - 1};
  spec.big_endian = true;
  if (const Item* poly = items.find("poly")) spec.poly = poly->number("0x11d");
  return spec;
}

}  // namespace

Spec bch_spec(const ItemList& items) {
  items.allow({"m", "t", "bytes", "k", "poly", "extended", "order"});
  const int m = items.required("m").number("13");
  Spec spec = cyclic_spec(items, m);
  spec.q = 2;
  spec.tau = Point{0, 1};
  spec.t = items.required("t").number("8");
  require_valid_t(spec);

  const Item* bytes = items.find("bytes");
  if ((bytes == nullptr) == (items.find("k") == nullptr)) {
    refuse("bch needs the length of its message once: as bytes=512, or in bits as k=4096");
  }
  const Item& length = bytes != nullptr ? *bytes : items.required("k");
  const int64_t k = int64_t{length.number("512")} * (bytes != nullptr ? 8 : 1);
  if (k == 0) refuse("{}=0 leaves no message symbol", length.key);
  const int parity = DefiningSet(spec).size();
  if (k + parity > spec.shape.j) {
    refuse("{}={} and {} bits of parity are more than the {} bits of a word with m={}", length.key,
           length.value, parity, spec.shape.j, m);
  }
  spec.data = Point{1, static_cast<int>(k)};
  const Item* extended = items.find("extended");
  spec.extended = extended != nullptr && extended->chooses("yes", "no");
  const Item* order = items.find("order");
  spec.low_bit_first = order != nullptr && order->chooses("lsb", "msb");
  return spec;
}

Spec reed_solomon_spec(const ItemList& items) {
  items.allow({"n", "k", "m", "poly", "first", "prim", "basis", "punctured", "matrix"});
  const int n = items.required("n").number("255");
  const int k = items.required("k").number("223");
  if (n >= kMaxFieldSize) refuse("n={} is past the limit of {}", n, kMaxFieldSize - 1);
  if (k == 0 || k >= n) refuse("k={} must be at least 1, and less than n={}", k, n);
  if ((n - k) / 2 > kMaxErrors) {
    refuse("n - k = {} corrects {} errors, past the limit of {}", n - k, (n - k) / 2, kMaxErrors);
  }
  const int m = number_or(items, "m", std::max<int>(8, std::bit_width<unsigned>(n)));
  Spec spec = cyclic_spec(items, m);
  const int units = spec.shape.j;
  if (n > units) refuse("n={} is more than the {} symbols of a word with m={}", n, units, m);

  // The roots are powers of a^prim, so its order is the length of the cyclic code.
  const int prim = number_or(items, "prim", 1);
  const int common = std::gcd(prim, units);
  const int order = units / common;
  if (n > order) refuse("prim={} gives roots of order {}, too few for n={}", prim, order, n);
  spec.q = units + 1;
  spec.shape.j = order;
  spec.root_step = prim % units / common;
  spec.t = (n - k) / 2;
  spec.tau = Point{0, number_or(items, "first", 1) % order};
  spec.data = Point{1, k};
  spec.odd_parity = (n - k) % 2 != 0;
  if (spec.odd_parity) spec.zeros = {{0, spec.tau->j + n - k - 1}};

  spec.punctured = number_or(items, "punctured", 0);
  if (spec.punctured >= n - k)
    refuse("punctured={} leaves none of the {} parity symbols", spec.punctured, n - k);

  const Item* basis = items.find("basis");
  spec.dual_basis = basis != nullptr && basis->chooses("dual", "conventional");
  if (spec.dual_basis && (m != 8 || spec.poly != kCcsdsPolynomial)) {
    refuse("basis=dual is that of CCSDS, and needs poly={:#x} with m=8", kCcsdsPolynomial);
  }
  return spec;
}

std::string bch_name(const Spec& spec) {
  std::string text = fmt::format("bch m={} t={} k={}", std::bit_width<unsigned>(spec.shape.j),
                                 *spec.t, spec.data->j);
  if (spec.poly) text += fmt::format(" poly={:#x}", *spec.poly);
  if (spec.low_bit_first) text += " order=lsb";
  return spec.extended ? text + " extended=yes" : text;
}

std::string reed_solomon_name(const Spec& spec) {
  const int k = spec.data->j;
  std::string text = fmt::format("rs n={} k={} m={}", k + 2 * *spec.t + (spec.odd_parity ? 1 : 0),
                                 k, std::countr_zero<unsigned>(spec.q));
  if (spec.poly) text += fmt::format(" poly={:#x}", *spec.poly);
  text +=
      fmt::format(" first={} prim={}", spec.tau->j, spec.root_step * ((spec.q - 1) / spec.shape.j));
  if (spec.punctured > 0) text += fmt::format(" punctured={}", spec.punctured);
  return spec.dual_basis ? text + " basis=dual" : text;
}

}  // namespace hyperbms
