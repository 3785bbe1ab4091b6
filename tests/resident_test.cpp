// Words and frames that stay on a device must fare as they do on the CPU.
#include <algorithm>

#include "tests/support/resident.h"

#include <gmock/gmock.h>

#include "api/resident_codec.h"

namespace hyperbms::test {
namespace {

using testing::HasSubstr;

struct OnDevice : EachBackend {
  /// With up to one error too many in a word.
  static void expect_as_on_cpu(Resident& resident, const Code& code, size_t count,
                               Spacing spacing) {
    SCOPED_TRACE(testing::Message() << code.spec() << " x " << count << ", gap " << spacing.gap
                                    << ", at " << spacing.misalignment);
    Sample sample(code, count, count);
    ASSERT_TRUE(resident.encode(sample.messages, spacing) == sample.sent);
    ASSERT_TRUE(resident.extract(sample.sent, spacing) == sample.messages);
    sample.damage_all(code.t() + 1);
    const Decoded expected = decode(code, {}, sample.received);
    ASSERT_EQ(resident.decode(sample.received, spacing), expected.results);
    ASSERT_TRUE(sample.received == expected.words);
  }
};
INSTANTIATE_TEST_SUITE_P(On, OnDevice, testing::ValuesIn(built_gpu_backends()), name_of);
GTEST_ALLOW_UNINSTANTIATED_PARAMETERIZED_TEST(OnDevice);

TEST_P(OnDevice, EveryKindOfCode) {
  std::mt19937_64 random(8);
  std::vector<std::string> specs = presets();
  std::erase_if(specs,
                [](auto& spec) { return spec == "block16k-t16" || Code(spec).is_product(); });
  for (const std::string& spec : binary_field_specs()) specs.push_back(spec);
  for (int round = 0; round < 30; ++round)
    specs.push_back(random_spec(random, {2, 4, 8, 16, 256, 1024}, 1, 6));
  for (const std::string& spec : specs) {
    const Code code(spec);
    Resident resident(GetParam(), code);
    expect_as_on_cpu(resident, code, 45, {});
  }
}

TEST_P(OnDevice, TheLargestPreset) {
  const Code code("block16k-t16");
  Resident resident(GetParam(), code);
  expect_as_on_cpu(resident, code, 5, {});
}

TEST_P(OnDevice, OneRowAtEveryT) {
  for (const char* spec :
       {"bch m=10 t=5 k=600", "bch m=10 t=16 k=400", "bch m=10 t=17 k=400",
        "bch m=14 t=40 bytes=300", "bch m=11 t=127 k=200", "rs n=255 k=1", "rs n=120 k=81 first=3",
        "rs n=544 k=514 first=0", "rs n=700 k=600 m=16", "q=4 r=1x341 t=20 tau=0:7"}) {
    const Code code(spec);
    Resident resident(GetParam(), code);
    expect_as_on_cpu(resident, code, 33, {});
    Sample sample(code, 3);
    for (size_t k = 0; k < sample.count; ++k) sample.channel.add_errors(sample.word(k), code.t());
    EXPECT_EQ(resident.decode(sample.received), Results(3, code.t())) << spec;
    EXPECT_TRUE(sample.received == sample.sent) << spec;
  }
}

/// The larger counts have tiles that touch neither end of the batch.
TEST_P(OnDevice, AnyAlignmentStrideAndCount) {
  for (const char* spec :
       {"q=2 r=1x7 t=1 tau=0:1", "bin75", "rs n=128 k=124", "rs n=289 k=287 m=9"}) {
    const Code code(spec);
    Resident resident(GetParam(), code);
    for (size_t at = 0; at < 32; ++at)
      expect_as_on_cpu(resident, code, 1 + at % 3, {.gap = at % 2 * at, .misalignment = at});
    for (const size_t count : {127, 128, 129, 256, 385, 512}) {
      expect_as_on_cpu(resident, code, count, {.misalignment = count % 31});
      expect_as_on_cpu(resident, code, count,
                       {count % 2 == 0 ? Layout::raw : Layout::interleaved, 7, 1});
    }
  }
}

TEST_P(OnDevice, MoreSuspectsThanThreads) {
  const Code code("q=2 r=1x7 t=1 tau=0:1");
  Resident resident(GetParam(), code);
  Sample sample(code, 140'000);
  for (size_t k = 0; k < sample.count; ++k) sample.channel.add_errors(sample.word(k), 1);
  EXPECT_TRUE(resident.decode(sample.received) == Results(sample.count, 1));
  EXPECT_TRUE(sample.received == sample.sent);
}

TEST_P(OnDevice, MessagesAndParitiesApart) {
  for (const char* spec : {"bin225", "sector512", "nand-bch4", "rs255-223", "q=8 r=9x63 t=2"}) {
    const Code code(spec);
    Resident resident(GetParam(), code);
    for (const Spacing spacing : {Spacing{}, {Layout::raw, 9, 5}, {Layout::interleaved, 2, 0}}) {
      Sample sample(code, 40);
      Bytes sent(sample.count * code.parity_bytes());
      Encoder(code).encode_parity(ConstView{sample.messages}, View{sent}, sample.count);
      Bytes messages = sample.messages, parities = resident.encode_parity(messages, spacing);
      ASSERT_TRUE(parities == sent) << spec;

      for (size_t k = 0; k < sample.count; ++k) {
        messages[k * code.message_bytes() + k % (code.message_bytes() - 1)] ^= 1;
        parities[k * code.parity_bytes()] ^= 2;
      }
      EXPECT_EQ(resident.decode(messages, parities, spacing), Results(sample.count, 2)) << spec;
      EXPECT_TRUE(messages == sample.messages && parities == sent) << spec;
    }
  }
}

TEST_P(OnDevice, FramesFailByTheirMarkersAndStayAsTheyCame) {
  const Frame frame("ccsds-1");
  Bytes payloads(4 * frame.payload_bytes()), sent(4 * frame.bytes());
  std::ranges::generate(payloads, std::mt19937(1));
  FrameEncoder(frame).encode(payloads, sent);
  Bytes turned = sent, slipped = sent, silent = sent, burst = sent;
  invert_bytes(std::span(turned).subspan(2 * frame.bytes() + 9));
  std::rotate(&slipped[2 * frame.bytes() + 9], &slipped[2 * frame.bytes() + 11],
              &slipped.back() + 1);
  std::fill(&silent[2 * frame.bytes() + 4], &silent.back() + 1, 0);
  Resident resident(GetParam(), frame);
  for (const Bytes& received : {turned, slipped, silent}) {
    Bytes frames = received;
    EXPECT_EQ(resident.decode(frames, {.gap = 3}), (Results{0, 0, kFailed, kFailed}));
    EXPECT_TRUE(frames == received);
  }
  std::fill_n(&burst[frame.bytes()], 7, 0x33);
  EXPECT_EQ(resident.decode(burst), (Results{0, 3, 0, 0}));
}

TEST_P(OnDevice, ANoisyIdleLineAndAnUpsetInTheLastFrameFail) {
  const Frame frame("ccsds-2");
  const size_t bytes = frame.bytes();
  Bytes payloads(2 * frame.payload_bytes()), sent(2 * bytes);
  std::ranges::generate(payloads, std::mt19937(1));
  FrameEncoder(frame).encode(payloads, sent);
  Bytes turned = sent, lost = sent, added = sent, idle = sent;
  invert_bytes(std::span(turned).subspan(bytes + 9));
  std::shift_left(&lost[bytes + 10], &lost.back() + 1, 2);
  std::shift_right(&added[bytes + 10], &added.back() + 1, 2);
  std::fill(&idle[bytes], &idle.back() + 1, 0);
  idle[bytes + 99] = idle[bytes + 300] = 4;
  Resident resident(GetParam(), frame);
  for (const Bytes& received : {turned, lost, added, idle}) {
    std::vector<int8_t> values;
    for (size_t bit = 0; bit < 8 * received.size(); ++bit)
      values.push_back(bit_at(received.data(), bit, BitOrder::high_first) ? -9 : 9);
    const Decoded expected{received, {0, 0, kFailed, kFailed}, {}};
    EXPECT_TRUE(resident.decode_soft(values) == expected);
    Bytes frames = received;
    EXPECT_EQ(resident.decode(frames), expected.results);
    EXPECT_TRUE(frames == received);
  }
}

TEST_P(OnDevice, EveryPresetFrame) {
  for (const std::string& name : frame_presets()) {
    const Frame frame(name);
    Resident resident(GetParam(), frame);
    Bytes payloads(5 * frame.payload_bytes()), sent(5 * frame.bytes());
    std::generate(payloads.begin(), payloads.end(), std::mt19937(1));
    FrameEncoder(frame).encode(payloads, sent);
    Bytes frames = resident.encode(payloads, {.gap = 3});
    ASSERT_TRUE(frames == sent) << name;

    Channel channel(model_of(frame.code()), model_of(frame).placement(), 1);
    for (size_t k = 0; k < 5; ++k) channel.add_errors(&frames[k * frame.bytes()], frame.code().t());
    EXPECT_EQ(resident.decode(frames), Results(5 * frame.words(), frame.code().t())) << name;
    EXPECT_TRUE(frames == sent) << name;
    frame.extract_payloads(sent, payloads);
    EXPECT_TRUE(resident.extract(frames) == payloads) << name;
  }
}

TEST_P(OnDevice, TheLimitOnCorrectionsHolds) {
  Sample sample(Code("byte255"), 30);
  sample.damage_all(4);
  const Decoded expected = decode(sample.code, {.max_corrections = 2}, sample.received);
  EXPECT_EQ(Resident(GetParam(), sample.code, "max_corrections=2").decode(sample.received),
            expected.results);
  EXPECT_TRUE(sample.received == expected.words);
}

TEST_P(OnDevice, BadArgumentsAreRefusedBeforeAnyLaunch) {
  const auto device = open_device(options());
  const ResidentDecoder decoder(RecordKind(Code("bin75")), {}, device);
  const ResidentEncoder encoder(RecordKind(Frame("dvb-ts")), device);
  const size_t bytes = decoder.scratch_bytes(4);
  const kernels::Handle memory = device->allocate(bytes + 256, kernels::Memory::device);
  auto* const start = static_cast<int8_t*>(memory.get());
  const hyperbms_view view{start, 0, HYPERBMS_LAYOUT_RAW};
  const auto refusal = [&](hyperbms_view words, size_t count, int8_t* results, Queue queue) {
    return error_of([&] { decoder.decode(words, count, results, queue); });
  };
  EXPECT_THAT(refusal(view, 4, start, {start, bytes - 1, nullptr}), HasSubstr("bytes of scratch"));
  EXPECT_THAT(refusal(view, 4, start, {start + 16, bytes, nullptr}), HasSubstr("not aligned"));
  EXPECT_THAT(refusal(view, 4, nullptr, {start, bytes, nullptr}), HasSubstr("results is NULL"));
  EXPECT_THAT(refusal({start, 9, 0}, 4, start, {start, bytes, nullptr}), HasSubstr("stride"));
  EXPECT_THAT(refusal({start, 0, 2}, 4, start, {start, bytes, nullptr}), HasSubstr("layout"));
  EXPECT_THAT(refusal(view, SIZE_MAX, start, {start, bytes, nullptr}), HasSubstr("2^30"));
  EXPECT_EQ(refusal({}, 0, nullptr, {}), "(no error)");
  EXPECT_THAT(error_of([&] {
                encoder.encode_parity(view, view, 1, {start, bytes, nullptr});
              }),
              HasSubstr("for bare words, not frames"));
}

}  // namespace
}  // namespace hyperbms::test
