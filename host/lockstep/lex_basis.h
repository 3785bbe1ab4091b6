// A Groebner basis under lex in every lane, with one polynomial f_a for each row a of the footprint
// and one for the row after those. Its leading point is (a, d_a), where d_a is the length of that
// row. As in sakata.h, the term X1^row X2^column is kept under the lag d_a - column, so multiplying
// by X2 moves nothing. Here f_a is kept up to date even where it is not minimal.
#pragma once

#include <algorithm>

#include "lockstep/unary.h"
#include "lockstep/workspace.h"

namespace hyperbms::lockstep {

template <class Lanes>
class LexBasis {
 public:
  using Element = typename Lanes::Element;
  using Mask = typename Lanes::Mask;
  using Array = typename Lanes::Array;

  /// `side` is the most points that a footprint can have: t, or 2t with erasures.
  static constexpr int elements(int t, int side) {
    return (side + 1) * (side + 2) / 2 * lags(t, side);
  }
  static constexpr int masks(int side) { return side * side; }

  HYPERBMS_SHARED LexBasis(Array terms, typename Lanes::Masks points, int t, int side)
      : footprint{points, side, side},
        least_lag_(-2 * t - side),
        lags_(lags(t, side)),
        terms_(terms + -least_lag_) {}

  /// Makes it the basis of the whole ring.
  HYPERBMS_SHARED void start(Lanes& lanes) {
    footprint.clear();
    last_ = 0;
    clear(0);
    row(0, 0)[0] = lanes.constant(1);
  }

  /// The index of the last polynomial. Its row of the footprint is empty in every lane.
  [[nodiscard]] HYPERBMS_SHARED int last() const { return last_; }
  [[nodiscard]] HYPERBMS_SHARED bool can_grow() const { return last_ < footprint.rows; }

  /// The terms of f_a with X1^index, by lag.
  HYPERBMS_SHARED Array row(int a, int index) const {
    return terms_ + (a * (a + 1) / 2 + index) * lags_;
  }
  /// In normal form no other term than the leading one has a lower lag than this.
  [[nodiscard]] HYPERBMS_SHARED int first_lag(int a, int index) const {
    return index == a ? 1 : 1 - footprint.longest(index);
  }

  /// Appends X1 times the last polynomial, not yet in normal form.
  HYPERBMS_SHARED void grow() {
    clear(++last_);
    HYPERBMS_KEEP_LOOP
    for (int k = least_lag_; k < least_lag_ + last_ * lags_; ++k)
      row(last_, 1)[k] = row(last_ - 1, 0)[k];
  }

  /// Brings f_a to normal form, if those before it are. No term has a lag below `least`.
  HYPERBMS_SHARED void reduce(Lanes& lanes, int a, int least) const {
    const int length = footprint.longest(a);
    const int widest = footprint.longest(0);
    HYPERBMS_KEEP_LOOP
    for (int top = a - 1; top >= 0; --top) {
      HYPERBMS_KEEP_LOOP
      for (int lag = least; lag <= 0; ++lag) {
        Mask outside = lanes.nonzero(row(a, top)[lag]);
        if (!lanes.any(outside)) continue;
        // The term is in the footprint where row `top` overhangs row a by more than -lag.
        HYPERBMS_KEEP_LOOP
        for (int j = 0; j <= length; ++j)
          outside = outside & (footprint.contains(a, j) | ~footprint.contains(top, j - lag));
        if (!lanes.any(outside)) continue;
        cancel_term(lanes, a, top, lag, outside);
        least = std::max(std::min(least, lag + 1 - widest), least_lag_);
      }
    }
  }

  /// A row of f_a at X2 = y, times a power of y that is the same for all its rows.
  HYPERBMS_SHARED Element row_value(Lanes& lanes, int a, int index, const Element& y) const {
    return horner(lanes, row(a, index), std::min(first_lag(a, index), 0), footprint.longest(a), y);
  }

  /// The terms from `first` to `last`, as those of a polynomial from its highest power to 1, at y.
  HYPERBMS_SHARED static Element horner(Lanes& lanes, Array terms, int first, int last,
                                        const Element& y) {
    const auto& by_y = lanes.factor(y);
    Element value = terms[first];
    HYPERBMS_KEEP_LOOP
    for (int k = first + 1; k <= last; ++k) {
      if (lanes.repays(lanes.nonzero(value))) value = lanes.mul(value, by_y);
      lanes.add(value, terms[k]);
    }
    return value;
  }

  StoredStaircase<Lanes> footprint;

 private:
  /// An update brings lags within 2t of zero, and its reduction may go `side` further down.
  static constexpr int lags(int t, int side) { return 4 * t + side + 1; }

  HYPERBMS_SHARED void clear(int a) const {
    HYPERBMS_KEEP_LOOP
    for (int k = 0; k < (a + 1) * lags_; ++k) Lanes::clear(row(a, 0)[least_lag_ + k]);
  }

  /// Subtracts the multiple of f_top that has the term of f_a at (top, lag) as its leading term.
  HYPERBMS_SHARED void cancel_term(Lanes& lanes, int a, int top, int lag, Mask where) const {
    Element factor = row(a, top)[lag];
    lanes.clear_where(factor, ~where);
    lanes.add(row(a, top)[lag], factor);
    const auto& by_factor = lanes.factor(factor);
    const int length = footprint.longest(top);
    HYPERBMS_KEEP_LOOP
    for (int index = 0; index <= top; ++index) {
      const Array from = row(top, index);
      const Array to = row(a, index) + lag;
      HYPERBMS_KEEP_LOOP
      for (int k = std::max(first_lag(top, index), least_lag_ - lag); k <= length; ++k) {
        if (lanes.repays(where & lanes.nonzero(from[k]))) lanes.mul_add(to[k], from[k], by_factor);
      }
    }
  }

  int least_lag_;
  int lags_;
  Array terms_;
  int last_ = 0;
};

}  // namespace hyperbms::lockstep
