// The few shapes that controllers give a page. catalogue.cpp says which has which.
#pragma once

#include <initializer_list>

#include "tools/identify/description.h"

namespace hyperbms::flash {

struct Chip {
  int data, spare;  ///< the bytes of a page

  [[nodiscard]] int page() const { return data + spare; }
};

inline constexpr int kStrongest = 64;

/// Most controllers take the smallest field for their sector, with these polynomials.
inline Bch usual_bch(int sector, int t) {
  return sector == 512 ? Bch{13, t, 0x201b} : Bch{14, t, 0x4443};
}

/// Hands out some bits of a page in order. Past their end it gives too few, and the draft that
/// takes those is dropped.
class Tape {
 public:
  /// Each pair is the first of some bytes, and their number.
  Tape(std::initializer_list<std::pair<int, int>> bytes);
  explicit Tape(Runs runs) : runs_(std::move(runs)) {}

  Runs take_bits(int bits);
  Runs take(int bytes) { return take_bits(8 * bytes); }
  /// Takes whole bytes, and gives as many bits from their start as the code's parity has.
  Runs take_parity(int bytes, int bits) {
    return part_of(take(bytes), {0, static_cast<size_t>(bits)});
  }

 private:
  Runs runs_;
  size_t taken_ = 0;
};

inline Tape spare_from(Chip chip, int first) { return {{chip.data + first, chip.spare - first}}; }
/// The last bytes of the spare area; none if it has too few.
inline Tape spare_end(Chip chip, int bytes) {
  return {{chip.page() - bytes, bytes <= chip.spare ? bytes : 0}};
}

/// A description that is being made, a word at a time.
struct Draft : Description {
  Draft(Chip chip, Bch code, std::string_view bit_order = kHighFirst);
  Draft(Chip chip, std::string code, int bits_of_parity);

  /// Adds a word whose message is some data, and then other bytes that are protected with them.
  void add_word(const Runs& data, const Runs& others, Runs parity);
  /// Adds a word for each sector of the data area. Each takes `pitch` bytes of `spare`, which start
  /// with `other_bits` that it protects, and go on with its parity.
  Draft& with_sectors_apart(int sector, Tape spare, int pitch, int other_bits = 0);
  Draft& inverted() {
    inverts = true;
    return *this;
  }

  /// Gives the same words and marker in a page that has the bits of this one in another order.
  [[nodiscard]] Draft rearranged(const Runs& page) const;
  /// Gives the page once a driver has exchanged two bytes back. The data keep their places.
  [[nodiscard]] Draft exchanged(int first, int second) const;
  /// Gives the page as a driver's raw read has it: the data, then `first`, then the rest in order.
  [[nodiscard]] Draft as_read_raw(const Runs& first = {}) const;
  /// Whether it all fits in the page, and each word in its code.
  [[nodiscard]] bool is_sound() const;

  int parity_bits;
  bool is_raw_read = false;
  bool is_generic = false;  ///< anyone would lay a page out so, and it names no maker
};

using Drafts = std::vector<Draft>;

/// A Reed-Solomon code of 10-bit symbols, with one byte of the message in each.
Draft byte_reed_solomon(Chip chip, int bytes, std::string_view keys);

}  // namespace hyperbms::flash
