#pragma once

#include <cstdint>
#include <vector>

#include "algebra/point.h"
#include "code/spec.h"

namespace hyperbms {

/// The grid Z_r1 x Z_r2 with multiplication by q.
struct Torus {
  int q;
  Point shape;

  [[nodiscard]] int cells() const { return shape.i * shape.j; }
  [[nodiscard]] Point wrap(Point p) const { return {p.i % shape.i, p.j % shape.j}; }
  [[nodiscard]] int index(Point p) const { return p.i % shape.i * shape.j + p.j % shape.j; }
  [[nodiscard]] Point point(int index) const { return {index / shape.j, index % shape.j}; }
  [[nodiscard]] Point times_q(Point p) const {
    return {static_cast<int>(int64_t{p.i} * q % shape.i),
            static_cast<int>(int64_t{p.j} * q % shape.j)};
  }
  /// p, q p, q^2 p, ... until they repeat.
  [[nodiscard]] std::vector<Point> orbit(Point p) const;
};

/// One q-orbit of the defining set. A word's value at `exponent` fixes those on the rest of the
/// orbit, so it is the only one computed.
struct Check {
  Point exponent;  ///< the member with the least j, so that checks share their work along rows
  int orbit_size;
};

/// A syndrome as a Frobenius image: the value of a check to the power q^steps.
struct Conjugate {
  int check;
  int steps;
};

/// The union of q-orbits at which every codeword vanishes.
class DefiningSet {
 public:
  /// Completes `spec`: afterwards it has t and tau, and its points lie on the grid.
  explicit DefiningSet(Spec& spec);

  [[nodiscard]] const Torus& torus() const { return torus_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] bool contains(Point p) const { return member_[torus_.index(p)]; }
  /// The longest orbits first, and among them by j.
  [[nodiscard]] const std::vector<Check>& checks() const { return checks_; }
  /// Where the syndrome at a member comes from.
  [[nodiscard]] Conjugate conjugate(Point member) const;

 private:
  void add_orbit(Point p);
  void add_hyperbola(int delta, Point tau);
  /// The largest t, up to the limit, with tau + B inside the set.
  [[nodiscard]] int reach(Point tau) const;
  void find_translate(Spec& spec) const;

  Torus torus_;
  int size_ = 0;
  std::vector<bool> member_;
  std::vector<Check> checks_;
};

}  // namespace hyperbms
