#include "stripe/explainer.h"

#include <algorithm>
#include <bit>
#include <numeric>

namespace hyperbms {
namespace {

size_t count_marks(std::span<const uint64_t> marks) {
  size_t count = 0;
  for (const uint64_t bits : marks) count += std::popcount(bits);
  return count;
}

size_t padded(size_t columns) { return (columns + 63) / 64 * 64; }

}  // namespace

std::vector<std::vector<Element>> SyndromeSpan::remainders() const {
  const size_t inputs = plan_.inputs.size();
  std::vector<std::vector<Element>> all(StripeMatrix::kMaxRows);
  std::vector<Element> syndrome(plan_.spare), work(work_size());
  for (size_t k = 0; k < inputs + plan_.spare; ++k) {
    for (size_t check = 0; check < plan_.spare; ++check)
      syndrome[check] = k < inputs ? plan_.factors[check * inputs + k]
                                   : static_cast<Element>(k - inputs == check);
    // A row that no check covers has no part in any syndrome.
    if (std::ranges::count(syndrome, 0) == std::ssize(syndrome)) continue;
    const std::span<const Element> left = remainder(syndrome, work);
    all[k < inputs ? plan_.inputs[k] : plan_.outputs[k - inputs]].assign(left.begin(), left.end());
  }
  return all;
}

std::optional<RowSet> SyndromeSpan::bad_rows() const {
  if (is_full()) return std::nullopt;
  RowSet rows;
  size_t row = 0;
  for (const std::vector<Element>& left : remainders())
    rows[row++] = !left.empty() && std::ranges::count(left, 0) == std::ssize(left);
  return rows.count() == rank() ? std::optional(rows) : std::nullopt;
}

Explainer::Explainer(StripeCoder& coder, std::shared_ptr<const StripePlan> checks,
                     DecodeWords decode)
    : coder_(coder),
      checks_(std::move(checks)),
      decode_(std::move(decode)),
      n_(coder.matrix().n()),
      most_samples_(n_ * (n_ + 24)),
      span_(coder.matrix(), *checks_),
      whole_span_(span_),
      lines_(new Line[(n_ + checks_->spare) * kPitch / sizeof(Line)]),
      memory_(reinterpret_cast<uint8_t*>(lines_.get())) {
  for (size_t row = 0; row < n_; ++row) erased_.push_back(checks_->given[row] ? 0 : 1);
}

void Explainer::restart() {
  whole_span_.clear();
  samples_.clear();
  likely_.reset();
}

Explainer::Proof Explainer::explain(const Stripe& block, const Found& found) {
  // The likely rows of most blocks are none.
  if (explain_by(likely_, block, found)) return Proof::each_column;
  likely_.reset();
  const Marks damaged = take_span(block);
  for_each_mark(damaged, [&](size_t column) {
    if (!has_all_samples()) append_word(block, column, samples_);
    return !has_all_samples();
  });
  return explain_part(block, damaged, found);
}

// NOLINTNEXTLINE(misc-no-recursion): a block is halved six times at most
Explainer::Proof Explainer::explain_part(const Stripe& block, const Marks& damaged,
                                         const Found& found) {
  const std::optional<RowSet> bad = span_.bad_rows();
  if (bad && 2 * bad->count() <= checks_->spare && explain_by(*bad, block, found)) {
    // Under another matrix, a later block may have too few columns to tell these rows from others.
    if (coder_.matrix().is_reed_solomon() || bad->count() == 1) likely_ = *bad;
    return Proof::each_column;
  }
  const std::optional<RowSet> rows = decode_columns(block, damaged);
  if (rows && fit_their_neighbours(*rows, damaged, block.count)) {
    if (is_torn_write(*rows, damaged)) return Proof::torn_write;
    report(*rows, block, found);
    return Proof::each_column;
  }
  if (bad && erase(*bad, block) && are_bad_enough(*bad, block.count)) {
    report(*bad, block, found);
    return Proof::neighbours;
  }
  if (block.count <= 64) return Proof::none;
  const size_t half = std::bit_ceil(block.count) / 2;
  for (const Stripe& part : {block.slice(0, half), block.slice(half, block.count - half)}) {
    const Proof proof = explain_part(part, take_span(part), found);
    if (proof > Proof::neighbours) return proof;
  }
  return Proof::neighbours;
}

/// A row that is wrong in just a few columns is not shown to be bad by the others. So it costs two
/// checks, as an error does.
bool Explainer::are_bad_enough(const RowSet& rows, size_t columns) const {
  constexpr size_t kLeastColumns = 8;
  size_t cost = 0;
  for (const int32_t row : row_list(rows))
    cost += count_marks(nonzero(errors(row), 1, columns)) >= kLeastColumns ? 1 : 2;
  return cost <= checks_->spare;
}

Explainer::Marks Explainer::nonzero(const uint8_t* first_row, size_t rows, size_t columns) const {
  Marks marks{};
  for (size_t row = 0; row < rows; ++row)
    coder_.kernels().mark_nonzero(first_row + row * kPitch, padded(columns), marks.data());
  if (columns % 64 != 0) marks[columns / 64] &= (uint64_t{1} << columns % 64) - 1;
  return marks;
}

Explainer::Marks Explainer::take_span(const Stripe& block) {
  const size_t spare = checks_->spare;
  RowStarts<uint8_t> rows{}, rests{};
  for (size_t check = 0; check < spare; ++check)
    rows[check] = syndromes(check), rests[check] = errors(check);
  coder_.subtract(*checks_, block, rows.data());
  const Marks damaged = nonzero(syndromes(0), spare, block.count);

  // A few columns give most of the span. The kernel then finds those that lie outside it.
  std::vector<Element> syndrome(spare), work(span_.work_size());
  std::vector<uint8_t> factors(spare * spare);
  span_.clear();
  for (Marks outside = damaged; outside != Marks{};
       outside = nonzero(errors(0), spare, block.count)) {
    size_t tried = 0;
    for_each_mark(outside, [&](size_t column) {
      for (size_t check = 0; check < spare; ++check)
        syndrome[check] = coder_.matrix().element(rows[check][column]);
      if (span_.add(syndrome)) whole_span_.add(syndrome);
      return ++tried < spare;
    });
    if (span_.is_full()) break;
    for (size_t check = 0; check < spare; ++check) {
      std::ranges::fill(syndrome, 0);
      syndrome[check] = 1;
      const std::span<const Element> left = span_.remainder(syndrome, work);
      for (size_t out = 0; out < spare; ++out) factors[out * spare + check] = left[out];
    }
    coder_.lay_out(factors, spare, projection_);
    coder_.kernels().multiply(projection_, {rows.data(), kNoRows.data(), rests.data()},
                              block.count);
  }
  return damaged;
}

bool Explainer::erase(const RowSet& rows, const Stripe& block) {
  const auto plan = rows.none() ? checks_ : coder_.plan(checks_->given & ~rows, rows);
  if (!plan) return false;
  RowStarts<uint8_t> differences;
  for (size_t out = 0; out < plan->outputs.size(); ++out)
    differences[out] = out < plan->spare ? nullptr : errors(plan->outputs[out]);
  return coder_.subtract(*plan, block, differences.data());
}

bool Explainer::explain_by(const RowSet& rows, const Stripe& block, const Found& found) {
  if (!erase(rows, block)) return false;
  if (rows.any()) report(rows, block, found);
  return true;
}

void Explainer::report(const RowSet& rows, const Stripe& block, const Found& found) const {
  for (size_t row = 0; row < n_; ++row) {
    if (!rows[row]) continue;
    std::fill(errors(row) + block.count, errors(row) + padded(block.count), 0);
    found(static_cast<int32_t>(row), block.first, {errors(row), block.count});
  }
}

void Explainer::append_word(const Stripe& block, size_t column, std::vector<uint8_t>& words) const {
  words.resize(words.size() + n_);
  uint8_t* const word = &words[words.size() - n_];
  for (size_t row = 0; row < n_; ++row)
    word[row] = erased_[row] != 0 ? 0 : block.rows[row][block.first + column];
}

std::optional<RowSet> Explainer::decode_columns(const Stripe& block, const Marks& damaged) {
  // Where columns fail at all, one of the first few mostly does.
  constexpr size_t kFew = 16;
  std::vector<size_t> all;
  for_each_mark(damaged, [&](size_t column) { return all.push_back(column), true; });
  const size_t few = std::min(kFew, all.size());
  RowSet rows;
  for (const std::span<const size_t> columns :
       {std::span(all).first(few), std::span(all).subspan(few)}) {
    words_.clear();
    for (const size_t column : columns) append_word(block, column, words_);
    decoded_ = words_;
    std::vector<int8_t> results(columns.size());
    if (!columns.empty()) decode_(decoded_, erased_, results);
    for (size_t k = 0; k < columns.size(); ++k) {
      if (results[k] < 0) return std::nullopt;
      for (size_t row = 0; row < n_; ++row) {
        const uint8_t error = words_[k * n_ + row] ^ decoded_[k * n_ + row];
        if (error == 0 || erased_[row] != 0) continue;
        if (!rows[row]) std::fill_n(errors(row), block.count, 0);
        rows[row] = true;
        errors(row)[columns[k]] = error;
      }
    }
  }
  return rows;
}

// A row that is wrong in nearly all the columns beside one is most likely wrong there too. If that
// column decodes to errors in other rows, those count only if they would with it as an erasure.
bool Explainer::fit_their_neighbours(const RowSet& rows, const Marks& damaged,
                                     size_t columns) const {
  constexpr size_t kSide = 16;
  const std::vector<int32_t> listed = row_list(rows);
  bool all_fit = true;
  for_each_mark(damaged, [&](size_t column) {
    const auto wrong_from = [&](size_t first) {
      RowSet found;
      for (const int32_t row : listed) {
        const uint8_t* const side = errors(row) + first;
        found[row] = (side[0] != 0 || side[1] != 0) && std::count(side, side + kSide, 0) <= 1;
      }
      return found;
    };
    const bool has_left = column >= kSide, has_right = column + kSide < columns;
    if (!has_left && !has_right) return true;
    const RowSet left = wrong_from(has_left ? column - kSide : column + 1);
    const RowSet right = has_right && left.any() ? wrong_from(column + 1) : left;
    if (right.none()) return true;
    const RowSet around = left | right;
    const auto is_other = [&](int32_t row) { return !around[row] && errors(row)[column] != 0; };
    const size_t others = std::ranges::count_if(listed, is_other);
    all_fit = others == 0 || 2 * others + around.count() <= checks_->spare;
    return all_fit;
  });
  return all_fit;
}

// A write to one row of data changes all the parity with it. If the errors of several rows are just
// their part of such a write, the other rows of that write explain the columns as well.
bool Explainer::is_torn_write(const RowSet& rows, const Marks& damaged) const {
  const StripeMatrix& matrix = coder_.matrix();
  const std::vector<int32_t> listed = row_list(rows);
  const auto part_of_write = [&](size_t data, size_t row) {
    return row < matrix.k() ? static_cast<Element>(row == data)
                            : matrix.check(row - matrix.k(), data);
  };
  struct Tally {
    size_t columns = 0;
    std::bitset<256> changes;
  };
  std::vector<Tally> tallies(matrix.k());
  std::vector<int32_t> wrong;
  size_t with_several = 0;
  for_each_mark(damaged, [&](size_t column) {
    wrong.clear();
    std::ranges::copy_if(listed, std::back_inserter(wrong),
                         [&](int32_t row) { return errors(row)[column] != 0; });
    if (wrong.size() < 2) return true;
    ++with_several;
    const auto error = [&](int32_t row) { return matrix.element(errors(row)[column]); };
    for (size_t data = 0; data < matrix.k(); ++data) {
      if (part_of_write(data, wrong[0]) == 0) continue;
      const Element change = matrix.field().div(error(wrong[0]), part_of_write(data, wrong[0]));
      const auto fits = [&](int32_t row) {
        return error(row) == matrix.field().mul(change, part_of_write(data, row));
      };
      if (!std::ranges::all_of(wrong, fits)) continue;
      size_t written = 0;
      for (size_t row = 0; row < n_; ++row)
        written += erased_[row] == 0 && part_of_write(data, row) != 0 ? 1 : 0;
      if (written - wrong.size() < checks_->spare)
        ++tallies[data].columns, tallies[data].changes[change] = true;
    }
    return true;
  });
  // One change, however often repeated, may fit by chance.
  return std::ranges::any_of(tallies, [&](const Tally& tally) {
    return 2 * tally.columns > with_several && tally.changes.count() > 1;
  });
}

}  // namespace hyperbms
