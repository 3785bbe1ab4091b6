// A receiver gives the same frames for any chunks, and a tally says what the whole run means.
#include <gmock/gmock.h>

#include <algorithm>

#include "hyperbms/frame.h"
#include "hyperbms/frame.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

using testing::HasSubstr;

/// Frames of text, zeros and noise with a few errors each, and some junk before every fourth.
class Downlink {
 public:
  Downlink(const Frame& frame, size_t count, size_t errors) {
    Encoder encoder(frame);
    Bytes payload(frame.payload_bytes()), bytes(frame.bytes());
    for (size_t k = 0; k < count; ++k) {
      for (size_t junk = 0; k % 4 == 0 && junk < 13 + 5 * k; ++junk) bits_.push_back(random_() % 2);
      for (size_t byte = 0; byte < payload.size(); ++byte)
        payload[byte] = k % 3 == 0 ? "telemetry "[byte % 10] : k % 3 == 1 ? 0 : random_();
      encoder.encode(payload, bytes);
      payloads.insert(payloads.end(), payload.begin(), payload.end());
      starts.push_back(bits_.size());
      for (size_t error = 0; error < k % (errors + 1); ++error) bytes[5 + 2 * error] ^= 4;
      for (size_t bit = 0; bit < 8 * bytes.size(); ++bit)
        bits_.push_back(bytes[bit / 8] >> (7 - bit % 8) & 1);
    }
  }

  /// The stream as a demodulator would hand it over.
  Bytes as(Input input, bool nrzm) {
    Bytes stream(input == Input::packed ? (bits_.size() + 7) / 8 : 0);
    uint8_t level = 0;
    for (size_t k = 0; k < bits_.size(); ++k) {
      level = nrzm ? level ^ bits_[k] : bits_[k];
      const auto value = static_cast<int8_t>((level != 0 ? -1 : 1) * (40 + k * 7 % 23));
      const auto as_float = std::bit_cast<std::array<uint8_t, 4>>(static_cast<float>(value) / 50);
      if (input == Input::packed) stream[k / 8] |= level << (7 - k % 8);
      if (input == Input::bits) stream.push_back(level);
      if (input == Input::int8) stream.push_back(value);
      if (input == Input::float32) stream.insert(stream.end(), as_float.begin(), as_float.end());
    }
    return stream;
  }

  Bytes payloads;
  std::vector<uint64_t> starts;

 private:
  std::mt19937 random_{1};
  Bytes bits_;
};

struct Haul {
  void add(const Received& received) {
    payloads.insert(payloads.end(), received.payloads.begin(), received.payloads.end());
    starts.insert(starts.end(), received.starts.begin(), received.starts.end());
    results.insert(results.end(), received.results.begin(), received.results.end());
  }

  Bytes payloads;
  std::vector<uint64_t> starts;
  Results results;
};

/// Pushes chunks of 0 to `longest` bytes.
Haul receive(Receiver receiver, std::span<const uint8_t> stream, size_t longest) {
  std::mt19937 random(2);
  Haul all;
  while (!stream.empty()) {
    const size_t bytes = std::min(random() % (longest + 1), stream.size());
    all.add(receiver.push(stream.first(bytes)));
    stream = stream.subspan(bytes);
  }
  all.add(receiver.finish());
  return all;
}

TEST(Receivers, GiveTheSameFramesForAnyChunks) {
  const Frame weak("size=24 sync=1acffc1d scramble=ccsds message=4:16 parity=20:4",
                   Code("rs n=20 k=16"));
  for (const auto& [frame, errors] : {std::pair(Frame("ccsds-2"), 9), {weak, 1}}) {
    Downlink sent(frame, 14, errors);
    for (const Input input : {Input::packed, Input::bits, Input::int8, Input::float32}) {
      for (const bool nrzm : {false, true}) {
        const Options options{.input = input, .nrzm = nrzm};
        const Bytes stream = sent.as(input, nrzm);
        const Haul whole = receive(Receiver(frame, options), stream, SIZE_MAX - 1);
        EXPECT_EQ(whole.payloads, sent.payloads);
        EXPECT_EQ(whole.starts, sent.starts);
        for (const size_t longest : {3, 1001}) {
          const Haul dripped = receive(Receiver(frame, options), stream, longest);
          EXPECT_EQ(dripped.payloads, whole.payloads) << longest;
          EXPECT_EQ(dripped.starts, whole.starts) << longest;
          EXPECT_EQ(dripped.results, whole.results) << longest;
        }
      }
    }
  }
}

TEST(Receivers, TakeBareWordsBackToBack) {
  Sample sample(Code("rs n=20 k=16"), 50);
  const Results errors = sample.damage_all(2);
  const Haul all = receive(Receiver(sample.code, {.search = false}), sample.received, 7);
  EXPECT_EQ(all.payloads, sample.messages);
  EXPECT_EQ(all.results, errors);
  EXPECT_EQ(all.starts.back(), 49 * 160);

  Receiver receiver(sample.code, {.search = false});
  EXPECT_EQ(receiver.push(std::span(sample.received).first(30)).size(), 1);
  EXPECT_THAT(error_of([&] { receiver.finish(); }), HasSubstr("the stream"));
}

TEST(Receivers, JudgeFramesThatLieBackToBackAlikeForAnyChunks) {
  const Frame frame("ccsds-1 scramble=ccsds");
  Bytes payloads(5 * frame.payload_bytes()), sent(5 * frame.bytes()), key{1, 2, 3};
  std::ranges::generate(payloads, std::mt19937(1));
  Encoder(frame).encode(payloads, sent);
  Bytes slipped = sent, turned = sent;
  std::shift_left(slipped.begin() + 2 * 259 + 12, slipped.end(), 1);
  for (uint8_t& byte : std::span(turned).subspan(2 * 259 + 5)) byte = ~byte;
  const Results expected = {0, 0, kFailed, kFailed, kFailed};
  for (Bytes stream : {slipped, turned}) {
    Results results(5);
    Bytes copy = stream;
    Decoder(frame).decode(copy, results);
    EXPECT_EQ(results, expected);
    for (const size_t longest : {2, 300, 9999})
      EXPECT_EQ(receive(Receiver(frame, {.search = false}), stream, longest).results, expected);
    for (size_t byte = 0; byte < stream.size(); ++byte) stream[byte] ^= key[byte % 3];
    EXPECT_EQ(receive(Receiver(frame, {.key = key, .search = false}), stream, 99).results,
              expected);
  }
}

TEST(Receivers, KeepTheWholeWordsOfAStreamThatIsCut) {
  Receiver receiver(Code("rs n=20 k=12"), {.input = Input::int8, .search = false});
  EXPECT_EQ(receiver.push(std::vector<int8_t>(4 * 160 + 9, 30)).size(), 0);
  EXPECT_THAT(error_of([&] { receiver.finish(); }), HasSubstr("the last word is short"));
  EXPECT_EQ(receiver.flush().size(), 4);
}

TEST(Receivers, RefuseWithTheCause) {
  const Frame frame("ccsds-1");
  EXPECT_THAT(error_of([] { return Receiver(Frame("ccsds-tc")); }), HasSubstr("sync="));
  EXPECT_THAT(error_of([&] { return Receiver(frame, {.chase = 3}); }), HasSubstr("hard bits"));
  Receiver receiver(frame, {.input = Input::bits});
  EXPECT_THAT(error_of([&] { receiver.push(std::vector<float>(8)); }), HasSubstr("floats"));
  EXPECT_THAT(error_of([&] { receiver.push(Bytes{0, 1, 2}); }), HasSubstr("offset 2"));

  // A chunk that was refused is not part of the stream.
  Downlink sent(frame, 3, 0);
  Haul all;
  all.add(receiver.push(sent.as(Input::bits, false)));
  all.add(receiver.finish());
  EXPECT_EQ(all.starts, sent.starts);
  EXPECT_THAT(error_of([&] { receiver.push(Bytes{0}); }), HasSubstr("has ended"));
}

TEST(Receivers, RefuseFramesThatAreDerandomizedAlready) {
  const Bytes stream = Downlink(Frame("ccsds-1 scramble=none"), 9, 0).as(Input::packed, false);
  EXPECT_THAT(error_of([&] { receive(Receiver(Frame("ccsds-1")), stream, 500); }),
              HasSubstr("derandomized"));
}

TEST(Receivers, WorkFromC) {
  Downlink sent(Frame("ccsds-1"), 6, 3);
  const Bytes stream = sent.as(Input::int8, false);
  hyperbms_frame* frame = nullptr;
  hyperbms_receiver* receiver = nullptr;
  ASSERT_EQ(hyperbms_frame_create("ccsds-1", nullptr, &frame), HYPERBMS_OK);
  ASSERT_EQ(hyperbms_receiver_create(frame, nullptr, "input=int8", &receiver), HYPERBMS_OK);
  hyperbms_frame_destroy(frame);
  Haul all;
  hyperbms_received got{};
  const auto take = [&](hyperbms_status status) {
    EXPECT_EQ(status, HYPERBMS_OK) << hyperbms_last_error();
    all.payloads.insert(all.payloads.end(), got.payloads, got.payloads + 223 * got.count);
    all.starts.insert(all.starts.end(), got.starts, got.starts + got.count);
    all.results.insert(all.results.end(), got.results, got.results + got.count);
  };
  take(hyperbms_receiver_push(receiver, stream.data(), 5000, &got));
  take(hyperbms_receiver_push(receiver, &stream[5000], stream.size() - 5000, &got));
  take(hyperbms_receiver_flush(receiver, &got));
  EXPECT_EQ(all.starts, sent.starts);
  take(hyperbms_receiver_finish(receiver, &got));
  EXPECT_EQ(all.payloads, sent.payloads);
  EXPECT_EQ(all.results, (Results{0, 1, 2, 3, 0, 1}));
  EXPECT_EQ(got.unchecked, 0);
  hyperbms_receiver_destroy(receiver);
}

Tally tally_of(const Code& code, Bytes words, const Bytes& erasures = {}) {
  const size_t count = words.size() / code.word_bytes();
  Results results(count), errors(count);
  std::vector<int32_t> erased(count);
  const Details details{.erasures = erasures, .error_counts = errors, .erasure_counts = erased};
  Decoder(code).decode(words, results, details);
  Tally tally(code);
  tally.add(words, results, details);
  return tally;
}

TEST(Tallies, CountEachKindOfOutcome) {
  const Code code("rs n=40 k=32");
  Bytes words(200), masks(200);
  words[40] = words[41] = words[80] = 1;
  std::fill_n(&words[120], 9, 1);
  std::fill_n(&masks[80], 8, 1);
  std::fill_n(&masks[120], 9, 1);
  const Tally tally = tally_of(code, words, masks);
  const Tally::Counts& counts = tally.counts();
  EXPECT_EQ(std::tie(counts.clean, counts.corrected, counts.failed), std::tuple(2, 2, 1));
  EXPECT_EQ(std::tie(counts.errors, counts.erasures), std::tuple(2, 8));
  EXPECT_EQ(std::tie(counts.unchecked, counts.too_erased), std::tuple(1, 1));
  EXPECT_THAT(counts.first_failures, testing::ElementsAre(3));
  EXPECT_FALSE(tally.doubts_code());
}

TEST(Tallies, DoubtBytesThatAreNoWords) {
  Bytes noise(6400);
  std::ranges::generate(noise, std::mt19937(3));
  EXPECT_TRUE(tally_of(Code("rs n=40 k=32"), noise).doubts_code());
  for (const char* spec : {"bch m=3 t=1 k=4", "bch m=4 t=1 k=11", "bch m=8 t=1 k=247"}) {
    Sample weak(Code(spec), 2000);
    EXPECT_TRUE(tally_of(weak.code, noise).fits_like_noise()) << spec;
    for (size_t k = 0; k < weak.count; k += 3) weak.channel.add_errors(weak.word(k), 1);
    EXPECT_FALSE(tally_of(weak.code, weak.received).fits_like_noise()) << spec;
  }
}

}  // namespace
}  // namespace hyperbms::test
