#include "stripe/stripe_coder.h"

#include <algorithm>

namespace hyperbms {
namespace {

/// Short rows are likely to be in the cache, and would end soon after a prefetch had paid.
bool is_long(const Stripe& stripe) { return stripe.first + stripe.count >= 16384; }

RowStarts<const uint8_t> starts_of(std::span<const int32_t> rows, const Stripe& stripe) {
  RowStarts<const uint8_t> starts;
  for (size_t k = 0; k < rows.size(); ++k) starts[k] = stripe.rows[rows[k]] + stripe.first;
  return starts;
}

}  // namespace

RowSet row_set(std::span<const int32_t> rows) {
  RowSet set;
  for (const int32_t row : rows) set[row] = true;
  return set;
}

std::vector<int32_t> row_list(const RowSet& rows) {
  std::vector<int32_t> list(rows.count());
  for (size_t row = 0, found = 0; found < list.size(); ++row) {
    if (rows[row]) list[found++] = static_cast<int32_t>(row);
  }
  return list;
}

bool StripePlan::is_checked() const {
  for (size_t in = 0; in < inputs.size(); ++in) {
    size_t out = 0;
    while (out < spare && factors[out * inputs.size() + in] == 0) ++out;
    if (out == spare) return false;
  }
  return true;
}

StripeCoder::StripeCoder(StripeMatrix matrix, const StripeKernels& kernels)
    : matrix_(std::move(matrix)), kernels_(kernels) {
  for (Element factor = 0; factor < 256; ++factor) {
    products_.append(images_under([&](uint8_t bit) {
      return matrix_.byte(matrix_.field().mul(factor, matrix_.element(bit)));
    }));
  }
  kernels.takes_affine ? products_.nibble_tables.clear() : products_.affine.clear();
}

std::shared_ptr<const StripePlan> StripeCoder::plan(const RowSet& given, const RowSet& wanted) {
  const auto kept = std::ranges::find_if(
      plans_, [&](const auto& plan) { return plan->given == given && plan->wanted == wanted; });
  if (kept != plans_.end()) {
    std::rotate(plans_.begin(), kept, kept + 1);
    return plans_.front();
  }
  const auto made = std::make_shared<StripePlan>();
  made->given = given, made->wanted = wanted;
  if (!(matrix_.is_reed_solomon() ? interpolate(*made) : eliminate(*made))) return nullptr;
  lay_out(made->factors, made->inputs.size(), made->map);
  if (plans_.size() == kPlansKept) plans_.pop_back();
  return *plans_.insert(plans_.begin(), made);
}

const StripePlan& StripeCoder::encoding() {
  if (!encoding_)
    encoding_ = plan(rows_between(0, matrix_.k()), rows_between(matrix_.k(), matrix_.n()));
  return *encoding_;
}

bool StripeCoder::interpolate(StripePlan& plan) const {
  plan.inputs = row_list(plan.given);
  if (plan.inputs.size() < matrix_.k()) return false;
  plan.outputs.assign(plan.inputs.begin() + static_cast<ptrdiff_t>(matrix_.k()), plan.inputs.end());
  plan.inputs.resize(matrix_.k());
  plan.spare = plan.outputs.size();
  for (const int32_t row : row_list(plan.wanted)) plan.outputs.push_back(row);
  plan.factors = matrix_.interpolate(plan.inputs, plan.outputs);
  return true;
}

// Gauss and Jordan's elimination, on the parity checks. Each check is solved for one row, and at
// first that is its row of parity. A row that is not given takes over the check of one that is.
bool StripeCoder::eliminate(StripePlan& plan) const {
  constexpr size_t kPitch = StripeMatrix::kMaxRows;
  const Field& field = matrix_.field();
  const size_t m = matrix_.m(), k = matrix_.k();
  std::vector<uint8_t> memory((m + 1) * kPitch), multiples(m);
  RowStarts<uint8_t> checks;
  std::vector<size_t> solved_for(m);
  for (size_t check = 0; check < m; ++check) {
    checks[check] = &memory[check * kPitch];
    std::ranges::copy(matrix_.factors().subspan(check * k, k), checks[check]);
    checks[check][solved_for[check] = k + check] = 1;
  }
  uint8_t* const pivot_copy = &memory[m * kPitch];
  for (size_t row = 0; row < k; ++row) {
    if (plan.given[row]) continue;
    size_t pivot = 0;
    while (pivot < m && (checks[pivot][row] == 0 || !plan.given[solved_for[pivot]])) ++pivot;
    if (pivot == m) continue;
    // The checks are rows of bytes, so the stripe's own kernel adds the multiples of the pivot.
    for (size_t check = 0; check < m; ++check)
      multiples[check] =
          field.div(checks[check][row] ^ (check == pivot ? 1 : 0), checks[pivot][row]);
    std::copy_n(checks[pivot], kPitch, pivot_copy);
    add({nullptr, pivot_copy, multiples, checks.data()}, kPitch);
    solved_for[pivot] = row;
  }

  RowSet is_solved;
  RowStarts<const uint8_t> check_of{};
  for (size_t check = 0; check < m; ++check)
    is_solved[solved_for[check]] = true, check_of[solved_for[check]] = checks[check];
  const std::vector<int32_t> unknown = row_list(all_rows() & ~plan.given & ~is_solved);
  plan.inputs = row_list(plan.given & ~is_solved);
  plan.outputs = row_list(plan.given & is_solved);
  plan.spare = plan.outputs.size();
  for (const int32_t row : row_list(plan.wanted)) {
    const auto depends_on = [&](int32_t other) { return check_of[row][other] != 0; };
    if (!is_solved[row] || std::ranges::any_of(unknown, depends_on)) return false;
    plan.outputs.push_back(row);
  }
  plan.factors.resize(plan.outputs.size() * plan.inputs.size());
  uint8_t* next = plan.factors.data();
  for (const int32_t output : plan.outputs) {
    for (const uint8_t* const check = check_of[output]; const int32_t input : plan.inputs)
      *next++ = check[input];
  }
  return true;
}

bool StripeCoder::run(const StripePlan& plan, const Stripe& stripe, int8_t* results) const {
  const RowStarts<const uint8_t> inputs = starts_of(plan.inputs, stripe);
  RowStarts<const uint8_t> addends;
  RowStarts<uint8_t> outputs;
  for (size_t out = 0; out < plan.outputs.size(); ++out) {
    uint8_t* const row = stripe.rows[plan.outputs[out]] + stripe.first;
    addends[out] = out < plan.spare || results != nullptr ? row : nullptr;
    outputs[out] = out < plan.spare ? nullptr : row;
  }
  return kernels_.multiply(
      plan.map, {inputs.data(), addends.data(), outputs.data(), results, is_long(stripe)},
      stripe.count);
}

bool StripeCoder::subtract(const StripePlan& plan, const Stripe& stripe,
                           uint8_t* const* differences) const {
  const auto inputs = starts_of(plan.inputs, stripe), stored = starts_of(plan.outputs, stripe);
  return kernels_.multiply(plan.map,
                           {inputs.data(), stored.data(), differences, nullptr, is_long(stripe)},
                           stripe.count);
}

bool StripeCoder::restore(const Stripe& stripe, std::span<const int32_t> lost, int8_t* results) {
  const RowSet wanted = row_set(lost);
  if (const auto found = plan(all_rows() & ~wanted, wanted)) return !run(*found, stripe, results);
  std::fill_n(results, stripe.count, kFailed);
  return true;
}

}  // namespace hyperbms
