#include "stripe/mix_ups.h"

#include <fmt/format.h>

#include <algorithm>
#include <numeric>
#include <unordered_set>

#include "code/derived_codes.h"
#include "code/matrix_code.h"
#include "code/named_matrices.h"
#include "stripe/explainer.h"

namespace hyperbms {
namespace {

/// So many columns more than a linear relation needs make it no accident.
constexpr size_t kConfirmations = 8;
constexpr const char* kAgreement =
    "the shards agree with each other, but are in the wrong order or have another matrix or k";

/// Some words without their repeats, as a stripe.
class Sample {
 public:
  Sample(std::span<const uint8_t> words, size_t n) : rows(n) {
    std::vector<std::string_view> distinct;
    std::unordered_set<std::string_view> seen;
    for (size_t at = 0; at < words.size(); at += n) {
      const std::string_view word(reinterpret_cast<const char*>(&words[at]), n);
      if (seen.insert(word).second) distinct.push_back(word);
    }
    count = distinct.size();
    memory_.resize(n * count);
    for (size_t row = 0; row < n; ++row) {
      rows[row] = &memory_[row * count];
      for (size_t column = 0; column < count; ++column) rows[row][column] = distinct[column][row];
    }
  }

  [[nodiscard]] std::vector<Element> data(const StripeMatrix& matrix, size_t column) const {
    std::vector<Element> values(matrix.k());
    for (size_t row = 0; row < values.size(); ++row)
      values[row] = matrix.element(rows[row][column]);
    return values;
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
      const Fit exchanged(coder, checks, sample);
      std::swap(sample.rows[first], sample.rows[second]);
      if (2 * exchanged.damaged.size() < own.damaged.size())
        return fmt::format("the shards are in the wrong order: {} and {} have each other's places",
                           first, second);
    }
  }
  return std::nullopt;
}

/// A sample as it was found, beside the codewords that a repair would make of it.
class Comparison {
 public:
  Comparison(const StripeMatrix& matrix, const Sample& found, const Sample& repaired)
      : matrix_(matrix), found_(found), repaired_(repaired) {}

  /// The rank of the repaired data.
  [[nodiscard]] size_t rank() const { return basis_from(false).columns.size(); }

  /// Finds one of these rows that is a sum of the data throughout, but not the one that it should
  /// be, nor one that damage leaves.
  [[nodiscard]] std::optional<size_t> find_sound_row(const RowSet& rows) const {
    // Real damage may spoil the columns that fix the sum, so there are two choices of those.
    for (const bool backwards : {false, true}) {
      const Basis basis = basis_from(backwards);
      for (const int32_t row : row_list(rows)) {
        const std::vector<size_t> columns = confirmations(basis, row);
        if (columns.size() >= kConfirmations && !is_damage(row, columns, basis.columns.size()))
          return row;
      }
    }
    return std::nullopt;
  }

 private:
  /// Some columns, and the weights with which their data make those of each other column.
  struct Basis {
    std::vector<size_t> columns;
    std::vector<std::vector<Element>> weights;
  };

  [[nodiscard]] Basis basis_from(bool backwards) const {
    LinearSpan span(matrix_.field(), matrix_.k(), matrix_.k());
    std::vector<Element> work(span.work_size());
    Basis basis{{}, std::vector<std::vector<Element>>(found_.count)};
    for (size_t k = 0; k < found_.count; ++k) {
      const size_t column = backwards ? found_.count - 1 - k : k;
      const std::vector<Element> data = repaired_.data(matrix_, column);
      if (const Element* const weights = span.express(data, work)) {
        basis.weights[column].assign(weights, weights + span.rank());
      } else if (span.add(data)) {
        basis.columns.push_back(column);
      }
    }
    return basis;
  }

  /// The columns in which a row is wrong just as the basis foretells. There are none if it is often
  /// right where the basis says that it is not.
  [[nodiscard]] std::vector<size_t> confirmations(const Basis& basis, size_t row) const {
    const auto found = [&](size_t column) { return matrix_.element(found_.rows[row][column]); };
    std::vector<size_t> columns;
    size_t contradictions = 0, others = 0;
    for (size_t column = 0; column < found_.count; ++column) {
      const std::vector<Element>& weights = basis.weights[column];
      if (weights.empty()) continue;
      Element sum = 0;
      for (size_t k = 0; k < weights.size(); ++k)
        sum ^= matrix_.field().mul(weights[k], found(basis.columns[k]));
      const bool is_right = found_.rows[row][column] == repaired_.rows[row][column];
      if (sum == found(column) && !is_right) columns.push_back(column);
      if (sum != found(column)) ++(is_right ? contradictions : others);
    }
    if (8 * contradictions > columns.size() || others > 2 * columns.size()) columns.clear();
    return columns;
  }

  /// Whether a row is zeroed, a copy of another, or parity from before some data were filled in.
  [[nodiscard]] bool is_damage(size_t row, std::span<const size_t> columns, size_t rank) const {
    const auto holds = [&](auto value_in) {
      return 2 * std::ranges::count_if(columns,
                                       [&](size_t column) {
                                         return matrix_.element(found_.rows[row][column]) ==
                                                value_in(column);
                                       }) >
             std::ssize(columns);
    };
    if (holds([](size_t /*column*/) { return Element{0}; })) return true;
    // Where one shard has all the data, some matrices make copies too.
    for (size_t other = 0; rank > 1 && other < matrix_.n(); ++other) {
      if (other != row &&
          holds([&](size_t column) { return matrix_.element(found_.rows[other][column]); }))
        return true;
    }
    for (size_t first = 0; row >= matrix_.k() && first < matrix_.k(); ++first) {
      for (const size_t end : {first + 1, matrix_.k()}) {
        const auto without_those = [&](size_t column) {
          Element sum = matrix_.element(repaired_.rows[row][column]);
          for (size_t data = first; data < end; ++data)
            sum ^= matrix_.field().mul(matrix_.check(row - matrix_.k(), data),
                                       matrix_.element(repaired_.rows[data][column]));
          return sum;
        };
        if (holds(without_those)) return true;
      }
    }
    return false;
  }

  const StripeMatrix& matrix_;
  const Sample& found_;
  const Sample& repaired_;
};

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
  return find_exchange(coder_, checks, sample, own);
}

// With no repair to go by, the inputs are taken as they are. But if those depend on each other,
// they may be the damaged ones.
std::optional<std::string> MixUps::find_in_ruin(const StripePlan& checks,
                                                std::span<const uint8_t> words) {
  if (words.empty()) return std::nullopt;
  const Sample sample(words, coder_.matrix().n()), repaired(words, coder_.matrix().n());
  const RowSet inputs = row_set(checks.inputs);
  const auto encoding = coder_.plan(inputs, coder_.all_rows() & ~inputs);
  if (!encoding) return std::nullopt;
  coder_.run(*encoding, {repaired.rows.data(), 0, repaired.count});
  const Comparison comparison(coder_.matrix(), sample, repaired);
  if (comparison.rank() < inputs.count() || !comparison.find_sound_row(checks.given & ~inputs))
    return std::nullopt;
  return kAgreement;
}

std::optional<std::string> MixUps::find_in_repair(const StripePlan& checks,
                                                  std::span<const uint8_t> words,
                                                  const RowSet& bad) {
  if (words.empty()) return std::nullopt;
  const RowSet good = checks.given & ~bad;
  const auto repair = coder_.plan(good, coder_.all_rows() & ~good);
  if (!repair) return std::nullopt;
  const Sample found(words, coder_.matrix().n()), repaired(words, coder_.matrix().n());
  coder_.run(*repair, {repaired.rows.data(), 0, repaired.count});
  if (!Comparison(coder_.matrix(), found, repaired).find_sound_row(bad)) return std::nullopt;
  return kAgreement;
}

bool MixUps::fits_hardly_any(const StripePlan& checks, std::span<const uint8_t> words) const {
  const Sample sample(words, coder_.matrix().n());
  return 10 * Fit(coder_, checks, sample).damaged.size() > 9 * sample.count;
}

}  // namespace hyperbms
