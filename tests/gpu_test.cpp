// What is particular to the GPU backends. The suites on each backend cover their results.
#include <gmock/gmock.h>

#include <algorithm>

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
  /// Decodes the sample in place.
  void run(Sample& sample) {
    results.assign(sample.count, 99);
    const CodeModel& code = model_of(sample.code);
    const Items words{sample.received.data(), code.word_bytes()};
    Dispatcher(code, code.bare_placements(), {}, &backend)
        .decode({{words}, &code.placement(Form::whole), sample.count}, results.data());
  }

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
    run(sample);
    EXPECT_TRUE(results == errors && sample.received == sample.sent) << spec;
  }
}

TEST_F(OnHostDevice, WordsDoNotComeBack) {
  Sample none(Code("byte255"), 0);
  run(none);
  const uint64_t tables = device->bytes_copied.exchange(0);
  Sample sample(none.code, 90);
  sample.damage_all(4);
  run(sample);
  EXPECT_LE(device->bytes_copied - tables, sample.count * (255 + 4 + 24 + 2));
}

TEST_F(OnHostDevice, AFailureAtAnyCallLeavesEveryWordWhole) {
  Sample original(Code("bin225"), 170);
  original.damage_all(4);
  int partly_done = 0;
  for (int64_t calls = 0;; ++calls) {
    Sample sample = original;
    device->calls_until_failure = calls;
    const std::string error = error_of([&] { run(sample); });
    if (error == "(no error)") break;
    ASSERT_THAT(error, testing::HasSubstr("failed"));
    for (size_t k = 0; k < sample.count; ++k) {
      const auto is = [&](const Bytes& words) {
        return std::equal(sample.word(k), sample.word(k) + 29, sample.slice(words, k).begin());
      };
      ASSERT_TRUE(is(sample.sent) || is(original.received)) << "call " << calls << ", word " << k;
    }
    if (sample.received != original.received) ++partly_done;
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
  original.damage_all(4);
  // The second of these runs only where there are erasures.
  for (const auto skips :
       {is_launch_of<SolveKernel<Shape::row>>, is_launch_of<SolveKernel<Shape::long_row>>}) {
    device->skips = skips;
    Sample sample = original;
    EXPECT_THAT(error_of([&] { run(sample); }), HasSubstr("failed its self-check"));
    EXPECT_TRUE(sample.received == original.received);
  }
  const RecordKind kind(original.code);
  device->skips = is_launch_of<kernels::CorrectKernel>;
  EXPECT_THAT(error_of([&] { ResidentDecoder(kind, {}, device); }), HasSubstr("self-check"));
  device->skips = is_launch_of<kernels::MoveKernel>;
  for (const RecordKind& moved : {kind, RecordKind(Frame("ccsds-2"))}) {
    EXPECT_THAT(error_of([&] { ResidentEncoder(moved, device); }), HasSubstr("self-check"));
    EXPECT_THAT(error_of([&] { ResidentDecoder(moved, {}, device); }), HasSubstr("self-check"));
  }
}

/// The words of this frame share bytes, and even shares for the threads would part within it.
TEST_F(OnHostDevice, ThreadsShareTheWorkOfTheHost) {
  const Frame frame("size=875 interleave=1000 message=0:500 parity=500:375",
                    Code("q=2 r=1x7 t=1 tau=0:1"));
  const kernels::GpuBackend roomy(
      {"roomy", "", 16 << 20, [] { return std::nullopt; }, [this] { return device; }});
  constexpr size_t kFrames = 40;
  Bytes payloads(kFrames * frame.payload_bytes(), 0xff), sent(kFrames * frame.bytes());
  FrameEncoder(frame).encode(payloads, sent);
  const CodeModel& code = model_of(frame.code());
  const Placement& placement = model_of(frame).placement();
  Bytes frames = sent;
  Channel channel(code, placement, 1);
  for (size_t k = 0; k < kFrames; ++k) channel.add_errors(&frames[k * frame.bytes()], 1);

  results.resize(kFrames * frame.words());
  Dispatcher(code, {&placement}, Options{.threads = 7}, &roomy)
      .decode({{Items{frames.data(), frame.bytes()}}, &placement, kFrames}, results.data());
  EXPECT_TRUE(results == Results(results.size(), 1) && frames == sent);
}

TEST(Cuda, IsRefusedWithTheReasonWhereItCannotRun) {
  const Backend* const cuda = kernels::cuda_backend();
  if (cuda != nullptr && !cuda->missing()) GTEST_SKIP() << "there is a GPU";
  EXPECT_THAT(error_of([] { Decoder(Code("bin75"), {.backend = "cuda"}); }),
              testing::ContainsRegex("driver|device|GPU|toolkit"));
}

}  // namespace
}  // namespace hyperbms::test
