// Protected files among the sectors of others: inside one, before one, and written over one.
#include <gmock/gmock.h>

#include "tests/support/protected_files.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

size_t sector_bytes_of(const Bytes& file) { return archive::read_header(file)->file.sector_bytes; }

Bytes sectors_of(const Bytes& file, size_t first, size_t count) {
  const size_t size = sector_bytes_of(file);
  return {&file[first * size], &file[first * size] + count * size};
}

/// With one wrong bit in the payload of every sector, each at another offset.
Bytes scattered(Bytes file, uint32_t seed) {
  const size_t size = sector_bytes_of(file);
  for (size_t k = 0; k < file.size() / size; ++k)
    file[k * size + 128 + (seed + 37 * k) % (size - 128)] ^= 1;
  return file;
}

TEST(Readings, AFileThatHoldsAProtectedFileSurvivesAFlipInEverySector) {
  for (const size_t length : {0, 700, 9000, 60'000, 300'000}) {
    const Bytes inner = protect_bytes(random_bytes(length));
    for (const uint32_t seed : {0, 1, 2900}) {
      EXPECT_TRUE(recovers(scattered(protect_bytes(inner), seed), inner)) << length << " " << seed;
    }
  }
}

TEST(Readings, TheInnerFileNeverPassesForTheOuter) {
  for (const size_t length : {0, 700, 9000}) {
    const Bytes inner = protect_bytes(random_bytes(length));
    const Bytes outer = protect_bytes(inner);
    for (uint32_t seed = 0; seed < 60; ++seed) {
      const auto [found, bytes] = recover_bytes(spliced(scattered(outer, seed), 0, 100 * seed, {}));
      EXPECT_TRUE(!found.is_whole() || bytes == inner) << length << " " << seed;
    }
  }
}

TEST(Readings, CopiesOfItsOwnSectorsCostAFileNothing) {
  const Bytes original = random_bytes(2'000'000);
  const Bytes file = protect_bytes(original);
  for (const size_t place : {0, 3, 300}) {
    for (const size_t first : {0, 1, 100, 400, 520}) {
      for (const size_t count : {1, 2, 9}) {
        EXPECT_TRUE(
            recovers(spliced(file, place * 4096, 0, sectors_of(file, first, count)), original))
            << count << " from " << first << " at " << place;
      }
    }
  }
}

TEST(Readings, EightSectorsOfAnotherFileAreABurstLikeAnyOther) {
  for (const auto& [ours, theirs] : {std::pair{797, 1539}, {73'160, 45'326}, {200'000, 900'000}}) {
    const Bytes original = random_bytes(ours);
    const Bytes file = protect_bytes(original), other = protect_bytes(random_bytes(theirs, 2));
    const size_t size = sector_bytes_of(file);
    for (size_t at = 0; at + 8 * size <= file.size() && at < 8 * size; at += size) {
      const uint8_t* const from = &other[std::min(at, other.size() - 8 * size)];
      const Bytes burst(from, from + 8 * size);
      // As many sectors from the start of the other file may hold the whole of it.
      if (ours < 1000 && at < 7 * size) continue;
      EXPECT_TRUE(recovers(spliced(file, at, 8 * size, burst), original)) << ours << " " << at;
    }
  }
}

TEST(Readings, ASecondFileIsNeverPassedOverInSilence) {
  for (const auto& [ours, theirs] : {std::pair{300'000, 300'000}, {300'000, 900}, {900, 300'000}}) {
    const Bytes first = protect_bytes(random_bytes(ours));
    const Bytes second = protect_bytes(random_bytes(theirs, 2));
    for (const size_t cut : {size_t{0}, size_t{1}, sector_bytes_of(first)}) {
      const auto [found, bytes] = recover_bytes(spliced(first, first.size() - cut, cut, second));
      EXPECT_NE(found.output_lacks(), Lacks::nothing) << ours << " " << theirs << " " << cut;
      EXPECT_TRUE(!found.is_whole() || std::ssize(bytes) == std::max(ours, theirs));
    }
  }
}

TEST(Readings, ASmallFileOverTheStartOfALargerOneDoesNotPassForIt) {
  const Bytes small = protect_bytes(random_bytes(100));
  for (const size_t length : {3000, 20'000, 300'000}) {
    const Bytes original = random_bytes(length, 2);
    const auto [found, bytes] =
        recover_bytes(spliced(protect_bytes(original), 0, small.size(), small));
    EXPECT_TRUE(!found.is_whole() || bytes == original) << length;
  }
}

TEST(Readings, AHeaderThatASlipHasGarbledHoldsNoOtherFile) {
  const Bytes file = protect_as({Code("q=16 r=1x15 t=2").spec(), 256, 1}, {});
  EXPECT_TRUE(recovers(spliced(spliced(file, 490, 1, {}), 23, 1, {}), {}));
}

TEST(Readings, AStripeThatHasSlippedUnseenIsNotTrustedInThePlaceOfAnother) {
  const Bytes original = random_bytes(4000);
  const Bytes whole = protect_as({Code("q=16 r=1x15 t=2").spec(), 256, 2, 8, 2}, original);
  Bytes file = spliced(whole, 256, 0, sectors_of(whole, 36, 1));
  for (size_t k = 0; k < file.size() / 256; ++k) file[k * 256 + k] ^= 1;
  auto [found, bytes] = recover_bytes(file);
  ASSERT_EQ(bytes.size(), original.size());
  for (const auto& [begin, end] : found.lost)
    std::copy(original.data() + begin, original.data() + end, bytes.data() + begin);
  EXPECT_TRUE(bytes == original);
}

TEST(Readings, AHugeCodeIsRefusedByALimitBeforeItIsBuilt) {
  for (const auto& [spec, limit] : {std::pair{"q=59049 r=242x244 t=1 delta=600", "6144 bytes"},
                                    {"q=256 r=51x85 t=1 delta=200", "not half that long"}}) {
    Bytes sector(256);
    archive::write_header({spec, 256, 1}, {}, 0, sector);
    EXPECT_THAT(error_of([&] { recover_bytes(sector); }), testing::HasSubstr(limit));
  }
}

}  // namespace
}  // namespace hyperbms::test
