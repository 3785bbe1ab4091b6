// The few shapes that controllers give a page. catalogue.cpp says which has which.
#pragma once

#include <initializer_list>

#include "tools/identify/description.h"

namespace hyperbms::flash {

struct Chip {
  int data, spare;  ///< the bytes of a page

  [[nodiscard]] int page() const { return data + spare; }
};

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

/// A description that is being made, a word at a time.
struct Draft : Description {
  Draft(Chip chip, Bch code, std::string_view bit_order = kHighFirst);
  Draft(Chip chip, std::string code, int bits_of_parity);

  /// Adds a word whose message is some data, and then other bytes that are protected with them.
  void add_word(const Runs& data, const Runs& others, Runs parity);
  /// Adds a word for each sector of the data area. Each takes `pitch` bytes of `spare`, which start
  /// with `other_bits` that it protects, and go on with its parity.
  Draft& with_sectors_apart(int sector, Tape spare, int pitch, int other_bits = 0);
  Draft& inverted(bool is_so = true) { return inverts = is_so, *this; }

  /// Gives the same words in a page that has the bits of this one in another order.
  [[nodiscard]] Draft rearranged(const Runs& page) const;
  /// Gives the page as a driver's raw read has it: the data, then `first`, then the rest in order.
  [[nodiscard]] Draft as_read_raw(const Runs& first = {}) const;
  /// Whether it all fits in the page, and each word in its code.
  [[nodiscard]] bool is_sound() const;

  int parity_bits;
  bool is_raw_read = false;
};

}  // namespace hyperbms::flash
