// Berlekamp-Massey-Sakata under lex for any t, and with erasures.
//
// At l = (i, j), f_a pairs with the auxiliary g_b of row b = i - a, as in Berlekamp-Massey along
// X2. The *spans* of the auxiliaries form a second staircase, with a point for each error; without
// erasures it is the footprint. An *opening* is a way to write l as a point outside the footprint,
// in row a, plus one outside the spans. If f_a fails, each of its openings adds both its points.
//
// Outside B the syndrome is not known, and each opening votes for the value that f_a predicts. The
// spans have too little room for the wrong votes to be half of all (Feng and Rao).
#pragma once

#include "code/syndrome_set.h"
#include "lockstep/erased_basis.h"

namespace hyperbms::lockstep {

template <class Lanes>
class VotingSakata {
 public:
  using Element = typename Lanes::Element;
  using Mask = typename Lanes::Mask;
  using Array = typename Lanes::Array;
  using Masks = typename Lanes::Masks;

  /// The memory that it needs. `side` is as for LexBasis.
  static constexpr int elements(int t, int side) {
    return LexBasis<Lanes>::elements(t, side) + 2 * t * (2 * t + side) + t * (side + 1) * 2 * t +
           t + side + 1;
  }
  static constexpr int masks(int t, int side) { return LexBasis<Lanes>::masks(side) + 2 * t * t; }

  HYPERBMS_SHARED VotingSakata(Array memory, Masks points, int t, int side)
      : t_(t),
        side_(side),
        basis_(memory, points, t, side),
        spans_{points + LexBasis<Lanes>::masks(side), t, t},
        room_{spans_.points + t * t, t, t},
        table_(memory + LexBasis<Lanes>::elements(t, side)),
        auxiliaries_(table_ + 2 * t * (2 * t + side)),
        scales_(auxiliaries_ + t * (side + 1) * 2 * t),
        predictions_(scales_ + t) {}

  HYPERBMS_SHARED const LexBasis<Lanes>& basis() const { return basis_; }
  /// A row of syndromes. In the end those of the footprint's rows have 2t entries.
  HYPERBMS_SHARED Array table(int i) const { return table_ + i * (2 * t_ + side_); }
  /// An Element for each polynomial, which is free once the walk is over.
  HYPERBMS_SHARED Array spare() const { return predictions_; }

  HYPERBMS_SHARED void run(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    start(lanes, plan, work);
    int j = 0;
    HYPERBMS_KEEP_LOOP
    for (int i = 0; i <= 2 * t_; ++i) {
      find_room(lanes);
      if (i > basis_.last() && !is_in_doubt(lanes, {i, 0})) break;
      if (i > 0) finish_row(lanes, {i - 1, j});
      HYPERBMS_KEEP_LOOP
      for (j = 0; i < 2 * t_ && j < 2 * t_ && is_in_doubt(lanes, {i, j}); ++j) {
        step(lanes, {i, j});
        if (lanes.watched()) report(lanes, {i, j});
      }
    }
  }

 private:
  HYPERBMS_SHARED void start(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    walking_ = Mask{};
    HYPERBMS_KEEP_LOOP
    for (int i = 0; i < plan.rows; ++i) {
      HYPERBMS_KEEP_LOOP
      for (int j = 0; j < plan.row_length[i]; ++j)
        walking_ = walking_ | lanes.nonzero(table(i)[j] = work.table[plan.row_start[i] + j]);
    }
    width_ = 2 * t_;
    spare_errors_ = Errors(t_);
    HYPERBMS_KEEP_LOOP
    for (int k = 0; k < work.erasures; k += 2) spare_errors_.count(work.has_erasure(lanes, k));

    basis_.start(lanes);
    if (work.erasures > 0) ErasedBasis<Lanes>(lanes, basis_, predictions_).run(work);
    if (lanes.watched()) report(lanes, {-1, 0});
    spans_.clear();
    HYPERBMS_KEEP_LOOP
    for (int b = 0; b < t_; ++b) Lanes::clear(scales_[b]);
    HYPERBMS_KEEP_LOOP
    for (int index = 0; index <= basis_.last(); ++index) clear_auxiliaries(index);
  }

  /// The terms of g_b with X1^index, each under the column that it met when g_b failed.
  HYPERBMS_SHARED Array auxiliary(int b, int index) const {
    return auxiliaries_ + (index * t_ + b) * 2 * t_;
  }
  HYPERBMS_SHARED void clear_auxiliaries(int index) const {
    HYPERBMS_KEEP_LOOP
    for (int k = 0; k < 2 * t_ * t_; ++k) Lanes::clear(auxiliary(0, index)[k]);
  }

  /// The points that the spans could still cover. They only get fewer, so once a row is enough.
  HYPERBMS_SHARED void find_room(Lanes& lanes) const {
    room_.clear();
    HYPERBMS_KEEP_LOOP
    for (int b = 0; b < t_; ++b) {
      Errors left = spare_errors_;
      Mask fits = walking_;
      HYPERBMS_KEEP_LOOP
      for (int column = 0; column < t_ && lanes.any(fits); ++column) {
        HYPERBMS_KEEP_LOOP
        for (int index = 0; index <= b; ++index)
          fits = fits & ~left.count(~spans_.contains(index, column));
        room_.at(b, column) = fits;
      }
    }
  }

  /// Where f_a can fail at l or further on in that row. A failure puts l - (a, d_a) in the spans.
  HYPERBMS_SHARED Mask can_fail(Lanes& lanes, int a, Point l) const {
    Mask where{};
    HYPERBMS_KEEP_LOOP
    for (int column = 0; lanes.any(room_.contains(l.i - a, column)); ++column)
      where = where |
              (room_.contains(l.i - a, column) & basis_.footprint.contains(a, l.j - column - 1));
    return where & walking_;
  }

  HYPERBMS_SHARED bool is_in_doubt(Lanes& lanes, Point l) const {
    Mask where{};
    HYPERBMS_KEEP_LOOP
    for (int a = std::min(l.i, basis_.last()); a >= 0 && !lanes.any(where); --a)
      where = can_fail(lanes, a, l);
    return lanes.any(where);
  }

  /// The syndrome at l, in the lanes `where` the recurrence of f_a holds there.
  HYPERBMS_SHARED void predict(Lanes& lanes, int a, Point l, Mask where, Element& sum) const {
    Lanes::clear(sum);
    if (!lanes.any(where)) return;
    const int last_lag = std::min(basis_.footprint.longest(a), l.j);
    HYPERBMS_KEEP_LOOP
    for (int index = 0; index <= a; ++index) {
      const Array terms = basis_.row(a, index);
      const Array met = table(l.i - a + index) + l.j;
      HYPERBMS_KEEP_LOOP
      for (int lag = basis_.first_lag(a, index); lag <= last_lag; ++lag) {
        if (lanes.repays(where & lanes.nonzero(terms[lag])))
          lanes.mul_add(sum, terms[lag], met[-lag]);
      }
    }
  }

  /// A prediction at l reads the rows before it further to the right. f_0 holds on all of those.
  HYPERBMS_SHARED void widen(Lanes& lanes, Point l) {
    HYPERBMS_KEEP_LOOP
    for (const int needed = l.j + basis_.footprint.longest(0); l.i > 0 && width_ < needed;
         ++width_) {
      HYPERBMS_KEEP_LOOP
      for (int i = 0; i < l.i; ++i) predict(lanes, 0, {i, width_}, walking_, table(i)[width_]);
    }
  }

  /// From l to the end of its row every polynomial holds, so any that reaches a point gives it.
  HYPERBMS_SHARED void finish_row(Lanes& lanes, Point l) {
    const int columns = basis_.footprint.longest(0);
    HYPERBMS_KEEP_LOOP
    for (l.j = std::max(l.j, b_row_length(t_, l.i)); l.j < width_; ++l.j) {
      if (l.j < columns) widen(lanes, l);
      predict(lanes, l.j < columns ? std::min(l.i, basis_.last()) : 0, l, walking_,
              table(l.i)[l.j]);
    }
  }

  HYPERBMS_SHARED Mask opening(int a, int column, Point l) const {
    return ~basis_.footprint.contains(a, column) & ~spans_.contains(l.i - a, l.j - column);
  }

  /// Boyer and Moore's running majority. Past the last polynomial, its multiples vote as it does.
  HYPERBMS_SHARED void vote(Lanes& lanes, Point l, Element& winner) const {
    Counter<Lanes, 11> lead;  // up to 2t * 2t
    Lanes::clear(winner);
    HYPERBMS_KEEP_LOOP
    for (int a = 0; a <= l.i; ++a) {
      const Element& value = predictions_[std::min(a, basis_.last())];
      Element difference = winner;
      lanes.add(difference, value);
      Mask agrees = ~lanes.nonzero(difference);
      HYPERBMS_KEEP_LOOP
      for (int column = 0; column <= l.j; ++column) {
        const Mask votes = walking_ & opening(a, column, l);
        if (!lanes.any(votes)) continue;
        agrees = agrees | (votes & lead.is_zero());
        lead.count(votes, agrees);
      }
      lanes.add_where(winner, agrees, difference);
    }
  }

  HYPERBMS_SHARED void step(Lanes& lanes, Point l) {
    const bool is_given = b_contains(t_, l.i, l.j);
    const auto tested = [&](int a) {
      return (is_given ? can_fail(lanes, a, l) : walking_) & ~basis_.footprint.contains(a, l.j);
    };
    widen(lanes, l);
    const int last = std::min(l.i, basis_.last());
    HYPERBMS_KEEP_LOOP
    for (int a = 0; a <= last; ++a) predict(lanes, a, l, tested(a), predictions_[a]);
    if (!is_given) vote(lanes, l, table(l.i)[l.j]);

    const Array discrepancies = predictions_;
    HYPERBMS_KEEP_LOOP
    for (int a = 0; a <= last; ++a) {
      lanes.add(discrepancies[a], table(l.i)[l.j]);
      lanes.clear_where(discrepancies[a], ~tested(a));
    }
    // A row that is about to be filled needs a polynomial after it, which fails as that row's does.
    HYPERBMS_KEEP_LOOP
    for (int a = basis_.last(); a <= l.i && basis_.can_grow() && lanes.any(lengthens(lanes, a, l));
         ++a) {
      basis_.grow();
      basis_.reduce(lanes, a + 1, 1 - basis_.footprint.longest(0));
      clear_auxiliaries(a + 1);
      discrepancies[a + 1] = discrepancies[a];
    }
    HYPERBMS_KEEP_LOOP
    for (int a = std::max(l.i - t_ + 1, 0); a <= std::min(l.i, basis_.last()); ++a) {
      if (lanes.any(lanes.nonzero(discrepancies[a]))) update(lanes, a, l);
    }
  }

  HYPERBMS_SHARED Mask lengthens(Lanes& lanes, int a, Point l) const {
    const Mask fails = walking_ & lanes.nonzero(predictions_[a]);
    Mask opens{};
    HYPERBMS_KEEP_LOOP
    for (int column = 0; column <= l.j && lanes.any(fails); ++column)
      opens = opens | opening(a, column, l);
    return fails & opens;
  }

  /// A lane that finds more errors than it has room for leaves the walk, and will fail the proof.
  HYPERBMS_SHARED void fill_openings(int a, Point l, Mask where) {
    HYPERBMS_KEEP_LOOP
    for (int column = l.j; column >= 0; --column) {
      const Mask fills = where & opening(a, column, l);
      walking_ = walking_ & ~spare_errors_.count(fills);
    }
    HYPERBMS_KEEP_LOOP
    for (int column = std::max(l.j - t_ + 1, 0); column <= std::min(l.j, side_ - 1); ++column) {
      const Mask fills = where & walking_ & opening(a, column, l);
      if (a < basis_.last())
        basis_.footprint.at(a, column) = basis_.footprint.at(a, column) | fills;
      spans_.at(l.i - a, l.j - column) = spans_.at(l.i - a, l.j - column) | fills;
    }
  }

  /// Berlekamp's update: f_a loses its discrepancy to a multiple of g_b, and where it is lengthened
  /// its old terms become g_b.
  HYPERBMS_SHARED void update(Lanes& lanes, int a, Point l) {
    const int b = l.i - a;
    const Element& discrepancy = predictions_[a];
    const Mask fails = lanes.nonzero(discrepancy);
    const Mask longer = lengthens(lanes, a, l);
    const Element ratio = lanes.mul(discrepancy, scales_[b]);
    const auto& by_ratio = lanes.factor(ratio);
    if (lanes.any(longer)) {
      fill_openings(a, l, longer);
      lanes.assign_where(scales_[b], longer, lanes.inverse(discrepancy));
    }

    const int span = spans_.longest(b);
    HYPERBMS_KEEP_LOOP
    for (int index = 0; index <= a; ++index) {
      const Array terms = basis_.row(a, index) + l.j;
      const Array g = auxiliary(b, index);
      const int columns = std::min(basis_.footprint.longest(index) + span, 2 * t_);
      HYPERBMS_KEEP_LOOP
      for (int column = 0; column < columns; ++column) {
        if (!lanes.repays(fails & lanes.nonzero(g[column]))) {
          if (lanes.any(longer)) lanes.add_where(g[column], longer, terms[-column]);
          continue;
        }
        const Element product = lanes.mul(g[column], by_ratio);
        if (lanes.any(longer)) lanes.assign_where(g[column], longer, terms[-column]);
        lanes.add(terms[-column], product);
      }
    }
    const int widest = basis_.footprint.longest(0);
    basis_.reduce(lanes, a, 1 - widest + std::min(l.j - span, 0));
  }

  HYPERBMS_SHARED void report(Lanes& lanes, Point l) const {
    for (int i = 0; i < side_; ++i) {
      for (int j = 0; j < side_; ++j) lanes.report(l, {i, j}, basis_.footprint.contains(i, j));
    }
  }

  using Errors = Counter<Lanes, 5>;

  int t_, side_;
  LexBasis<Lanes> basis_;
  StoredStaircase<Lanes> spans_, room_;
  Array table_;
  Array auxiliaries_;
  Array scales_;       // the inverse of the discrepancy that each g_b had
  Array predictions_;  // of each f_a, and then its discrepancy
  int width_ = 0;      // of the rows of the table before the one that is being walked
  Mask walking_{};
  Errors spare_errors_;
};

}  // namespace hyperbms::lockstep
