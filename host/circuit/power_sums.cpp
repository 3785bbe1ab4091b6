#include "circuit/power_sums.h"

#include <algorithm>

#include "algebra/cantor_basis.h"

namespace hyperbms {
namespace {

/// Among the temporaries, sum j of a run is at j * kRuns + run.
constexpr uint32_t kFirstSum = CircuitBuilder::kFirstTemporary;

}  // namespace

bool PowerSums::suits(const CodeModel& code, std::span<const std::vector<Segment>> words) {
  const auto has_symbols = [](const Segment& segment) {
    return std::all_of(segment.roles.begin(), segment.roles.end(), is_one_symbol);
  };
  return code.is_byte_reed_solomon() &&
         std::all_of(words.begin(), words.end(), [&](const std::vector<Segment>& segments) {
           return std::all_of(segments.begin(), segments.end(), has_symbols);
         });
}

PowerSums::PowerSums(const SyndromeBits& syndrome)
    : code_(syndrome.code()),
      count_(code_.max_erasures()),
      high_terms_((count_ + Circuit::kRadix - 1) / Circuit::kRadix),
      points_(cantor_points([&](Element a, Element b) { return code_.field().mul(a, b); })) {
  for (uint32_t number = 0; number < kPoints; ++number) numbers_[points_[number]] = number;
}

uint64_t PowerSums::times(Element factor) const {
  return images_under([&](Element x) { return code_.field().mul(factor, x); });
}

void PowerSums::add_word(CircuitBuilder& builder, std::span<const Segment> segments,
                         uint32_t output) {
  // Each point has the slot of its symbol c and the matrix to c y^tau, or else a matrix of zeros.
  std::array<uint32_t, kPoints> slots{};
  std::array<uint64_t, kPoints> weights{};
  uint32_t next = kFirstSum + kPoints + Circuit::kRadix * high_terms_ + Circuit::kBlock;
  for (const Segment& segment : segments) {
    const std::vector<uint32_t> loaded = builder.load_anywhere(segment, next);
    next += segment.is_run ? loaded.size() + Circuit::kBlock : 0;
    for (size_t k = 0; k < loaded.size(); ++k) {
      const Point cell = code_.cell(segment.roles[k][0].position);
      const Element factor = code_.monomial_value(cell, code_.tau());
      const uint32_t number = numbers_[code_.monomial_value(cell, {0, 1})];
      slots[number] = loaded[k];
      weights[number] =
          images_under([&](Symbol bit) { return code_.field().mul(factor, code_.element(bit)); });
    }
  }
  for (uint32_t first = 0; first < kPoints; first += Circuit::kRadix) {
    std::vector<uint64_t> matrices(&weights[first], &weights[first] + Circuit::kRadix);
    for (uint32_t half = 1; half < Circuit::kRadix; half *= 2) {
      for (uint32_t block = 0; block < Circuit::kRadix; block += 2 * half)
        matrices.push_back(times(points_[(first + block) / half]));
    }
    builder.butterflies({&slots[first], Circuit::kRadix}, kFirstSum + first / Circuit::kRadix,
                        kRuns, matrices);
  }

  // Sum j of the whole field goes to j % kRadix * high_terms_ + j / kRadix, after those of the
  // runs.
  const uint32_t low_terms = std::min(count_, Circuit::kRadix);
  for (uint32_t low = 0; low < low_terms; ++low)
    builder.sum(kFirstSum + low * kRuns, kRuns, kFirstSum + kPoints + low * high_terms_);
  const CircuitBuilder::Product high = builder.compile(high_products(), Write::replace);
  for (uint32_t low = 0; low < low_terms; ++low)
    builder.apply(high, kFirstSum + low * kRuns, kFirstSum + kPoints + low * high_terms_ + 1);
  add_powers(builder, output);
}

/// Maps one sum of each run to those with each other factor X_(kRadix u), which is constant on a
/// run.
LinearMap PowerSums::high_products() const {
  LinearMap map(kRuns, high_terms_ - 1);
  for (uint32_t run = 0; run < kRuns; ++run) {
    for (uint32_t u = 1; u < high_terms_; ++u) {
      const Element factor = cantor_value(
          points_, u, run, [&](Element a, Element b) { return code_.field().mul(a, b); });
      for (size_t bit = 0; bit < 8; ++bit)
        map.image(size_t{8} * run + bit)[u - 1] = code_.field().mul(factor, 1U << bit);
    }
  }
  return map;
}

void PowerSums::add_powers(CircuitBuilder& builder, uint32_t output) const {
  const auto slot_of = [&](uint32_t j) {
    return kFirstSum + kPoints + j % Circuit::kRadix * high_terms_ + j / Circuit::kRadix;
  };
  // The sums change their basis by the transpose of what takes a polynomial there.
  std::vector<CantorStep> steps = cantor_steps(count_);
  std::reverse(steps.begin(), steps.end());
  for (const auto [from, to] : steps) builder.fold(slot_of(to), slot_of(from));
  for (uint32_t power = 0; power < count_; ++power) {
    const Point exponent = code_.tau() + Point{0, static_cast<int>(power)};
    builder.fold(slot_of(power), output + code_.defining_set().conjugate(exponent).check);
  }
}

}  // namespace hyperbms
