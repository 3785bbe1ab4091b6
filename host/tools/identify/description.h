// The code and the layout of a page as data, which the catalogue and the search both make.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "code/bit_runs.h"
#include "hyperbms/hyperbms.hpp"
#include "tools/identify/page_sample.h"

namespace hyperbms::flash {

/// Bits of a page in some order, counted as the pieces of a frame count them.
using Runs = std::vector<BitRun>;

size_t bits_in(const Runs& runs);
/// Gives the bits of `runs` that a part of them, counted from their start, stands for.
Runs part_of(const Runs& runs, BitRun part);
void append(Runs& runs, const Runs& more);
/// Lists the bits of a page that are in none of the runs.
Runs complement(Runs runs, size_t page_bytes);
/// Whether the runs lie inside a page, and no two of them share a bit.
bool fit_in_page(const Runs& runs, size_t page_bytes);

struct Bch {
  int m = 0, t = 0, polynomial = 0;

  /// The degree of the generator. From t = 65 on, some of the roots are conjugates of others.
  [[nodiscard]] int parity_bits() const;
  [[nodiscard]] int parity_bytes() const { return (parity_bits() + 7) / 8; }
  /// The spec of this code with a message of so many bits.
  [[nodiscard]] std::string name(size_t k) const;
};

struct WordRuns {
  Runs message, parity;

  [[nodiscard]] Runs all() const;
};

/// Orders of a byte's bits, as `order=` has them.
inline constexpr std::string_view kHighFirst = "76543210", kLowFirst = "01234567";

struct Description {
  std::string controller{};  ///< empty if the layout tells of no maker
  size_t page_bytes = 0;
  bool is_catalogued = false;
  Bch bch{};  ///< has t = 0 if the code is another
  std::string other_code{};
  std::vector<WordRuns> words{};
  Runs payload{};
  std::string_view order = kHighFirst;
  std::string_view other_keys{};
  bool inverts = false;
  std::string mask{};
  std::optional<size_t> swapped{};  ///< the byte that was exchanged with the bad-block marker
  std::optional<size_t> marker{};   ///< the marker's place, if it is not the usual one

  [[nodiscard]] size_t message_bits() const;
  /// The length of the longest word, if the code is BCH.
  [[nodiscard]] size_t word_bits() const { return message_bits() + bch.parity_bits(); }
  /// The bits of a page that are neither data nor parity.
  [[nodiscard]] Runs tags() const;
  [[nodiscard]] std::string code() const;
  /// Writes the shortest string that it knows for the frame.
  [[nodiscard]] std::string frame() const;
  [[nodiscard]] Frame make_frame() const { return {frame(), Code(code())}; }
};

/// Copies the words of a BCH description out of pages, as bare words. It leaves any mask on them.
class WordGatherer {
 public:
  explicit WordGatherer(const Description& description);

  [[nodiscard]] std::vector<uint8_t> gather(Page page, size_t word) const;

 private:
  size_t bits_;
  std::vector<Runs> words_;
  std::array<uint8_t, 256> as_read_{};  // by stored byte
};

}  // namespace hyperbms::flash
