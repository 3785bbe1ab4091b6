#include "stripe/mix_ups.h"

#include <fmt/format.h>

#include <algorithm>

#include "code/derived_codes.h"
#include "code/matrix_code.h"
#include "code/named_matrices.h"
#include "stripe/explainer.h"

namespace hyperbms {
namespace {

/// So many columns more than a linear relation needs make it no accident.
constexpr size_t kConfirmations = 8;

/// Some words without their repeats, as a stripe.
class Sample {
 public:
  Sample(std::span<const uint8_t> words, size_t n) : rows(n) {
    std::vector<std::string_view> distinct;
    for (size_t at = 0; at < words.size(); at += n)
      distinct.emplace_back(reinterpret_cast<const char*>(&words[at]), n);
    std::ranges::sort(distinct);
    count = std::unique(distinct.begin(), distinct.end()) - distinct.begin();
    memory_.resize(n * count);
    for (size_t row = 0; row < n; ++row) {
      rows[row] = &memory_[row * count];
      for (size_t column = 0; column < count; ++column) rows[row][column] = distinct[column][row];
    }
  }

  [[nodiscard]] std::vector<Element> column(const StripeMatrix& matrix,
                                            std::span<const int32_t> of_rows, size_t index) const {
    std::vector<Element> values;
    for (const int32_t row : of_rows) values.push_back(matrix.element(rows[row][index]));
    return values;
  }
  [[nodiscard]] bool has_twin_rows(const RowSet& given) const {
    std::vector<std::string_view> all;
    for (const int32_t row : row_list(given))
      all.emplace_back(reinterpret_cast<const char*>(rows[row]), count);
    std::ranges::sort(all);
    return std::ranges::adjacent_find(all) != all.end();
  }

  std::vector<uint8_t*> rows;
  size_t count;

 private:
  std::vector<uint8_t> memory_;
};

/// How well the columns of a sample fit some checks.
struct Fit {
  Fit(const StripeCoder& coder, const StripePlan& checks, const Sample& sample)
      : span(coder.matrix(), checks) {
    std::vector<uint8_t> memory(checks.spare * sample.count);
    RowStarts<uint8_t> rows;
    for (size_t check = 0; check < checks.spare; ++check)
      rows[check] = &memory[check * sample.count];
    coder.subtract(checks, {sample.rows.data(), 0, sample.count}, rows.data());
    std::vector<Element> syndrome(checks.spare);
    for (size_t column = 0; column < sample.count; ++column) {
      for (size_t check = 0; check < checks.spare; ++check)
        syndrome[check] = coder.matrix().element(rows[check][column]);
      if (std::ranges::count(syndrome, 0) == std::ssize(syndrome)) continue;
      damaged.push_back(syndrome);
      span.add(syndrome);
    }
  }

  /// A rival may fit far more columns. Or, beside real damage, it may need fewer bad shards.
  [[nodiscard]] bool is_beaten_by(const Fit& rival, size_t spare) const {
    const bool has_fewer_columns = 2 * rival.damaged.size() < damaged.size();
    const bool has_fewer_shards = rival.span.rank() < span.rank() &&
                                  rival.span.rank() + 2 <= spare &&
                                  damaged.size() >= span.rank() + kConfirmations;
    return has_fewer_columns || has_fewer_shards;
  }

  std::vector<std::vector<Element>> damaged;  ///< their syndromes
  SyndromeSpan span;
};

/// Two rows that were exchanged have equal errors, so the span holds the sum of their syndromes.
std::optional<std::string> find_exchange(const StripeCoder& coder, const StripePlan& checks,
                                         Sample& sample, const Fit& own) {
  constexpr size_t kMaxTrials = 256;
  SyndromeSpan of_one(coder.matrix(), checks);
  of_one.add(own.damaged.front());
  const auto remainders = (own.span.is_full() ? of_one : own.span).remainders();
  size_t trials = 0;
  for (size_t second = 0; second < coder.matrix().n(); ++second) {
    for (size_t first = 0; first < second && trials < kMaxTrials; ++first) {
      if (remainders[first].empty() || remainders[first] != remainders[second]) continue;
      ++trials;
      std::swap(sample.rows[first], sample.rows[second]);
      const bool is_better = own.is_beaten_by(Fit(coder, checks, sample), checks.spare);
      std::swap(sample.rows[first], sample.rows[second]);
      if (is_better)
        return fmt::format("the shards are in the wrong order: {} and {} have each other's places",
                           first, second);
    }
  }
  return std::nullopt;
}

/// Whether some spare row is a sum of the inputs, but not the one that it should be. A shard that
/// is zeroed or stale is such a sum too, but lacks some input, and a copy of another has a twin.
bool fits_unknown_matrix(const StripeMatrix& matrix, const StripePlan& checks,
                         const Sample& sample) {
  const Field& field = matrix.field();
  const size_t inputs = checks.inputs.size();
  LinearSpan span(field, inputs, inputs);
  std::vector<size_t> basis;
  for (size_t column = 0; column < sample.count; ++column) {
    if (span.add(sample.column(matrix, checks.inputs, column))) basis.push_back(column);
  }
  if (basis.size() < inputs || sample.has_twin_rows(checks.given)) return false;

  // The columns of the basis fix the factors, and the others must confirm them.
  std::vector<std::vector<Element>> factors(checks.spare, std::vector<Element>(inputs));
  std::vector<Element> unit(inputs), work(span.work_size());
  for (size_t in = 0; in < inputs; ++in) {
    unit[in] = 1;
    const Element* const weights = span.express(unit, work);
    unit[in] = 0;
    for (size_t out = 0; out < checks.spare; ++out) {
      for (size_t k = 0; k < inputs; ++k)
        factors[out][in] ^=
            field.mul(weights[k], matrix.element(sample.rows[checks.outputs[out]][basis[k]]));
    }
  }
  const auto is_confirmed = [&](size_t out) {
    const auto own = std::span(checks.factors).subspan(out * inputs, inputs);
    size_t differing = 0, wrong_factors = 0;
    for (size_t in = 0; in < inputs; ++in) {
      if (factors[out][in] == 0 && own[in] != 0) return false;
      wrong_factors += factors[out][in] != own[in] ? 1 : 0;
    }
    for (size_t column = 0; column < sample.count; ++column) {
      Element sum = 0, own_sum = 0;
      for (size_t in = 0; in < inputs; ++in) {
        const Element value = matrix.element(sample.rows[checks.inputs[in]][column]);
        sum ^= field.mul(factors[out][in], value), own_sum ^= field.mul(own[in], value);
      }
      if (sum != matrix.element(sample.rows[checks.outputs[out]][column])) return false;
      differing += sum != own_sum && !std::ranges::binary_search(basis, column) ? 1 : 0;
    }
    return wrong_factors > 0 && differing >= kConfirmations;
  };
  for (size_t out = 0; out < checks.spare; ++out) {
    if (is_confirmed(out)) return true;
  }
  return false;
}

}  // namespace

// If the errors are independent of the inputs, each that is new adds to the rank of the columns.
bool MixUps::may_explain(const StripePlan& checks, std::span<const uint8_t> words,
                         size_t rank_of_errors) const {
  const StripeMatrix& matrix = coder_.matrix();
  const size_t n = matrix.n(), rank = checks.inputs.size() + rank_of_errors;
  LinearSpan span(matrix.field(), n, rank);
  std::vector<Element> column(n);
  for (size_t at = 0; at < words.size() && span.rank() < rank; at += n) {
    for (size_t row = 0; row < n; ++row) column[row] = matrix.element(words[at + row]);
    span.add(column);
  }
  return span.rank() < rank;
}

std::deque<MixUps::Rival>& MixUps::rivals() {
  if (!rivals_.empty()) return rivals_;
  const size_t n = coder_.matrix().n(), k = coder_.matrix().k();
  const auto add = [&](const std::string& more) {
    const std::string spec = fmt::format("rs n={} k={}{}", n, k, more);
    if (auto matrix = stripe_matrix_of(*make_code(spec)))
      rivals_.push_back({spec, {std::move(*matrix), coder_.kernels()}});
  };
  for (const NamedMatrix& named : named_matrices()) {
    if (named.only_parities == 0 || named.only_parities == n - k)
      add(fmt::format(" matrix={}", named.name));
  }
  if (n < StripeMatrix::kMaxRows) add(""), add(" first=0");
  return rivals_;
}

std::optional<std::string> MixUps::find(const StripePlan& checks, std::span<const uint8_t> words) {
  Sample sample(words, coder_.matrix().n());
  const Fit own(coder_, checks, sample);
  if (own.damaged.empty()) return std::nullopt;

  // Some matrices share rows, so the best of them is named.
  std::optional<std::string> best;
  std::pair<size_t, size_t> least{SIZE_MAX, 0};
  for (Rival& rival : rivals()) {
    const auto its_checks = rival.coder.plan(checks.given, {});
    if (!its_checks || its_checks->spare != checks.spare) continue;
    const Fit fit(rival.coder, *its_checks, sample);
    const std::pair misfit{fit.damaged.size(), fit.span.rank()};
    if (!own.is_beaten_by(fit, checks.spare) || misfit >= least) continue;
    least = misfit;
    best = fmt::format("the shards have another matrix: they fit \"{}\"", rival.spec);
  }
  if (best) return best;
  if (auto exchange = find_exchange(coder_, checks, sample, own)) return exchange;
  if (fits_unknown_matrix(coder_.matrix(), checks, sample))
    return "the shards agree with each other, but are in the wrong order or have another matrix";
  return std::nullopt;
}

bool MixUps::fits_hardly_any(const StripePlan& checks, std::span<const uint8_t> words) const {
  const Sample sample(words, coder_.matrix().n());
  return 10 * Fit(coder_, checks, sample).damaged.size() > 9 * sample.count;
}

}  // namespace hyperbms
