#include "code/stripe_matrix.h"

#include <algorithm>
#include <bitset>
#include <numeric>

namespace hyperbms {
namespace {

/// The projective line over GF(256) has this point beside the elements.
constexpr Element kInfinity = 256;

/// Moves distinct points of that line off infinity, and off zero if there is room, by a map that
/// keeps their cross-ratios. Gives nothing if two are equal.
std::vector<uint8_t> finite_points(const Field& field, std::span<const Element> points) {
  std::bitset<kInfinity + 1> is_taken;
  for (const Element point : points) is_taken[point] = true;
  if (is_taken.count() < points.size()) return {};
  std::vector<Element> free;
  for (Element point = 0; point < kInfinity; ++point) {
    if (!is_taken[point]) free.push_back(point);
  }
  // The first free point goes to infinity, and the second to zero.
  std::vector<uint8_t> moved;
  for (const Element x : points) {
    if (free.size() == 1) {
      moved.push_back(x == kInfinity ? 0 : field.div(1, x ^ free[0]));
    } else {
      moved.push_back(x == kInfinity ? 1 : field.div(x ^ free[1], x ^ free[0]));
    }
  }
  return moved;
}

}  // namespace

StripeMatrix::StripeMatrix(Field field, size_t k, std::vector<uint8_t> factors)
    : field_(std::move(field)), n_(k + factors.size() / k), k_(k), factors_(std::move(factors)) {
  std::iota(elements_.begin(), elements_.end(), 0);
  bytes_ = elements_;
  recognize_reed_solomon();
}

StripeMatrix::StripeMatrix(const CodeModel& code, size_t n)
    : field_(code.field()), n_(n), k_(code.k()) {
  for (Symbol byte = 0; byte < 256; ++byte) bytes_[elements_[byte] = code.element(byte)] = byte;
  for (const int32_t row : code.positions())
    points_.push_back(code.monomial_value(code.cell(row), {0, 1}));
  // The checks that are left vanish at the rows that are not stored.
  for (size_t row = 0; row < n; ++row)
    scales_.push_back(
        field_.mul(code.monomial_value(code.cell(row), code.tau()), distances(row, n)));
  points_.resize(n);
  factors_ = parity_from_points();
}

Element StripeMatrix::distances(size_t row, size_t first) const {
  Element product = 1;
  for (size_t other = first; other < points_.size(); ++other)
    product = other == row ? product : field_.mul(product, points_[row] ^ points_[other]);
  return product;
}

std::vector<uint8_t> StripeMatrix::parity_from_points() const {
  std::vector<int32_t> rows(n_);
  std::iota(rows.begin(), rows.end(), 0);
  return interpolate(std::span(rows).first(k_), std::span(rows).subspan(k_));
}

// Such a code's factors are w(x) / (w(z) (x + z)), for the points x of data and z of parity. The
// weights w cancel from the cross-ratio of four factors, and three points may be chosen freely.
void StripeMatrix::recognize_reed_solomon() {
  if (std::ranges::count(factors_, 0) > 0) return;
  const auto cross_ratio = [&](size_t parity, size_t data) {
    return field_.div(field_.mul(check(parity, data), check(0, 0)),
                      field_.mul(check(parity, 0), check(0, data)));
  };
  // With x_0 = 0, z_0 infinite and z_1 = 1, that ratio is z / (x + z). A single row or column of
  // factors fits any points.
  std::vector<Element> line(n_);
  std::iota(line.begin(), line.end(), 0);
  line[k_] = kInfinity;
  if (k_ > 1 && m() > 1) {
    for (size_t data = 0; data < k_; ++data) line[data] = field_.div(1, cross_ratio(1, data)) ^ 1;
    for (size_t parity = 1; parity < m(); ++parity) {
      const Element ratio = cross_ratio(parity, 1);
      line[k_ + parity] =
          ratio == 1 ? kInfinity : field_.div(field_.mul(line[1], ratio), ratio ^ 1);
    }
  }
  points_ = finite_points(field_, line);
  if (points_.empty()) return;

  const auto first_weight = [&](size_t data) {
    return field_.mul(check(0, data), points_[data] ^ points_[k_]);
  };
  for (size_t row = 0; row < n_; ++row) {
    const Element weight =
        row < k_ ? first_weight(row)
                 : field_.div(first_weight(0),
                              field_.mul(check(row - k_, 0), points_[0] ^ points_[row]));
    scales_.push_back(field_.div(weight, distances(row, k_)));
  }
  if (parity_from_points() != factors_) points_.clear(), scales_.clear();
}

// The checks say that the sum of symbol * scale * f(point) over a word is zero for each f of degree
// under m. The f that vanishes at all but one of the rows that are no input gives that one.
std::vector<uint8_t> StripeMatrix::interpolate(std::span<const int32_t> inputs,
                                               std::span<const int32_t> outputs) const {
  constexpr int kUnits = 255;
  const int32_t* const logs = field_.log_table().data();
  const Element* const powers = field_.exp_table().data();
  std::bitset<kMaxRows> is_input;
  for (const int32_t row : inputs) is_input[row] = true;
  std::vector<uint8_t> roots;
  for (size_t row = 0; row < n_; ++row) {
    if (!is_input[row]) roots.push_back(points_[row]);
  }
  // A row's distance to itself adds the logarithm of zero, which is a multiple of kUnits.
  const auto log_weight = [&](int32_t row) {
    int sum = logs[scales_[row]];
    for (const uint8_t root : roots) sum += logs[points_[row] ^ root];
    return sum % kUnits;
  };
  std::array<uint8_t, kMaxRows> input_points, input_weights;
  for (size_t k = 0; k < inputs.size(); ++k)
    input_points[k] = points_[inputs[k]], input_weights[k] = log_weight(inputs[k]);

  std::vector<uint8_t> factors(inputs.size() * outputs.size());
  uint8_t* next = factors.data();
  for (const int32_t output : outputs) {
    const int point = points_[output], weight = log_weight(output);
    for (size_t k = 0; k < inputs.size(); ++k) {
      const int log = input_weights[k] + 2 * kUnits - weight - logs[input_points[k] ^ point];
      *next++ = powers[log >= kUnits ? log - kUnits : log];
    }
  }
  return factors;
}

size_t StripeMatrix::most_errors_of_column() const {
  constexpr size_t kMaxSets = 40000;
  if (has_cyclic_form()) return m() / 2;
  size_t most = 0;
  for (size_t sets = n(); sets <= kMaxSets && most < m() / 2;
       sets = sets * (n() - most) / (most + 1))
    ++most;
  return most;
}

}  // namespace hyperbms
