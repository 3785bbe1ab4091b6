// The candidates for a code's first root, and the values of bytes at them.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "algebra/field.h"
#include "code/placement.h"
#include "tools/identify/places.h"

namespace hyperbms::flash {

/// A primitive element of GF(2^13), GF(2^14) or GF(2^15), and how a byte's bits are read.
struct Root {
  const Field* field;
  int log;
  int polynomial;  ///< its minimal polynomial
  BitOrder order;

  /// Whether a word with this head is shorter than the cyclic code.
  [[nodiscard]] bool spans(const Head& head) const {
    return 8 * head.sector_bytes < field->units();
  }
};

/// Lists a root for each primitive polynomial and bit order, the usual ones first.
std::span<const Root> all_roots();
/// Lists the roots of the polynomials that drivers and data sheets name.
std::span<const Root> usual_roots();
/// Gives the root of a primitive polynomial, for bytes whose high bits come first.
const Root& root_of(int polynomial);

/// Bytes as a polynomial, the highest power first, at x = root^power. The value is divided by x to
/// the bytes' length in bits, so byte i has the weight x^-8i wherever the bytes end.
class Evaluation {
 public:
  /// Tables for long *strides* take time to make, and pay where few of many sums are needed.
  Evaluation(const Root& root, int power, bool takes_strides = false);

  /// The logarithm of the weight of a byte, whose index may be negative.
  [[nodiscard]] int log_weight(int byte) const { return (byte % units_ + units_) * step_ % units_; }

  /// Within each run, makes sums[j] + sums[i] the value of the bytes from i up to j. It may leave
  /// out the sums between the `needed` ones. Those are in order, and the runs start and end with
  /// them.
  void accumulate(std::span<const uint8_t> bytes, std::span<const Interval> runs,
                  std::span<const Interval> needed, Element* sums) const;
  /// Gives the value of some bytes, which is not divided: their last bit is the constant term.
  [[nodiscard]] Element of_bytes(std::span<const uint8_t> bytes) const;
  /// Works out a word's value at a place from such sums: its tail moves up to its head.
  [[nodiscard]] Element of_word(const Element* sums, Interval head, Interval tail) const {
    return sums[head.start] ^ sums[head.end] ^
           exp_[log_[sums[tail.start] ^ sums[tail.end]] + log_weight(head.end - tail.start)];
  }

 private:
  static constexpr int kStride = 16;

  const Element* exp_;
  const int32_t* log_;
  int units_;
  int step_;
  std::array<int32_t, 256> byte_logs_{};
  std::vector<std::array<Element, 256>> stride_values_;  // of a byte, by its place in a stride
};

/// The weights of successive bytes at a root, as one table: an element times each is a slice of it.
class Weights {
 public:
  void tabulate(const Root& root);
  /// Gives x, which is not zero, times the weights of kMostSpare bytes from this one on.
  [[nodiscard]] const Element* times(Element x, int byte) const {
    return &powers_[(field_->log(x) * inverse_step_ + byte) % field_->units()];
  }

 private:
  const Field* field_ = nullptr;
  int log_ = 0;
  int inverse_step_ = 0;
  std::vector<Element> powers_;
};

/// How many of root, root^3, root^5, ... in a row are roots of a word: the t of its BCH code.
int run_of_roots(const Root& root, std::span<const uint8_t> word);

}  // namespace hyperbms::flash
