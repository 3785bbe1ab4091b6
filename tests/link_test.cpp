// Symbols under an inner code or QPSK give the frames that were sent, and no others.
#include <gmock/gmock.h>

#include <bit>

#include "hyperbms/analysis.hpp"
#include "tests/support/links.h"

namespace hyperbms::test {
namespace {

const Options kInner{.input = Input::int8, .inner = Inner::k7};
const Options kQpsk{.input = Input::int8, .qpsk = true};
constexpr size_t kFrameBits = size_t{8} * 259;

/// Frames of depth 1, with 200 bits of junk on either side.
struct Pass : Sender {
  explicit Pass(size_t count, size_t first_kind = 0) {
    add_junk(200);
    add_frames(frame, count, first_kind);
    add_junk(200);
  }
  Line line_for(const Options& options, float deviation) {
    const Bits coded = options.nrzm ? scrambled(bits, {1}) : bits;
    return modulated(options.qpsk ? coded : convolved(coded), deviation);
  }

  Frame frame{"ccsds-1 scramble=ccsds"};
};

TEST(Links, AreReadUnderEveryConvention) {
  Pass pass(4);
  for (Options options : {kInner, kQpsk}) {
    for (unsigned way = 0; way < 32; ++way) {
      const size_t late = way / 8 % 2, each = options.qpsk ? 1 : 2;
      options.nrzm = way >= 16;
      options.input =
          std::array{Input::int8, Input::float32, Input::bits, Input::packed}[way % 7 % 4];
      Line line = pass.line_for(options, options.qpsk ? 0.3F : 0.5F);
      turn(line, way % 8);
      line.erase(line.begin(), line.begin() + static_cast<ptrdiff_t>(late));
      const Catch caught = catch_frames(pass.frame, line, options);
      ASSERT_TRUE(lacks_at_most(0, caught, pass)) << options.qpsk << " " << way;
      EXPECT_EQ(caught.starts[3], each * (200 + 3 * kFrameBits) - late) << way;
    }
  }
}

TEST(Links, LoseNoMoreThanTheFramesAtASlipOrATurn) {
  for (const Options& options : {kInner, kQpsk}) {
    for (unsigned round = 0; round < 112; ++round) {
      Pass pass(5, round / 7);
      const size_t each = options.qpsk ? 1 : 2;
      // Early in a frame, a turn leaves other data that decode.
      const size_t within = round % 2 == 0 ? 40 + round : 19 * round;
      const size_t at = each * (200 + 2 * kFrameBits + within / 2 * 2);
      Line line = pass.line_for(options, options.qpsk ? 0.2F : 0.5F);
      turn(line, 1 + round % 7, at);
      if (round % 5 == 0 && !options.qpsk) line.erase(line.begin() + static_cast<ptrdiff_t>(at));
      EXPECT_TRUE(lacks_at_most(options.qpsk || within < kFrameBits - 100 ? 1 : 2,
                                catch_frames(pass.frame, line, options), pass))
          << options.qpsk << " " << round;
    }
  }
}

TEST(Links, GiveNoOtherDataAfterAnEarlyTurnInTheLastFrame) {
  for (size_t kind = 0; kind < 2; ++kind) {
    Pass pass(2, kind);
    for (unsigned way = 1; way < 8; ++way) {
      for (const size_t within : {12, 20, 44, 80, 140}) {
        Line line = pass.line_for(kQpsk, 0);
        turn(line, way, 200 + kFrameBits + within);
        EXPECT_TRUE(lacks_at_most(1, catch_frames(pass.frame, line, kQpsk), pass))
            << way << " at " << within;
      }
    }
  }
}

TEST(Links, TakeNoNearMarkerBeforeABurstForItsStart) {
  // Under another convention this burst decodes from there too.
  Pass pass(1, 1);
  const Bits near = bits_of(Bytes{0x1a ^ 0x55, 0xcf ^ 0x55, 0xfc ^ 0x56, 0x1d ^ 0x55});
  std::ranges::copy(near, &pass.bits[200 - 40]);
  EXPECT_EQ(catch_frames(pass.frame, pass.line_for(kQpsk, 0), kQpsk).payloads, pass.payloads);
}

HYPERBMS_TEST_EACH_CPU_BACKEND(WeakLinks);

TEST_P(WeakLinks, GiveTheSameForAnyChunksOnEveryBackend) {
  const Frame frame("ccsds-2 scramble=ccsds");
  Sender sender;
  for (size_t burst = 0; burst < 2; ++burst) sender.add_junk(3001), sender.add_frames(frame, 5);
  Line line = sender.modulated(convolved(sender.bits), 0.865F);
  turn(line, 5, line.size() / 2 + 1);
  Options own = kInner;
  own.backend = options().backend;
  const Catch whole = catch_frames(frame, line, kInner);
  EXPECT_TRUE(lacks_at_most(8, whole, sender));
  for (const size_t longest : {7, 5000}) EXPECT_EQ(catch_frames(frame, line, own, longest), whole);
}

TEST(Links, RestoreMarkersThatBurstsHaveHit) {
  Pass pass(150);
  for (unsigned way = 0; way < 16; way += 3) {
    Options options = kInner;
    options.input = Input::float32;
    options.nrzm = way >= 8;
    Line line = pass.line_for(options, 0.4F);
    // The trellis cannot bridge so many symbols of silence.
    for (size_t frame = 1; frame < 150; ++frame) {
      float* const marker = &line[2 * (200 + frame * kFrameBits)];
      std::fill_n(marker + 20, 30, 0.0F);
    }
    turn(line, way % 8);
    Receiver receiver(pass.frame, options);
    const Received got = receiver.push(line);
    ASSERT_GE(got.size(), 148) << way;
    for (size_t k = 0; k < got.size(); ++k) {
      uint32_t marker = 0;
      for (const uint8_t byte : got.frames.subspan(259 * k, 4)) marker = marker << 8 | byte;
      ASSERT_LE(std::popcount(marker ^ 0x1acffc1d), 4) << way;
    }
  }
}

TEST(Links, TakeAnyLevelAndFrameOrder) {
  Pass pass(3);
  Options options = kInner;
  options.input = Input::float32;
  options.positive = 1;
  Line line = pass.line_for(options, 0.6F);
  for (size_t k = 0; k < line.size(); ++k)
    line[k] = k % 500 == 0 ? std::nanf("") : line[k] * (k < 6144 ? 1e-20F : -1e20F);
  turn(line, 3, 6144);
  EXPECT_EQ(catch_frames(pass.frame, line, options).payloads, pass.payloads);

  const Frame low_first("ccsds-1 scramble=ccsds order=lsb");
  Transmitter transmitter(low_first, kInner);
  Receiver receiver(low_first, {.inner = Inner::k7});
  Catch caught;
  for (const Bytes& payload : pass.payloads)
    caught.add(low_first, receiver.push(transmitter.send(payload)));
  caught.add(low_first, receiver.finish());
  EXPECT_EQ(caught.payloads, pass.payloads);
}

TEST(Links, GiveAWholeFrameAtAPause) {
  Pass pass(4);
  for (const Options& options : {kInner, kQpsk}) {
    const Line line = pass.line_for(options, 0.2F);
    Receiver receiver(pass.frame, options.with("input=float32"));
    Catch caught;
    for (size_t count = 1, done = 0; count <= 4; ++count) {
      const size_t end = (options.qpsk ? 1 : 2) * (200 + count * kFrameBits);
      caught.add(pass.frame, receiver.push(std::span(line).first(end).subspan(done)));
      caught.add(pass.frame, receiver.flush());
      EXPECT_EQ(caught.payloads.size(), count);
      done = end;
    }
    EXPECT_EQ(caught.payloads, pass.payloads);
  }
}

TEST(Links, GiveNoFrameFromNoiseSilenceOrACarrier) {
  Sender sender;
  Line line = sender.modulated(Bits(100'000), 1000);
  for (size_t k = 0; k < 80'000; ++k)
    line.push_back(std::array{0.0F, 1.0F, k % 2 == 0 ? 1.0F : -1.0F, -1.0F}[k / 20'000]);
  for (const char* frame : {"ccsds-1", "ccsds-4 scramble=none"}) {
    for (const Options& options : {kInner, kQpsk, kInner.with("nrzm=yes")})
      EXPECT_THAT(catch_frames(Frame(frame), line, options).results, testing::IsEmpty());
  }
}

TEST(Links, LoseFewFramesAtTwoDecibelsWithFeedback) {
  const auto lost = [](bool feedback) {
    SimulationPlan plan;
    plan.ebn0 = {2};
    plan.max_seconds = 3600;
    plan.max_words = plan.max_failures = 300;
    plan.options = {.inner = Inner::k7, .feedback = feedback};
    const SimulationPoint point = simulate(Frame("ccsds-4"), plan).at(0);
    EXPECT_EQ(point.miscorrected, 0);
    return point.detected;
  };
  EXPECT_LE(lost(true), 15);
  EXPECT_GE(lost(false), 45);
}

TEST(Transmitters, SendWhatCcsdsSays) {
  const Frame frame("ccsds-2");
  Sender sender;
  sender.add_frames(frame, 3);
  for (const bool nrzm : {false, true}) {
    Transmitter transmitter(frame, {.nrzm = nrzm, .inner = Inner::k7});
    Sender heard;
    for (const Bytes& payload : sender.payloads) heard.add(transmitter.send(payload));
    EXPECT_EQ(heard.bits, convolved(nrzm ? scrambled(sender.bits, {1}) : sender.bits));
  }
}

}  // namespace
}  // namespace hyperbms::test
