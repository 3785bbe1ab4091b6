#include "decode/reference_solver.h"

#include <algorithm>

namespace hyperbms {

ReferenceSolver::ReferenceSolver(const CodeModel& code, Order order)
    : code_(code),
      bits_(code),
      syndrome_(code.checks().size()),
      end_(code.stored_shape()),
      bms_(code, order),
      columns_(code.field(), code.defining_set().size(), code.max_erasures()),
      column_(code.defining_set().size()),
      work_(columns_.work_size()) {
  errata_.reserve(code.max_erasures());
}

void ReferenceSolver::find(const Problem& problem, Errata errata) {
  for (size_t word = 0; word < problem.count; ++word, errata = errata.from(1)) {
    bits_.unpack(problem.syndromes.item(word), problem.syndromes.step, syndrome_);
    errata.fail();
    if (!explain(syndrome_, problem.erasures.of(word))) continue;
    int errors = 0;
    for (const auto& [position, value, erased] : errata_) {
      if (!erased) errata.set(errors++, position, code_.symbol(value));
    }
    errata.set_errors(errors);
    for (const auto& [position, value, erased] : errata_) {
      if (erased) errata.add_erasure(position, code_.symbol(value));
    }
  }
}

void ReferenceSolver::find_roots(std::span<const int32_t> erased) {
  const auto wanted = static_cast<size_t>(bms_.footprint().size());
  const Torus& torus = code_.defining_set().torus();
  errata_.clear();
  for (int j = 0; j < end_.j && errata_.size() < wanted; ++j) {
    if (!bms_.may_have_root_in(j)) continue;
    for (int i = 0; i < end_.i && errata_.size() < wanted; ++i) {
      const int32_t position = code_.position_table()[torus.index({i, j})];
      if (position < 0 || !bms_.is_root({i, j})) continue;
      errata_.push_back({position, 0, std::binary_search(erased.begin(), erased.end(), position)});
    }
  }
  std::sort(errata_.begin(), errata_.end(),
            [](const ProvedChange& a, const ProvedChange& b) { return a.position < b.position; });
}

std::optional<std::span<const ProvedChange>> ReferenceSolver::explain(
    std::span<const Element> syndrome, std::span<const int32_t> erased,
    const ReferenceBms::Observer& observer) {
  if (std::ssize(erased) > code_.max_erasures() || !bms_.run(syndrome, erased, observer)) {
    return std::nullopt;
  }

  // F has at most as many roots as the footprint has points, and all must be stored cells.
  find_roots(erased);
  if (std::ssize(errata_) < bms_.footprint().size()) return std::nullopt;
  columns_.clear();
  for (const ProvedChange& erratum : errata_) {
    code_.parity_check_column(code_.cell(erratum.position), column_);
    if (!columns_.add(column_)) return std::nullopt;
  }

  // Solving over F_q on the whole defining set gives the values and the proof at once.
  code_.coordinates(syndrome, column_);
  const Element* values = columns_.express(column_, work_);
  if (values == nullptr) return std::nullopt;
  int errors = 0;
  for (ProvedChange& erratum : errata_) {
    erratum.value = *values++;
    if (!erratum.erased && erratum.value == 0) return std::nullopt;
    errors += erratum.erased ? 0 : 1;
  }
  if (2 * errors + std::ssize(erased) > code_.max_erasures()) return std::nullopt;
  return errata_;
}

}  // namespace hyperbms
