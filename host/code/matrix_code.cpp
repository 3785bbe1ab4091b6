#include "code/matrix_code.h"

#include <algorithm>
#include <charconv>
#include <numeric>

#include "code/derived_codes.h"
#include "code/named_matrices.h"

namespace hyperbms {
namespace {

const NamedMatrix* find_named_matrix(std::string_view name) {
  const auto found = std::ranges::find(named_matrices(), name, &NamedMatrix::name);
  return found != named_matrices().end() ? &*found : nullptr;
}

std::string matrix_text(size_t k, std::span<const uint8_t> factors) {
  std::string text;
  for (size_t at = 0; at < factors.size(); ++at)
    text += fmt::format("{}{:02x}", at > 0 && at % k == 0 ? "," : "", factors[at]);
  return text;
}

std::vector<uint8_t> read_factors(std::string_view text, size_t k, size_t m) {
  if (text.find_first_not_of("0123456789abcdef,") != std::string_view::npos) {
    std::string names;
    for (const NamedMatrix& named : named_matrices()) names += fmt::format("{}, ", named.name);
    refuse("unknown matrix '{:.40}'; use one of {}or its rows in hex, like 010101,010204", text,
           names);
  }
  const std::vector<std::string_view> rows = split_at(text, ',');
  if (rows.size() != m) refuse("the matrix has {} rows, and n - k is {}", rows.size(), m);
  std::vector<uint8_t> factors(k * m);
  for (size_t row = 0; row < m; ++row) {
    if (rows[row].size() != 2 * k) {
      refuse(
          "row {} of the matrix has {} hex digits; expected two for each of the k={} data shards",
          row, rows[row].size(), k);
    }
    for (size_t data = 0; data < k; ++data)
      std::from_chars(&rows[row][2 * data], &rows[row][2 * data] + 2, factors[row * k + data], 16);
  }
  return factors;
}

void require_no_idle_shard(const StripeMatrix& matrix) {
  std::vector<bool> is_used(matrix.n());
  for (size_t at = 0; at < matrix.factors().size(); ++at) {
    if (matrix.factors()[at] != 0)
      is_used[at % matrix.k()] = is_used[matrix.k() + at / matrix.k()] = true;
  }
  const auto idle =
      static_cast<size_t>(std::find(is_used.begin(), is_used.end(), false) - is_used.begin());
  if (idle < matrix.k())
    refuse("column {} of the matrix is all zeros, so no parity covers that shard", idle);
  if (idle < matrix.n()) refuse("row {} of the matrix is all zeros", idle - matrix.k());
}

StripeMatrix read_matrix(const ItemList& items) {
  items.allow({"n", "k", "matrix"}, " of a code with a matrix");
  const size_t n = items.required("n").number("14"), k = items.required("k").number("10");
  if (n > StripeMatrix::kMaxRows)
    refuse("n={} is past the limit of {} shards", n, StripeMatrix::kMaxRows);
  if (k == 0 || k >= n) refuse("k={} must be at least 1, and less than n={}", k, n);
  const std::string_view text = items.required("matrix").value;
  const NamedMatrix* const named = find_named_matrix(text);
  if (named != nullptr && named->only_parities != 0 && named->only_parities != n - k)
    refuse("matrix={} has {} parity shards, and n - k is {}", text, named->only_parities, n - k);
  return {storage_field(), k,
          named != nullptr ? named->factors(k, n - k) : read_factors(text, k, n - k)};
}

}  // namespace

MatrixCode::MatrixCode(const ItemList& items) : StoredCode(256, true), matrix_(read_matrix(items)) {
  require_no_idle_shard(matrix_);
  std::vector<int32_t> parity(matrix_.m());
  std::iota(parity.begin(), parity.end(), matrix_.k());
  define(fmt::format("rs n={} k={} matrix={}", matrix_.n(), matrix_.k(),
                     items.required("matrix").value),
         static_cast<int>(matrix_.m()), matrix_.n(), std::move(parity));
}

std::string matrix_spec(size_t k, std::span<const uint8_t> factors) {
  if (k == 0 || factors.empty() || factors.size() % k != 0)
    refuse("a matrix of {} factors is not one or more rows of k={}", factors.size(), k);
  const size_t n = k + factors.size() / k;
  if (n > StripeMatrix::kMaxRows)
    refuse("n={} is past the limit of {} shards", n, StripeMatrix::kMaxRows);
  return fmt::format("rs n={} k={} matrix={}", n, k, matrix_text(k, factors));
}

std::optional<StripeMatrix> stripe_matrix_of(const StoredCode& code) {
  if (const auto* given = code.as<MatrixCode>()) return given->matrix();
  const bool has_base = code.as<CodeModel>() != nullptr || is_punctured(code);
  if (!has_base || !base_of(code).is_byte_reed_solomon()) return std::nullopt;
  return StripeMatrix(base_of(code), code.n());
}

}  // namespace hyperbms
