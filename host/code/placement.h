// Where words lie. A *record* is a fixed number of bytes that holds one or more words: a bare
// word, a message and its parity, a flash page, a radio frame. A Placement is the table from word
// and position to a bit of the record, and a constant that the record is exclusive-ored with.
// Nothing else about a layout reaches the decoder.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "hyperbms/packing.hpp"

namespace hyperbms {

/// An *offset* counts the bits of a record in reading order. An *address* is 8 * byte + the bit's
/// weight in that byte.
enum class BitOrder { low_first, high_first };

constexpr size_t address_of(size_t offset, BitOrder order) {
  return order == BitOrder::high_first ? offset ^ 7 : offset;
}

/// The bytes of one record, which may lie in two parts.
struct Record {
  std::array<uint8_t*, 2> data{};
  std::array<size_t, 2> step{1, 1};
  size_t boundary = SIZE_MAX;  ///< the length of the first part

  [[nodiscard]] constexpr uint8_t& operator[](size_t byte) const {
    return byte < boundary ? data[0][byte * step[0]] : data[1][(byte - boundary) * step[1]];
  }
};

/// The table of a Placement as plain data, so that a GPU can take a copy.
struct Sites {
  /// The offset of a bit that is known to be zero, and is not stored.
  static constexpr int32_t kUnstored = -1;
  /// A site from here down is an index into `scattered`.
  static constexpr int32_t kFirstScattered = -2;

  /// Each word and position has a site. One from 0 up is the offset of a symbol in one run of bits.
  const int32_t* sites;
  const int32_t* scattered;  ///< the offset of each bit of the symbols that are no run
  size_t n;
  unsigned width;
  BitOrder order;

  /// The place in reading order of a symbol's bit with the weight 2^bit, and the other way round.
  [[nodiscard]] constexpr int32_t read_as(unsigned bit) const {
    return static_cast<int32_t>(order == BitOrder::high_first ? width - 1 - bit : bit);
  }

  /// The offset of the bit with the weight 2^bit in a symbol; kUnstored if it has none.
  [[nodiscard]] constexpr int32_t offset(size_t word, size_t position, unsigned bit) const {
    const int32_t site = sites[word * n + position];
    if (site >= 0) return site + read_as(bit);
    return site == kUnstored ? site : scattered[kFirstScattered - site + read_as(bit)];
  }

  /// The bits of a symbol that are stored.
  [[nodiscard]] constexpr unsigned stored_bits(size_t word, size_t position) const {
    if (sites[word * n + position] >= 0) return (1U << width) - 1;
    unsigned stored = 0;
    for (unsigned bit = 0; bit < width; ++bit)
      stored |= (offset(word, position, bit) != kUnstored ? 1U : 0U) << bit;
    return stored;
  }

  [[nodiscard]] constexpr bool can_flip(size_t word, size_t position, unsigned change) const {
    return (change & ~stored_bits(word, position)) == 0;
  }

  /// Exclusive-ors a symbol with `change`, whose bits must be stored.
  constexpr void flip(const Record& record, size_t word, size_t position, unsigned change) const {
    if (const int32_t site = sites[word * n + position]; site >= 0) {
      return for_each_byte(site, [&](size_t byte, int lowest) {
        record[byte] ^= static_cast<uint8_t>(lowest >= 0 ? change << lowest : change >> -lowest);
      });
    }
    for (unsigned bit = 0; change >> bit != 0; ++bit) {
      if ((change >> bit & 1) == 0) continue;
      const int32_t at = offset(word, position, bit);
      record[at / 8] ^= 1U << address_of(at, order) % 8;
    }
  }

  /// Calls `visit(byte, lowest)` on the bytes of a run, with the weight in that byte of the
  /// symbol's lowest bit. That is negative if the bit lies in a lower byte.
  template <class Visit>
  constexpr void for_each_byte(size_t site, Visit visit) const {
    const auto bits = static_cast<int>(width);
    size_t byte = site / 8;
    for (auto start = static_cast<int>(site % 8); start > -bits; start -= 8)
      visit(byte++, order == BitOrder::high_first ? 8 - start - bits : start);
  }
};

class Placement {
 public:
  static constexpr int32_t kUnstored = Sites::kUnstored;

  Placement() = default;
  /// A word has `n` symbols of `width` bits each, and the record's parts have these lengths.
  Placement(std::array<size_t, 2> part_bytes, size_t words, size_t n, unsigned width,
            BitOrder order);

  /// Puts a symbol in the bits from `offset` on.
  void place(size_t word, size_t position, int32_t offset);
  /// Puts a symbol in any bits, given in reading order.
  void place(size_t word, size_t position, std::span<const int32_t> offsets);
  /// A stored record is its words plus these bytes.
  void set_constant(std::vector<uint8_t> bytes) { constant_ = std::move(bytes); }

  [[nodiscard]] size_t words() const { return words_; }
  [[nodiscard]] size_t n() const { return n_; }
  [[nodiscard]] unsigned width() const { return width_; }
  [[nodiscard]] BitOrder order() const { return order_; }
  [[nodiscard]] size_t part_bytes(size_t part) const { return part_bytes_[part]; }
  [[nodiscard]] size_t bytes() const { return part_bytes_[0] + part_bytes_[1]; }
  [[nodiscard]] const std::vector<uint8_t>& constant() const { return constant_; }
  [[nodiscard]] uint8_t constant(size_t byte) const {
    return constant_.empty() ? 0 : constant_[byte];
  }
  /// Whether every bit of every symbol is stored.
  [[nodiscard]] bool is_complete() const { return is_complete_; }
  /// Whether each symbol is unstored, or a run of bits within one byte.
  [[nodiscard]] bool is_bytewise() const { return is_bytewise_; }
  /// Whether a record is one word in one part, with its symbols back to back from the start.
  [[nodiscard]] bool is_sequence() const { return is_sequence_; }
  /// The positions of a word from the first that is stored to the last, and how many of those are
  /// runs of bits. Mostly all are, and then the range says all about what is stored.
  struct Range {
    int32_t first = INT32_MAX, end = 0, runs = 0;
    void cover(int32_t at) { first = std::min(first, at), end = std::max(end, at + 1); }
  };
  [[nodiscard]] Range stored_range(size_t word) const { return ranges_[word]; }
  [[nodiscard]] Sites sites() const {
    return {sites_.data(), scattered_.data(), n_, width_, order_};
  }
  /// `place` takes a span and returns a pointer to its contents where they are to be read.
  template <class Place>
  [[nodiscard]] Sites sites_at(Place place) const {
    return {place(std::span(sites_)), place(std::span(scattered_)), n_, width_, order_};
  }
  [[nodiscard]] int32_t offset(size_t word, size_t position, unsigned bit) const {
    return sites().offset(word, position, bit);
  }
  [[nodiscard]] unsigned stored_bits(size_t word, size_t position) const {
    return sites().stored_bits(word, position);
  }

  /// A symbol as the code sees it, without the constant.
  [[nodiscard]] Symbol read(const Record& record, size_t word, size_t position) const {
    const int32_t site = sites_[word * n_ + position];
    if (site < 0) return read_one_by_one(record, word, position);
    unsigned symbol = 0;
    sites().for_each_byte(site, [&](size_t byte, int lowest) {
      const unsigned bits = record[byte] ^ constant(byte);
      symbol |= lowest >= 0 ? bits >> lowest : bits << -lowest;
    });
    return static_cast<Symbol>(symbol & ((1U << width_) - 1));
  }

 private:
  [[nodiscard]] Symbol read_one_by_one(const Record& record, size_t word, size_t position) const;

  std::array<size_t, 2> part_bytes_{};
  size_t words_ = 0;
  size_t n_ = 0;
  unsigned width_ = 0;
  BitOrder order_ = BitOrder::low_first;
  bool is_complete_ = true;
  bool is_bytewise_ = true;
  bool is_sequence_ = false;
  std::vector<int32_t> sites_;
  std::vector<int32_t> scattered_;
  std::vector<Range> ranges_;
  std::vector<uint8_t> constant_;
};

/// The placements that one decoder serves.
using Placements = std::vector<const Placement*>;

inline size_t index_in(const Placements& placements, const Placement& placement) {
  size_t index = 0;
  while (placements[index] != &placement) ++index;
  return index;
}

}  // namespace hyperbms
