// What only the stand-in can show of shards on a GPU: their costs.
#include <gtest/gtest.h>

#include "hyperbms/device.hpp"
#include "tests/ptx/device_bytes.h"
#include "tests/ptx/machine.h"

namespace hyperbms::ptx {
namespace {

TEST(ShardCost, ADataByteOfTenAndFourTakesAtMost8Instructions) {
  constexpr size_t kLength = size_t{4} * HYPERBMS_SHARD_TILE, kWarp = 32;
  const GpuShards coder(Code("rs n=14 k=10 matrix=klauspost"), Gpu());
  const DeviceBytes memory(std::vector<uint8_t>(14 * kLength, 7)), results(4);
  std::vector<uint8_t*> shards, lost(14);
  for (size_t row = 0; row < 14; ++row) shards.push_back(memory.data<uint8_t>() + row * kLength);
  const auto expect_cheap = [&](const char* name, auto call) {
    Machine::get().counts.clear();
    call();
    EXPECT_EQ(memory.fetch().front(), 7);
    double slots = 0;
    for (const auto& [kernel, counts] : Machine::get().counts)
      slots += static_cast<double>(kWarp * counts.by_warps);
    const double each = slots / (10 * kLength);
    RecordProperty(name, std::to_string(each));
    EXPECT_GT(each, 4) << name;
    EXPECT_LE(each, 8) << name;
  };
  expect_cheap("encode", [&] { coder.encode(shards, kLength, nullptr); });
  expect_cheap("check", [&] { coder.check(shards, kLength, results.data<int8_t>(), nullptr); });
  std::swap_ranges(shards.begin(), shards.begin() + 4, lost.begin());
  expect_cheap("restore", [&] { coder.restore(shards, lost, kLength, nullptr, nullptr); });
}

}  // namespace
}  // namespace hyperbms::ptx
