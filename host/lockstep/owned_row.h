#pragma once

#include <memory>

#include "lockstep/one_row.h"

namespace hyperbms::lockstep {

/// The two polynomials of Berlekamp-Massey, with room before the auxiliary for each of 2t steps. A
/// shift then copies nothing.
template <class Lanes>
struct SlidingRow {
  static constexpr bool kSlides = true;
  static constexpr int last(int t) { return t; }
  static constexpr int size(int t) { return 4 * t + 2; }

  void rewind(int t) { auxiliary = connection + size(t) - (t + 1); }

  typename Lanes::Array connection, auxiliary;
};

/// A OneRow with memory of its own.
template <class Lanes>
class OwnedRow : public OneRow<Lanes, SlidingRow<Lanes>> {
 public:
  explicit OwnedRow(int t) : OwnedRow(Memory(new Element[SlidingRow<Lanes>::size(t)])) {}

 private:
  using Element = typename Lanes::Element;
  using Memory = std::unique_ptr<Element[]>;

  explicit OwnedRow(Memory memory)
      : OneRow<Lanes, SlidingRow<Lanes>>({memory.get(), nullptr}), memory_(std::move(memory)) {}

  Memory memory_;
};

}  // namespace hyperbms::lockstep
