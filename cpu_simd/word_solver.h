// Solves the words of a code with one row one at a time, with the coefficients of a polynomial in
// the lanes of a vector. The stages are those of lockstep/solve.h, and the proof is the same.
//
// Berlekamp-Massey keeps each connection polynomial beside its product with the syndromes. A
// discrepancy is then one coefficient of that product, so a step is a scalar times a vector, and
// one that finds nothing wrong is a single load. In the end the product is Forney's evaluator.
#pragma once

#include <utility>

#include "cpu_simd/word_fields.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HWY_NAMESPACE {

template <class WordField>
class WordSolver final : public Solver {
 public:
  explicit WordSolver(const along::SolverTables& tables)
      : tables_(tables),
        plan_(tables.plan),
        code_(tables.syndrome.code()),
        field_(tables),
        room_((plan_.table_size + kLanes) / kLanes * kLanes),
        memory_(3 * 4 * room_ * sizeof(Element) / Block::kBytes + 1),
        syndrome_(code_.checks().size()) {}

  void solve(Group& group, lockstep::Probe* /*probe*/) override {
    for (const size_t suspect : group.pending) {
      tables_.syndrome.unpack(&group.queue.syndromes[suspect], group.queue.pitch, syndrome_);
      const auto erased = group.erased(suspect);
      const int errors = find_errata(erased);
      const auto slot = [&](int row) -> Element& { return group.row(row)[suspect]; };
      for (int k = 0; k < errors; ++k) {
        slot(k) = plan_.y_axis.points[positions_[k]];
        slot(plan_.t + k) = values_[k];
      }
      if (errors < plan_.t) slot(std::max(errors, 0)) = 0;
      if (group.erasures == nullptr) continue;
      slot(lockstep::Patterns::verdict_row(plan_.t)) = errors >= 0 ? 1 : 0;
      for (int k = 0; errors >= 0 && k < std::ssize(erased); ++k)
        slot(lockstep::Patterns::fill_row(plan_.t, k)) = values_[errors + k];
    }
    group.pending.clear();
  }

 private:
  using Times = Multiplier<WordField::kElementBytes>;
  static constexpr int kLanes = hn::MaxLanes(kElements);

  /// Zeros lie before each of the two, so that reading from there multiplies by a power of x.
  struct Pair {
    Element* locator;
    Element* product;  ///< with the syndromes, at every `stride_`-th power
  };

  [[nodiscard]] Pair pair(int index) {
    Element* const first = reinterpret_cast<Element*>(memory_.data()) + size_t{4} * room_ * index;
    return {first + room_, first + size_t{3} * room_};
  }

  /// out = in + scalar * term, for the first `count` coefficients and the rest of their vector.
  HWY_INLINE static void add_multiple(Element* out, const Element* in, const Times& scalar,
                                      const Element* term, int count) {
    for (int k = 0; k < count; k += kLanes) {
      hn::Store(hn::Load(kElements, in + k) ^ scalar.times(hn::LoadU(kElements, term + k)),
                kElements, out + k);
    }
  }

  /// Multiplies by 1 + y x for the locator y of each erasure. Returns which of the two holds that.
  Element* add_erasures(Element* polynomial, Element* spare, int count,
                        std::span<const int32_t> erased) const {
    for (const int32_t position : erased) {
      const Times y(tables_.products.data(), plan_.y_axis.points[position]);
      add_multiple(spare, polynomial, y, polynomial - 1, count);
      std::swap(polynomial, spare);
    }
    return polynomial;
  }

  /// Leaves the errors and then the erasures in `positions_` and `values_`. Returns the number of
  /// errors, or -1 if there is no proved pattern.
  int find_errata(std::span<const int32_t> erased) {
    const int errors = find_locator(erased);
    if (errors < 0 || now_.locator[errors] == 0) return -1;
    if (errors > 0 &&
        field_.find_roots({now_.locator, errors + size_t{1}}, positions_.data()) != errors)
      return -1;
    std::copy(erased.begin(), erased.end(), &positions_[errors]);
    const std::span errata(positions_.data(), errors + erased.size());
    if (plan_.symbol_degree == 1 && erased.empty()) {
      std::fill_n(values_.begin(), errors, 1);
    } else if (!find_values(errata, errors)) {
      return -1;
    }
    return field_.has_syndrome(errata, values_.data(), syndrome_) ? errors : -1;
  }

  void start(std::span<const int32_t> erased) {
    now_ = pair(0), before_ = pair(1), spare_ = pair(2);
    for (int k = 0; k < room_; k += kLanes) {
      for (const Pair& each : {now_, before_, spare_})
        hn::Store(hn::Zero(kElements), kElements, each.locator + k);
    }
    now_.locator[0] = before_.locator[1] = 1;

    const int size = plan_.table_size;
    Element* const table = stride_ == 1 ? now_.product : spare_.product;
    for (int j = 0; j < size; ++j) {
      const auto [check, steps] = tables_.sources[j];
      table[j] = steps == 0 ? syndrome_[check]
                            : code_.field().pow(syndrome_[check],
                                                int64_t{1} << steps * plan_.symbol_degree);
    }
    if (add_erasures(table, spare_.product, size, erased) != table)
      std::swap(now_.product, spare_.product);
    before_.product[0] = 0;
    for (int k = 0; stride_ == 2 && 2 * k < size; ++k) {
      now_.product[k] = table[2 * k];
      before_.product[k + 1] = table[2 * k + 1];
    }
    for (int k = 0; stride_ == 1 && k < size; k += kLanes)
      hn::Store(hn::LoadU(kElements, now_.product + k - 1), kElements, before_.product + k);
  }

  /// Returns the length of the connection polynomial; -1 if that is more than the word has room
  /// for.
  int find_locator(std::span<const int32_t> erased) {
    stride_ = plan_.is_narrow_sense && erased.empty() ? 2 : 1;
    start(erased);
    const auto first = static_cast<int>(erased.size());
    const int steps = plan_.table_size / stride_;
    const int units = code_.field().units();
    int length = 0;
    int failed_at = first;  // when `before_` did, with a discrepancy that has this logarithm
    int failure = 0;
    for (int k = first; k < steps; ++k) {
      const Element discrepancy = now_.product[k];
      if (discrepancy == 0) continue;
      const int seen = stride_ * (k - first);
      const bool lengthens = 2 * length <= seen;
      if (lengthens) length = seen + 1 - length;
      if (2 * length + first > plan_.table_size) return -1;

      const int log = plan_.log[discrepancy];
      const Times ratio(tables_.products.data(), plan_.exp[log + units - failure]);
      const int shift = k - failed_at;
      add_multiple(spare_.product, now_.product, ratio, before_.product - shift, steps);
      add_multiple(spare_.locator, now_.locator, ratio, before_.locator - stride_ * shift,
                   length + 1);
      std::swap(now_, spare_);
      if (!lengthens) continue;
      std::swap(before_, spare_);
      failed_at = k;
      failure = log;
    }
    return length;
  }

  /// Forney's formula. False if an error's value is zero, or any value is no symbol.
  bool find_values(std::span<const int32_t> errata, int errors) {
    const size_t count = errata.size();
    const Element* const locator = add_erasures(
        now_.locator, spare_.locator, static_cast<int>(count) + 1, errata.subspan(errors));
    field_.evaluate({now_.product, count}, 0, 1, errata, values_.data());
    field_.evaluate({locator, count + 1}, 1, 2, errata, denominators_.data());
    const Field& field = code_.field();
    bool is_valid = true;
    for (size_t k = 0; k < count; ++k) {
      if (denominators_[k] == 0) return false;
      const Element monomial = field.pow(plan_.y_axis.points[errata[k]], plan_.tau.j);
      const Element value = field.div(values_[k], field.mul(denominators_[k], monomial));
      is_valid &= value == 0 ? k >= static_cast<size_t>(errors) : code_.symbol(value) != 0;
      values_[k] = value;
    }
    return is_valid;
  }

  const along::SolverTables& tables_;
  const lockstep::Plan& plan_;
  const CodeModel& code_;
  WordField field_;
  int room_;  // for a polynomial, in whole vectors
  std::vector<Block> memory_;
  std::vector<Element> syndrome_;
  int stride_ = 1;
  Pair now_{}, before_{}, spare_{};
  std::array<int32_t, 2 * kMaxErrors + 2> positions_{};
  std::array<Element, 2 * kMaxErrors + 2> values_{}, denominators_{};
};

}  // namespace hyperbms::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
