// A *lane* is the bytes at one place in cells of some width. In soft bytes every lane has the same
// magnitudes, whatever the data does to their signs. In any wider type they differ.
#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>
#include <cstring>
#include <numeric>
#include <vector>

#include "tools/formats/looks.h"

namespace hyperbms {
namespace {

/// Fewer cells than this prove nothing.
constexpr size_t kLeastCells = 16;

using Lane = std::vector<uint8_t>;

int magnitude_of(uint8_t byte) { return std::abs(static_cast<int8_t>(byte)); }

template <class Range, class Test>
double share(const Range& range, Test test) {
  return static_cast<double>(std::ranges::count_if(range, test)) /
         static_cast<double>(std::max<size_t>(range.size(), 1));
}

bool has_both_signs(const Lane& lane) {
  return std::abs(share(lane, [](uint8_t byte) { return byte >= 0x80; }) - 0.5) < 0.4;
}

/// The lanes of the cells that are not zero.
std::vector<Lane> lanes_of(Sample sample, size_t width) {
  std::vector<Lane> lanes(width);
  for (; sample.size() >= width; sample = sample.subspan(width)) {
    if (std::ranges::all_of(sample.first(width), [](uint8_t byte) { return byte == 0; })) continue;
    for (size_t k = 0; k < width; ++k) lanes[k].push_back(sample[k]);
  }
  return lanes;
}

/// How far apart the magnitudes of two lanes are spread, from 0 to 1.
double disparity(const Lane& first, const Lane& second) {
  double sum = 0;
  for (int bin = 0; bin < 8; ++bin) {
    const auto is_in_bin = [&](uint8_t byte) {
      return std::min(magnitude_of(byte) / 16, 7) == bin;
    };
    sum += std::abs(share(first, is_in_bin) - share(second, is_in_bin));
  }
  return sum / 2;
}

/// Pearson's statistic for the high halves of bytes that should be even. Random ones give about 15.
double unevenness(const Lane& lane) {
  std::array<double, 16> counts{};
  for (const uint8_t byte : lane) ++counts[byte / 16];
  const double mean = static_cast<double>(lane.size()) / 16;
  double sum = 0;
  for (const double count : counts) sum += (count - mean) * (count - mean) / mean;
  return sum;
}

/// Whether one lane, and no other, holds the exponents of floats of a moderate size.
bool has_exponents(const std::vector<Lane>& lanes, size_t top) {
  if (lanes[top].size() < kLeastCells) return false;
  Lane exponents = lanes[top];
  for (uint8_t& exponent : exponents) exponent &= 0x7f;
  std::ranges::nth_element(exponents, exponents.begin() + std::ssize(exponents) / 2);
  const int median = exponents[exponents.size() / 2];
  const auto is_near = [&](uint8_t byte) { return std::abs((byte & 0x7f) - median + 1) <= 4; };
  if (std::abs(median - 0x40) > (lanes.size() == 4 ? 16 : 2) || share(exponents, is_near) < 0.95)
    return false;
  // Soft bytes may have either sign wherever one of these has.
  std::bitset<129> magnitudes;
  for (const uint8_t byte : lanes[top]) {
    if (is_near(byte)) magnitudes.set(magnitude_of(byte));
  }
  return std::ranges::all_of(lanes, [&](const Lane& lane) {
    return &lane == &lanes[top] ||
           share(lane, [&](uint8_t byte) { return magnitudes[magnitude_of(byte)]; }) < 0.4;
  });
}

/// The share of cells whose highest bytes, in two lanes, are those of floats of a like size.
double share_of_like_sizes(const Lane& first, const Lane& second) {
  const auto are_alike = [](uint8_t a, uint8_t b) {
    return std::abs((a & 0x7f) - (b & 0x7f)) <= 4;
  };
  return std::transform_reduce(first.begin(), first.end(), second.begin(), 0.0, std::plus(),
                               are_alike) /
         static_cast<double>(first.size());
}

Looks float_looks(Sample sample) {
  const std::vector<Lane> narrow = lanes_of(sample, 4), wide = lanes_of(sample, 8);
  if (has_exponents(wide, 7) && share_of_like_sizes(wide[3], wide[7]) < 0.4) return Looks::float64;
  if (has_exponents(narrow, 3)) return Looks::float32;
  // The lowest byte of floats with no noise may be that of an exponent too, but has no sign.
  const auto is_swapped = [](const std::vector<Lane>& lanes) {
    return has_exponents(lanes, 0) && has_both_signs(lanes[0]);
  };
  const bool has_steady_sizes =
      has_both_signs(wide[7]) && share_of_like_sizes(wide[3], wide[7]) > 0.6;
  return !has_steady_sizes && (is_swapped(narrow) || is_swapped(wide)) ? Looks::swapped_float
                                                                       : Looks::unknown;
}

/// Whether the upper half of every cell only repeats the sign of the lower, and both signs occur.
bool has_small_integers(Sample sample, size_t width) {
  const std::vector<Lane> lanes = lanes_of(sample, width);
  const Lane& signs = lanes[width / 2 - 1];
  for (size_t lane = width / 2; lane < width; ++lane) {
    for (size_t k = 0; k < signs.size(); ++k) {
      if (lanes[lane][k] != (signs[k] < 0x80 ? 0 : 0xff)) return false;
    }
  }
  return signs.size() >= kLeastCells && has_both_signs(signs);
}

/// With noise, their low bytes are even and their high ones are not. Without, they are x and -x.
bool has_large_int16(Sample sample) {
  const std::vector<Lane> lanes = lanes_of(sample, 2);
  const auto cells = static_cast<double>(lanes[0].size());
  if (cells < 2 * kLeastCells) return false;
  if (unevenness(lanes[0]) < 45 + cells / 50 && unevenness(lanes[1]) > 150 + cells / 3) return true;
  const auto cell = [&](size_t k) { return static_cast<int16_t>(lanes[0][k] | lanes[1][k] << 8); };
  size_t opposite = 0;
  for (size_t k = 0; k < lanes[0].size(); ++k) {
    if (std::abs(cell(k)) != std::abs(cell(0))) return false;
    opposite += cell(k) != cell(0) ? 1 : 0;
  }
  // -128 is its own negative, so saturated bytes can make such pairs.
  return opposite >= kLeastCells / 2 && lanes[0][0] != 0x80;
}

Looks integer_looks(Sample sample) {
  return has_small_integers(sample, 8)                              ? Looks::int64
         : has_small_integers(sample, 4)                            ? Looks::int32
         : has_small_integers(sample, 2) || has_large_int16(sample) ? Looks::int16
                                                                    : Looks::unknown;
}

std::vector<float> values_of(Sample sample, size_t width) {
  std::vector<float> values(sample.size() / width);
  for (size_t k = 0; k < values.size(); ++k) {
    float value = static_cast<int8_t>(sample[k]);
    if (width == sizeof value) std::memcpy(&value, &sample[k * width], width);
    values[k] = std::isfinite(value) ? value : 0;
  }
  return values;
}

/// Whether the values go to and fro between 0 and 1. A faint signal has both signs, and a word of
/// zeros with some erasures is mostly 1.
bool has_hard_bits(const std::vector<float>& values) {
  size_t turns = 0;
  for (size_t k = 0; k < values.size(); ++k) {
    if (values[k] != 0 && values[k] != 1) return false;
    turns += k > 0 && values[k] != values[k - 1] ? 1 : 0;
  }
  return turns >= std::max(kLeastCells / 2, values.size() / 16) &&
         share(values, [](float value) { return value == 0; }) > 0.35;
}

/// Whether the values have no sign, and go to and fro between two levels, as probabilities do. A
/// word of zeros has one level, or under fading all that lie between.
bool has_two_positive_levels(std::vector<float> values) {
  std::erase(values, 0.0F);
  if (values.size() < 8 * kLeastCells || std::ranges::min(values) < 0) return false;
  std::ranges::sort(values);
  const float low = values[values.size() / 4], high = values[values.size() * 3 / 4],
              third = (high - low) / 3;
  return 3 * low < high && share(values, [&](float value) {
                             return value > low + third && value < high - third;
                           }) < 0.08;
}

/// Whether every other value carries data, and those between are far weaker nearly throughout.
bool has_pairs(const std::vector<float>& values) {
  std::array<double, 2> sums{}, wins{}, negatives{};
  double pairs = 0;
  for (size_t k = 0; k + 1 < values.size(); k += 2) {
    pairs += values[k] != 0 || values[k + 1] != 0 ? 1 : 0;
    for (const size_t part : {0, 1}) {
      sums[part] += std::abs(values[k + part]);
      wins[part] += std::abs(values[k + part]) > std::abs(values[k + 1 - part]) ? 1 : 0;
      negatives[part] += values[k + part] < 0 ? 1 : 0;
    }
  }
  const size_t strong = sums[1] > sums[0] ? 1 : 0;
  return pairs >= 4 * kLeastCells && sums[strong] > 4 * sums[1 - strong] &&
         wins[strong] > 0.9 * pairs && std::abs(negatives[strong] / pairs - 0.5) < 0.4;
}

/// Unsigned values lie evenly across 128, where signed ones end or pile up, and thin out towards 0
/// and 255. With little noise they do not reach 128, and then cannot be told from signed ones.
bool has_offset(Sample sample) {
  std::array<double, 256> counts{};
  for (const uint8_t byte : sample) ++counts[byte];
  const auto sum = [&](size_t first, size_t last) {
    return std::accumulate(&counts[first], &counts[last] + 1, 0.0);
  };
  const double usual = (sum(120, 126) + sum(130, 136)) / 14;
  size_t reach = 127;
  while (reach > 8 && counts[128 - reach] + counts[128 + reach] == 0) --reach;
  const bool thins_out = sum(128 - reach * 4 / 5, 128 + reach * 4 / 5) > 0.92 * sum(1, 255);
  return thins_out && usual >= std::max(8.0, sum(0, 255) / 500) && counts[128] > usual / 3 &&
         sum(127, 129) < 4 * usual + 3 * std::sqrt(usual) &&
         *std::max_element(&counts[120], &counts[137]) < 2 * usual + 3 * std::sqrt(usual) &&
         sum(1, 14) + sum(241, 254) < 7 * usual;
}

/// Whether the exponents leap about, and the lane that should hold them is like the others.
bool lacks_exponents(Sample sample) {
  const std::vector<Lane> lanes = lanes_of(sample, 4);
  const Lane& top = lanes[3];
  if (top.size() < kLeastCells) return false;
  size_t leaps = 0;
  for (size_t k = 1; k < top.size(); ++k) {
    // An infinity or a NaN has an exponent of all ones, and may stand anywhere.
    const int exponent = top[k] & 0x7f, before = top[k - 1] & 0x7f;
    leaps += std::abs(exponent - before) > 4 && exponent != 0x7f && before != 0x7f ? 1 : 0;
  }
  if (4 * leaps > top.size() && disparity(top, lanes[1]) < 0.3) return true;
  // Bytes with no noise have one magnitude, and both signs in every lane.
  return std::ranges::all_of(lanes, [&](const Lane& lane) {
    return has_both_signs(lane) && std::ranges::all_of(lane, [&](uint8_t byte) {
             return std::abs(magnitude_of(byte) - magnitude_of(top[0])) <= 1;
           });
  });
}

/// Soft bytes are far from even, and alike on both sides of zero.
bool has_soft_bytes(Sample sample) {
  Lane positive, negative;
  for (const uint8_t byte : sample) {
    if (byte != 0) (byte < 0x80 ? positive : negative).push_back(byte);
  }
  const size_t count = positive.size() + negative.size();
  if (count < 4 * kLeastCells || 4 * std::min(positive.size(), negative.size()) < count)
    return false;
  Lane all = positive;
  all.insert(all.end(), negative.begin(), negative.end());
  Lane even(127);
  std::iota(even.begin(), even.end(), 1);
  return disparity(positive, negative) < 0.15 && disparity(all, even) > 0.3;
}

/// Soft bytes of one sign may all be digits, but they do not also keep to numbers and gaps.
Looks text_of_values(Sample sample) {
  const auto has = [&](std::string_view some) {
    return std::ranges::find_first_of(sample, some) != sample.end();
  };
  const bool is_bits =
      std::ranges::all_of(sample, [](uint8_t byte) { return byte == '0' || byte == '1'; });
  return sample.size() >= 2 * kLeastCells && has("0") + has("1") + has("-") >= 2 &&
                 (is_bits || has(" \t\r\n") ||
                  share(sample, [](uint8_t c) { return c == ','; }) > 0.03)
             ? text_looks(sample)
             : Looks::unknown;
}

/// What any type but that of single bytes shows.
Looks wide_looks(Sample sample) {
  const Looks floats = float_looks(sample);
  return floats != Looks::unknown ? floats : integer_looks(sample);
}

}  // namespace

Looks looks_unlike_int8(Sample sample) {
  if (const Looks text = text_of_values(sample); text != Looks::unknown) return text;
  const std::vector<float> values = values_of(sample, 1);
  if (has_hard_bits(values)) return Looks::bits;
  if (const Looks wide = wide_looks(sample); wide != Looks::unknown) return wide;
  if (has_pairs(values)) return Looks::pairs;
  if (has_two_positive_levels(values)) return Looks::unsigned_levels;
  return has_offset(sample) ? Looks::offset_uint8 : Looks::unknown;
}

Looks looks_unlike_float32(Sample sample) {
  if (const Looks text = text_of_values(sample); text != Looks::unknown) return text;
  if (has_hard_bits(values_of(sample, 1))) return Looks::bits;
  const std::vector<float> values = values_of(sample, sizeof(float));
  if (has_hard_bits(values)) return Looks::float_bits;
  const Looks floats = float_looks(sample);
  if (floats == Looks::float64 || floats == Looks::swapped_float) return floats;
  if (floats == Looks::unknown) {
    const Looks integers = integer_looks(sample);
    // Floats of every size can pass for large int16, but not for small integers.
    if (integers != Looks::unknown && (integers != Looks::int16 || has_small_integers(sample, 2)))
      return integers;
    if (lacks_exponents(sample))
      return integers != Looks::unknown ? integers
             : has_soft_bytes(sample)   ? Looks::int8
                                        : Looks::bytes;
  }
  if (has_pairs(values)) return Looks::pairs;
  return has_two_positive_levels(values) ? Looks::unsigned_levels : Looks::unknown;
}

Looks value_looks(Sample sample) {
  if (has_hard_bits(values_of(sample, 1))) return Looks::bits;
  if (const Looks wide = wide_looks(sample); wide != Looks::unknown) return wide;
  return has_soft_bytes(sample) ? Looks::int8 : Looks::unknown;
}

}  // namespace hyperbms
