// Restoring the shards that are wanted, and updating the parity.
#include <gmock/gmock.h>

#include "hyperbms/shards.h"
#include "tests/support/stripes.h"
#include "tests/support/targets.h"

namespace hyperbms::test {
namespace {

using testing::HasSubstr;

HYPERBMS_TEST_EACH_TARGET(StripeKernel);

TEST_P(StripeKernel, MatchesTheOracleAtEveryShapeAndAlignment) {
  std::mt19937 random(1);
  const StripeMatrix matrix(model_of(Code("rs n=4 k=2")), 4);
  const StripeCoder own(matrix, target().stripe), oracle(matrix, scalar_stripe_kernels());
  for (size_t round = 0; round < 60; ++round) {
    const size_t inputs = 1 + random() % (round % 5 == 0 ? 45 : 4), outputs = 1 + round % 19;
    const size_t columns = round % 20 == 1 ? 8200 + round : random() % 700,
                 checks = random() % 3 * outputs / 3;
    const size_t pitch = columns + random() % 70, offset = 1 + random() % 64;
    Bytes factors(inputs * outputs), memory(offset + (inputs + outputs) * pitch);
    std::ranges::generate(factors, std::ref(random));
    // Most columns are zeros, and so pass the checks.
    for (uint8_t& byte : memory) byte = random() % (inputs + checks) == 0 ? random() : 0;

    const auto outcome = [&](const StripeCoder& coder) {
      Bytes bytes = memory;
      std::vector<uint8_t*> rows, written(outputs), added(outputs);
      for (size_t row = 0; row < inputs + outputs; ++row)
        rows.push_back(bytes.data() + offset + row * pitch);
      for (size_t out = 0; out < outputs; ++out) {
        written[out] = out < checks ? nullptr : rows[inputs + out];
        added[out] = out < checks || round % 3 != 0 ? rows[inputs + out] : nullptr;
      }
      StripeMap map;
      coder.lay_out(factors, inputs, map);
      Results results(columns);
      const bool passes =
          coder.kernels().multiply(map,
                                   {rows.data(), added.data(), written.data(),
                                    round % 3 == 2 ? results.data() : nullptr, round % 2 == 0},
                                   columns);
      coder.add({round % 2 == 0 ? rows[inputs - 1] : nullptr, rows[0],
                 std::span(factors).first(outputs), &rows[inputs]},
                columns);
      std::vector<uint64_t> marks(columns / 64, 1);
      const size_t marked = coder.kernels().mark_nonzero(rows[0], 64 * marks.size(), marks.data());
      return std::tuple(passes, bytes, results, marks, marked);
    };
    EXPECT_TRUE(outcome(own) == outcome(oracle))
        << inputs << " to " << outputs << " on " << columns;
  }
}

HYPERBMS_TEST_EACH_CPU_BACKEND(EverydayShards);

TEST_P(EverydayShards, AreRestoredFromAnyKAndTheRestAreChecked) {
  for (const std::string& spec : stripe_specs()) {
    TestStripe stripe(spec, 333);
    Decoder decoder(stripe.code, options(), "threads=2");
    // There are more sets of losses than a decoder keeps.
    for (size_t round = 0; round < 80; ++round) {
      const std::vector<size_t> lost = stripe.choose(1 + round % 4);
      std::vector<uint8_t*> wanted(stripe.code.n());
      for (size_t k = 0; k <= round % lost.size(); ++k) {
        stripe.spoil(lost[k], 0, stripe.length);
        wanted[lost[k]] = stripe.rows[lost[k]].data();
      }
      decoder.restore_shards(stripe.without(lost), wanted, stripe.length);
      ASSERT_TRUE(stripe.rows == stripe.sent) << spec;
    }
    std::vector<uint8_t*> wanted(stripe.code.n());
    wanted[0] = stripe.rows[0].data();
    stripe.spoil(2, 332, 1);
    EXPECT_THAT(error_of([&] { decoder.restore_shards(stripe.without({0}), wanted, 333); }),
                HasSubstr("disagree"));
    EXPECT_THAT(error_of([&] {
                  decoder.restore_shards(stripe.without({0, 1, 2, 3, 4}), wanted, 333);
                }),
                HasSubstr("it takes"));
  }
}

TEST_P(EverydayShards, HaveTheirParityUpdated) {
  for (const std::string& spec : stripe_specs()) {
    TestStripe stripe(spec, 333);
    Encoder encoder(stripe.code, options());
    const size_t k = stripe.code.k();
    const std::vector<uint8_t*> shards = stripe.without();
    stripe.spoil(k - 1, 0, 333);
    encoder.update_shards(k - 1, stripe.sent[k - 1].data(), shards[k - 1],
                          std::span(shards).subspan(k), 333);
    const std::vector<Bytes> updated = stripe.rows;
    encoder.encode_shards(shards, 333);
    EXPECT_TRUE(stripe.rows == updated) << spec;

    // From zeros, the updates add up to the encoding.
    for (size_t row = k; row < shards.size(); ++row) std::ranges::fill(stripe.rows[row], 0);
    for (size_t row = 0; row < k; ++row)
      encoder.update_shards(row, nullptr, shards[row], std::span(shards).subspan(k), 333);
    EXPECT_TRUE(stripe.rows == updated) << spec;
  }
}

TEST(ShardCalls, ScrubRestoreAndUpdateInC) {
  TestStripe stripe("rs n=5 k=2 matrix=0101,0102,0104", 100);
  const uint8_t factors[] = {1, 1, 1, 2, 1, 4};
  hyperbms_code* code = nullptr;
  hyperbms_encoder* encoder = nullptr;
  hyperbms_decoder* decoder = nullptr;
  hyperbms_scrub* scrub = nullptr;
  ASSERT_EQ(hyperbms_code_create_from_matrix(2, 3, factors, &code), HYPERBMS_OK);
  hyperbms_encoder_create(code, nullptr, &encoder);
  hyperbms_decoder_create(code, nullptr, &decoder);
  const std::vector<uint8_t*> all = stripe.without();

  stripe.spoil(3, 10, 20), stripe.spoil(0, 0, 100);
  ASSERT_EQ(hyperbms_scrub_shards(decoder, stripe.without({0}).data(), 5, 100, &scrub),
            HYPERBMS_OK);
  ASSERT_TRUE(scrub->repairable && scrub->bad_count == 1 && scrub->lost_count == 1);
  EXPECT_TRUE(scrub->bad->shard == 3 && scrub->bad->ranges->begin == 10 &&
              scrub->bad->ranges->end == 30 && *scrub->lost == 0);
  EXPECT_EQ(hyperbms_repair_shards(decoder, all.data(), 5, 20, scrub), HYPERBMS_INVALID_ARGUMENT);
  EXPECT_EQ(hyperbms_repair_shards(decoder, all.data(), 5, 100, scrub), HYPERBMS_OK);
  EXPECT_TRUE(stripe.rows == stripe.sent);

  stripe.spoil(1, 0, 100);
  EXPECT_EQ(hyperbms_update_shards(encoder, 1, stripe.sent[1].data(), all[1], &all[2], 3, 100),
            HYPERBMS_OK);
  Bytes again(100);
  uint8_t* wanted[5] = {nullptr, again.data()};
  EXPECT_EQ(hyperbms_restore_shards(decoder, stripe.without({0, 1}).data(), wanted, 5, 100),
            HYPERBMS_OK);
  EXPECT_EQ(again, stripe.rows[1]);

  const auto cause = [](hyperbms_status status) {
    return status == HYPERBMS_OK ? "" : std::string(hyperbms_last_error());
  };
  EXPECT_THAT(cause(hyperbms_restore_shards(decoder, all.data(), wanted, 5, 100)),
              HasSubstr("both given and wanted"));
  wanted[1] = all[2];
  EXPECT_THAT(cause(hyperbms_restore_shards(decoder, stripe.without({1}).data(), wanted, 5, 100)),
              HasSubstr("overlaps"));
  EXPECT_THAT(cause(hyperbms_update_shards(encoder, 2, nullptr, all[1], &all[2], 3, 100)),
              HasSubstr("no data"));
  EXPECT_THAT(cause(hyperbms_update_shards(encoder, 1, nullptr, all[2], &all[2], 3, 100)),
              HasSubstr("overlaps"));
  hyperbms_scrub_destroy(scrub);
  hyperbms_decoder_destroy(decoder);
  hyperbms_encoder_destroy(encoder);
  hyperbms_code_destroy(code);
}

TEST(ShardCalls, KnowWhatAWeakMatrixLeavesUnchecked) {
  // Without the shards 2 and 4, no parity is left to check shard 0.
  TestStripe stripe("rs n=6 k=3 matrix=010002,020101,000300", 40);
  Decoder decoder(stripe.code);
  std::vector<int8_t> results(40);
  for (const size_t other : {4, 5}) {
    Bytes lost(6);
    lost[2] = lost[other] = 1;
    decoder.decode_shards(stripe.without(), results, lost);
    EXPECT_EQ(decoder.shards_unchecked(), other == 4);
  }
  EXPECT_THAT(error_of([&] {
                std::ignore = decoder.check_shards(stripe.without({2, 4}), 40);
              }),
              testing::HasSubstr("too little parity"));

  // The shards 2 and 3 cannot be restored, but the others can be checked.
  TestStripe local("rs n=8 k=4 matrix=01010000,01020000,01040000,00000101", 40);
  EXPECT_TRUE(Decoder(local.code).check_shards(local.without({2, 3, 7}), 40));
  local.spoil(1, 39, 1);
  EXPECT_FALSE(Decoder(local.code).check_shards(local.without({2, 3, 7}), 40));
}

}  // namespace
}  // namespace hyperbms::test
