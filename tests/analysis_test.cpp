#include "hyperbms/analysis.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "tests/support/words.h"
#include "tools/analysis/apparent_distance.h"
#include "tools/analysis/orbit_table.h"

namespace hyperbms::test {
namespace {

using Matrix = std::vector<std::vector<bool>>;

/// 1 + the longest cyclic run of zeros; 0 for no nonzero entry.
int distance_of(const std::vector<bool>& line) {
  if (std::count(line.begin(), line.end(), true) == 0) return 0;
  int longest = 0;
  for (size_t k = 0, run = 0; k < 2 * line.size(); ++k) {
    run = line[k % line.size()] ? 0 : run + 1;
    longest = std::max(longest, static_cast<int>(run));
  }
  return 1 + longest;
}

int distance_along_rows(const Matrix& rows) {
  std::vector<bool> nonzero;
  int largest = 0;
  for (const auto& row : rows) {
    nonzero.push_back(distance_of(row) > 0);
    largest = std::max(largest, distance_of(row));
  }
  return distance_of(nonzero) * largest;
}

/// sd* straight from its definition: every union of orbits, under every pair of roots.
int distance_by_enumeration(const DefiningSet& zeros) {
  const Torus& torus = zeros.torus();
  const Point shape = torus.shape;
  const OrbitTable table(torus);
  std::vector<unsigned> bit_of(table.sizes.size());
  unsigned next_bit = 1;
  for (int cell = 0; cell < torus.cells(); ++cell) {
    unsigned& bit = bit_of[table.orbit_of[cell]];
    if (bit == 0 && !zeros.contains(torus.point(cell))) bit = std::exchange(next_bit, 2 * next_bit);
  }
  int best = 0;
  for (int pair = 0; pair < torus.cells(); ++pair) {
    const Point units = torus.point(pair);
    if (std::gcd(units.i, shape.i) != 1 || std::gcd(units.j, shape.j) != 1) continue;
    int least = torus.cells();
    for (unsigned chosen = 1; chosen < next_bit; ++chosen) {
      Matrix rows(shape.i, std::vector<bool>(shape.j));
      Matrix columns(shape.j, std::vector<bool>(shape.i));
      for (int cell = 0; cell < torus.cells(); ++cell) {
        const auto [i, j] = torus.point(cell);
        rows[i][j] = columns[j][i] =
            (bit_of[table.orbit_of[torus.index({i * units.i, j * units.j})]] & chosen) != 0;
      }
      least = std::min(least, std::max(distance_along_rows(rows), distance_along_rows(columns)));
    }
    best = std::max(best, least);
  }
  return best;
}

TEST(ApparentDistance, KnownValues) {
  EXPECT_EQ(describe(Code("bin75")).apparent_distance, 6);
  EXPECT_EQ(describe(Code("q=2 r=7x7 t=4")).apparent_distance, 12);
  EXPECT_EQ(describe(Code("rs255-223")).apparent_distance, 33);
  EXPECT_TRUE(describe(Code("page4k")).search_complete);
}

TEST(ApparentDistance, SaysWhenItIsCutShort) {
  const Code code("sector512");
  const auto [value, complete] = apparent_distance(model_of(code).defining_set(), 9, 1000);
  EXPECT_EQ(value, 9);
  EXPECT_FALSE(complete);
}

TEST(ApparentDistance, EqualsEnumerationOfOrbitUnions) {
  for (const char* spec :
       {"q=2 r=7x7 t=4", "q=2 r=7x7 t=3 tau=1:3", "q=2 r=3x9 t=1 tau=1:1", "q=2 r=5x7 t=1",
        "q=2 r=3x15 t=2 tau=1:3", "q=2 r=1x31 t=1 tau=0:3 zeros=0:5", "q=2 r=5x9 t=1 zeros=1:1",
        "q=3 r=4x5 t=1", "q=4 r=3x5 t=1 tau=1:2", "q=5 r=4x4 t=2",
        "q=2 r=5x15 t=3 tau=2:1 zeros=1:0"}) {
    const Code code(spec);
    EXPECT_EQ(describe(code).apparent_distance,
              distance_by_enumeration(model_of(code).defining_set()))
        << spec;
  }
}

TEST(ApparentDistance, IsALowerBoundOnTheMinimumDistance) {
  std::mt19937_64 random(8);
  for (int found = 0; found < 20;) {
    const Code code(random_spec(random, {2, 2, 3, 4}, 1, 4));
    const double codewords = std::pow(code.q(), code.k());
    if (codewords > 5000 || code.n() > 100) continue;
    ++found;
    const Packing packing = model_of(code).packing();
    const auto count = static_cast<size_t>(codewords) - 1;
    Bytes messages(count * code.message_bytes());
    for (size_t m = 0; m < count; ++m) {
      for (size_t k = 0, rest = m + 1; rest > 0; ++k, rest /= code.q())
        packing.set(&messages[m * code.message_bytes()], k, rest % code.q());
    }
    Bytes words(count * code.word_bytes());
    Encoder(code).encode(messages, words);
    int minimum = static_cast<int>(code.n());
    for (size_t m = 0; m < count; ++m) {
      int weight = 0;
      for (size_t k = 0; k < code.n(); ++k)
        weight += packing.get(&words[m * code.word_bytes()], k) != 0 ? 1 : 0;
      minimum = std::min(minimum, weight);
    }
    const int bound = describe(code).apparent_distance;
    EXPECT_LE(bound, minimum) << code.spec();
    EXPECT_GT(bound, 2 * code.t()) << code.spec();
  }
}

TEST(DesignSearch, FindsTheBestTranslation) {
  const auto parity = [](const Code& code) { return code.n() - code.k(); };
  EXPECT_EQ(parity(Code(design({.t = 2, .shape = Pair{7, 7}}).codes.at(0).spec)), 15);
  EXPECT_EQ(parity(Code("q=2 r=7x7 t=2")), 16);
  EXPECT_EQ(parity(Code(design({.t = 2, .shape = Pair{17, 255}}).codes.at(0).spec)), 33);
  EXPECT_EQ(parity(Code("q=2 r=17x255 t=2")), 41);
}

TEST(DesignSearch, GivesSpecsThatDoTheJob) {
  const Designs found = design({.q = 256, .t = 3, .k = 200, .max_parity = 14, .count = 3});
  ASSERT_EQ(found.codes.size(), 3);
  for (const Design& listed : found.codes) {
    const Code code(listed.spec);
    EXPECT_TRUE(code.k() == listed.k && code.n() == listed.n && code.t() == 3) << listed.spec;
    EXPECT_TRUE(code.k() >= 200 && code.n() - code.k() <= 14 && listed.lockstep) << listed.spec;
  }
  ASSERT_TRUE(found.one_row);
  EXPECT_EQ(found.one_row->n, 206);
  EXPECT_TRUE(design({.q = 256, .t = 3, .k = 200, .max_parity = 5}).codes.empty());
  EXPECT_THROW(design({.q = 6, .t = 1, .k = 5}), Error);
}

TEST(Simulation, MeetsTheExactWordErrorRate) {
  for (const char* spec : {"bin75", "q=4 r=15x15 t=3"}) {
    for (const SimulationPoint& point : simulate(
             Code(spec), {.rates = {0.004, 0.01, 0.03}, .max_failures = 600, .max_seconds = 1e9})) {
      const double exact = point.exact_word_error_rate;
      const double deviation = std::sqrt(exact * (1 - exact) / static_cast<double>(point.words));
      EXPECT_NEAR(point.word_error_rate.value, exact, 4 * deviation)
          << spec << " at " << *point.rate;
      EXPECT_NEAR(point.word_error_rate.high - point.word_error_rate.low, 3.92 * deviation,
                  deviation / 2);
    }
  }
  // 1 - 0.9^7 - 7 * 0.1 * 0.9^6
  EXPECT_NEAR(simulate(Code("q=2 r=1x7 t=1 tau=0:1"), {.rates = {0.1}})[0].exact_word_error_rate,
              0.1496944, 1e-7);
}

TEST(Simulation, TellsMiscorrectionsApartAndIsSeeded) {
  // The Hamming code is perfect, so it miscorrects every double error into a word at distance 3.
  const auto points = simulate(Code("q=2 r=1x7 t=1 tau=0:1"),
                               {.weights = {1, 2}, .max_failures = 999, .max_words = 500});
  EXPECT_EQ(std::tuple(points[0].words, points[0].detected, points[0].miscorrected),
            std::tuple(500, 0, 0));
  EXPECT_EQ(std::tuple(points[1].detected, points[1].miscorrected, points[1].symbol_errors),
            std::tuple(0, 500, 1500));

  const auto run = [](uint64_t seed) {
    return to_csv(simulate(Code("bin75"), {.rates = {0.02}, .seed = seed}));
  };
  EXPECT_EQ(run(1), run(1));
  EXPECT_NE(run(1), run(2));
}

}  // namespace
}  // namespace hyperbms::test
