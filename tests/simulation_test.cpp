// One simulation anywhere: the counts of a point depend on its channel and its words alone.
#include <gmock/gmock.h>

#include "hyperbms/analysis.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

using testing::HasSubstr;

HYPERBMS_TEST_EACH_BACKEND(Simulating);

constexpr double kForever = 1e9;

/// Each of these has wrong words. Under the second, noise wins some words from their neighbours.
std::vector<std::pair<Code, SimulationPlan>> lossy_plans() {
  return {{Code("bch m=4 t=1 k=11 extended=yes * bch m=4 t=1 k=7"), {.ebn0 = {1}}},
          {Code("bch m=8 t=2 k=239"), {.ebn0 = {-8}}},
          {Code("rs n=12 k=8 m=5"), {.ebn0 = {4.5}}},
          {Code("bin75"), {.rates = {0.02}}},
          {Code("q=7 r=1x6 t=1"), {.weights = {2}}}};
}

TEST_P(Simulating, CountsWhatTheReferenceDoesAndStopsAtTheSameWord) {
  for (const auto& [spec, settings, ebn0] :
       {std::tuple("bch m=4 t=1 k=11 extended=yes * bch m=4 t=1 k=7", "iterations=2", 1.0),
        {"bch m=8 t=1 k=247 extended=yes order=lsb", "chase=2", 5.0},
        {"rs n=31 k=27 m=5", "chase=1", 5.5}}) {
    SimulationPlan plan{.ebn0 = {ebn0}, .max_failures = 5, .max_seconds = kForever};
    plan.options = Options{.backend = "reference"}.with(settings);
    const std::vector expected = simulate(Code(spec), plan);
    EXPECT_EQ(expected[0].detected + expected[0].miscorrected, 5);
    plan.options.backend = GetParam();
    EXPECT_EQ(to_csv(simulate(Code(spec), plan)), to_csv(expected)) << spec;
  }
}

TEST(Simulation, AnySplitOfTheWordsAddsUp) {
  std::mt19937 random(1);
  for (auto [code, plan] : lossy_plans()) {
    constexpr uint64_t kWords = 5000;
    const SimulationPoint point = starting_points(code, plan).front();
    const WordCounts whole = Simulator(code, plan).send(point, 0, {UINT64_MAX, kWords, kForever});
    EXPECT_GT(whole.failures(), 20) << code.spec();
    plan.options.threads = 3;
    Simulator simulator(code, plan);
    WordCounts sum;
    while (sum.words < kWords) {
      const uint64_t words = std::min<uint64_t>(1 + random() % 900, kWords - sum.words);
      sum += simulator.send(point, sum.words, {1 + random() % 300, words, kForever});
    }
    EXPECT_TRUE(sum == whole) << code.spec();
  }
}

TEST(Simulation, APointDoesNotDependOnItsPlaceOrItsLastDigits) {
  const Code code("bch m=5 t=2 k=21");
  const auto last_of = [&](const SimulationPlan& plan) {
    return to_csv({&simulate(code, plan).back(), 1});
  };
  EXPECT_EQ(last_of({.ebn0 = {1, 2, 0.1 * 3}}), last_of({.ebn0 = {0.3}}));
  EXPECT_EQ(last_of({.rates = {0.2, 0.1 * 0.3}}), last_of({.rates = {0.03}}));
  EXPECT_EQ(last_of({.rates = {0.2}, .weights = {3}}), last_of({.weights = {3}}));
  EXPECT_NE(simulate(code, {.ebn0 = {3}})[0].words,
            simulate(code, {.ebn0 = {3}, .seed = 2})[0].words);
}

TEST(Simulation, AResumedOneEndsAsOneThatNeverStopped) {
  for (auto [code, plan] : lossy_plans()) {
    plan.max_failures = 60;
    const std::string whole = to_csv(simulate(code, plan));
    SimulationPlan shorter = plan;
    shorter.max_failures = 7;
    shorter.earlier = from_csv(code, to_csv(simulate(code, shorter)));
    shorter.max_failures = 50;
    shorter.max_words = shorter.earlier[0].words + 3;
    plan.earlier = from_csv(code, to_csv(simulate(code, shorter)));
    EXPECT_EQ(plan.earlier[0].words, shorter.max_words);
    EXPECT_EQ(to_csv(simulate(code, plan)), whole) << code.spec();

    plan.earlier = from_csv(code, whole);
    plan.max_failures = 1;
    EXPECT_EQ(to_csv(simulate(code, plan, [](const auto&) { ADD_FAILURE(); })), whole);
  }
}

TEST(Simulation, RefusesToResumeAnother) {
  const Code code("bch m=5 t=2 k=21");
  const std::vector earlier = simulate(code, {.ebn0 = {2}});
  const auto refusal = [&](const Code& other, SimulationPlan plan) {
    plan.earlier = earlier;
    return error_of([&] { simulate(other, plan); });
  };
  EXPECT_THAT(refusal(code, {.ebn0 = {2}, .seed = 9}), HasSubstr("the seed 1, and these have 9"));
  EXPECT_THAT(refusal(code, {.rates = {0.1}}), HasSubstr("are at Eb/N0"));
  EXPECT_THAT(refusal(Code("bch m=5 t=2 k=20"), {.ebn0 = {2}}), HasSubstr("another code"));
  for (const char* settings : {"chase=3", "max_cost=1", "max_corrections=2", "any_codeword=yes"})
    EXPECT_THAT(refusal(code, {.ebn0 = {3}, .options = Options{}.with(settings)}),
                HasSubstr("another"));
  EXPECT_EQ(refusal(code, {.ebn0 = {2},
                           .options = Options{}.with("chase=4 threads=2 backend=reference")}),
            "(no error)");
}

TEST(Simulation, AGpuRefusesByNameWhatItDoesNotServe) {
  for (const std::string& gpu : backends()) {
    if (!is_gpu(gpu)) continue;
    const auto refusal = [&](const char* spec) {
      return error_of([&] { simulate(Code(spec), {.ebn0 = {3}, .options = {.backend = gpu}}); });
    };
    EXPECT_THAT(refusal("bch m=9 t=1 k=248 * bch m=3 t=1 k=4"),
                HasSubstr("at most 256 bits, and this has lines of 257"));
    EXPECT_THAT(refusal("dvd"), HasSubstr("binary bch"));
    EXPECT_THAT(refusal("rs n=20 k=16 punctured=1"), HasSubstr("takes no punctured code"));
  }
}

}  // namespace
}  // namespace hyperbms::test
