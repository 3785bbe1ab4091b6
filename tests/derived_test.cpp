// Extended and punctured codes.
#include <gmock/gmock.h>

#include <numeric>

#include "frame/frame_model.h"
#include "hyperbms/analysis.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

/// The layers are the same over any device, so the slow interpreter is spared them.
std::vector<std::string> backends_but_cuda() {
  std::vector<std::string> names = built_backends();
  std::erase(names, "cuda");
  return names;
}

struct Modified : EachBackend {};
INSTANTIATE_TEST_SUITE_P(On, Modified, testing::ValuesIn(backends_but_cuda()), name_of);

constexpr const char* kPocsag = "bch m=5 t=2 k=21 extended=yes";
constexpr std::array kModifiedSpecs = {kPocsag,
                                       "bch m=3 t=1 k=4 extended=yes",
                                       "bch m=8 t=2 k=239 extended=yes",
                                       "bch m=6 t=3 k=14 extended=yes",
                                       "bch m=10 t=6 bytes=64 extended=yes",
                                       "bch m=8 t=2 k=239 order=lsb extended=yes",
                                       "bch m=6 t=3 k=14 order=lsb extended=yes",
                                       "bch m=10 t=6 bytes=64 order=lsb extended=yes",
                                       "rs n=47 k=31 first=0 punctured=8",
                                       "rs n=58 k=30 m=6 punctured=6",
                                       "rs n=15 k=6 m=4 punctured=3",
                                       "rs n=70 k=60 m=10 punctured=1"};

TEST(Extended, TheIdleWordOfPocsagIsACodeword) {
  const Code code(kPocsag);
  Bytes word(4);
  Encoder(code).encode(Bytes{0x7a, 0x89, 0xc0}, word);
  EXPECT_EQ(word, (Bytes{0x7a, 0x89, 0xc1, 0x97}));
  EXPECT_EQ(code.spec(), kPocsag);
  EXPECT_EQ(describe(code).apparent_distance, 6);
}

TEST_P(Modified, EveryDoubleErrorOfPocsagIsCorrectedAndEveryTripleOneFails) {
  const uint32_t idle = 0x7a89c197;
  Bytes words;
  Results expected;
  for (int a = 0; a < 32; ++a) {
    for (int b = 0; b <= a; ++b) {
      for (int c = 0; c <= b; ++c) {
        const uint32_t errors = 1U << a | 1U << b | 1U << c;
        for (int shift = 24; shift >= 0; shift -= 8) words.push_back((idle ^ errors) >> shift);
        expected.push_back(std::popcount(errors) == 3 ? kFailed : std::popcount(errors));
      }
    }
  }
  ASSERT_EQ(std::count(expected.begin(), expected.end(), kFailed), 4960);
  const Decoded decoded = decode(Code(kPocsag), options(), words);
  EXPECT_EQ(decoded.results, expected);
  for (size_t k = 0; k < words.size(); ++k)
    ASSERT_EQ(decoded.words[k],
              expected[k / 4] == kFailed ? words[k] : idle >> (24 - k % 4 * 8) & 0xff);
}

TEST_P(Modified, WordsAreThoseOfTheBaseWithAnotherEnd) {
  for (const std::string spec : kModifiedSpecs) {
    const Code code(spec), base(spec.substr(0, spec.rfind(' ')));
    const Sample sample(code, 300);
    Bytes words(sample.sent.size(), 0xff), plain(sample.count * base.word_bytes());
    Encoder(code, options()).encode(sample.messages, words);
    Encoder(base).encode(sample.messages, plain);
    ASSERT_EQ(words, sample.sent) << spec;
    const Packing packing = stored_form(code).packing();
    for (size_t k = 0; k < sample.count; ++k) {
      unsigned weight = 0;
      for (size_t at = 0; at < code.n(); ++at) {
        const Symbol expected =
            at < base.n() ? packing.get(&plain[k * base.word_bytes()], at) : weight % 2;
        ASSERT_EQ(packing.get(&words[k * code.word_bytes()], at), expected) << spec;
        weight += expected;
      }
    }
  }
}

TEST_P(Modified, KeepThePromiseAndTellCodewords) {
  for (const char* spec : kModifiedSpecs) {
    Sample sample(Code(spec), 700);
    Results errors(sample.count), checked(sample.count);
    for (size_t k = 0; k < sample.count; ++k)
      sample.channel.add_errors(sample.word(k), errors[k] = k % (sample.code.t() + 3));
    EXPECT_TRUE(keeps_promise(sample, errors, decode(sample.code, options(), sample.received)));
    Decoder(sample.code, options()).check(sample.received, checked);
    for (size_t k = 0; k < sample.count; ++k)
      ASSERT_EQ(checked[k], errors[k] == 0 ? 0 : kFailed) << spec;
  }
}

TEST_P(Modified, TakeErasuresBesideErrors) {
  for (const char* spec : kModifiedSpecs) {
    Sample sample(Code(spec), 200);
    const size_t n = sample.code.n(), most = stored_form(sample.code).max_erasures();
    Bytes masks(sample.count * n);
    for (size_t k = 0; k < sample.count; ++k) {
      std::vector<size_t> places(n);
      std::iota(places.begin(), places.end(), 0);
      std::shuffle(places.begin(), places.end() - k % 2, std::mt19937(k));
      const size_t erased = k / 2 % (most + 1), damaged = erased + (most - erased) / 2;
      for (size_t j = 0; j < damaged; ++j) {
        if (j >= erased || k % 3 != 0) sample.channel.damage(sample.word(k), places[n - 1 - j]);
        masks[k * n + places[n - 1 - j]] = j < erased;
      }
    }
    const Decoded decoded = decode(sample.code, options(), sample.received, masks);
    ASSERT_EQ(decoded.words, sample.sent) << spec;
    for (size_t k = 0; k < sample.count; ++k)
      ASSERT_EQ(decoded.results[k],
                distance(sample.code, sample.word(k), sample.slice(sample.sent, k).data()));
  }
}

TEST_P(Modified, LieInFramesAndApart) {
  for (const auto& [spec, items] :
       {std::pair(kPocsag,
                  "size=68 sync=7cd215d8 unit=bit words=16 message=32+32w:21 parity=53+32w:11 "
                  "invert=yes"),
        {kPocsag,
         "size=1200 unit=bit order=lsb interleave=300 message=0:6000 parity=6000:3300 "
         "scramble=ccsds"},
        {"rs n=47 k=31 first=0 punctured=8", "size=80 interleave=2 message=0:60 parity=64:16"}}) {
    const Frame frame(items, Code(spec));
    Bytes payloads(70 * frame.payload_bytes()), sent(70 * frame.bytes());
    std::generate(payloads.begin(), payloads.end(), std::mt19937(1));
    FrameEncoder(frame, options()).encode(payloads, sent);
    Bytes frames = sent;
    Channel channel(stored_form(frame.code()), model_of(frame).placement(), 1);
    for (size_t k = 0; k < 70; ++k)
      channel.add_errors(&frames[k * frame.bytes()], k % (frame.code().t() + 1));
    Results results(70 * frame.words());
    FrameDecoder(frame, options()).decode(frames, results);
    EXPECT_EQ(frames, sent) << items;
    for (size_t k = 0; k < results.size(); ++k)
      ASSERT_EQ(results[k], k / frame.words() % (frame.code().t() + 1));
  }

  const Sample sample(Code(kPocsag), 100);
  Bytes messages = sample.messages, parities(200), interleaved(400);
  Encoder encoder(sample.code, options());
  encoder.encode_parity(ConstView{messages}, View{parities}, 100);
  encoder.encode(ConstView{messages}, View{interleaved, 0, Layout::interleaved}, 100);
  for (size_t k = 0; k < 400; ++k) ASSERT_EQ(interleaved[k % 4 * 100 + k / 4], sample.sent[k]);
  messages[3] ^= 0x80, parities[3] ^= 0x20, interleaved[301] ^= 1;
  Results results(100), expected(100);
  Decoder decoder(sample.code, options());
  decoder.decode(View{messages}, View{parities}, results);
  expected[1] = 2;
  EXPECT_EQ(results, expected);
  decoder.decode(View{interleaved, 0, Layout::interleaved}, results);
  expected[1] = 1;
  EXPECT_EQ(results, expected);
}

TEST(ModifiedCodes, AreRefusedWhereTheyCannotGo) {
  using testing::HasSubstr;
  EXPECT_THAT(error_of([] { return Code("rs n=20 k=16 punctured=4"); }),
              HasSubstr("leaves none of the 4"));
  EXPECT_THAT(error_of([] { return Code("rs n=20 k=16 extended=yes"); }),
              HasSubstr("unknown key 'extended'"));
  EXPECT_THAT(
      error_of([] { return Decoder(Code("rs n=20 k=16 punctured=1"), {.recognize_blank = true}); }),
      HasSubstr("not punctured"));
}

}  // namespace
}  // namespace hyperbms::test
