// NAND's Hamming code, beside a parity that is worked out from its definition.
#include <gmock/gmock.h>

#include "hyperbms/soft.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

HYPERBMS_TEST_EACH_CPU_BACKEND(Hamming);

constexpr std::array kHammingSpecs = {"hamming bytes=256", "hamming bytes=512",
                                      "hamming bytes=256 halves=apart", "hamming bytes=128",
                                      "hamming bytes=128 halves=apart"};

/// The sum of the bits whose number has the bit j equal to `half`.
unsigned sum_of_half(std::span<const uint8_t> sector, unsigned j, unsigned half) {
  unsigned sum = 0;
  for (size_t number = 0; number < 8 * sector.size(); ++number)
    sum ^= (number >> j & 1) == half ? sector[number / 8] >> number % 8 & 1 : 0;
  return sum;
}

void flip_at(uint8_t* word, size_t position) { word[position / 8] ^= 0x80 >> position % 8; }

TEST_P(Hamming, TheParityIsLinuxs) {
  for (const size_t bytes : {256, 512}) {
    const Frame frame("size=515 message=0:" + std::to_string(bytes) + " parity=512:3 invert=yes",
                      Code("hamming bytes=" + std::to_string(bytes)));
    const Sample sample(frame.code(), 70);
    Bytes pages(sample.count * frame.bytes());
    FrameEncoder(frame, options()).encode(sample.messages, pages);
    for (size_t k = 0; k < sample.count; ++k) {
      const auto sector = std::span(sample.messages).subspan(k * bytes, bytes);
      unsigned parity = 0;
      for (const unsigned j : {10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0, 11}) {
        const bool has_pair = j < 11 || bytes == 512;
        parity =
            4 * parity + (has_pair ? 2 * sum_of_half(sector, j, 1) + sum_of_half(sector, j, 0) : 0);
      }
      const uint8_t* const stored = &pages[k * frame.bytes() + 512];
      ASSERT_EQ(stored[0] << 16 | stored[1] << 8 | stored[2], parity ^ 0xffffff) << bytes;
    }
  }
}

TEST_P(Hamming, ASectorOf128BytesHasTenPairs) {
  const Code code("hamming bytes=128");
  const Sample sample(code, 1);
  Bytes parity(3);
  Encoder(code, options()).encode_parity({sample.messages}, {parity}, 1);
  unsigned expected = 0;
  for (unsigned j = 10; j-- > 0;) {
    for (const unsigned half : {1, 0})
      expected = 2 * expected + sum_of_half(sample.messages, j, half);
  }
  EXPECT_EQ(parity[0] << 16 | parity[1] << 8 | parity[2], expected << 4);
}

TEST_P(Hamming, HalvesApartHaveTheSetOnesFirst) {
  const Code code("hamming bytes=256 halves=apart");
  const Sample sample(code, 1);
  Bytes parity(3);
  Encoder(code, options()).encode_parity({sample.messages}, {parity}, 1);
  unsigned expected = 0;
  for (const unsigned half : {1, 0}) {
    for (unsigned j = 11; j-- > 0;) expected = 2 * expected + sum_of_half(sample.messages, j, half);
  }
  EXPECT_EQ(parity[0] << 16 | parity[1] << 8 | parity[2], expected << 2);
}

TEST_P(Hamming, EverySingleErrorIsCorrectedAndDoubleOnesFail) {
  for (const char* spec : kHammingSpecs) {
    const Code code(spec);
    const size_t step = GetParam() == "reference" ? 29 : 1;
    Sample sample(code, code.n() / step);
    for (size_t k = 0; k < sample.count; ++k) flip_at(sample.word(k), code.n() - 1 - k * step);
    const Decoded single = decode(code, options(), sample.received);
    EXPECT_TRUE(single.words == sample.sent) << spec;
    EXPECT_THAT(single.results, ::testing::Each(1));
    EXPECT_EQ(single.positions[1], code.n() - 1 - step);

    std::mt19937_64 random(1);
    for (size_t k = 0; k < sample.count; ++k) {
      const size_t first = code.n() - 1 - k * step, reach = k % 2 == 0 ? code.n() - 1 : 30;
      flip_at(sample.word(k), (first + 1 + random() % reach) % code.n());
    }
    const Decoded twice = decode(code, options(), sample.received);
    EXPECT_TRUE(twice.words == sample.received) << spec;
    EXPECT_THAT(twice.results, ::testing::Each(kFailed));
  }
}

TEST_P(Hamming, FillsTwoErasuresAndTakesSoftValues) {
  const Code code("hamming bytes=256");
  Sample sample(code, 1);
  Bytes erasures(code.n());
  std::vector<int8_t> values(code.n());
  for (const size_t position : {77, 2050})
    flip_at(sample.word(0), position), erasures[position] = 1;
  const Decoded filled = decode(code, options(), sample.received, erasures);
  EXPECT_EQ(filled.results, Results{2});
  EXPECT_EQ(filled.words, sample.sent);

  for (size_t at = 0; at < code.n(); ++at) {
    const int sign = (sample.received[at / 8] << at % 8 & 0x80) != 0 ? -1 : 1;
    values[at] = static_cast<int8_t>(sign * (erasures[at] != 0 ? 1 : 100));
  }
  Bytes word(code.word_bytes());
  Results results(1);
  SoftDecoder(code, options()).decode(values, word, results);
  EXPECT_EQ(word, sample.sent);

  flip_at(sample.word(0), 5);
  EXPECT_EQ(decode(code, options(), sample.received, erasures).results, Results{kFailed});
}

TEST_P(Hamming, AnErasedSectorIsBlankUnlessItIsACodeword) {
  for (const bool inverts : {false, true}) {
    const Frame frame(
        std::string("size=259 message=0:256 parity=256:3") + (inverts ? " invert=yes" : ""),
        Code("hamming bytes=256"));
    Bytes page(259, 0xff);
    page[9] = 0xef;
    Options blank = options();
    blank.recognize_blank = true;
    Results results(1);
    FrameDecoder(frame, blank).decode(page, results);
    EXPECT_EQ(results[0], inverts ? 1 : kBlank);
    EXPECT_EQ(page, Bytes(259, 0xff));
  }
}

TEST(HammingSpec, NamesItselfAndWhatIsWrong) {
  EXPECT_EQ(Code(" Hamming halves = paired  bytes=512").spec(), "hamming bytes=512");
  EXPECT_EQ(Code("hamming bytes=256").n(), 2070);
  for (const auto& [spec, cause] :
       {std::pair("hamming bytes=64", "bytes=128, bytes=256 or bytes=512"),
        {"hamming", "bytes"},
        {"hamming bytes=256 t=2", "'t'"},
        {"hamming bytes=256 * rs n=9 k=5", "hamming is neither"}}) {
    EXPECT_THAT([spec = spec] { Code{spec}; },
                ::testing::ThrowsMessage<Error>(::testing::HasSubstr(cause)));
  }
}

}  // namespace
}  // namespace hyperbms::test
