#include "tools/identify/roots.h"

#include <algorithm>
#include <bit>
#include <numeric>

#include "code/spec.h"

namespace hyperbms::flash {
namespace {

constexpr std::array kUsualPolynomials = {0x201b, 0x25af, 0x402b, 0x4443, 0x5803, 0x8003};

/// The product of x + r over the conjugates r of a^log; 0 unless `log` is their least logarithm.
int minimal_polynomial(const Field& field, int log) {
  std::array<Element, 16> product{1};
  for (int k = 0; k < field.degree(); ++k) {
    if ((log << k) % field.units() < log) return 0;
    for (int degree = k + 1; degree >= 0; --degree) {
      product[degree] =
          field.mul(product[degree], field.exp(log << k)) ^ (degree > 0 ? product[degree - 1] : 0);
    }
  }
  return std::accumulate(product.rbegin(), product.rend(), 0,
                         [](int bits, Element coefficient) { return 2 * bits + coefficient; });
}

std::vector<Root> list_roots() {
  static const std::array fields{Field({2, 13}), Field({2, 14}), Field({2, 15})};
  std::vector<Root> roots;
  for (const Field& field : fields) {
    for (int log = 1; log < field.units(); log += 2) {
      const int polynomial = std::gcd(log, field.units()) == 1 ? minimal_polynomial(field, log) : 0;
      for (const BitOrder order : {BitOrder::high_first, BitOrder::low_first}) {
        if (polynomial != 0) roots.push_back({&field, log, polynomial, order});
      }
    }
  }
  std::stable_partition(roots.begin(), roots.end(), [](const Root& root) {
    return std::count(kUsualPolynomials.begin(), kUsualPolynomials.end(), root.polynomial) > 0;
  });
  return roots;
}

/// The value of each byte at root^power, times a weight.
std::array<Element, 256> byte_values(const Root& root, int power, int log_weight) {
  std::array<Element, 256> values{};
  for (int bit = 0; bit < 8; ++bit) {
    const int degree = root.order == BitOrder::high_first ? bit : 7 - bit;
    const Element value = root.field->exp(int64_t{root.log} * power * degree + log_weight);
    for (int low = 0; low < 1 << bit; ++low) values[low | 1 << bit] = values[low] ^ value;
  }
  return values;
}

}  // namespace

std::span<const Root> all_roots() {
  static const std::vector<Root> roots = list_roots();
  return roots;
}

std::span<const Root> usual_roots() { return all_roots().first(2 * kUsualPolynomials.size()); }

const Root& root_of(int polynomial) {
  return *std::ranges::find_if(all_roots(), [&](const Root& root) {
    return root.polynomial == polynomial && root.order == BitOrder::high_first;
  });
}

Evaluation::Evaluation(const Root& root, int power, bool takes_strides)
    : exp_(root.field->exp_table().data()),
      log_(root.field->log_table().data()),
      units_(root.field->units()),
      step_(units_ - 8 * root.log * power % units_) {
  const std::array<Element, 256> values = byte_values(root, power, 0);
  for (size_t byte = 0; byte < values.size(); ++byte) byte_logs_[byte] = log_[values[byte]];
  stride_values_.reserve(takes_strides ? kStride : 0);
  for (int place = 0; takes_strides && place < kStride; ++place)
    stride_values_.push_back(byte_values(root, power, log_weight(place)));
}

void Evaluation::accumulate(std::span<const uint8_t> bytes, std::span<const Interval> runs,
                            std::span<const Interval> needed, Element* sums) const {
  const int long_step = log_weight(kStride);
  auto next = needed.begin();
  for (const Interval run : runs) {
    Element sum = sums[run.start] = 0;
    int byte = run.start, weight = log_weight(byte);
    const auto add = [&](int32_t log_value, int count, int step) {
      sum ^= exp_[log_value + weight];
      byte += count;
      sums[byte] = sum;
      weight += step;
      if (weight >= units_) weight -= units_;
    };
    for (; next != needed.end() && next->end <= run.end; ++next) {
      while (!stride_values_.empty() && byte + kStride <= next->start) {
        const uint8_t* const stride = &bytes[byte];
        Element value = 0;
#pragma GCC unroll 16
        for (int place = 0; place < kStride; ++place) value ^= stride_values_[place][stride[place]];
        add(log_[value], kStride, long_step);
      }
      while (byte < next->end) add(byte_logs_[bytes[byte]], 1, step_);
    }
  }
}

Element Evaluation::of_bytes(std::span<const uint8_t> bytes) const {
  Element sum = 0;
  int weight = log_weight(1 - static_cast<int>(bytes.size()));
  for (const uint8_t byte : bytes) {
    sum ^= exp_[byte_logs_[byte] + weight];
    weight += step_;
    if (weight >= units_) weight -= units_;
  }
  return sum;
}

void Weights::tabulate(const Root& root) {
  if (field_ == root.field && log_ == root.log) return;
  field_ = root.field;
  log_ = root.log;
  const int units = field_->units(), step = Evaluation(root, 1).log_weight(1);
  const Element* const exp = field_->exp_table().data();
  powers_.resize(units + kMostSpare);
  for (int k = 0, log = 0; k < units; ++k) {
    powers_[k] = exp[log];
    if (log == 1) inverse_step_ = k;
    log += step;
    if (log >= units) log -= units;
  }
  std::copy_n(powers_.begin(), kMostSpare, powers_.begin() + units);
}

int run_of_roots(const Root& root, std::span<const uint8_t> word) {
  int t = 0;
  while (t < kMaxErrors && Evaluation(root, 2 * t + 1).of_bytes(word) == 0) ++t;
  return t;
}

}  // namespace hyperbms::flash
