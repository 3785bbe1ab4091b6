// Solves words one at a time, with the coefficients of a polynomial in the lanes of a vector. The
// stages are those of lockstep/solve.h, and the proof checks the same things in its own way.
//
// Berlekamp-Massey keeps each connection polynomial beside its product with the syndromes. A
// discrepancy is then one coefficient of that product, so a step is a scalar times a vector, and
// one that finds nothing wrong is a single load. In the end the product is Forney's evaluator.
//
// In two dimensions that gives the columns, from row 0 of B. If no two errors share one, as is
// usual, Forney's formula on row 1 gives their rows. The proof tells. Other words, and those with
// erasures, go to another solver.
#pragma once

#include <algorithm>
#include <functional>
#include <utility>

#include "cpu_simd/solve/word_fields.h"

HWY_BEFORE_NAMESPACE();
namespace hyperbms::simd::HYPERBMS_ISA {

template <class WordField>
class WordSolver final : public Solver {
 public:
  WordSolver(const SolverTables& tables, std::unique_ptr<Solver> rest)
      : rest_(std::move(rest)),
        tables_(tables),
        plan_(tables.plan),
        code_(tables.syndrome.code()),
        field_(tables),
        size_(plan_.row_length[0]),
        room_((size_ + kLanes) / kLanes * kLanes),
        memory_(3 * 4 * room_ / kLanes + 1),
        syndrome_(code_.checks().size()) {}

  void find(const Problem& problem, Errata errata) override {
    for (size_t word = 0; word < problem.count; ++word, errata = errata.from(1)) {
      tables_.syndrome.unpack(problem.syndromes.item(word), problem.syndromes.step, syndrome_);
      const std::span<const int32_t> erased = problem.erasures.of(word);
      const int errors = plan_.one_row || erased.empty() ? find_errata(erased) : -1;
      if (errors < 0) {
        rest_ ? rest_->find(problem.slice(word, 1), errata) : errata.fail();
        continue;
      }
      const Symbol* const symbols = plan_.symbol_of_element;
      errata.set_errors(errors);
      for (int k = 0; k < errors; ++k) {
        const int32_t column = positions_[k];
        const int32_t at =
            plan_.one_row ? column : plan_.position(plan_.row_of_x[rows_[k]], column);
        errata.set(k, at, symbols[values_[k]]);
        if (at < 0) errata.fail();
      }
      for (size_t k = 0; k < erased.size(); ++k)
        errata.add_erasure(erased[k], symbols[values_[errors + k]]);
    }
  }

 private:
  using Times = Multiplier<WordField::kElementBytes>;
  static constexpr int kLanes = hn::MaxLanes(kElements);

  struct alignas(Block) Vector {
    Element lanes[kLanes];
  };

  /// A *pair* is a connection polynomial and, this far on, its product with the syndromes at every
  /// `stride_`-th power. Zeros lie before each, so that reading from there multiplies by a power of
  /// x.
  [[nodiscard]] ptrdiff_t to_product() const { return ptrdiff_t{2} * room_; }
  [[nodiscard]] Element* pair(ptrdiff_t index) {
    return reinterpret_cast<Element*>(memory_.data()) + (4 * index + 1) * room_;
  }

  /// out = in + scalar * term, for the first `count` coefficients and the rest of their vector.
  HWY_INLINE static void add_multiple(Element* out, const Element* in, const Times& scalar,
                                      const Element* term, int count) {
    for (int k = 0; k < count; k += kLanes) {
      hn::Store(hn::Load(kElements, in + k) ^ scalar.times(hn::LoadU(kElements, term + k)),
                kElements, out + k);
    }
  }

  /// Multiplies a polynomial by 1 + y x for the locator y of each erasure. Returns which of the two
  /// holds that.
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
    if (errors < 0 || now_[errors] == 0) return -1;
    if (errors > 0 && field_.find_roots({now_, errors + size_t{1}}, positions_.data()) != errors)
      return -1;
    std::copy(erased.begin(), erased.end(), &positions_[errors]);
    const std::span errata(positions_.data(), errors + erased.size());
    if (plan_.one_row && plan_.symbol_degree == 1 && erased.empty()) {
      std::fill_n(values_.begin(), errors, 1);
    } else if (!find_values(errata, errors)) {
      return -1;
    }
    if constexpr (WordField::kElementBytes == 1) {
      if (plan_.one_row)
        return field_.has_syndrome(errata, values_.data(), syndrome_) ? errors : -1;
    }
    return has_syndrome(errata) ? errors : -1;
  }

  /// Pair 0 becomes 1, and pair 1 becomes x, as if that had failed before the first step.
  void start(std::span<const int32_t> erased) {
    for (int k = 0; k < room_; k += kLanes) {
      for (int index = 0; index < 3; ++index)
        hn::Store(hn::Zero(kElements), kElements, pair(index) + k);
    }
    pair(0)[0] = pair(1)[1] = 1;
    Element* const now = pair(0) + to_product();
    Element* const before = pair(1) + to_product();
    if (stride_ == 2) {
      before[0] = 0;
      for (int k = 0; 2 * k < size_; ++k) {
        now[k] = entry(2 * k);
        before[k + 1] = entry(2 * k + 1);
      }
      return;
    }
    // Each erasure moves the table to the other of two places.
    Element* table = pair(2) + to_product();
    Element* other = now;
    if (erased.size() % 2 == 0) std::swap(table, other);
    for (int j = 0; j < size_; ++j) table[j] = entry(j);
    add_erasures(table, other, size_, erased);
    for (int k = 0; k < size_; k += kLanes)
      hn::Store(hn::LoadU(kElements, now + k - 1), kElements, before + k);
  }

  /// Returns the length of the connection polynomial; -1 if that is more than the word has room
  /// for.
  int find_locator(std::span<const int32_t> erased) {
    stride_ = plan_.is_narrow_sense && erased.empty() ? 2 : 1;
    start(erased);
    const auto first = static_cast<int>(erased.size());
    const int steps = size_ / stride_;
    const int units = code_.field().units();
    const int32_t* const logs = plan_.log;
    const Element* const exp = plan_.exp;
    const Block* const products = tables_.products.data();
    const int stride = stride_;
    const ptrdiff_t product = to_product();
    Element *now = pair(0), *before = pair(1), *spare = pair(2);
    int length = 0;
    int failed_at = first;  // when `before` did, with a discrepancy that has this logarithm
    int failure = 0;
    Element next = now[product + first];
    for (int k = first; k < steps; ++k) {
      const Element discrepancy = std::exchange(next, now[product + k + 1]);
      if (discrepancy == 0) continue;
      const int seen = stride * (k - first);
      const bool lengthens = 2 * length <= seen;
      if (lengthens) length = seen + 1 - length;
      if (2 * length + first > size_) return -1;

      const int log = logs[discrepancy];
      const int log_ratio = log - failure + (log < failure ? units : 0);
      // The next step needs only this coefficient, and need not wait for the vectors.
      next ^= exp[log_ratio + logs[before[product + failed_at + 1]]];
      const Times ratio(products, exp[log_ratio]);
      const int shift = k - failed_at;
      add_multiple(spare + product, now + product, ratio, before + product - shift, steps);
      add_multiple(spare, now, ratio, before - ptrdiff_t{stride} * shift, length + 1);
      std::swap(now, spare);
      if (!lengthens) continue;
      std::swap(before, spare);
      failed_at = k;
      failure = log;
    }
    now_ = now;
    spare_ = spare;
    return length;
  }

  /// Forney's formula. False if an error's value is zero, or any value is no symbol.
  bool find_values(std::span<const int32_t> errata, int errors) {
    const size_t count = errata.size();
    const Element* const locator =
        add_erasures(now_, spare_, static_cast<int>(count) + 1, errata.subspan(errors));
    evaluate({now_ + to_product(), count}, 0, 1, errata, values_.data());
    evaluate({locator, count + 1}, 1, 2, errata, denominators_.data());
    if (!plan_.one_row && !find_rows(errata)) return false;

    // The table's entries carry x^tau1 y^tau2 as a factor of every value.
    const Field& field = code_.field();
    bool is_valid = true;
    for (size_t k = 0; k < count; ++k) {
      if (denominators_[k] == 0) return false;
      int log =
          field.log(values_[k]) + tables_.inverse_tau_logs[errata[k]] - field.log(denominators_[k]);
      if (!plan_.one_row) log -= field.log_of_power(rows_[k], plan_.tau.i);
      const Element value = values_[k] == 0 ? 0 : field.exp(log + 2 * field.units());
      is_valid &= value == 0 ? k >= static_cast<size_t>(errors) : code_.symbol(value) != 0;
      values_[k] = value;
    }
    return is_valid;
  }

  /// Evaluates the terms with the powers `first`, `first + step`, ... at the inverses of some
  /// locators.
  HWY_INLINE void evaluate(std::span<const Element> polynomial, size_t first, size_t step,
                           std::span<const int32_t> columns, Element* values) {
    if constexpr (WordField::kElementBytes == 1) {
      if (columns.size() > tables_.choices.few_points)
        return field_.evaluate(polynomial, first, step, columns, values);
    }
    const auto units = static_cast<uint32_t>(code_.field().units());
    const auto wrap = [units](uint32_t log) { return std::min(log, log - units); };
    for (size_t k = first; k < polynomial.size(); k += step) logs_[k] = plan_.log[polynomial[k]];
    for (const int32_t column : columns) {
      const uint32_t log = units - plan_.log[plan_.y_axis.points[column]];
      const uint32_t log_step = wrap(log * step);
      Element sum = 0;
      uint32_t power = wrap(log * first);
      for (size_t k = first; k < polynomial.size(); k += step, power = wrap(power + log_step))
        sum ^= plan_.exp[logs_[k] + power];
      *values++ = sum;
    }
  }

  /// Row 1 of B is row 0 with each value times its x. `values_` has the evaluator of row 0.
  bool find_rows(std::span<const int32_t> columns) {
    const Field& field = code_.field();
    std::array<Element, kMaxGridErrors> evaluator{};
    for (size_t j = 0; j < columns.size(); ++j) {
      const Element syndrome = entry(plan_.row_start[1] + j);
      for (size_t k = j; k < columns.size(); ++k) evaluator[k] ^= field.mul(syndrome, now_[k - j]);
    }
    evaluate({evaluator.data(), columns.size()}, 0, 1, columns, rows_.data());
    for (size_t k = 0; k < columns.size(); ++k) {
      if (values_[k] == 0) return false;
      rows_[k] = field.div(rows_[k], values_[k]);
      if (plan_.row_of_x[rows_[k]] < 0) return false;
    }
    return true;
  }

  /// The proof: whether the errata in these columns give the word's value at each check.
  bool has_syndrome(std::span<const int32_t> columns) {
    const Field& field = code_.field();
    std::array<uint32_t, 2 * kMaxErrors + 1> powers, steps;
    for (size_t k = 0; k < columns.size(); ++k) logs_[k] = plan_.log[values_[k]], powers[k] = 0;
    std::array<std::array<int64_t, 2>, kMaxGridErrors> cells;  // the logarithms of x and y
    for (size_t k = 0; !plan_.one_row && k < columns.size(); ++k)
      cells[k] = {plan_.log[rows_[k]], plan_.log[plan_.y_axis.points[columns[k]]]};
    int exponent = 0, step = -1;
    const Element* value = syndrome_.data();
    for (const Check& check : code_.checks()) {
      const auto [i, j] = check.exponent;
      Element sum = *value++;
      if (plan_.one_row) {
        // An exponent is mostly the same small step from the one before, and then so are the
        // logarithms of the locators' powers.
        const int gap = j - exponent + (j < exponent ? code_.shape().j : 0);
        for (size_t k = 0; gap != step && k < columns.size(); ++k)
          steps[k] = field.log_of_power(plan_.y_axis.points[columns[k]], gap);
        exponent = j, step = gap;
        for (size_t k = 0; k < columns.size(); ++k)
          sum ^= plan_.exp[logs_[k] +
                           (powers[k] = lockstep::wrap_log(powers[k] + steps[k], plan_.units))];
      } else {
        for (size_t k = 0; k < columns.size(); ++k)
          sum ^= field.exp(logs_[k] + cells[k][0] * i + cells[k][1] * j);
      }
      if (sum != 0) return false;
    }
    return true;
  }

  [[nodiscard]] HWY_INLINE Element entry(size_t index) const {
    const auto [check, steps] = tables_.sources[index];
    if (steps == 0) return syndrome_[check];
    return code_.field().pow(syndrome_[check], int64_t{1} << steps * plan_.symbol_degree);
  }

  std::unique_ptr<Solver> rest_;
  const SolverTables& tables_;
  const lockstep::Plan& plan_;
  const CodeModel& code_;
  WordField field_;
  int size_;  // of row 0
  int room_;  // for a polynomial, in whole vectors
  std::vector<Vector> memory_;
  std::vector<Element> syndrome_;
  int stride_ = 1;
  Element* now_ = nullptr;  // the pair that Berlekamp-Massey ended with
  Element* spare_ = nullptr;
  std::array<uint32_t, 2 * kMaxErrors + 2> logs_{};
  std::array<int32_t, 2 * kMaxErrors + 2> positions_{};
  std::array<Element, 2 * kMaxErrors + 2> values_{}, denominators_{};
  std::array<Element, kMaxGridErrors> rows_{};  // the locators x
};

}  // namespace hyperbms::simd::HYPERBMS_ISA
HWY_AFTER_NAMESPACE();
