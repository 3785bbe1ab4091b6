// libfec's tables between the two bases of CCSDS 131.0-B. They are constants, since a program may
// get its copy of them before any constructor runs.
#include <array>

namespace hyperbms::compat {
namespace {

/// rs.h declares the tables as plain arrays, which lie alike but which no function can return.
using ByteTable = std::array<unsigned char, 256>;

constexpr unsigned times(unsigned x, unsigned y) {
  constexpr unsigned kPolynomial = 0x187;
  unsigned product = 0;
  for (; y != 0; y >>= 1) {
    if ((y & 1) != 0) product ^= x;
    x <<= 1;
    if (x > 0xff) x ^= kPolynomial;
  }
  return product;
}

constexpr unsigned trace(unsigned x) {
  unsigned sum = 0;
  for (int k = 0; k < 8; ++k, x = times(x, x)) sum ^= x;
  return sum;
}

/// From its highest bit down, the dual form of x has the traces of x b^k, where b is a^117.
constexpr ByteTable to_dual() {
  unsigned b = 1;
  for (int k = 0; k < 117; ++k) b = times(b, 2);
  ByteTable table{};
  for (unsigned bit = 1; bit < table.size(); bit *= 2) {
    unsigned image = 0;
    for (unsigned k = 0, x = bit; k < 8; ++k, x = times(x, b)) image = image << 1 | trace(x);
    for (unsigned lower = 0; lower < bit; ++lower) table[bit + lower] = image ^ table[lower];
  }
  return table;
}

constexpr ByteTable inverse(const ByteTable& table) {
  ByteTable result{};
  for (unsigned byte = 0; byte < table.size(); ++byte) result[table[byte]] = byte;
  return result;
}

}  // namespace

extern "C" {
[[gnu::visibility("default")]] constinit ByteTable Taltab = to_dual();
[[gnu::visibility("default")]] constinit ByteTable Tal1tab = inverse(to_dual());
}

}  // namespace hyperbms::compat
