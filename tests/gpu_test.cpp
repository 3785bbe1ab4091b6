// What is particular to the GPU backends. The suites on each backend cover their results.
#include <gmock/gmock.h>

#include <algorithm>
#include <utility>

#include "api/backends.h"
#include "api/dispatcher.h"
#include "api/resident_codec.h"
#include "kernels/launch/host_device.h"
#include "kernels/staging/backends.h"
#include "kernels/staging/gpu_backend.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

class OnHostDevice : public testing::Test {
 protected:
  using Clock = std::chrono::steady_clock;

  /// With the stand-in by name, or as the GPU of "auto".
  Dispatcher dispatcher_for(const Sample& sample, bool by_name, size_t min_batch_bytes = 0) {
    const CodeModel& code = model_of(sample.code);
    return {code,
            code.bare_placements(),
            {},
            by_name ? &backend : nullptr,
            {&backend, min_batch_bytes, now}};
  }

  /// Decodes the sample in place, and returns the backend that finished it.
  std::string run(Sample& sample, Dispatcher& dispatcher, const Details& details = {}) {
    results.assign(sample.count, 99);
    const CodeModel& code = model_of(sample.code);
    const Items words{sample.received.data(), code.word_bytes()};
    dispatcher.decode({{words}, &code.placement(Form::whole), sample.count}, results.data(),
                      details);
    return std::string(dispatcher.backend());
  }
  std::string run(Sample& sample, bool by_name, size_t min_batch_bytes = 0) {
    Dispatcher dispatcher = dispatcher_for(sample, by_name, min_batch_bytes);
    return run(sample, dispatcher);
  }

  /// Between two looks at this clock, 2 s pass if the device was left alone and else `gpu_seconds`.
  static Clock::time_point now() {
    static Clock::time_point time;
    static uint64_t seen;
    const uint64_t copied = current->device->bytes_copied;
    return time +=
           std::chrono::seconds(std::exchange(seen, copied) == copied ? 2 : current->gpu_seconds);
  }
  void SetUp() override { current = this; }

  static inline OnHostDevice* current = nullptr;
  int gpu_seconds = 1;
  std::shared_ptr<kernels::HostDevice> device = std::make_shared<kernels::HostDevice>();
  kernels::GpuBackend backend{
      {"stand-in", "", 1000, [] { return std::nullopt; }, [this] { return device; }}};
  Results results;
};

TEST_F(OnHostDevice, ThreadsMayRunInAnyOrder) {
  device->shuffles = true;
  for (const std::string& spec : binary_field_specs()) {
    Sample sample(Code(spec), 40);
    const Results errors = sample.damage_all(sample.code.t());
    run(sample, true);
    EXPECT_TRUE(results == errors && sample.received == sample.sent) << spec;
  }
}

TEST_F(OnHostDevice, WordsDoNotComeBack) {
  Sample none(Code("byte255"), 0);
  run(none, true);
  const uint64_t tables = device->bytes_copied.exchange(0);
  Sample sample(none.code, 90);
  sample.damage_all(4);
  run(sample, true);
  EXPECT_LE(device->bytes_copied - tables, sample.count * (255 + 4 + 24 + 2));
}

TEST_F(OnHostDevice, AFailureAtAnyCallLeavesEveryWordWhole) {
  Sample original(Code("bin225"), 170);
  const Results errors = original.damage_all(4);
  int partly_done = 0;
  for (int64_t calls = 0;; ++calls) {
    Sample sample = original;
    device->calls_until_failure = calls;
    const std::string error = error_of([&] { run(sample, true); });
    if (error == "(no error)") break;
    ASSERT_THAT(error, testing::HasSubstr("failed"));
    for (size_t k = 0; k < sample.count; ++k) {
      const auto is = [&](const Bytes& words) {
        return std::equal(sample.word(k), sample.word(k) + 29, sample.slice(words, k).begin());
      };
      ASSERT_TRUE(is(sample.sent) || is(original.received)) << "call " << calls << ", word " << k;
    }
    if (sample.received != original.received) ++partly_done;

    // Under "auto" the CPU finishes the batch, and no result is lost or counted twice.
    sample.received = original.received;
    device->calls_until_failure = calls;
    const std::string finisher = run(sample, false);
    ASSERT_EQ(finisher == "stand-in", device->calls_until_failure >= 0) << "call " << calls;
    ASSERT_TRUE(results == errors && sample.received == sample.sent) << "call " << calls;
  }
  EXPECT_GT(partly_done, 10);
}

template <class Kernel>
bool is_launch_of(const kernels::Launch& launch) {
  return std::holds_alternative<Kernel>(launch);
}

TEST_F(OnHostDevice, ADeviceThatComputesWronglyGetsNoWords) {
  using kernels::Shape, kernels::SolveKernel, testing::HasSubstr;
  device->shuffles = true;  // so that what a skipped launch leaves is the same on every run
  Sample original(Code("rs255-247"), 60);
  const Results errors = original.damage_all(4);
  // The second of these runs only where there are erasures.
  for (const auto skips :
       {is_launch_of<SolveKernel<Shape::row>>, is_launch_of<SolveKernel<Shape::long_row>>}) {
    device->skips = skips;
    Sample sample = original;
    EXPECT_THAT(error_of([&] { run(sample, true); }), HasSubstr("failed its self-check"));
    EXPECT_TRUE(sample.received == original.received);
    EXPECT_NE(run(sample, false), "stand-in");
    EXPECT_TRUE(results == errors && sample.received == sample.sent);
  }
  const RecordKind kind(original.code);
  device->skips = is_launch_of<kernels::CorrectKernel>;
  EXPECT_THAT(error_of([&] { ResidentDecoder(kind, {}, device); }), HasSubstr("self-check"));
  device->skips = is_launch_of<kernels::MoveKernel<uint8_t>>;
  EXPECT_THAT(error_of([&] { ResidentEncoder(kind, device); }), HasSubstr("self-check"));
}

TEST_F(OnHostDevice, AutoKeepsSmallBatchesOnTheCpu) {
  Sample sample(Code("byte255"), 10);
  EXPECT_NE(run(sample, false, 2551), "stand-in");
  EXPECT_EQ(device->bytes_copied, 0);
  EXPECT_EQ(run(sample, false, 2550), "stand-in");
}

TEST_F(OnHostDevice, AutoKeepsWhicheverWasFasterOnTheFirstLargeBatch) {
  for (const bool gpu_wins : {true, false}) {
    Sample original(Code("byte255"), 60);
    const Results errors = original.damage_all(4);
    Dispatcher dispatcher = dispatcher_for(original, false);
    for (const bool is_first : {true, false}) {
      gpu_seconds = gpu_wins == is_first ? 1 : 3;
      Sample sample = original;
      const uint64_t before = device->bytes_copied;
      EXPECT_EQ(run(sample, dispatcher) == "stand-in", gpu_wins);
      EXPECT_EQ(device->bytes_copied > before, gpu_wins || is_first);
      EXPECT_TRUE(results == errors && sample.received == sample.sent);
    }
  }
}

TEST_F(OnHostDevice, AutoKeepsErasuresOnTheCpu) {
  Sample sample(Code("rs255-247"), 60);
  Dispatcher dispatcher = dispatcher_for(sample, false);
  EXPECT_NE(run(sample, dispatcher, {.erasures = Bytes(255)}), "stand-in");
  EXPECT_EQ(device->bytes_copied, 0);
}

TEST(Cuda, IsRefusedWithTheReasonWhereItCannotRun) {
  if (gpu_backend() != nullptr && !gpu_backend()->missing()) GTEST_SKIP() << "there is a GPU";
  EXPECT_THAT(error_of([] { Decoder(Code("bin75"), {.backend = "cuda"}); }),
              testing::ContainsRegex("driver|device|GPU|toolkit"));
}

}  // namespace
}  // namespace hyperbms::test
