#pragma once

#include <memory>
#include <new>

#include "lockstep/grid.h"

namespace hyperbms::lockstep {

/// A Grid with memory of its own. That is megabytes for the most crowded erasures, and
/// most of it is never touched, so it is not cleared.
template <class Lanes>
class OwnedGrid : public Grid<Lanes> {
 public:
  explicit OwnedGrid(int t)
      : OwnedGrid(t, allocate<Element>(Bms::elements(t, 2 * t)),
                  allocate<Mask>(Bms::masks(t, 2 * t))) {}

  void run(Lanes& lanes, const Plan& plan, const Workspace<Lanes>& work) {
    Grid::operator=(Grid(elements_.get(), masks_.get(), plan.t, work.erasures > 0));
    Grid::run(lanes, plan, work);
  }

 private:
  using Grid = lockstep::Grid<Lanes>;
  using Bms = typename Grid::Bms;
  using Element = typename Lanes::Element;
  using Mask = typename Lanes::Mask;

  static constexpr std::align_val_t kAlignment{64};
  struct Release {
    void operator()(void* memory) const { operator delete(memory, kAlignment); }
  };
  template <class T>
  using Memory = std::unique_ptr<T, Release>;

  template <class T>
  static Memory<T> allocate(size_t count) {
    return Memory<T>(static_cast<T*>(operator new(count * sizeof(T), kAlignment)));
  }

  OwnedGrid(int t, Memory<Element> elements, Memory<Mask> masks)
      : Grid(elements.get(), masks.get(), t, false),
        elements_(std::move(elements)),
        masks_(std::move(masks)) {}

  Memory<Element> elements_;
  Memory<Mask> masks_;
};

}  // namespace hyperbms::lockstep
