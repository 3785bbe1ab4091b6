// Options, refusals, and the C API.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cstdlib>

#include "hyperbms/frame.hpp"
#include "hyperbms/hyperbms.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

using testing::HasSubstr;

HYPERBMS_TEST_EACH_BACKEND(DecoderOptions);

TEST_P(DecoderOptions, FewerCorrectionsLeaveTheRestAlone) {
  for (const char* spec : {"bin225", "q=16 r=15x15 t=5"}) {
    Sample sample(Code(spec), 80);
    const Results errors = sample.damage_all(4);
    for (const int limit : {0, 2}) {
      Options limited = options();
      limited.max_corrections = limit;
      const Decoded decoded = decode(sample.code, limited, sample.received);
      for (size_t k = 0; k < sample.count; ++k) {
        const auto expected = sample.slice(errors[k] <= limit ? sample.sent : sample.received, k);
        EXPECT_EQ(decoded.results[k], errors[k] <= limit ? errors[k] : kFailed);
        EXPECT_TRUE(
            std::equal(expected.begin(), expected.end(), sample.slice(decoded.words, k).begin()));
      }
    }
  }
}

TEST_P(DecoderOptions, BlankPagesAreRestoredAndReported) {
  Sample sample(Code("nand-bch4"), 60);
  Results expected(sample.count, 1);
  for (size_t k = 0; k < sample.count; ++k) {
    const bool is_blank = k % 10 < 5;
    if (is_blank) {
      std::fill_n(sample.word(k), 519, 0xff);
      std::fill_n(&sample.sent[k * 519], 519, 0xff);
      expected[k] = kBlank;
    }
    sample.channel.add_errors(sample.word(k), is_blank ? k % 10 : 1);
  }
  Options blank = options();
  blank.recognize_blank = true;
  const Decoded decoded = decode(sample.code, blank, sample.received);
  EXPECT_EQ(decoded.results, expected);
  EXPECT_TRUE(decoded.words == sample.sent);

  Bytes worn(519, 0xff);
  EXPECT_EQ(decode(sample.code, options(), worn).results[0], kFailed);
  worn[9] = 0xe0;
  EXPECT_EQ(decode(sample.code, blank, worn).results[0], kFailed);
}

TEST(BlankPages, ACodewordIsNeverCalledBlank) {
  // All ones is a codeword of the first. The second has codewords with three zeros.
  EXPECT_EQ(decode(Code("rs255-247"), {.recognize_blank = true}, Bytes(255, 0xff)).results[0], 0);
  const Sample sample(Code("q=2 r=1x7 t=1 tau=0:1 data=1x1"), 20);
  EXPECT_EQ(decode(sample.code, {.recognize_blank = true}, sample.sent).results, Results(20, 0));
  EXPECT_THAT(error_of([] { Decoder(Code("q=3 r=8x8 t=1"), {.recognize_blank = true}); }),
              HasSubstr("all ones"));
}

TEST(Backends, AutoTakesTheFirstThatServes) {
  const std::vector<std::string> names = backends();
  const std::string& cpu = names.front();
  EXPECT_EQ(Decoder(Code("page4k")).backend(), cpu);
  EXPECT_EQ(Decoder(Code("q=16 r=15x15 t=6")).backend(), cpu);
  EXPECT_EQ(Decoder(Code("page4k"), {.order = Order::graded}).backend(), "reference");
  EXPECT_EQ(Decoder(Code("q=3 r=8x8 t=4")).backend(), cpu);
}

TEST(Backends, ANamedOneRunsOrIsRefused) {
  const std::vector<std::string> names = backends();
  const std::string& vector = names.front();
  EXPECT_THAT(
      error_of([&] { Decoder(Code("q=65536 r=255x257 t=16 delta=120"), {.backend = vector}); }),
      HasSubstr("parity bits"));
  EXPECT_THAT(
      error_of([&] { Decoder(Code("bin75"), {.backend = vector, .order = Order::graded}); }),
      HasSubstr("lex"));
  EXPECT_THAT(error_of([] { Decoder(Code("bin75"), {.backend = "avx3"}); }),
              HasSubstr("unknown backend"));

  setenv("HYPERBMS_BACKEND", "reference", 1);
  EXPECT_EQ(Decoder(Code("bin75")).backend(), "reference");
  EXPECT_EQ(Decoder(Code("bin75"), {.backend = vector}).backend(), vector);
  unsetenv("HYPERBMS_BACKEND");
}

TEST(Backends, AutoIsAutoInAnyCase) {
  for (const std::string& name : backends()) {
    setenv("HYPERBMS_BACKEND", name.c_str(), 1);
    const Code code("bin75");
    for (const char* spelling : {"AUTO", "Auto", ""}) {
      EXPECT_EQ(Encoder(code, {.backend = spelling}).backend(), Encoder(code).backend());
      EXPECT_EQ(Decoder(code, {.backend = spelling}).backend(), name);
    }
  }
  unsetenv("HYPERBMS_BACKEND");
}

TEST(Settings, ReplaceTheOptionsThatTheyName) {
  const Options set = Options{.backend = "avx2", .threads = 3}.with(
      "ORDER = graded threads=all max_corrections=0 recognize_blank=yes");
  EXPECT_EQ(set.backend, "avx2");
  EXPECT_EQ(set.order, Order::graded);
  EXPECT_EQ(set.threads, kAllCores);
  EXPECT_EQ(set.max_corrections, 0);
  EXPECT_TRUE(set.recognize_blank);

  const Code code("bin75");
  const Frame frame("ccsds-1");
  EXPECT_EQ(Encoder(code, {}, "backend=reference").backend(), "reference");
  EXPECT_EQ(Decoder(code, {}, "backend=reference").backend(), "reference");
  EXPECT_EQ(FrameEncoder(frame, {}, "backend=reference").backend(), "reference");
  EXPECT_EQ(FrameDecoder(frame, {}, "backend=reference").backend(), "reference");
  EXPECT_THAT(error_of([&] { Decoder(code, {}, "speed=11"); }), HasSubstr("unknown key 'speed'"));
  EXPECT_THAT(error_of([&] { Decoder(code, {}, "threads=-1"); }), HasSubstr("threads=-1"));
  EXPECT_THAT(error_of([&] { Decoder(code, {}, "fast"); }), HasSubstr("'fast'"));
}

TEST(Version, IsTheSameInEveryForm) {
  EXPECT_STREQ(hyperbms_version(), HYPERBMS_VERSION);
  EXPECT_EQ(fmt::format("{}.{}.{}", HYPERBMS_VERSION_MAJOR, HYPERBMS_VERSION_MINOR,
                        HYPERBMS_VERSION_PATCH),
            HYPERBMS_VERSION);
}

TEST(Arguments, AreCheckedBeforeAnythingChanges) {
  Sample sample(Code("q=8 r=7x7 t=2"), 3);
  sample.channel.damage(sample.word(0), 0);
  sample.word(2)[5] = 8;
  const Bytes before = sample.received;
  Decoder decoder(sample.code);
  Results results(3);
  EXPECT_THAT(error_of([&] { decoder.decode(sample.received, results); }),
              HasSubstr("symbol 5 of item 2 is 8"));
  EXPECT_THAT(error_of([&] { decoder.decode(std::span(sample.received).first(100), results); }),
              HasSubstr("3 x 49"));
  EXPECT_THAT(error_of([&] {
                decoder.decode(View{sample.received, 48}, results);
              }),
              HasSubstr("at least 49"));
  EXPECT_THAT(error_of([&] {
                decoder.decode(View{sample.received, 50}, results);
              }),
              HasSubstr("need 149 bytes"));
  EXPECT_THAT(error_of([&] {
                decoder.decode(View{sample.received, SIZE_MAX}, results);
              }),
              HasSubstr("not fit"));
  EXPECT_THAT(error_of([&] { decoder.decode(sample.sent, results, {.erasures = Bytes(50)}); }),
              HasSubstr("erasures"));
  EXPECT_EQ(sample.received, before);
  EXPECT_THAT(error_of([&] { Decoder(sample.code, {.max_corrections = 3}); }), HasSubstr("t = 2"));
  EXPECT_THAT(error_of([&] { Decoder(sample.code, {.threads = 0}); }), HasSubstr("threads"));
}

TEST(CApi, SplitWordsErasuresAndChecks) {
  hyperbms_code* code = nullptr;
  hyperbms_encoder* encoder = nullptr;
  hyperbms_decoder* decoder = nullptr;
  ASSERT_EQ(hyperbms_code_create("rs204-188", &code), HYPERBMS_OK);
  ASSERT_EQ(hyperbms_encoder_create(code, nullptr, &encoder), HYPERBMS_OK);
  ASSERT_EQ(hyperbms_decoder_create(code, nullptr, &decoder), HYPERBMS_OK);
  EXPECT_EQ(hyperbms_code_parity_bytes(code), 16);
  hyperbms_code_destroy(code);

  Bytes pages(2 * 188, 7);
  Bytes spare(2 * 64);
  const hyperbms_view messages{pages.data(), 0, HYPERBMS_LAYOUT_RAW};
  const hyperbms_view parities{spare.data(), 64, HYPERBMS_LAYOUT_RAW};
  ASSERT_EQ(hyperbms_encode_parity(encoder, messages, parities, 2), HYPERBMS_OK);
  pages[188] = pages[188 + 9] = 0;
  int8_t results[2];
  ASSERT_EQ(hyperbms_check_split(decoder, messages, parities, 2, results), HYPERBMS_OK);
  EXPECT_THAT(results, testing::ElementsAre(0, HYPERBMS_FAILED));

  const uint8_t erased[204] = {1, 1};
  int32_t positions[16];
  int8_t errors[2];
  int32_t erasures[2];
  hyperbms_details details{};
  details.erasures = erased;
  details.shared_erasures = 1;
  details.positions = positions;
  details.error_counts = errors;
  details.erasure_counts = erasures;
  ASSERT_EQ(hyperbms_decode_split(decoder, messages, parities, 2, results, &details), HYPERBMS_OK);
  EXPECT_EQ(pages, Bytes(2 * 188, 7));
  EXPECT_THAT(results, testing::ElementsAre(0, 2));
  EXPECT_THAT(errors, testing::ElementsAre(0, 1));
  EXPECT_THAT(erasures, testing::ElementsAre(2, 2));
  EXPECT_THAT(std::vector(positions + 7, positions + 10), testing::ElementsAre(-1, 9, -1));

  EXPECT_EQ(hyperbms_decode(decoder, nullptr, 0, nullptr), HYPERBMS_OK);
  EXPECT_EQ(hyperbms_decode(decoder, nullptr, 1, results), HYPERBMS_INVALID_ARGUMENT);
  EXPECT_EQ(hyperbms_decode(decoder, pages.data(), 1, nullptr), HYPERBMS_INVALID_ARGUMENT);
  EXPECT_EQ(hyperbms_decode(decoder, pages.data(), SIZE_MAX, results), HYPERBMS_INVALID_ARGUMENT);
  hyperbms_encoder_destroy(encoder);
  hyperbms_decoder_destroy(decoder);
}

TEST(CApi, ChecksWholeWordsAndExtractsTheirMessages) {
  for (const char* spec : {"bin225", "rs204-188", "q=9 r=8x8 t=3"}) {
    Sample sample(Code(spec), 70);
    const Results errors = sample.damage_all(2);
    Results expected;
    for (const int8_t count : errors) expected.push_back(count == 0 ? 0 : HYPERBMS_FAILED);
    hyperbms_code* code = nullptr;
    hyperbms_decoder* decoder = nullptr;
    ASSERT_EQ(hyperbms_code_create(spec, &code), HYPERBMS_OK);
    ASSERT_EQ(hyperbms_decoder_create(code, nullptr, &decoder), HYPERBMS_OK);

    Bytes words = sample.received;
    Results results(sample.count, 99);
    const hyperbms_view view{words.data(), 0, HYPERBMS_LAYOUT_RAW};
    EXPECT_EQ(hyperbms_check(decoder, view, sample.count, results.data()), HYPERBMS_OK);
    EXPECT_EQ(results, expected) << spec;
    EXPECT_TRUE(words == sample.received);
    EXPECT_EQ(hyperbms_check(decoder, view, 1, nullptr), HYPERBMS_INVALID_ARGUMENT);

    Bytes messages(sample.messages.size(), 0xff);
    EXPECT_EQ(hyperbms_extract_messages(code, sample.sent.data(), messages.data(), sample.count),
              HYPERBMS_OK);
    EXPECT_TRUE(messages == sample.messages) << spec;
    EXPECT_EQ(hyperbms_extract_messages(code, nullptr, messages.data(), 1),
              HYPERBMS_INVALID_ARGUMENT);
    EXPECT_EQ(hyperbms_extract_messages(code, nullptr, nullptr, 0), HYPERBMS_OK);
    hyperbms_decoder_destroy(decoder);
    hyperbms_code_destroy(code);
  }
}

TEST(CApi, SettingsSayWhatTheStructCannot) {
  hyperbms_code* code = nullptr;
  hyperbms_decoder* decoder = nullptr;
  ASSERT_EQ(hyperbms_code_create("bin75", &code), HYPERBMS_OK);
  EXPECT_EQ(hyperbms_decoder_create_with(code, nullptr, "speed=11", &decoder),
            HYPERBMS_INVALID_ARGUMENT);
  ASSERT_EQ(hyperbms_decoder_create_with(code, nullptr, "max_corrections=0", &decoder),
            HYPERBMS_OK);
  uint8_t word[10] = {1};
  int8_t result = 0;
  EXPECT_EQ(hyperbms_decode(decoder, word, 1, &result), HYPERBMS_OK);
  EXPECT_EQ(result, HYPERBMS_FAILED);
  hyperbms_decoder_destroy(decoder);
  hyperbms_code_destroy(code);
}

TEST(CApi, EveryFailureHasAStatusAndAMessage) {
  hyperbms_code* code = nullptr;
  hyperbms_decoder* decoder = nullptr;
  EXPECT_EQ(hyperbms_code_create("q=6 r=5x5 t=1", &code), HYPERBMS_INVALID_SPEC);
  EXPECT_THAT(hyperbms_last_error(), HasSubstr("prime power"));
  EXPECT_EQ(hyperbms_code_create(nullptr, &code), HYPERBMS_INVALID_ARGUMENT);
  EXPECT_EQ(hyperbms_decoder_create(nullptr, nullptr, &decoder), HYPERBMS_INVALID_ARGUMENT);
  EXPECT_THAT(hyperbms_last_error(), HasSubstr("code is NULL"));

  ASSERT_EQ(hyperbms_code_create("bin75", &code), HYPERBMS_OK);
  hyperbms_options options{};
  options.backend = "none";
  EXPECT_EQ(hyperbms_decoder_create(code, &options, &decoder), HYPERBMS_UNSUPPORTED);
  options = {};
  options.order = 7;
  EXPECT_EQ(hyperbms_decoder_create(code, &options, &decoder), HYPERBMS_INVALID_ARGUMENT);
  EXPECT_EQ(decoder, nullptr);
  hyperbms_code_destroy(code);
}

}  // namespace
}  // namespace hyperbms::test
