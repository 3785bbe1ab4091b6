// Packets come out at the length at which they were sent, or not at all.
#include <gmock/gmock.h>

#include <bit>

#include "hyperbms/frame.h"
#include "tests/support/links.h"

namespace hyperbms::test {
namespace {

/// Sends AX100's packets in either of its forms.
struct Ax100 : Sender {
  explicit Ax100(bool is_golay) : golay(is_golay), frame(golay ? "ax100-golay" : "ax100-rs") {}

  /// The field says the word's length, with the bits of `wrong` inverted. Returns its first bit.
  size_t add_packet(const Bytes& payload, unsigned wrong = 0) {
    Bytes message(223 - payload.size()), word(255);
    std::ranges::copy(payloads.emplace_back(payload), std::back_inserter(message));
    Encoder(frame.code()).encode(message, word);
    add(Bytes{0x93, 0x0b, 0x51, 0xde});
    const size_t field = bits.size(), said = (payload.size() + (golay ? 32 : 33)) ^ wrong;
    for (const unsigned sum : {0x8ed, 0x1db, 0x3b5, 0x769, 0xed1, 0xda3, 0xb47, 0x68f, 0xd1d, 0xa3b,
                               0x477, 0xffe, 0, 0, 0, 0}) {
      if (golay) bits.push_back(std::popcount(said & sum) % 2);
    }
    add(Bytes{static_cast<uint8_t>(said)});
    Bits key(8, 1);
    for (const uint8_t bit : bits_of(std::span(word).last(payload.size() + 32))) {
      const size_t k = key.size() - 8;
      bits.push_back(bit ^ (golay ? key[k] : 0));
      key.push_back(key[k] ^ key[k + 3] ^ key[k + 5] ^ key[k + 7]);
    }
    return field;
  }
  void add_gap(size_t kind) {
    add(std::array{Bytes(), Bytes(9, 0xaa), Bytes(20, 0), Bytes()}[kind % 4]);
    if (kind % 4 == 3) add_junk(kind % 97);
  }
  [[nodiscard]] Bits symbols() const { return golay ? bits : scrambled(bits, {12, 17}); }
  Catch heard(float deviation = 0, const Options& options = {.input = Input::int8}) {
    return catch_frames(frame, modulated(symbols(), deviation), options);
  }

  bool golay;
  Frame frame;
};

TEST(Packets, ComeAtEveryLengthFromAnyChunks) {
  for (const bool golay : {true, false}) {
    Ax100 link(golay);
    link.add_junk(24);
    for (size_t length = 1; length <= link.frame.payload_bytes(); ++length) {
      link.add_packet(link.payload(length, length));
      link.add_gap(length % 6 == 1 ? 1 : length / 6);
    }
    Line line = link.modulated(link.symbols(), 0);
    const Catch whole = catch_frames(link.frame, line, {});
    EXPECT_TRUE(lacks_at_most(0, whole, link));
    turn(line, 3);
    EXPECT_EQ(catch_frames(link.frame, line, {.input = Input::float32}, 77).payloads,
              link.payloads);

    Transmitter transmitter(link.frame);
    Ax100 one(golay), sent(golay);
    for (const size_t length : {1, 100, 222}) {
      Bytes payload = link.payloads[length - 1];
      one.add_packet(payload);
      payload.resize(link.frame.payload_bytes());
      sent.add(transmitter.send(payload, {&length, 1}));
    }
    EXPECT_EQ(sent.bits, one.symbols());
  }
}

TEST(Packets, KeepAZeroAtTheEndOfTheirParity) {
  for (const bool golay : {true, false}) {
    Ax100 link(golay);
    Encoder encoder(link.frame.code());
    for (Bytes word(255); link.payloads.size() < 8;) {
      Bytes message(223 - 50 - link.payloads.size());
      const Bytes payload = link.payload(4, 223 - message.size());
      message.insert(message.end(), payload.begin(), payload.end());
      encoder.encode(message, word);
      if (word.back() != 0) continue;
      link.add_packet(payload);
      link.add_gap(link.payloads.size() / 2);
    }
    EXPECT_TRUE(lacks_at_most(0, link.heard(), link));
  }
}

TEST(Packets, WithAWrongLengthAreRightOrLostButSpareTheNext) {
  for (const bool golay : {true, false}) {
    for (size_t round = 0; round < 192; ++round) {
      Ax100 link(golay);
      link.random.seed(round);
      link.add_packet(link.payload(round / 8, 9 + link.random() % 200), 1 << round % 8);
      // A byte of zero after it would make the longer packet a whole one.
      link.add_gap(!golay && round / 48 == 2 ? 1 : round / 48);
      link.add_packet(link.payload(0, 30));
      const Catch caught = link.heard();
      ASSERT_TRUE(lacks_at_most(1, caught, link)) << round;
      EXPECT_EQ(caught.payloads.back(), link.payloads.back()) << round;
    }
  }
}

TEST(Packets, MostlyOutliveTheirField) {
  Ax100 link(true);
  for (size_t round = 0; round < 200; ++round) {
    const size_t field = link.add_packet(link.payload(3 * round, 8 + round));
    for (size_t bit = 0; bit < 24; ++bit) link.bits[field + bit] = link.random() % 2;
    link.add_gap(1);
  }
  EXPECT_TRUE(lacks_at_most(20, link.heard(), link));
}

TEST(Packets, GainFromSoftValuesAndAreNeverWrongInNoise) {
  for (const bool golay : {true, false}) {
    Ax100 link(golay);
    for (size_t round = 0; round < 300; ++round)
      link.add_packet(link.payload(round, 120 + round % 90)), link.add_gap(round / 6);
    const Line line = link.modulated(link.symbols(), golay ? 0.44F : 0.39F);
    const Catch hard = catch_frames(link.frame, line, {.chase = 0, .input = Input::int8});
    const Catch soft = catch_frames(link.frame, line, {.input = Input::int8});
    EXPECT_TRUE(lacks_at_most(250, hard, link));
    EXPECT_TRUE(lacks_at_most(300 - hard.payloads.size() - 30, soft, link));
  }
}

TEST(Packets, DoNotComeOfNoiseOrOfALineAtRest) {
  for (const bool golay : {true, false}) {
    Ax100 link(golay);
    link.add_junk(300'000);
    for (const uint8_t rest : {0, 0xff}) {
      link.bits.resize(link.add_packet(link.payload(0, 99)) + (golay ? 24 : 8));
      link.add(Bytes(400, rest));
    }
    EXPECT_THAT(link.heard().payloads, testing::IsEmpty());
  }
}

TEST(Packets, HaveTheirLengthsInC) {
  Ax100 link(true);
  link.add_packet({1, 2, 3});
  link.add_packet(link.payload(3, 60));
  hyperbms_frame* frame = nullptr;
  hyperbms_receiver* receiver = nullptr;
  ASSERT_EQ(hyperbms_frame_create("ax100-golay", nullptr, &frame), HYPERBMS_OK);
  ASSERT_EQ(hyperbms_receiver_create(frame, nullptr, "input=bits", &receiver), HYPERBMS_OK);
  hyperbms_received got{};
  EXPECT_EQ(hyperbms_receiver_push(receiver, link.bits.data(), link.bits.size(), &got),
            HYPERBMS_OK);
  EXPECT_EQ(hyperbms_receiver_flush(receiver, &got), HYPERBMS_OK);
  ASSERT_EQ(got.count, 2);
  EXPECT_THAT(std::vector(got.lengths, got.lengths + 2), testing::ElementsAre(3, 60));
  EXPECT_EQ(Bytes(got.payloads + 223, got.payloads + 223 + 60), link.payloads[1]);
  hyperbms_receiver_destroy(receiver);
  hyperbms_frame_destroy(frame);
}

}  // namespace
}  // namespace hyperbms::test
