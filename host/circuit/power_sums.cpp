#include "circuit/power_sums.h"

#include <algorithm>

#include "algebra/cantor_basis.h"

namespace hyperbms {
namespace {

/// Sum j of a run is among the temporaries at j * kRuns + run; before the butterflies, symbol j is.
constexpr uint32_t kFirstSymbol = CircuitBuilder::kFirstTemporary;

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
    : syndrome_(syndrome),
      code_(syndrome.code()),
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
  spread(builder, segments);
  for (uint32_t run = 0; run < kRuns; ++run) {
    // s_i at the point with the number p is the point with the number p >> i.
    std::array<uint64_t, Circuit::kRadix - 1> twiddles{};
    size_t next = 0;
    for (uint32_t half = 1; half < Circuit::kRadix; half *= 2) {
      for (uint32_t first = 0; first < Circuit::kRadix; first += 2 * half)
        twiddles[next++] = times(points_[(run * Circuit::kRadix + first) / half]);
    }
    builder.butterflies(kFirstSymbol + run, kRuns, twiddles);
  }

  // Sum j of the whole field goes to j % kRadix * high_terms_ + j / kRadix, after the symbols.
  const uint32_t low_terms = std::min(count_, Circuit::kRadix);
  for (uint32_t low = 0; low < low_terms; ++low)
    builder.sum(kFirstSymbol + low * kRuns, kRuns, kFirstSymbol + kPoints + low * high_terms_);
  const CircuitBuilder::Product high = builder.compile(high_products(), Write::replace);
  for (uint32_t low = 0; low < low_terms; ++low)
    builder.apply(high, kFirstSymbol + low * kRuns, kFirstSymbol + kPoints + low * high_terms_ + 1);
  add_powers(builder, output);
}

/// Puts c y^tau at the number of y, and zeros where there is no symbol.
void PowerSums::spread(CircuitBuilder& builder, std::span<const Segment> segments) const {
  const auto slot_of = [](uint32_t number) {
    return kFirstSymbol + number % Circuit::kRadix * kRuns + number / Circuit::kRadix;
  };
  std::bitset<kPoints> present;
  for (const Segment& segment : segments) {
    uint32_t input = builder.load(segment);
    for (const ByteRoles& roles : segment.roles) {
      const Point cell = code_.cell(roles[0].position);
      const Element factor = code_.monomial_value(cell, code_.tau());
      const uint64_t images =
          images_under([&](Symbol bit) { return code_.field().mul(factor, code_.element(bit)); });
      const uint32_t number = numbers_[code_.monomial_value(cell, {0, 1})];
      builder.wire(input++, slot_of(number), images, Write::replace);
      present.set(number);
    }
  }
  for (uint32_t number = 0; number < kPoints; ++number) {
    if (!present[number]) builder.sum(kFirstSymbol, 0, slot_of(number));
  }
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
  const std::vector<std::bitset<256>> basis = cantor_polynomials(count_);
  std::vector<std::bitset<256>> rests(count_);  // of each power, what is not yet accounted for
  std::vector<uint32_t> bytes(count_);
  for (uint32_t power = 0; power < count_; ++power) {
    const Point exponent = code_.tau() + Point{0, static_cast<int>(power)};
    bytes[power] = syndrome_.check(code_.defining_set().conjugate(exponent).check).first_bit / 8;
    rests[power].set(power);
  }
  // In this order no addition waits for the one before it.
  for (uint32_t j = count_; j-- > 0;) {
    const uint32_t sum =
        kFirstSymbol + kPoints + j % Circuit::kRadix * high_terms_ + j / Circuit::kRadix;
    for (uint32_t power = j; power < count_; ++power) {
      if (!rests[power][j]) continue;
      rests[power] ^= basis[j];
      builder.fold(sum, output + bytes[power]);
    }
  }
}

}  // namespace hyperbms
