#include "decode/matrix_solvers.h"

#include <fmt/format.h>

#include <algorithm>

namespace hyperbms {
namespace {

class CyclicFormSolver final : public Solver {
 public:
  CyclicFormSolver(std::shared_ptr<const CyclicForm> form, std::shared_ptr<Solver> cyclic)
      : form_(std::move(form)), cyclic_(std::move(cyclic)) {}

  [[nodiscard]] size_t lanes() const override { return cyclic_->lanes(); }

  void find(const Problem& problem, Errata errata) override {
    Problem moved = problem;
    moved.erasures = problem.has_erasures() ? moved_erasures(problem) : Erasures{};
    moved.extents = nullptr;
    cyclic_->find(moved, errata);
    for (size_t word = 0; word < problem.count; ++word) move_back(errata.from(word));
  }

 private:
  Erasures moved_erasures(const Problem& problem) {
    const size_t most = form_->matrix().m();
    lists_.resize(problem.count * (most + 1));
    for (size_t word = 0; word < problem.count; ++word) {
      const auto erased = problem.erasures.of(word);
      int32_t* const list = &lists_[word * (most + 1)];
      *list = static_cast<int32_t>(erased.size());
      std::ranges::transform(erased, list + 1, [&](int32_t row) { return form_->position(row); });
      std::sort(list + 1, list + 1 + erased.size());
    }
    return {lists_.data(), most};
  }

  void move_back(Errata word) const {
    const StripeMatrix& matrix = form_->matrix();
    for (int k = 0; k < word.count(); ++k) {
      const int32_t row = form_->row(word.position(k));
      if (row < 0) return word.fail();
      word.set(k, row, matrix.field().div(word.change(k), matrix.scales()[row]));
    }
  }

  std::shared_ptr<const CyclicForm> form_;
  std::shared_ptr<Solver> cyclic_;
  std::vector<int32_t> lists_;
};

/// The span of the columns that some rows have in the parity-check matrix.
class RowSpan : public LinearSpan {
 public:
  explicit RowSpan(const StripeMatrix& matrix)
      : LinearSpan(matrix.field(), matrix.m(), matrix.m()), matrix_(matrix), column_(matrix.m()) {}

  bool add_row(int32_t row) {
    for (size_t check = 0; check < column_.size(); ++check)
      column_[check] = matrix_.check(check, row);
    return add(column_);
  }
  /// Starts anew with these rows, and returns whether their columns are independent.
  bool start_with(std::span<const int32_t> rows) {
    clear();
    return std::ranges::all_of(rows, [&](int32_t row) { return add_row(row); });
  }

 private:
  const StripeMatrix& matrix_;
  std::vector<Element> column_;
};

class SearchSolver final : public Solver {
 public:
  explicit SearchSolver(const StripeMatrix& matrix)
      : matrix_(matrix),
        span_(matrix),
        most_errors_(matrix.most_errors_of_column()),
        syndrome_(matrix.m()),
        work_(span_.work_size()) {}

  void find(const Problem& problem, Errata errata) override {
    for (size_t word = 0; word < problem.count; ++word) {
      for (size_t check = 0; check < syndrome_.size(); ++check)
        syndrome_[check] = problem.syndromes.byte(word, check);
      const auto erased = problem.erasures.of(word);
      rows_.assign(erased.begin(), erased.end());
      erasures_ = erased.size();
      found_ = 0;
      const size_t most = std::min(most_errors_, (matrix_.m() - erasures_) / 2);
      if (span_.start_with(erased)) {
        for (size_t errors = 0; errors <= most && found_ == 0; ++errors)
          search(0, errors, errata.from(word));
      }
      if (found_ != 1) errata.from(word).fail();
    }
  }

 private:
  /// Tries each way to add so many more rows, from `first` on.
  void search(int32_t first, size_t more, Errata word) {  // NOLINT(misc-no-recursion): t deep
    if (more == 0) return try_rows(word);
    for (const int32_t n = static_cast<int32_t>(matrix_.n()); first < n && found_ < 2; ++first) {
      if (!span_.add_row(first)) continue;
      rows_.push_back(first);
      search(first + 1, more - 1, word);
      rows_.pop_back();
      span_.drop_last();
    }
  }

  void try_rows(Errata word) {
    const Element* const values = span_.express(syndrome_, work_);
    if (values == nullptr) return;
    ++found_;
    word.set_errors(static_cast<int32_t>(rows_.size() - erasures_));
    for (size_t k = erasures_; k < rows_.size(); ++k) word.set(k - erasures_, rows_[k], values[k]);
    for (size_t k = 0; k < erasures_; ++k) word.add_erasure(rows_[k], values[k]);
  }

  const StripeMatrix& matrix_;
  RowSpan span_;
  size_t most_errors_;
  // These are of the word at hand.
  std::vector<Element> syndrome_, work_;
  std::vector<int32_t> rows_;  // in the span: the erased ones, and then those on trial
  size_t erasures_ = 0, found_ = 0;
};

}  // namespace

CyclicForm::CyclicForm(const StripeMatrix& matrix)
    : matrix_(matrix),
      code_(parse_spec(fmt::format("rs n=255 k={} first=0", 255 - matrix.m()))),
      positions_(matrix.n()),
      rows_(code_.n(), -1) {
  for (const int32_t position : code_.positions()) {
    const Element point = code_.monomial_value(code_.cell(position), {0, 1});
    const auto found = std::ranges::find(matrix.points(), point);
    if (found == matrix.points().end()) continue;
    rows_[position] = static_cast<int32_t>(found - matrix.points().begin());
    positions_[rows_[position]] = position;
  }
}

Element CyclicForm::check(size_t index, size_t row) const {
  const Element power =
      code_.monomial_value(code_.cell(positions_[row]), code_.checks()[index].exponent);
  return code_.field().mul(matrix_.scales()[row], power);
}

std::shared_ptr<Solver> make_cyclic_form_solver(std::shared_ptr<const CyclicForm> form,
                                                std::shared_ptr<Solver> cyclic) {
  return std::make_shared<CyclicFormSolver>(std::move(form), std::move(cyclic));
}

std::shared_ptr<Solver> make_search_solver(const StripeMatrix& matrix) {
  return std::make_shared<SearchSolver>(matrix);
}

bool can_fill(const StripeMatrix& matrix, std::span<const int32_t> erased) {
  return matrix.is_reed_solomon() || RowSpan(matrix).start_with(erased);
}

}  // namespace hyperbms
