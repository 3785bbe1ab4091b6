// Codes that are given by their matrix. tests/python has their parity beside other libraries'.
#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "code/matrix_code.h"
#include "code/named_matrices.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

TEST(Matrices, AreKnownForReedSolomonJustWhereTheyAre) {
  for (const NamedMatrix& named : named_matrices()) {
    for (const auto& [k, m] :
         {std::pair<size_t, size_t>{1, 1}, {1, 9}, {9, 1}, {2, 2}, {254, 2}, {10, 4}, {128, 128}}) {
      if (named.only_parities != 0 && named.only_parities != m) continue;
      std::vector<uint8_t> factors = named.factors(k, m);
      const bool is_expected = named.name != "isal-vandermonde" || m < 3 || k < 3;
      EXPECT_EQ(StripeMatrix(storage_field(), k, factors).is_reed_solomon(), is_expected)
          << named.name << " " << k << "+" << m;
      if (std::min(k, m) < 3) continue;
      factors.back() ^= 1;
      EXPECT_FALSE(StripeMatrix(storage_field(), k, factors).is_reed_solomon()) << named.name;
    }
  }
}

TEST(Matrices, NameWhatIsWrongWithThem) {
  for (const auto& [spec, cause] : std::vector<std::pair<std::string, std::string>>{
           {"rs n=14 k=10 matrix=backblaze", "unknown matrix 'backblaze'; use one of klauspost"},
           {"rs n=14 k=10 matrix=raid6", "has 2 parity shards"},
           {"rs n=257 k=10 matrix=zfec", "limit of 256"},
           {"rs n=14 k=10 first=0 matrix=zfec", "unknown key 'first'"},
           {"rs n=4 k=2 matrix=0101", "has 1 rows"},
           {"rs n=4 k=2 matrix=0101,01", "row 1 of the matrix has 2 hex digits"},
           {"rs n=4 k=2 matrix=0100,0200", "column 1 of the matrix is all zeros"},
           {"rs n=4 k=2 matrix=0101,0000", "row 1 of the matrix is all zeros"},
           {"rs n=4 k=2 matrix=zfec * rs n=4 k=2", "cannot have a matrix"}}) {
    EXPECT_THAT(error_of([text = spec] { Code{text}; }), testing::HasSubstr(cause));
  }
  EXPECT_EQ(Code("RS  Matrix = 0101, 0102 k=2 n=4").spec(), "rs n=4 k=2 matrix=0101,0102");
}

HYPERBMS_TEST_EACH_CPU_BACKEND(MatrixWords);

TEST_P(MatrixWords, DecodeWithErrorsAndErasures) {
  for (const char* spec :
       {"rs n=3 k=2 matrix=jerasure", "rs n=6 k=4 matrix=raid6", "rs n=9 k=6 matrix=isal-cauchy",
        "rs n=14 k=10 matrix=isal-vandermonde", "rs n=40 k=20 matrix=zfec",
        "rs n=255 k=247 matrix=klauspost", "rs n=256 k=253 matrix=klauspost"}) {
    Sample sample(Code(spec), 300);
    const size_t n = sample.code.n(), m = sample.code.max_erasures();
    std::vector<size_t> positions(n);
    std::iota(positions.begin(), positions.end(), 0);
    std::mt19937 random(1);
    Bytes erasures(n * sample.count), encoded(sample.sent.size());
    Encoder(sample.code, options()).encode(sample.messages, encoded);
    EXPECT_TRUE(encoded == sample.sent) << spec;
    for (size_t word = 0; word < sample.count; ++word) {
      const size_t erased = word % (m + 1);
      size_t taken = 0;
      std::ranges::shuffle(positions, random);
      for (const size_t at : std::span(positions).first(erased + (m - erased) / 2)) {
        erasures[word * n + at] = taken++ < erased ? 1 : 0;
        sample.channel.damage(sample.word(word), at);
      }
    }
    EXPECT_TRUE(decode(sample.code, options(), sample.received, erasures).words == sample.sent)
        << spec;

    sample.received = sample.sent;
    Results errors;
    for (size_t word = 0; word < sample.count; ++word)
      sample.channel.add_errors(sample.word(word), errors.emplace_back(word % (m / 2 + 3)));
    EXPECT_TRUE(keeps_promise(sample, errors, decode(sample.code, options(), sample.received)))
        << spec;
  }
}

TEST_P(MatrixWords, FailWhereTheMatrixCannotTell) {
  // The first two shards of data have the same factors.
  const Code code("rs n=5 k=3 matrix=010101,010102");
  EXPECT_EQ(decode(code, options(), Bytes(5), {1, 1, 0, 0, 0}).results, Results{kFailed});
  EXPECT_EQ(decode(code, options(), {7, 0, 0, 0, 0}).results, Results{kFailed});
  EXPECT_EQ(decode(code, options(), {0, 0, 7, 0, 0}).words, Bytes(5));
}

TEST_P(MatrixWords, LieInFramesToo) {
  const Frame frame("size=60 words=4 message=10w:10 parity=44+4w:4 invert=yes",
                    Code("rs n=14 k=10 matrix=klauspost"));
  const Bytes payloads = Sample(frame.code(), 400).messages;
  Bytes sent(100 * frame.bytes());
  Encoder(frame, options()).encode(payloads, sent);
  Bytes received = sent;
  for (size_t at = 0; at < received.size(); at += 60)
    received[at + 13] ^= 9, received[at + 48] ^= 1;
  Results results(400);
  Decoder(frame, options()).decode(received, results);
  EXPECT_TRUE(received == sent);
  EXPECT_EQ(results[5], 2);
}

}  // namespace
}  // namespace hyperbms::test
