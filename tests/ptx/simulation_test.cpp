// What only the stand-in can show of a simulation on a GPU: its costs, and what comes back.
#include <gmock/gmock.h>

#include "hyperbms/analysis.hpp"
#include "tests/ptx/machine.h"

namespace hyperbms::ptx {
namespace {

/// Sends some blocks of tpc64-57 through a simulator that has been set up, and has the machine
/// count.
WordCounts send_blocks(
    double ebn0, const std::string& settings, uint64_t blocks,
    const std::function<void()>& before = [] {}) {
  const Code code("tpc64-57");
  const SimulationPlan plan{.ebn0 = {ebn0}, .options = Options{.backend = "cuda"}.with(settings)};
  const SimulationPoint point = starting_points(code, plan).front();
  Simulator simulator(code, plan);
  simulator.send(point, 0, {1, 1, INFINITY});
  Machine::get().counts.clear();
  before();
  return simulator.send(point, 0, {UINT64_MAX, blocks, INFINITY});
}

/// The instructions of the warps in the kernels that have this in their names.
double instructions_of(std::string_view part) {
  uint64_t sum = 0;
  for (const auto& [kernel, counts] : Machine::get().counts)
    sum += kernel.find(part) != kernel.npos ? counts.by_warps : 0;
  return static_cast<double>(sum);
}

TEST(SimulationCost, ATurnOfALineTakesAtMost7000Instructions) {
  // At 0 dB every block takes all its turns, and then the hard iterations that it takes alone.
  constexpr int kBlocks = 4, kWarps = 2;
  const auto of_second_iteration = [&](const std::string& chase) {
    EXPECT_EQ(send_blocks(0, chase + " iterations=1", kBlocks).detected, kBlocks);
    const double of_first = instructions_of("run_lines");
    send_blocks(0, chase + " iterations=2", kBlocks);
    return instructions_of("run_lines") - of_first;
  };
  const double each =
      (of_second_iteration("chase=5") - of_second_iteration("chase=0")) / (2 * kBlocks * kWarps);
  RecordProperty("instructions", static_cast<int>(each));
  EXPECT_GT(each, 3000);
  EXPECT_LE(each, 7000);
}

TEST(SimulationCost, NoiseIsAtMostAThirdAndOnlyCountsComeBack) {
  size_t copied = 0;
  const WordCounts counts = send_blocks(3, "", 8, [&] {
    Machine::get().on_copy = [&](void*, const void*, size_t bytes) { copied += bytes; };
  });
  Machine::get().on_copy = {};
  EXPECT_EQ(counts.words, 8);
  EXPECT_LE(copied, 2 * sizeof counts);
  const double share = instructions_of("NoiseKernel") / instructions_of("");
  RecordProperty("noise_percent", static_cast<int>(std::lround(100 * share)));
  EXPECT_GT(share, 0);
  EXPECT_LE(share, 1 / 3.0);
}

}  // namespace
}  // namespace hyperbms::ptx
