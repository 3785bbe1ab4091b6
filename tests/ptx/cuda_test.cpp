// What only the stand-in can show of the cuda backend: two devices, pinned memory, and its costs.
#include <gmock/gmock.h>

#include <algorithm>
#include <set>
#include <thread>

#include "api/resident_codec.h"
#include "hyperbms/analysis.hpp"
#include "hyperbms/device.hpp"
#include "kernels/launch/cuda_device.h"
#include "tests/ptx/cost.h"
#include "tests/ptx/device_bytes.h"
#include "tests/ptx/machine.h"
#include "tests/support/resident.h"

namespace hyperbms::ptx {
namespace {

using test::Bytes;
using test::Results;
using test::Sample;
using testing::HasSubstr;

class StandIn : public testing::Test {
 protected:
  void TearDown() override {
    cudaSetDevice(0);
    machine.on_copy = {};
    machine.has_memory_pools = true;
    EXPECT_EQ(machine.memory.allocations(), 0);
  }

  static int current_device() {
    int device = -1;
    cudaGetDevice(&device);
    return device;
  }

  static std::shared_ptr<uint8_t> pinned(size_t bytes) {
    void* memory = nullptr;
    cudaMallocHost(&memory, bytes);
    return {static_cast<uint8_t*>(memory), cudaFreeHost};
  }

  [[nodiscard]] bool has_tensor_cores() const {
    return machine.architecture >= 80 && machine.architecture < 100;
  }

  Machine& machine = Machine::get();
};

/// Otherwise every test of the backend would be skipped.
TEST_F(StandIn, IsWhatTheBackendRunsOn) { EXPECT_THAT(backends(), testing::Contains("cuda")); }

TEST_F(StandIn, StreamsDoNothingUntilTheyAreWaitedFor) {
  const DeviceBytes device(Bytes{7});
  const auto host = pinned(1);
  cudaStream_t first = nullptr, second = nullptr;
  cudaEvent_t event = nullptr;
  cudaDeviceSynchronize();
  cudaStreamCreateWithFlags(&first, cudaStreamNonBlocking);
  cudaStreamCreateWithFlags(&second, cudaStreamNonBlocking);
  cudaEventCreateWithFlags(&event, 0);
  cudaMemcpyAsync(host.get(), device.data(), 1, cudaMemcpyDefault, first);
  cudaEventRecord(event, first);
  cudaStreamSynchronize(second);
  cudaStreamSynchronize(nullptr);
  EXPECT_NE(*host, 7);
  cudaStreamWaitEvent(second, event, 0);
  cudaStreamSynchronize(second);
  EXPECT_EQ(*host, 7);
  cudaEventDestroy(event);
}

TEST_F(StandIn, EachArchitectureGetsItsMultiplierAndEveryKernelRuns) {
  machine.counts.clear();
  for (const char* spec : {"bin75", "rs255-247", "q=16 r=15x15 t=5"}) {
    Sample sample(Code(spec), 3);
    test::Resident resident("cuda", sample.code);
    Bytes words = resident.encode(sample.messages);
    resident.decode(words);
    words[0] ^= 1;
    test::decode(sample.code, {.backend = "cuda"}, words, Bytes(sample.code.n()));
  }
  test::decode(Code("rs n=10 k=9"), {.backend = "cuda"}, Bytes(10));
  Bytes silence(8);
  const Frame marked("size=8 sync=47 message=1:5 parity=6:2", Code("rs n=7 k=5"));
  EXPECT_EQ(test::Resident("cuda", marked).decode(silence)[0], kFailed);
  // A simulation checks itself against the CPU when it sets up.
  for (const char* spec : {"bch m=3 t=1 k=4 * bch m=3 t=1 k=4", "bch m=4 t=2 k=7 * bch m=4 t=2 k=7",
                           "bch m=4 t=3 k=5 * bch m=3 t=1 k=4", "bch m=5 t=7 k=6 * bch m=3 t=1 k=4",
                           "bch m=10 t=1 k=1000 extended=yes"}) {
    const Options options{.backend = "cuda",
                          .iterations = Code(spec).is_product() ? std::optional(1) : std::nullopt,
                          .chase = 1};
    simulate(Code(spec), {.ebn0 = {5}, .max_words = 1, .options = options});
  }
  for (const size_t parities : {2, 4}) {
    const DeviceBytes memory(Bytes(16 * (1 + parities)));
    std::vector<uint8_t*> shards;
    for (size_t row = 0; row <= parities; ++row)
      shards.push_back(memory.data<uint8_t>() + 16 * row);
    GpuShards(Code("rs k=1 n=" + std::to_string(1 + parities)), Gpu()).encode(shards, 16, nullptr);
    cudaDeviceSynchronize();
  }
  const std::string idle = has_tensor_cores() ? "NibbleMultiplier" : "TensorMultiplier";
  for (const auto& [name, kernel] : machine.module().kernels) {
    // Thrust only asks about its empty kernel.
    const bool is_idle = name.find(idle) != name.npos || name.find("EmptyKernel") != name.npos;
    EXPECT_EQ(machine.counts.contains(name), !is_idle) << name;
  }
}

TEST_F(StandIn, CallsLeaveTheCurrentDeviceAsItWas) {
  Sample sample(Code("byte255"), 9000);
  sample.received[5] ^= 1;
  for (const int threads : {1, 2}) {
    cudaSetDevice(1);
    std::optional<Decoder> decoder(std::in_place, sample.code,
                                   Options{.backend = "cuda", .threads = threads});
    Encoder encoder(sample.code, {.backend = "cuda", .threads = threads});
    cudaSetDevice(0);
    Bytes words = sample.received;
    Results results(sample.count);
    decoder->decode(words, results);
    EXPECT_EQ(current_device(), 0);
    EXPECT_TRUE(words == sample.sent);
    encoder.encode(std::span(sample.messages).first(sample.code.message_bytes()),
                   std::span(words).first(255));
    decoder.reset();
    EXPECT_EQ(current_device(), 0);
  }
}

TEST_F(StandIn, AVisitOpensNoContextOnTheDeviceThatItCameFrom) {
  machine.has_context = {};
  const auto device = kernels::open_cuda_device(1);
  const ResidentDecoder decoder(RecordKind(Code("bin75")), {}, device);
  const kernels::Handle memory = device->allocate(1, kernels::Memory::device);
  device->require_reachable(memory.get(), "words");
  EXPECT_EQ(kernels::cuda_device_of(memory.get()), 1);
  EXPECT_EQ(kernels::cuda_device_of(&memory), std::nullopt);
  EXPECT_THAT(machine.has_context, testing::ElementsAre(false, true));
  EXPECT_EQ(current_device(), 0);
}

TEST_F(StandIn, ADeviceWithoutMemoryPoolsStillGivesMemory) {
  machine.has_memory_pools = false;
  EXPECT_NE(kernels::open_cuda_device()->allocate_on(nullptr, 1, nullptr), nullptr);
}

TEST_F(StandIn, ScratchIsMappedOnceUnlessItIsHuge) {
  const auto device = kernels::open_cuda_device();
  const auto mappings_for = [&](size_t bytes) {
    const uint64_t before = machine.mappings;
    for (int call = 0; call < 5; ++call) {
      device->allocate_on(nullptr, bytes, nullptr).reset();
      device->synchronize(nullptr);
    }
    return machine.mappings - before;
  };
  EXPECT_EQ(mappings_for(size_t{300} << 20), 1);
  EXPECT_EQ(mappings_for(Machine::kMemoryBytes / 4), 5);
}

TEST_F(StandIn, ADeviceDecoderRefusesAnotherDevice) {
  const auto decoder = make_device_decoder("bin75");
  size_t bytes = 0;
  require_ok(hyperbms_device_scratch_bytes(decoder.get(), 1, &bytes));
  Bytes on_host(10);
  const DeviceBytes words(on_host), results(1), scratch(bytes);
  const auto refusal = [&](hyperbms_view view) -> std::string {
    const hyperbms_status status = hyperbms_device_decode(
        decoder.get(), view, 1, results.data<int8_t>(), scratch.data(), bytes, nullptr);
    return status == HYPERBMS_INVALID_ARGUMENT ? hyperbms_last_error() : std::to_string(status);
  };
  cudaSetDevice(1);
  const DeviceBytes elsewhere(on_host);
  EXPECT_THAT(refusal(words.view()), HasSubstr("on CUDA device 0, but the current device is 1"));
  EXPECT_EQ(current_device(), 1);
  cudaSetDevice(0);
  EXPECT_THAT(refusal(elsewhere.view()), HasSubstr("the words is on device 1"));
  EXPECT_THAT(refusal({on_host.data(), 0, 0}), HasSubstr("the words is the host's"));
  EXPECT_EQ(refusal(words.view()), "0");
  EXPECT_EQ(results.fetch(), Bytes{0});
}

TEST_F(StandIn, PinnedMemoryIsNotStaged) {
  Sample sample(Code("byte255"), 50);
  const Results errors = sample.damage_all(4);
  Decoder decoder(sample.code, {.backend = "cuda"});
  Encoder encoder(sample.code, {.backend = "cuda"});
  for (const size_t stride : {255, 300}) {
    const auto memory = pinned(50 * stride);
    const std::span bytes(memory.get(), 50 * stride);
    size_t direct = 0;
    machine.on_copy = [&](void* to, const void* from, size_t size) {
      if (from == bytes.data() || to == bytes.data()) direct += size;
    };
    for (size_t k = 0; k < 50; ++k) std::copy_n(sample.word(k), 255, &bytes[k * stride]);
    Results results(50);
    decoder.decode(View{bytes, stride}, results);
    EXPECT_EQ(results, errors);
    EXPECT_EQ(direct, 50 * 255);

    std::fill(bytes.begin(), bytes.end(), 0);
    encoder.encode(ConstView{sample.messages}, View{bytes, stride}, 50);
    EXPECT_EQ(direct, 2 * 50 * 255);
    EXPECT_THAT(bytes.subspan(49 * stride, 255),
                testing::ElementsAreArray(&sample.sent[49 * 255], 255));
  }
}

TEST_F(StandIn, AutoLeavesWordsInHostMemoryOnTheCpu) {
  const Code code("page4k");
  const size_t count = (size_t{64} << 20) / code.word_bytes();
  Bytes words(count * code.word_bytes());
  Results results(count);
  const uint64_t before = machine.calls;
  Decoder decoder(code, {.threads = 16});
  decoder.decode(words, results);
  EXPECT_EQ(machine.calls, before);
  EXPECT_NE(decoder.backend(), "cuda");
}

class OneQueue : public StandIn {
 protected:
  /// The calls to the driver for decoding so many bytes of words, of which one in 100 is damaged.
  uint64_t calls_for(size_t bytes, int threads) {
    const Code code("nand-bch4");
    const size_t count = bytes / code.word_bytes();
    Bytes words(count * code.word_bytes());
    Results expected(count), results(count);
    for (size_t k = 0; k < count; k += 100)
      words[k * code.word_bytes() + k % 512] = expected[k] = 1;
    Decoder decoder(code, {.backend = "cuda", .threads = threads});
    std::set<std::thread::id> callers;
    machine.on_copy = [&](void*, const void*, size_t) {
      callers.insert(std::this_thread::get_id());
    };
    const uint64_t before = machine.calls;
    decoder.decode(words, results);
    machine.on_copy = {};
    EXPECT_TRUE(results == expected && words == Bytes(words.size()));
    EXPECT_THAT(callers, testing::ElementsAre(std::this_thread::get_id()));
    return machine.calls - before;
  }
};

TEST_F(OneQueue, ThreadsAddNoCallsToTheDriver) {
  EXPECT_EQ(calls_for(size_t{2} << 20, 16), calls_for(size_t{2} << 20, 1));
  const auto calls_to_set_up = [&](int threads) {
    const uint64_t before = machine.calls;
    const Decoder decoder(Code("bin75"), {.backend = "cuda", .threads = threads});
    const Encoder encoder(Code("bin75"), {.backend = "cuda", .threads = threads});
    return machine.calls - before;
  };
  EXPECT_EQ(calls_to_set_up(64), calls_to_set_up(1));
}

TEST_F(OneQueue, TakesAHundredCallsFor64MiB) { EXPECT_LE(calls_for(size_t{64} << 20, 16), 100); }

/// The kernels that read or write a user's bytes with no proof behind them.
class SelfCheck : public StandIn {
 protected:
  using Instructions = std::set<const Instruction*>;

  /// Those of their instructions that have run since the last call, and have this in their text.
  Instructions take_those_run(std::string_view part = "") {
    cudaDeviceSynchronize();
    Instructions run;
    for (const auto& [name, kernel] : machine.module().kernels) {
      if (name.find("ProductKernel") == name.npos && name.find("MoveKernel") == name.npos) continue;
      for (size_t k = 0; k < kernel.instructions.size(); ++k) {
        if (std::exchange(kernel.instructions[k].has_run, false) &&
            kernel.entry.statements[k].text.find(part) != std::string::npos) {
          run.insert(&kernel.instructions[k]);
        }
      }
    }
    return run;
  }
};

TEST_F(SelfCheck, RunsEveryLoadAndStoreThatALargeBatchRuns) {
  constexpr std::string_view kAddress = "[";
  for (const char* spec : {"bin75", "bin225", "rs255-223", "nand-bch4"}) {
    Sample sample(Code(spec), 1024);
    test::Resident resident("cuda", sample.code);
    take_those_run();
    const auto decoder = make_device_decoder(spec);
    const auto encoder = make_device_encoder(spec);
    const Instructions checked = take_those_run(kAddress);

    for (const Layout layout : {Layout::raw, Layout::interleaved}) {
      resident.encode(sample.messages, {layout});
      resident.decode(sample.received, {layout});
      resident.extract(sample.sent, {layout});
    }
    EXPECT_TRUE(std::ranges::includes(checked, take_those_run(kAddress))) << spec;
  }
}

TEST_F(SelfCheck, CatchesAFaultThatOnlyFullTilesMeet) {
  const Code code("rs255-247");
  Sample few(code, 4), many(code, 1024);
  test::Resident resident("cuda", code);
  resident.decode(few.received);
  take_those_run();
  resident.decode(few.received);
  const Instructions of_few = take_those_run("ld.global.nc.v4");
  resident.decode(many.received);
  Instructions planted = take_those_run("ld.global.nc.v4");
  std::erase_if(planted, [&](const Instruction* load) { return of_few.contains(load); });
  ASSERT_FALSE(planted.empty());

  // The load leaves its first thread out, whose registers stay as they were.
  Operation& load = const_cast<Instruction*>(*planted.begin())->operation;
  const Operation sound = load;
  load = [&](Warp& warp, LaneSet lanes) { sound(warp, lanes & (lanes - 1)); };
  EXPECT_THAT(test::error_of([&] { Decoder(code, {.backend = "cuda"}); }), HasSubstr("self-check"));
  EXPECT_THAT(test::error_of([&] { Encoder(code, {.backend = "cuda"}); }), HasSubstr("self-check"));
  EXPECT_THAT(test::error_of([&] { test::Resident("cuda", code).decode(few.received); }),
              HasSubstr("self-check"));
  load = sound;
}

TEST_F(StandIn, TheEnvironmentCanAskForTheOtherMultiplier) {
  const auto with = [](const char* multiplier) {
    setenv("HYPERBMS_CUDA_MULTIPLIER", multiplier, 1);
    const std::shared_ptr<void> unset(nullptr, [](void*) { unsetenv("HYPERBMS_CUDA_MULTIPLIER"); });
    return kernels::open_cuda_device()->has_binary_tensor_cores();
  };
  EXPECT_EQ(with("auto"), has_tensor_cores());
  EXPECT_FALSE(with("nibbles"));
  EXPECT_THAT(test::error_of([&] { with("nibble"); }), HasSubstr("neither auto nor nibbles"));
}

/// Words far apart, so that few of them reach past what 32 bits can address.
TEST_F(StandIn, ABatchMaySpanMoreThan4GiB) {
  Sample sample(Code("rs255-247"), 300);
  const test::Spacing spacing{.gap = size_t{15} << 20};
  test::Resident resident("cuda", sample.code);
  EXPECT_TRUE(resident.encode(sample.messages, spacing) == sample.sent);
  const Results errors = sample.damage_all(4);
  EXPECT_EQ(resident.decode(sample.received, spacing), errors);
  EXPECT_TRUE(resident.extract(sample.received, spacing) == sample.messages);
}

/// These are counts, so they are the same on every run.
TEST_F(StandIn, KernelsKeepTheirBudgets) {
  struct Budget {
    const char* preset;
    double solving, solver_lines;
  };
  for (const auto& [preset, solving, solver_lines] : {Budget{"sector512", 16'000, 60},
                                                      {"page4k", 17'000, 60},
                                                      {"nand-bch4", 9'500, 150},
                                                      {"nand-bch8", 50'000, 800},
                                                      {"rs255-223", 50'000, 400}}) {
    SCOPED_TRACE(preset);
    const Cost cost = cost_of(preset);
    EXPECT_LE(cost.clean_per_byte, has_tensor_cores() ? 12 : 40);
    EXPECT_LE(cost.solve_per_word, solving);
    // Only the sector in which a word ends is loaded again, or a share of a long one.
    const size_t bytes = Code(preset).word_bytes(), shares = std::max<size_t>(bytes / 1024, 1);
    EXPECT_LE(cost.word_sectors, 1 + static_cast<double>(32 * shares) / static_cast<double>(bytes));
    EXPECT_GE(cost.bytes_per_load, 14);
    EXPECT_LE(cost.solver.lines, solver_lines);
    EXPECT_LE(cost.encoder_moves.warp_instructions, cost.encoder_product.warp_instructions);
  }
}

TEST_F(StandIn, ThePapersCodesKeepTheirs) {
  for (const char* preset : {"bin75", "bin225", "sector512", "byte255", "page4k"}) {
    const Cost cost = cost_of(preset, 512);
    EXPECT_GE(cost.solver_warps, 16) << preset;
    EXPECT_LE(cost.encoder_moves.warp_instructions, cost.encoder_product.warp_instructions)
        << preset;
  }
}

}  // namespace
}  // namespace hyperbms::ptx
