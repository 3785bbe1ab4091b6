// A scrub names just the shards that are bad, or none.
#include <gmock/gmock.h>

#include <algorithm>

#include "tests/support/stripes.h"

namespace hyperbms::test {
namespace {

using testing::HasSubstr;

/// The scrub must have each wrong byte in a range that starts and ends on one, and the repair must
/// give back what was sent.
testing::AssertionResult is_repaired(TestStripe& stripe, const std::vector<size_t>& lost = {},
                                     const Options& options = {}) {
  Decoder decoder(stripe.code, options);
  const Scrub scrub = decoder.scrub_shards(stripe.without(lost), stripe.length);
  if (!scrub.repairable)
    return testing::AssertionFailure() << stripe.code.spec() << ": " << scrub.problem;
  std::vector<Bytes> patched = stripe.rows;
  for (const auto& [shard, bytes, ranges] : scrub.bad) {
    const auto is_wrong = [&, row = shard](size_t at) {
      return stripe.rows[row][at] != stripe.sent[row][at];
    };
    size_t wrong = 0;
    for (const auto [begin, end] : ranges) {
      if (!is_wrong(begin) || !is_wrong(end - 1))
        return testing::AssertionFailure() << "a range is too wide";
      for (size_t at = begin; at < end; ++at)
        wrong += is_wrong(at), patched[shard][at] = stripe.sent[shard][at];
    }
    if (wrong != bytes || wrong == 0) return testing::AssertionFailure() << "a count is wrong";
  }
  for (const size_t shard : lost)
    patched[shard] = stripe.sent[shard], stripe.spoil(shard, 0, stripe.length);
  if (patched != stripe.sent)
    return testing::AssertionFailure() << stripe.code.spec() << ": damage was missed";
  decoder.repair_shards(stripe.without(), stripe.length, scrub);
  return testing::AssertionResult(stripe.rows == stripe.sent)
         << stripe.code.spec() << ": the repair is wrong";
}

/// Gives the problem of a stripe that must not be repairable.
std::string problem_of(TestStripe& stripe, const std::string& spec = "",
                       const std::vector<size_t>& lost = {}) {
  const Scrub scrub = Decoder(spec.empty() ? stripe.code : Code(spec))
                          .scrub_shards(stripe.without(lost), stripe.length);
  EXPECT_TRUE(!scrub.repairable && scrub.bad.empty()) << stripe.code.spec();
  return scrub.problem;
}

HYPERBMS_TEST_EACH_CPU_BACKEND(Scrubs);

TEST_P(Scrubs, FindAllButOneOfTheSpareShards) {
  for (const std::string& spec : stripe_specs()) {
    TestStripe stripe(spec, 4500);
    for (size_t losses = 0; losses <= 4; ++losses) {
      const std::vector<size_t> chosen = stripe.choose(std::max<size_t>(losses, 3));
      for (size_t k = losses; k < 3; ++k) stripe.spoil(chosen[k], 3900 + 9 * k, 500);
      EXPECT_TRUE(is_repaired(stripe, {chosen.begin(), chosen.begin() + losses}, options()))
          << losses << " lost";
    }
  }
}

TEST_P(Scrubs, FindAnyNumberWhereEachColumnHasFew) {
  for (const std::string& spec : stripe_specs()) {
    TestStripe stripe(spec, 4500);
    for (size_t column = 0; column < stripe.length; column += 1 + stripe.random() % 60) {
      for (const size_t shard : stripe.choose(1 + column % 2)) stripe.spoil(shard, column, 1);
    }
    EXPECT_TRUE(is_repaired(stripe, {}, options()));
  }
}

TEST(Scrub, TakesWideStripesAndShortOnes) {
  for (const auto& [spec, bad] : {std::pair{"rs n=256 k=216 matrix=klauspost", 39},
                                  {"rs n=60 k=40 matrix=isal-vandermonde", 12},
                                  {"rs n=3 k=1 matrix=zfec", 1}}) {
    TestStripe stripe(spec, 100);
    for (const size_t shard : stripe.choose(bad)) stripe.spoil(shard, 0, 100);
    EXPECT_TRUE(is_repaired(stripe));
  }
  for (size_t length = 1; length < 70; ++length) {
    TestStripe stripe("rs n=6 k=4 matrix=raid6", length, length);
    stripe.spoil(length % 6, 0, length);
    EXPECT_TRUE(is_repaired(stripe));
  }
}

TEST(Scrub, ExplainsAColumnByFarOnesOrByItsNeighbours) {
  for (const std::string& spec : stripe_specs()) {
    TestStripe stripe(spec, 13000);
    for (const size_t shard : stripe.choose(3))
      stripe.spoil(shard, 50 * shard, 1), stripe.spoil(shard, 12998, 2);
    EXPECT_TRUE(is_repaired(stripe));
    // Each sector has other bad shards.
    for (size_t first = 0; first < 12000; first += 512) {
      for (const size_t shard : stripe.choose(3)) stripe.spoil(shard, first, 512);
    }
    EXPECT_TRUE(is_repaired(stripe));
    // Beside a lost shard and one that is all wrong, any other may have an error.
    stripe.spoil(1, 0, stripe.length);
    for (size_t column = 0; column < stripe.length; column += 333)
      stripe.spoil(2 + column % 5, column, 1);
    EXPECT_TRUE(is_repaired(stripe, {0}));
  }
}

TEST(Scrub, RepairsShardsThatAreZeroedCopiedStaleOrWrongAlike) {
  for (const std::string& spec : stripe_specs()) {
    TestStripe stripe(spec, 900);
    const size_t k = stripe.code.k();
    for (const size_t shard : {size_t{1}, k + 1}) {
      for (const Bytes& bytes : {Bytes(900), Bytes(900, 0xff), stripe.sent[0], stripe.sent[k]}) {
        stripe.rows[shard] = bytes;
        EXPECT_TRUE(is_repaired(stripe)) << shard;
      }
    }
    for (size_t at = 0; at < 900; ++at) stripe.rows[0][at] ^= 0xff, stripe.rows[k][at] ^= 0xff;
    EXPECT_TRUE(is_repaired(stripe));
    // This parity is from before the last shard of data was filled.
    std::ranges::fill(stripe.rows[k - 1], 0);
    Encoder(stripe.code).encode_shards(stripe.without(), 900);
    const Bytes stale = stripe.rows[k];
    stripe.rows = stripe.sent;
    stripe.rows[k] = stale;
    EXPECT_TRUE(is_repaired(stripe));
    stripe.rows[1] = stripe.sent[k + 1];
    stripe.spoil(k + 1, 700, 1);
    EXPECT_TRUE(is_repaired(stripe));
    // Only one sector went to the other's disk.
    std::swap_ranges(&stripe.rows[0][256], &stripe.rows[0][384], &stripe.rows[2][256]);
    EXPECT_TRUE(is_repaired(stripe));
  }
}

TEST(Scrub, NamesNoneWhereTooManyAreBad) {
  for (const std::string& spec : stripe_specs()) {
    for (size_t losses = 0; losses < 4; ++losses) {
      TestStripe stripe(spec, 300, losses);
      const std::vector<size_t> chosen = stripe.choose(4);
      for (size_t k = losses; k < 4; ++k) stripe.spoil(chosen[k], 100, 40);
      EXPECT_THAT(problem_of(stripe, "", {chosen.begin(), chosen.begin() + losses}),
                  HasSubstr("more shards are bad"));
    }
  }
}

TEST(Scrub, BlamesNoThirdShardForAnErrorBesideABadOne) {
  // Of the 255 values of the second error, ten look like one error in another shard.
  TestStripe stripe("rs n=12 k=10 matrix=raid6", 100);
  for (const size_t column : {0, 50, 99}) {
    stripe.rows = stripe.sent;
    stripe.spoil(2, 0, 100);
    for (int error = 1; error < 256; ++error) {
      stripe.rows[7][column] = stripe.sent[7][column] ^ error;
      ASSERT_THAT(problem_of(stripe), HasSubstr("more shards are bad"));
    }
  }
  stripe.rows = stripe.sent;
  stripe.spoil(2, 0, 50), stripe.spoil(7, 50, 49), stripe.spoil(3, 99, 1);
  stripe.rows[7][98] = stripe.sent[7][98], stripe.rows[7][97] = stripe.sent[7][97];
  EXPECT_TRUE(is_repaired(stripe));
}

TEST(Scrub, NamesNoneWhereAWriteReachedOnlySome) {
  for (const std::string& spec : stripe_specs()) {
    for (const size_t reached : {1, 2}) {
      TestStripe stripe(spec, 300);
      stripe.spoil(1, 100, 40);
      Encoder(stripe.code).encode_shards(stripe.without(), 300);
      for (size_t row = stripe.code.k() + reached; row < stripe.code.n(); ++row)
        stripe.rows[row] = stripe.sent[row];
      EXPECT_THAT(problem_of(stripe), HasSubstr("either may be the newer"));
    }
  }
}

TEST(Scrub, NamesNoneWhereColumnsAloneAndTogetherDisagree) {
  // A codeword in the shards 0, 10, 11, 12 and 13 makes three of those as good an answer as two.
  TestStripe stripe("rs n=14 k=10", 300);
  stripe.spoil(0, 7, 1);
  Encoder(stripe.code).encode_shards(stripe.without(), 300);
  stripe.rows[12] = stripe.sent[12], stripe.rows[13] = stripe.sent[13];
  stripe.spoil(0, 100, 1), stripe.spoil(10, 200, 1);
  EXPECT_THAT(problem_of(stripe), HasSubstr("two answers: the shards 0, 10, 11, or 0, 10, 12, 13"));
}

TEST(Scrub, NeverRepairsUnderTheWrongMatrix) {
  for (const std::string shape : {"rs n=6 k=4", "rs n=14 k=10"}) {
    const std::vector<std::string> matrices = {"",
                                               " matrix=klauspost",
                                               " matrix=isal-cauchy",
                                               " matrix=isal-vandermonde",
                                               " matrix=jerasure",
                                               " matrix=zfec"};
    for (const std::string& written : matrices) {
      TestStripe stripe(shape + written, 200);
      stripe.spoil(2, 199, 1);
      for (const std::string& given : matrices) {
        if (given == written) continue;
        EXPECT_THAT(problem_of(stripe, shape + given), HasSubstr("another matrix: they fit"))
            << written << given;
      }
    }
  }
  // This one shares its first row with RAID-6, whose Q would seem to be all that is bad.
  TestStripe unknown("rs n=6 k=4 matrix=01010101,03050709", 200);
  EXPECT_THAT(problem_of(unknown, "rs n=6 k=4 matrix=raid6"), HasSubstr("another matrix"));
}

TEST(Scrub, NeverRepairsInTheWrongOrder) {
  for (const char* spec :
       {"rs n=6 k=4 matrix=raid6", "rs n=14 k=10", "rs n=12 k=4 matrix=klauspost"}) {
    TestStripe stripe(spec, 200);
    for (size_t round = 0; round < 40; ++round) {
      stripe.rows = stripe.sent;
      const std::vector<size_t> moved = stripe.choose(2 + round % 3);
      for (size_t k = 1; k < moved.size(); ++k)
        std::swap(stripe.rows[moved[0]], stripe.rows[moved[k]]);
      // Some orders are a symmetry of the code.
      if (Decoder(stripe.code).scrub_shards(stripe.without(), 200).is_whole()) continue;
      EXPECT_THAT(problem_of(stripe), HasSubstr("wrong order")) << spec << ", " << moved.size();
    }
  }
}

/// Leaves data in the first few shards alone, as a small volume does.
void empty_all_but(TestStripe& stripe, size_t filled) {
  for (size_t at = 0; at < stripe.length; ++at) stripe.rows[0][at] = stripe.random();
  for (size_t row = filled; row < stripe.code.k(); ++row) std::ranges::fill(stripe.rows[row], 0);
  Encoder(stripe.code).encode_shards(stripe.without(), stripe.length);
  stripe.sent = stripe.rows;
}

TEST(Scrub, NeverTakesSoundParityForBadData) {
  // The last three of these parities are just those of 11+3, with an empty shard 10.
  for (const size_t filled : {1, 3, 10}) {
    TestStripe stripe("rs n=14 k=10 matrix=isal-cauchy", 2000);
    empty_all_but(stripe, filled);
    EXPECT_THAT(problem_of(stripe, "rs n=14 k=11 matrix=isal-cauchy"), HasSubstr("matrix or k"));
    stripe.spoil(4, 600, 1);
    EXPECT_THAT(problem_of(stripe, "rs n=14 k=11 matrix=isal-cauchy"), HasSubstr("matrix or k"));
  }
}

TEST(Scrub, TellsTheWrongOrderFromDamageInAStripeThatIsMostlyEmpty) {
  for (const std::string& spec : stripe_specs()) {
    TestStripe stripe(spec, 1200);
    empty_all_but(stripe, 1);
    const size_t k = stripe.code.k();
    // As a shell sorts s0 to s13.
    std::rotate(stripe.rows.begin() + 2, stripe.rows.begin() + static_cast<ptrdiff_t>(k),
                stripe.rows.end());
    EXPECT_THAT(problem_of(stripe), HasSubstr("order"));
    stripe.rows = stripe.sent;
    stripe.rows[2] = stripe.rows[0];
    EXPECT_THAT(problem_of(stripe, "", {0}), HasSubstr("order"));
    stripe.rows = stripe.sent;
    for (const size_t zeroed : {size_t{0}, k + 2}) {
      std::ranges::fill(stripe.rows[zeroed], 0);
      stripe.spoil(3, 512, 512);
      EXPECT_TRUE(is_repaired(stripe)) << zeroed;
    }
  }
}

TEST(Scrub, NamesTheLimitOfItsSearch) {
  TestStripe stripe("rs n=256 k=250 matrix=jerasure", 300);
  for (size_t column = 0; column < stripe.length; column += 64) {
    for (const size_t shard : stripe.choose(3)) stripe.spoil(shard, column, 1);
  }
  EXPECT_THAT(problem_of(stripe), HasSubstr("no more than 2 errors"));
}

TEST(Scrub, KeepsItsRangesFew) {
  TestStripe stripe("rs n=4 k=2", 300'000);
  for (size_t column = 0; column < stripe.length; column += 65 + stripe.random() % 200)
    stripe.spoil(1, column, 1);
  EXPECT_LE(
      Decoder(stripe.code).scrub_shards(stripe.without(), stripe.length).bad.at(0).ranges.size(),
      1024);
  EXPECT_TRUE(is_repaired(stripe));
}

TEST(Scrub, IsNotRepairedByOnceTheStripeHasChanged) {
  TestStripe stripe("rs n=14 k=10", 300);
  Decoder decoder(stripe.code);
  stripe.spoil(3, 0, 300);
  const Scrub scrub = decoder.scrub_shards(stripe.without(), 300);
  stripe.spoil(4, 5, 1);
  const std::vector<Bytes> before = stripe.rows;
  EXPECT_THAT(error_of([&] { decoder.repair_shards(stripe.without(), 300, scrub); }),
              HasSubstr("has changed"));
  EXPECT_TRUE(stripe.rows == before);
}

}  // namespace
}  // namespace hyperbms::test
