// From words to syndromes, and from syndromes to errata, as a program sees the two halves.
#include <gmock/gmock.h>

#include "hyperbms/hyperbms.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

using testing::HasSubstr;

std::vector<std::string> seam_specs() {
  return {"bin75",
          "nibble225",
          "byte255",
          "rs204-188",
          "nand-bch8",
          "bch m=8 t=3 k=100 order=lsb",
          "bch m=7 t=2 k=50 extended=yes",
          "rs m=10 n=80 k=71 punctured=1",
          "hamming bytes=256",
          "q=8 r=9x63 t=2 zeros=5:7",
          "q=7 r=6x6 t=2"};
}

/// Gives the words 0 to `most` errors in turn, and counts those that have any.
size_t damage_in_turn(Sample& sample, size_t most) {
  for (size_t k = 0; k < sample.count; ++k)
    sample.channel.add_errors(sample.word(k), (k + 1) % (most + 1));
  return sample.count - sample.count / (most + 1);
}

Bytes syndromes_of(Decoder& decoder, const Code& code, const Bytes& words) {
  Bytes syndromes(words.size() / code.word_bytes() * code.syndrome_bytes());
  decoder.syndromes({words}, syndromes);
  return syndromes;
}

/// Makes the changes of one word's errata. The alphabet is a prime or a power of 2.
void apply_errata(const Code& code, std::span<const Erratum> errata, uint8_t* word) {
  for (const Erratum& erratum : errata) {
    if (erratum.position < 0) break;
    const int symbol = code.packing().get(word, erratum.position), q = code.q();
    const int corrected = q % 2 == 0 ? symbol ^ erratum.change : (symbol + q - erratum.change) % q;
    code.packing().set(word, erratum.position, corrected);
  }
}

HYPERBMS_TEST_EACH_BACKEND(Seam);

TEST_P(Seam, SolvingFindsWhatDecodingChanges) {
  for (const std::string& spec : seam_specs()) {
    const Code code(spec);
    if (is_gpu(GetParam()) && stored_form(code).as<CodeModel>() == nullptr) continue;
    if (is_gpu(GetParam()) && code.q() % 2 != 0) continue;
    for (const auto& [count, erases] : {std::pair(1, false), {90, false}, {90, true}}) {
      Sample sample(code, count);
      damage_in_turn(sample, code.t() + 1);
      Bytes masks(erases ? count * code.n() : 0);
      for (size_t k = 0; erases && k < count; k += 2) masks[k * code.n() + k % code.n()] = 1;
      const Decoded expected = decode(code, {.backend = "reference"}, sample.received, masks);

      Decoder decoder(code, options()), reference(code, {.backend = "reference"});
      const Bytes syndromes = syndromes_of(decoder, code, sample.received);
      ASSERT_EQ(syndromes, syndromes_of(reference, code, sample.received)) << spec;
      const size_t most = code.max_erasures();
      Decoded solved{sample.received, Results(count), std::vector<int32_t>(count * code.t())};
      std::vector<Erratum> errata(count * most);
      decoder.solve(syndromes, solved.results, errata,
                    {.erasures = masks, .positions = solved.positions});
      for (size_t k = 0; k < count; ++k) {
        apply_errata(code, std::span(errata).subspan(k * most, most),
                     &solved.words[k * code.word_bytes()]);
      }
      EXPECT_EQ(solved, expected) << spec << ", " << count << " words, erasures: " << erases;
    }
  }
}

HYPERBMS_TEST_EACH_CPU_BACKEND(Syndromes);

TEST_P(Syndromes, OfAParityDifferenceGiveTheErrataOfTheWord) {
  for (const std::string& spec : seam_specs()) {
    Sample sample(Code(spec), 40);
    const Code& code = sample.code;
    if (code.q() % 2 != 0) continue;
    const size_t damaged = damage_in_turn(sample, code.t());
    Bytes messages(sample.messages.size()), anew(sample.sent.size());
    code.extract_messages(sample.received, messages);
    Encoder(code, options()).encode(messages, anew);
    Bytes differences(sample.count * code.parity_bytes());
    for (size_t k = 0; k < sample.count; ++k) {
      size_t index = 0;
      for (const int32_t position : code.parity_positions()) {
        code.packing().set(&differences[k * code.parity_bytes()], index++,
                           code.packing().get(sample.word(k), position) ^
                               code.packing().get(&anew[k * code.word_bytes()], position));
      }
    }
    Decoder decoder(code, options());
    Bytes syndromes(sample.count * code.syndrome_bytes());
    EXPECT_EQ(decoder.syndromes({}, {differences}, syndromes), damaged);
    const size_t most = code.max_erasures();
    Results results(sample.count);
    std::vector<Erratum> errata(sample.count * most);
    decoder.solve(syndromes, results, errata);
    for (size_t k = 0; k < sample.count; ++k)
      apply_errata(code, std::span(errata).subspan(k * most, most), sample.word(k));
    EXPECT_EQ(sample.received, sample.sent) << spec;
  }
}

/// Whatever bytes a program makes up, errata that come back have just that syndrome.
TEST_P(Syndromes, ThatAreMadeUpAreSolvedRightlyOrNotAtAll) {
  std::mt19937 random(1);
  for (const char* spec : {"bch m=4 t=2 k=7", "bch m=5 t=1 k=20 extended=yes", "rs m=4 n=12 k=8",
                           "q=2 r=3x7 t=1", "q=4 r=3x5 t=1", "q=7 r=1x6 t=1"}) {
    const Code code(spec);
    Decoder decoder(code, options());
    size_t solved = 0;
    for (int trial = 0; trial < 400; ++trial) {
      Bytes syndrome(code.syndrome_bytes()), word(code.word_bytes());
      for (uint8_t& byte : syndrome) byte = random() % 3 == 0 ? 0 : random() & 0xff >> trial % 8;
      Results result(1, kFailed);
      std::vector<Erratum> errata(code.max_erasures());
      const std::string error = error_of([&] { decoder.solve(syndrome, result, errata); });
      ASSERT_THAT(error, testing::AnyOf("(no error)", HasSubstr("none that a word")));
      if (result[0] == kFailed) continue;
      for (const Erratum& erratum : std::span(errata).first(result[0]))
        code.packing().set(word.data(), erratum.position, erratum.change);
      ASSERT_EQ(syndromes_of(decoder, code, word), syndrome) << spec;
      solved += result[0] > 0 ? 1 : 0;
    }
    EXPECT_GT(solved, 0) << spec;
  }
}

TEST(SolvingRaggedWords, CountsFromTheirOwnStart) {
  const Code code("rs n=30 k=24");
  Decoder decoder(code);
  Bytes words(60);
  words[12] = words[42] = 7;
  const std::vector<size_t> lengths = {20, 17};
  Results results(2);
  std::vector<Erratum> errata(12);
  decoder.solve(syndromes_of(decoder, code, words), results, errata, {.lengths = lengths});
  EXPECT_EQ(results, (Results{1, kFailed}));
  EXPECT_THAT(errata[0], testing::FieldsAre(2, 7));
  EXPECT_EQ(errata[1].position, -1);
  EXPECT_EQ(errata[6].position, -1);
}

TEST(SolvingInC, FindsAnError) {
  hyperbms_code* code = nullptr;
  hyperbms_decoder* decoder = nullptr;
  ASSERT_EQ(hyperbms_code_create("rs n=30 k=24", &code), HYPERBMS_OK);
  ASSERT_EQ(hyperbms_decoder_create(code, nullptr, &decoder), HYPERBMS_OK);
  Bytes word(30), syndrome(hyperbms_code_syndrome_bytes(code));
  word[29] = 0xc3;
  std::vector<hyperbms_erratum> errata(hyperbms_code_max_erasures(code));
  int8_t result = 0;
  EXPECT_EQ(hyperbms_syndromes(decoder, {word.data(), 0, 0}, {}, 1, syndrome.data()), HYPERBMS_OK);
  EXPECT_EQ(hyperbms_solve(decoder, syndrome.data(), 1, &result, errata.data(), nullptr),
            HYPERBMS_OK);
  EXPECT_EQ(result, 1);
  EXPECT_THAT(errata[0], testing::FieldsAre(29, 0xc3));
  EXPECT_EQ(hyperbms_solve(decoder, nullptr, 1, &result, errata.data(), nullptr),
            HYPERBMS_INVALID_ARGUMENT);
  hyperbms_decoder_destroy(decoder);
  hyperbms_code_destroy(code);
}

}  // namespace
}  // namespace hyperbms::test
