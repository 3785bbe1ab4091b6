// Products: encoding, and hard iterations.
#include <gmock/gmock.h>

#include "code/derived_codes.h"
#include "frame/frame_model.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

HYPERBMS_TEST_EACH_CPU_BACKEND(Products);

constexpr std::array kProductSpecs = {"tpc32-26",
                                      "bch m=4 t=2 k=7 * bch m=7 t=1 k=59 extended=yes",
                                      "bch m=7 t=3 k=43 * bch m=3 t=1 k=2",
                                      "rs n=20 k=16 * rs n=41 k=36 first=0",
                                      "rs n=15 k=11 m=4 * rs n=9 k=5 m=4",
                                      "rs n=3 k=1 m=2 * rs n=3 k=1 m=2",
                                      "rs n=13 k=9 m=6 * rs n=11 k=7 m=6",
                                      "rs n=9 k=5 m=10 * rs n=7 k=3 m=10"};

/// Whether a plain decoder of each direction's code finds all the lines of a block clean.
bool has_only_codewords(const Code& code, const uint8_t* block) {
  const ProductCode& product = *stored_form(code).as<ProductCode>();
  const Packing packing = product.packing();
  const size_t width = product.line(0).n();
  for (const size_t direction : {0, 1}) {
    const Code line(product.line(direction).name());
    Results results(code.n() / line.n());
    Bytes words(results.size() * line.word_bytes());
    for (size_t cell = 0; cell < code.n(); ++cell) {
      const size_t row = cell / width, column = cell % width;
      packing.set(&words[(direction == 0 ? row : column) * line.word_bytes()],
                  direction == 0 ? column : row, packing.get(block, cell));
    }
    Decoder(line, {.backend = "reference"}).check(words, results);
    if (std::count(results.begin(), results.end(), kFailed) > 0) return false;
  }
  return true;
}

TEST_P(Products, HaveTheirMessageInTheCornerAndCodewordsInEveryLine) {
  for (const char* spec : kProductSpecs) {
    const Sample sample(Code(spec), 3);
    const ProductCode& product = *stored_form(sample.code).as<ProductCode>();
    Bytes words(sample.sent.size(), 0xff), messages(sample.messages.size());
    Encoder(sample.code, options()).encode(sample.messages, words);
    ASSERT_EQ(words, sample.sent) << spec;
    EXPECT_TRUE(has_only_codewords(sample.code, &words[2 * sample.code.word_bytes()])) << spec;
    const size_t k = product.line(0).k(), n = product.line(0).n();
    for (size_t index = 0; index < sample.code.k(); ++index)
      ASSERT_EQ(product.packing().get(words.data(), index / k * n + index % k),
                product.packing().get(sample.messages.data(), index));
    sample.code.extract_messages(words, messages);
    EXPECT_EQ(messages, sample.messages);
    EXPECT_EQ(Code(sample.code.spec()).spec(), sample.code.spec());
  }
}

TEST_P(Products, CorrectTErrorsAndBeyondThatGiveCodewordsOrNothing) {
  for (const char* spec : kProductSpecs) {
    Sample sample(Code(spec), 40);
    const Code& code = sample.code;
    const size_t t = code.t();
    for (size_t k = 0; k < sample.count; ++k)
      sample.channel.add_errors(
          sample.word(k),
          k < 10 ? t - k % 2 : std::min(code.n(), t + (k - 9) * (k - 9) * code.n() / 1500));
    Bytes words = sample.received, expected_words = words;
    Results results(sample.count), expected(sample.count), checked(sample.count);
    Decoder decoder(code, options());
    decoder.decode(words, results);
    Decoder(code, {.backend = "reference"}).decode(expected_words, expected);
    ASSERT_EQ(results, expected) << spec;
    ASSERT_EQ(words, expected_words) << spec;
    decoder.check(words, checked);
    for (size_t k = 0; k < sample.count; ++k) {
      const uint8_t* const word = &words[k * code.word_bytes()];
      const size_t changes = distance(code, word, sample.word(k));
      ASSERT_TRUE(k >= 10 || distance(code, word, sample.slice(sample.sent, k).data()) == 0)
          << spec;
      ASSERT_EQ(std::max<int>(results[k], 0), std::min<size_t>(changes, 127)) << spec;
      ASSERT_EQ(checked[k] == 0, results[k] != kFailed) << spec;
      ASSERT_TRUE(k % 8 != 7 || has_only_codewords(code, word) == (results[k] != kFailed)) << spec;
    }
    EXPECT_TRUE(code.n() < 20 || results.back() == kFailed) << spec;
  }
}

TEST(Product, FailedRowsOfADvdAreErasuresForItsColumns) {
  Sample sample(Code("dvd"), 12);
  std::mt19937 random(1);
  for (size_t k = 0; k < sample.count; ++k) {
    for (size_t row = 0; row < 208; ++row) {
      const bool is_dead = row >= 5 * k && row < 5 * k + (k < 11 ? 16 : 18);
      for (size_t error = 0; error < (is_dead ? 182 : 3); ++error)
        sample.word(k)[182 * row + (is_dead ? error : random() % 182)] ^= random();
    }
  }
  Bytes words = sample.received;
  Results results(sample.count);
  Decoder(sample.code, {.threads = 2}).decode(words, results);
  for (size_t k = 0; k < sample.count; ++k) {
    EXPECT_EQ(results[k], k < 11 ? 127 : kFailed);
    EXPECT_TRUE(std::ranges::equal(sample.slice(words, k),
                                   sample.slice(k < 11 ? sample.sent : sample.received, k)))
        << k;
  }
}

TEST(Product, ADeadRowThatPassesForAnotherCodewordIsErasedToo) {
  Sample sample(Code("dvd"), 1);
  const Sample other(Code("rs n=182 k=172 first=0"), 1, 2);
  std::generate_n(sample.word(0), 16 * 182, std::mt19937(3));
  std::copy(other.sent.begin(), other.sent.end(), sample.word(0));
  for (size_t k = 0; k < 5; ++k) sample.word(0)[30 * k] ^= 1;
  Results results(1);
  Decoder(sample.code).decode(sample.received, results);
  EXPECT_EQ(sample.received, sample.sent);
}

// Under a weak code a dead line often passes for a codeword, and erasures would build on that.
TEST(Product, NoiseIsNoBlock) {
  for (const char* spec :
       {"rs n=15 k=11 m=4 * rs n=9 k=5 m=4", "rs n=15 k=13 m=4 * rs n=15 k=13 m=4",
        "rs n=200 k=196 * rs n=12 k=8", "rs n=30 k=26 * rs n=30 k=26"}) {
    Sample sample(Code(spec), 200);
    for (size_t k = 0; k < sample.count; ++k)
      sample.channel.add_errors(sample.word(k), sample.code.n() * 9 / 10);
    Results results(sample.count);
    Decoder(sample.code).decode(sample.received, results);
    EXPECT_EQ(results, Results(sample.count, kFailed)) << spec;
  }
}

TEST(Product, TheSettingsLimitItsWorkAndItsChanges) {
  Sample sample(Code("tpc128-113"), 1);
  sample.channel.add_errors(sample.word(0), 300);
  const auto outcome = [&](std::string_view settings) {
    Bytes words = sample.received;
    Results results(1);
    Decoder(sample.code, {}, settings).decode(words, results);
    return std::pair<int, size_t>(results[0],
                                  distance(sample.code, words.data(), sample.sent.data()));
  };
  EXPECT_THAT(outcome("max_corrections=300"), testing::Pair(127, 0));
  EXPECT_THAT(outcome("max_corrections=299"), testing::Pair(kFailed, 300));
  EXPECT_THAT(outcome("iterations=1"), testing::Pair(kFailed, 300));
  EXPECT_THAT(outcome("iterations=1 best_effort=yes"),
              testing::Pair(kFailed, testing::AllOf(testing::Gt(0), testing::Lt(200))));
}

TEST(Product, LiesInAFrame) {
  const Frame frame(
      "size=260 sync=1acffc1d scramble=ccsds unit=bit words=2 message=32+1024w:670 "
      "parity=708+1024w:348",
      Code("tpc32-26"));
  Bytes payload(frame.payload_bytes()), sent(frame.bytes());
  std::generate(payload.begin(), payload.end(), std::mt19937(1));
  FrameEncoder(frame).encode(payload, sent);
  Bytes received = sent;
  Channel(stored_form(frame.code()), model_of(frame).placement(), 1).add_errors(received.data(), 9);
  Results results(2);
  FrameDecoder(frame).decode(received, results);
  EXPECT_EQ(results, (Results{9, 9}));
  EXPECT_EQ(received, sent);
}

TEST(Product, PresetsKeepTheirMeaning) {
  const auto square = [](const std::string& line) {
    return line + " extended=yes * " + line + " extended=yes";
  };
  std::vector<std::string> products = presets();
  std::erase_if(products, [](auto& name) { return !Code(name).is_product(); });
  EXPECT_THAT(products,
              testing::ElementsAre("dvd", "tpc32-26", "tpc64-57", "tpc128-120", "tpc128-113"));
  EXPECT_EQ(Code("DVD").spec(), Code("rs n=182 k=172 first=0*rs n=208 k=192 first=0").spec());
  EXPECT_EQ(Code("tpc32-26").spec(), square("bch m=5 t=1 k=26"));
  EXPECT_EQ(Code("tpc64-57").spec(), square("bch m=6 t=1 k=57"));
  EXPECT_EQ(Code("tpc128-120").spec(), square("bch m=7 t=1 k=120"));
  EXPECT_EQ(Code("tpc128-113").spec(), square("bch m=7 t=2 k=113"));
}

TEST(Product, RefusesWithTheCause) {
  using testing::HasSubstr;
  for (const auto& [spec, cause] :
       {std::pair("rs255-223 *", "a code on each side"),
        {"rs255-223 * nand-bch4", "the same q"},
        {"bin225 * bin225", "is neither"},
        {"nand-bch4 * nand-bch4", "past the limit"},
        {"dvd * rs255-223", "is a product"},
        {"rs255-223 * rs255-223 * rs255-223", "this has 3"},
        {"rs n=32 k=28 poly=0x187 * rs n=28 k=24", "the same poly= and basis="},
        {"rs n=32 k=28 poly=0x187 basis=dual * rs n=28 k=24 poly=0x187", "the same poly="},
        {"rs n=9 k=5 punctured=1 * rs n=9 k=5", "cannot be punctured"}}) {
    EXPECT_THAT(error_of([spec = spec] { return Code(spec); }), HasSubstr(cause));
  }
  Sample sample(Code("tpc32-26"), 1);
  Results results(1);
  std::vector<int32_t> positions(3);
  const Bytes erasures(1024, 1);
  Decoder decoder(sample.code);
  EXPECT_THAT(error_of([&] { decoder.decode(sample.received, results, {.erasures = erasures}); }),
              HasSubstr("takes no erasures"));
  EXPECT_THAT(error_of([&] { decoder.decode(sample.received, results, {.positions = positions}); }),
              HasSubstr("lists no positions"));
  EXPECT_THAT(error_of([&] { return Decoder(sample.code, {}, "iterations=0"); }),
              HasSubstr("expected 1 to"));
  EXPECT_THAT(error_of([] { return Decoder(Code("bin225"), {}, "iterations=2"); }),
              HasSubstr("only for a product"));
}

}  // namespace
}  // namespace hyperbms::test
