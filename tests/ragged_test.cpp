// Words of many lengths in one call.
#include <gmock/gmock.h>

#include <random>

#include "code/ragged.h"
#include "hyperbms/hyperbms.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

HYPERBMS_TEST_EACH_CPU_BACKEND(Ragged);

TEST_P(Ragged, EachWordFaresAsUnderTheCodeOfItsLength) {
  const std::vector<std::pair<size_t, std::function<std::string(size_t)>>> families = {
      {60,
       [](size_t k) {
         return "rs first=0 k=" + std::to_string(k) + " n=" + std::to_string(k + 4);
       }},
      {9, [](size_t k) { return "rs m=4 k=" + std::to_string(k) + " n=" + std::to_string(k + 4); }},
      {150,
       [](size_t k) {
         return "rs m=10 punctured=1 k=" + std::to_string(k) + " n=" + std::to_string(k + 5);
       }},
      {200, [](size_t k) { return "bch m=8 t=2 extended=yes k=" + std::to_string(k); }}};
  for (const auto& [longest, spec] : families) {
    const Code code(spec(longest));
    Bytes messages, sent, received, expected;
    std::vector<size_t> message_lengths, lengths;
    Results expected_results;
    const auto append = [](Bytes& all, const Bytes& more) {
      all.insert(all.end(), more.begin(), more.end());
    };
    for (const size_t k : {size_t{1}, longest, longest / 2, longest - 8, longest - 1}) {
      Sample sample(Code(spec(k)), 150, k);
      for (size_t w = 0; w < sample.count; ++w) sample.channel.add_errors(sample.word(w), w % 5);
      const Decoded alone = decode(sample.code, {.backend = "reference"}, sample.received);
      append(messages, sample.messages), append(sent, sample.sent),
          append(received, sample.received), append(expected, alone.words);
      expected_results.insert(expected_results.end(), alone.results.begin(), alone.results.end());
      message_lengths.insert(message_lengths.end(), sample.count, k);
      lengths.insert(lengths.end(), sample.count, sample.code.n());
    }
    Bytes words(sent.size(), 0xff);
    Encoder(code, options()).encode_ragged(messages, message_lengths, words);
    EXPECT_EQ(words, sent) << code.spec();
    Results results(lengths.size());
    Decoder(code, options(), "threads=2").decode_ragged(received, lengths, results);
    EXPECT_EQ(results, expected_results) << code.spec();
    EXPECT_EQ(received, expected) << code.spec();
  }
}

/// Long binary words that start on bytes are screened where they lie, among their neighbours.
TEST_P(Ragged, ABinaryWordOwesNothingToItsNeighbours) {
  constexpr size_t kCount = 420;
  for (const char* spec :
       {"nand-bch4", "nand-bch8", "bch m=13 t=3 bytes=200", "bch m=13 t=12 bytes=300",
        "bch m=14 t=18 bytes=1100", "bch m=13 t=24 bytes=300"}) {
    const Code code(spec);
    const size_t longest = code.message_bytes();
    std::mt19937 random(1);
    Bytes messages(kCount * longest), whole(kCount * code.word_bytes());
    std::vector<size_t> lacking, lengths;
    Results expected_results;
    for (size_t w = 0; w < kCount; ++w) {
      lacking.push_back(w % 7 == 6 ? longest : w % 7 == 5 ? 0 : random() % longest);
      lengths.push_back(code.n() - 8 * lacking[w]);
      for (size_t k = lacking[w]; k < longest; ++k) messages[w * longest + k] = random();
      // Some are one bit from a codeword, but that bit would lie in the word before.
      const bool is_cut = w % 11 == 10 && lacking[w] > 0;
      if (is_cut) messages[w * longest + lacking[w] - 1] = 1;
      expected_results.push_back(is_cut ? kFailed : static_cast<int8_t>(w % (code.t() + 1)));
    }
    Encoder(code).encode(messages, whole);

    Bytes received, expected;
    for (size_t w = 0; w < kCount; ++w) {
      uint8_t* const start = &whole[w * code.word_bytes()];
      uint8_t* const word = start + lacking[w];
      uint8_t* const end = start + code.word_bytes();
      expected.insert(expected.end(), word, end);
      const size_t gap = lengths[w] / code.t();
      for (int k = 0; k < expected_results[w]; ++k) {
        const size_t bit = k * gap + (w % 2 == 0 ? 0 : random() % gap);
        word[bit / 8] ^= 0x80U >> bit % 8;
      }
      received.insert(received.end(), word, end);
    }
    for (const char* settings : {"threads=1", "threads=3"}) {
      Bytes words = received;
      Results results(kCount);
      Decoder(code, options(), settings).decode_ragged(words, lengths, results);
      EXPECT_EQ(results, expected_results) << spec;
      EXPECT_EQ(words, expected) << spec;
    }
  }
}

TEST(RaggedWords, ACorrectionBeforeTheStartFailsTheWord) {
  hyperbms_code* code = nullptr;
  hyperbms_encoder* encoder = nullptr;
  hyperbms_decoder* decoder = nullptr;
  ASSERT_EQ(hyperbms_code_create("rs255-247", &code), HYPERBMS_OK);
  ASSERT_EQ(hyperbms_encoder_create(code, nullptr, &encoder), HYPERBMS_OK);
  ASSERT_EQ(hyperbms_decoder_create(code, nullptr, &decoder), HYPERBMS_OK);
  const size_t three = 3, ten = 10, eleven = 11;
  Bytes word(11);
  int8_t result = 0;
  ASSERT_EQ(hyperbms_encode_ragged(encoder, "abc", &three, word.data(), 1), HYPERBMS_OK);
  const Bytes sent = word;
  ASSERT_EQ(hyperbms_decode_ragged(decoder, &word[1], &ten, 1, &result), HYPERBMS_OK);
  EXPECT_EQ(result, kFailed);
  word[0] = 0;
  ASSERT_EQ(hyperbms_decode_ragged(decoder, word.data(), &eleven, 1, &result), HYPERBMS_OK);
  EXPECT_EQ(result, 1);
  EXPECT_EQ(word, sent);
  EXPECT_EQ(hyperbms_decode_ragged(decoder, word.data(), &three, 1, &result),
            HYPERBMS_INVALID_ARGUMENT);
  EXPECT_THAT(hyperbms_last_error(),
              testing::HasSubstr("item 0 has 3 symbols; the words of this code have 8 to 255"));
  hyperbms_decoder_destroy(decoder), hyperbms_encoder_destroy(encoder), hyperbms_code_destroy(code);
}

TEST(RaggedWords, WrongSizesAndSymbolsChangeNothing) {
  using testing::HasSubstr;
  Bytes words(21);
  words[0] = 1, words[20] = 64;
  const Bytes before = words;
  Results results(2);
  Decoder decoder(Code("rs n=20 k=16 m=6"));
  EXPECT_THAT(error_of([&] {
                decoder.decode_ragged(words, std::vector<size_t>{10, 10}, results);
              }),
              HasSubstr("take 20 bytes, but their buffer has 21"));
  EXPECT_THAT(error_of([&] {
                decoder.decode_ragged(words, std::vector<size_t>{10, 11}, results);
              }),
              HasSubstr("of item 1 is 64"));
  EXPECT_EQ(words, before);
  EXPECT_THAT(error_of([&] {
                Decoder(Code("dvd")).decode_ragged(words, std::vector<size_t>{10, 11}, results);
              }),
              HasSubstr("cannot be shortened"));
}

}  // namespace
}  // namespace hyperbms::test
