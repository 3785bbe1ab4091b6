// Stripes, whose rows are interleaved words or shards at addresses of their own.
#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "hyperbms/hyperbms.h"
#include "tests/support/targets.h"

namespace hyperbms::test {
namespace {

/// Words as shards, each in a block of its own, where a sanitizer sees any byte past its end.
struct Shards {
  Shards(const Bytes& words, size_t n) : rows(n, Bytes(words.size() / n)) {
    for (size_t k = 0; k < words.size(); ++k) rows[k % n][k / n] = words[k];
    for (Bytes& row : rows) starts.push_back(row.data());
  }

  std::vector<Bytes> rows;
  std::vector<uint8_t*> starts;
};

/// Loses some rows, in which a few symbols stay right, and gives some columns errors besides.
Bytes lose_rows(Sample& sample, size_t rows, size_t most_errors) {
  Bytes lost(sample.code.n());
  const std::vector<int32_t> positions = sample.crowded_positions(rows);
  for (const int32_t position : positions) lost[position] = 1 + position % 255;
  for (size_t k = 0; k < sample.count; ++k) {
    for (const int32_t position : positions) {
      if (sample.channel.below(8) != 0) sample.channel.damage(sample.word(k), position);
    }
    if (k % 37 == 5)
      sample.channel.add_errors(sample.word(k), 1 + sample.channel.below(most_errors));
  }
  return lost;
}

HYPERBMS_TEST_EACH_TARGET(StripeCoders);

TEST_P(StripeCoders, RestoreTheColumnsWithNoOtherError) {
  for (const char* spec :
       {"rs n=3 k=1", "rs n=9 k=6", "rs n=14 k=10 first=0", "rs n=30 k=25 prim=7 first=250",
        "rs n=50 k=44", "rs n=28 k=21", "rs255-247", "rs n=200 k=50",
        "rs n=60 k=41 first=112 prim=11 poly=0x187 basis=dual"}) {
    const Code code(spec);
    const size_t parity = code.n() - code.k();
    const auto coder = target().make_stripe_coder(model_of(code));
    for (const size_t count : {size_t{1}, size_t{128}, parity < 8 ? size_t{4301} : size_t{131}}) {
      for (const size_t rows : {size_t{0}, size_t{1}, parity - 1, parity}) {
        Sample sample(code, count, rows);
        const Bytes lost = lose_rows(sample, rows, 1);
        std::vector<int32_t> positions;
        for (const int32_t position : model_of(code).positions()) {
          if (lost[position] != 0) positions.push_back(position);
        }
        Bytes expected = sample.sent;
        Results expected_results(count), results(count, 99);
        for (size_t k = 0; k < count; ++k) {
          uint8_t* const received = sample.word(k);
          int changes = 0, errors = 0;
          for (size_t i = 0; i < code.n(); ++i) {
            // With no spare row an error cannot be seen, so it is taken away.
            if (rows == parity && lost[i] == 0) received[i] = sample.slice(sample.sent, k)[i];
            (lost[i] != 0 ? changes : errors) += received[i] != sample.slice(sample.sent, k)[i];
          }
          expected_results[k] = errors > 0 ? kFailed : static_cast<int8_t>(std::min(changes, 127));
          if (errors > 0) std::copy_n(received, code.n(), &expected[k * code.n()]);
        }
        const Shards shards(sample.received, code.n());
        EXPECT_EQ(coder->restore({shards.starts.data(), 0, count}, positions, results.data()),
                  std::count(expected_results.begin(), expected_results.end(), kFailed) > 0);
        EXPECT_EQ(results, expected_results) << spec << ", " << rows << " lost";
        EXPECT_TRUE(shards.rows == Shards(expected, code.n()).rows) << spec << ", " << rows;
      }
      const Sample sample(code, count);
      Shards shards(sample.sent, code.n());
      for (size_t row = code.k(); row < code.n(); ++row) std::fill_n(shards.starts[row], count, 9);
      coder->run(coder->encoding(), {shards.starts.data(), 0, count});
      EXPECT_TRUE(shards.rows == Shards(sample.sent, code.n()).rows) << spec << ", " << count;
    }
  }
}

/// What becomes of shards, given what becomes of their words: if one fails, so do all with errors.
Decoded all_or_nothing(const Sample& sample, Decoded words) {
  if (std::ranges::count(words.results, kFailed) == 0) return words;
  for (size_t k = 0; k < sample.count; ++k) {
    if (words.positions[k * sample.code.t()] < 0) continue;
    words.results[k] = kFailed;
    std::ranges::copy(sample.slice(sample.received, k), &words.words[k * sample.code.n()]);
  }
  return words;
}

HYPERBMS_TEST_EACH_BACKEND(Stripes);

TEST_P(Stripes, AreRepairedWhollyOrNotAtAll) {
  const size_t count = is_gpu(GetParam()) || GetParam() == "reference" ? 150 : 70000;
  for (const char* spec : {"rs n=12 k=10", "rs n=14 k=10"}) {
    const Sample sample(Code(spec), count);
    const size_t n = sample.code.n(), t = sample.code.t();
    Decoder decoder(sample.code, options(), "threads=2");
    Results results(count);
    Shards shards(sample.sent, n);
    std::mt19937 random(1);
    for (size_t row = 0; row < t; ++row) std::ranges::generate(shards.rows[row], std::ref(random));
    decoder.decode_shards(shards.starts, results);
    EXPECT_TRUE(shards.rows == Shards(sample.sent, n).rows) << spec;

    // Only the last columns have one bad shard too many.
    for (size_t row = 0; row < t; ++row) std::ranges::generate(shards.rows[row], std::ref(random));
    std::generate_n(&shards.rows[t][count - 100], 100, std::ref(random));
    const std::vector<Bytes> before = shards.rows;
    decoder.decode_shards(shards.starts, results);
    EXPECT_TRUE(shards.rows == before) << spec;
    EXPECT_THAT(results, testing::Each(testing::AnyOf(0, kFailed))) << spec;
  }
}

TEST_P(Stripes, FareAsTheirWordsDo) {
  const bool is_slow = is_gpu(GetParam()) || GetParam() == "reference";
  for (const char* spec : {"rs n=14 k=10", "rs n=40 k=8", "q=256 r=5x5 t=2", "q=256 r=1x257 t=2"}) {
    const Code code(spec);
    const size_t n = code.n(), most = model_of(code).max_erasures();
    Decoder decoder(code, options(), "threads=2");
    for (const size_t count : {size_t{3}, is_slow ? size_t{70} : size_t{4500}}) {
      for (const size_t rows : {size_t{0}, size_t{2}, most, most + 1}) {
        Sample sample(code, count, rows);
        const Bytes lost = lose_rows(sample, rows, 3);
        const Decoded expected = decode(code, {}, sample.received, lost);
        const Shards shards(sample.received, n);
        Bytes interleaved;
        for (const Bytes& row : shards.rows)
          interleaved.insert(interleaved.end(), row.begin(), row.end());

        Results results(count, 99), other_results(count, 99);
        decoder.decode_shards(shards.starts, results, rows == 0 ? Bytes() : lost);
        const Decoded whole = all_or_nothing(sample, expected);
        EXPECT_EQ(results, whole.results) << spec << ", " << rows << " lost";
        EXPECT_TRUE(shards.rows == Shards(whole.words, n).rows) << spec << ", " << rows;
        EXPECT_EQ(decoder.shards_unchecked(), rows == n - code.k());

        std::vector<int32_t> erasures(count), positions(count * code.t());
        decoder.decode({interleaved, 0, Layout::interleaved}, other_results,
                       {.erasures = lost, .positions = positions, .erasure_counts = erasures});
        EXPECT_EQ(other_results, expected.results) << spec << ", " << rows << " lost";
        EXPECT_TRUE(positions == expected.positions &&
                    erasures == std::vector<int32_t>(count, rows));
        const Shards words(expected.words, n);
        for (size_t row = 0; row < n; ++row)
          ASSERT_TRUE(
              std::ranges::equal(std::span(&interleaved[row * count], count), words.rows[row]));
      }
      const Sample sample(code, count);
      const Shards shards(sample.sent, n);
      for (const int32_t row : model_of(code).parity_positions())
        std::fill_n(shards.starts[row], count, 9);
      Encoder(code, options(), "threads=2").encode_shards(shards.starts, count);
      EXPECT_TRUE(shards.rows == Shards(sample.sent, n).rows) << spec << ", " << count;
    }
  }
}

TEST(ShardCalls, WorkInCAndNameWhatIsWrong) {
  using testing::HasSubstr;
  Sample sample(Code("rs n=9 k=6"), 100);
  Shards shards(sample.sent, 9);
  hyperbms_code* code = nullptr;
  hyperbms_encoder* encoder = nullptr;
  hyperbms_decoder* decoder = nullptr;
  hyperbms_code_create("rs n=9 k=6", &code);
  hyperbms_encoder_create(code, nullptr, &encoder);
  hyperbms_decoder_create(code, nullptr, &decoder);
  uint8_t** const starts = shards.starts.data();
  const uint8_t lost[9] = {0, 1};
  Results results(100);
  starts[8][5] ^= 1;
  EXPECT_EQ(hyperbms_encode_shards(encoder, starts, 9, 100), HYPERBMS_OK);
  starts[1][7] ^= 1;
  EXPECT_EQ(hyperbms_decode_shards(decoder, starts, 9, 100, results.data(), lost), HYPERBMS_OK);
  EXPECT_TRUE(shards.rows == Shards(sample.sent, 9).rows);
  EXPECT_EQ(hyperbms_shards_unchecked(decoder), 0);
  EXPECT_TRUE(results[7] == 1 && std::accumulate(results.begin(), results.end(), 0) == 1);
  const uint8_t all_spare[9] = {1, 1, 0, 1};
  EXPECT_EQ(hyperbms_decode_shards(decoder, starts, 9, 100, results.data(), all_spare),
            HYPERBMS_OK);
  EXPECT_EQ(hyperbms_shards_unchecked(decoder), 1);

  EXPECT_EQ(hyperbms_encode_shards(encoder, starts, 6, 100), HYPERBMS_INVALID_ARGUMENT);
  EXPECT_THAT(hyperbms_last_error(), HasSubstr("6 shards; expected n = 9"));
  EXPECT_THAT(error_of([&] {
                Decoder(sample.code).decode_shards(shards.starts, results, {lost, 8});
              }),
              HasSubstr("lost shards has size 8"));
  EXPECT_THAT(error_of([&] { Encoder(Code("bin75")).encode_shards(shards.starts, 1); }),
              HasSubstr("q=256"));
  starts[1] = nullptr;
  EXPECT_EQ(hyperbms_decode_shards(decoder, starts, 9, 100, results.data(), lost),
            HYPERBMS_INVALID_ARGUMENT);
  EXPECT_THAT(hyperbms_last_error(), HasSubstr("shard 1 is null"));
  hyperbms_decoder_destroy(decoder);
  hyperbms_encoder_destroy(encoder);
  hyperbms_code_destroy(code);
}

}  // namespace
}  // namespace hyperbms::test
