#include "tools/protect/protect.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "tests/support/protected_files.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

using archive::Findings;

constexpr size_t kSector = 4096;
constexpr size_t kPayload = 3968;
constexpr size_t kBlock = 247 * kPayload;
constexpr size_t kMiB = size_t{1} << 20;

/// Groups of one stripe, so that a short file has several.
Bytes protect_in_blocks(const Bytes& original, unsigned version) {
  const std::string spec = Code(archive::kDefaultCode).spec();
  return protect_as(version == 1 ? archive::FileHeader{spec, kSector, 1}
                                 : archive::FileHeader{spec, kSector, 2, 247, 1},
                    original);
}

Bytes overwritten(Bytes file, const std::vector<size_t>& sectors, size_t size = kSector) {
  for (const size_t sector : sectors) {
    const Bytes noise = sector % 2 == 0 ? Bytes(size) : random_bytes(size, sector);
    std::copy(noise.begin(), noise.end(), &file.at(sector * size));
  }
  return file;
}

std::vector<size_t> run_of(size_t first, size_t count) {
  std::vector<size_t> sectors(count);
  std::iota(sectors.begin(), sectors.end(), first);
  return sectors;
}

TEST(ProtectedFiles, AnyLengthComesBack) {
  for (const size_t length : {size_t{0}, size_t{1}, size_t{129}, size_t{65535}, size_t{65536},
                              kBlock - 1, kBlock, kBlock + 1}) {
    const Bytes original = random_bytes(length);
    const Bytes file = protect_bytes(original);
    EXPECT_TRUE(recovers(file, original)) << length;
    // Eight small parity sectors, and up to two more for the rounding.
    EXPECT_LE(file.size(), 10 * 256 + length * 8 / 5) << length;
  }
}

TEST(ProtectedFiles, AnEmptyOneIsRepairedFromAHeaderAlone) {
  const Bytes file = protect_bytes({});
  const Bytes damaged = spliced(file, 200, file.size() - 200, random_bytes(file.size() - 200));
  EXPECT_TRUE(recover_bytes(damaged, archive::repair).second == file);
}

TEST(ProtectedFiles, ALengthThatNoChecksumConfirmsIsNotBelieved) {
  Bytes file = protect_bytes(random_bytes(100));
  for (size_t offset = 32; offset < file.size(); offset += 256) file[offset] = 99;
  EXPECT_FALSE(recover_bytes(file).first.is_whole());
}

TEST(ProtectedFiles, GrowByAtMostSevenAndAHalfPercent) {
  for (const size_t length : {4 * kMiB, 5 * kBlock + 1, 33 * kBlock + 1, 66 * kBlock + 1})
    EXPECT_LE(protect_bytes(Bytes(length)).size(), length + length * 3 / 40) << length;
}

class EachVersion : public testing::TestWithParam<unsigned> {};
INSTANTIATE_TEST_SUITE_P(ProtectedFiles, EachVersion, testing::Values(1, 2));

TEST_P(EachVersion, SurvivesAnyEightSectors) {
  const Bytes original = random_bytes(2 * kBlock + 5000);
  const Bytes file = protect_in_blocks(original, GetParam());
  ASSERT_EQ(file.size(), 520 * kSector);
  for (const auto& sectors : {run_of(0, 8),
                              run_of(512, 8),
                              run_of(255, 8),
                              run_of(243, 8),
                              {0, 9, 77, 246, 247, 254, 255, 519}}) {
    const auto [found, bytes] = recover_bytes(overwritten(file, sectors));
    EXPECT_TRUE(found.is_whole() && bytes == original) << sectors[0];
    EXPECT_EQ(found.damaged_sectors, 8);
  }
}

TEST_P(EachVersion, FindsItsSectorsAfterASlipAndIsRepairedToTheByte) {
  const Bytes original = random_bytes(2 * kBlock + 5000);
  const Bytes file = protect_in_blocks(original, GetParam());
  for (const size_t offset :
       {size_t{0}, size_t{5}, 255 * kSector - 1, 300 * kSector, file.size() - 30000}) {
    for (const auto& [dropped, inserted] :
         {std::pair{0, 1}, {1, 0}, {4096, 0}, {20001, 0}, {0, 70001}, {9000, 77}}) {
      const Bytes damaged = spliced(file, offset, dropped, random_bytes(inserted, 3));
      EXPECT_TRUE(recovers(damaged, original)) << offset << " -" << dropped << " +" << inserted;
      const auto [found, repaired] = recover_bytes(damaged, archive::repair);
      EXPECT_TRUE(!found.is_undamaged() && repaired == file)
          << offset << " -" << dropped << " +" << inserted;
    }
  }
  EXPECT_TRUE(recover_bytes(file).first.is_undamaged());
}

TEST_P(EachVersion, SurvivesASlipAtEveryByteOfAHeader) {
  const Bytes original = random_bytes(1000);
  const Bytes file = protect_in_blocks(original, GetParam());
  for (size_t offset = 0; offset < 128; ++offset) {
    EXPECT_TRUE(recovers(spliced(file, offset, 0, {0}), original)) << offset;
    EXPECT_TRUE(recovers(spliced(file, offset, 2, {}), original)) << offset;
    EXPECT_TRUE(recovers(spliced(file, kSector + offset, 1, {}), original)) << offset;
  }
}

TEST_P(EachVersion, WithoutItsHeadKeepsTheRestInPlace) {
  const Bytes original = random_bytes(2 * kBlock + 10);
  const auto [found, bytes] =
      recover_bytes(spliced(protect_in_blocks(original, GetParam()), 0, 100 * kSector - 7, {}));
  EXPECT_EQ(found.lost, (std::vector<ByteRange>{{0, 100 * kPayload}}));
  ASSERT_EQ(bytes.size(), original.size());
  EXPECT_TRUE(std::equal(bytes.begin() + 100 * kPayload, bytes.end(), &original[100 * kPayload]));
}

void expect_to_survive(size_t length, size_t asked, size_t burst) {
  const Bytes original = random_bytes(length);
  const Bytes file = protect_bytes(original, archive::kDefaultCode, asked);
  EXPECT_GE(recover_bytes(file).first.margin.burst_bytes, burst);
  const Bytes noise = random_bytes(burst, 2);
  for (const size_t offset : {size_t{0}, (file.size() - burst) / 2 | 4095, file.size() - burst})
    EXPECT_TRUE(recovers(spliced(file, offset, burst, noise), original)) << length << " " << offset;
}

TEST(ProtectedFiles, ALargeFileSurvivesABurstOfOneMiB) { expect_to_survive(40 * kMiB, 0, kMiB); }

TEST(ProtectedFiles, ASmallFileSurvivesAFortiethOfItsLength) {
  for (const size_t length : {kBlock, kBlock + 1, 2 * kBlock, 5 * kBlock})
    expect_to_survive(length, 0, length * 43 / 1600);  // of the protected file's, even
}

TEST(ProtectedFiles, ABurstOfEightSectorsMayStartAtAnyByte) {
  const Bytes original = random_bytes(100000);
  const Bytes file = protect_bytes(original);
  const Bytes noise = random_bytes(8 * kSector, 2);
  for (const size_t sector : {0, 9, 20, 25}) {
    for (const size_t offset : {1, 20, 127, 128, 129, 2000, 4095}) {
      EXPECT_TRUE(recovers(spliced(file, sector * kSector + offset, noise.size(), noise), original))
          << sector << " " << offset;
    }
  }
}

TEST(ProtectedFiles, ALongerBurstCanBeAskedFor) {
  expect_to_survive(1000, 100000, 100000);
  expect_to_survive(3 * kMiB, 2 * kMiB, 2 * kMiB);
  EXPECT_THAT(error_of([] { protect_bytes({}, archive::kDefaultCode, 17 * kMiB); }),
              testing::HasSubstr("limit of 16 MiB"));
}

TEST(ProtectedFiles, ABurstMayStraddleTwoGroups) {
  const Bytes original = random_bytes(300000);
  const Bytes file = protect_as({Code("rs n=12 k=10").spec(), kSector, 2, 30, 3}, original);
  for (size_t first = 0; first + 6 <= file.size() / kSector; ++first)
    EXPECT_TRUE(recovers(overwritten(file, run_of(first, 6)), original)) << first;
}

TEST(ProtectedFiles, TheRestOfALongLastGroupIsSavedInItsPlace) {
  const Bytes original = random_bytes(2 * kBlock);
  const Bytes file = protect_in_blocks(original, 2);
  for (const size_t gone : {255, 300}) {
    for (const Bytes& damaged :
         {overwritten(file, run_of(0, gone)), spliced(file, 0, gone * kSector, {})}) {
      const auto [found, bytes] = recover_bytes(damaged);
      EXPECT_EQ(found.lost, (std::vector<ByteRange>{{0, gone * kPayload}}));
      EXPECT_TRUE(bytes == spliced(original, 0, gone * kPayload,
                                   {bytes.data(), &bytes.at(gone * kPayload)}));
    }
  }
}

TEST(ProtectedFiles, TheMarginIsWhatTheWorstStripeHasLeft) {
  const Bytes file = protect_bytes(random_bytes(2 * kBlock));
  const archive::Margin margin = recover_bytes(overwritten(file, {0, 2, 4, 5})).first.margin;
  EXPECT_EQ(margin.sectors, 5);
  EXPECT_EQ(margin.burst_bytes, 9 * kSector + 1);
}

TEST(ProtectedFiles, SectorsInTheWrongPlaceOrFromAnotherFileCountAsLost) {
  const Bytes original = random_bytes(100000);
  const Bytes other = protect_bytes(random_bytes(100000, 2));
  Bytes file = protect_bytes(original);
  std::copy_n(other.begin(), 4 * kSector, file.begin());
  std::swap_ranges(&file[7 * kSector], &file[8 * kSector], &file[20 * kSector]);
  EXPECT_TRUE(recovers(file, original));
}

TEST(ProtectedFiles, ScatteredBitErrorsInEverySectorDecodeAsErrors) {
  const Bytes original = random_bytes(300000);
  for (const auto& sectors : {run_of(0, 0), run_of(3, 4)}) {
    Bytes file = overwritten(protect_bytes(original), sectors);
    for (size_t sector = 0; sector < file.size() / kSector; ++sector) {
      for (const size_t offset : {sector % 100, 128 + sector, 900 + 7 * sector})
        file[sector * kSector + offset] ^= 1 << sector % 8;
    }
    EXPECT_TRUE(recovers(file, original));
  }
}

TEST_P(EachVersion, BeyondRepairNamesExactlyWhatIsLost) {
  const Bytes original = random_bytes(2 * kBlock + 10);
  auto [found, bytes] = recover_bytes(
      overwritten(protect_in_blocks(original, GetParam()), {3, 4, 5, 6, 7, 8, 9, 10, 100, 300}));
  EXPECT_FALSE(found.is_whole());
  ASSERT_EQ(found.lost, (std::vector<ByteRange>{{3 * kPayload, 11 * kPayload},
                                                {100 * kPayload, 101 * kPayload}}));
  for (const auto& [begin, end] : found.lost)
    std::copy(&original[begin], &original[end], &bytes[begin]);
  EXPECT_TRUE(bytes == original);
}

TEST_P(EachVersion, ALostGroupKeepsTheRestInPlace) {
  const Bytes original = random_bytes(2 * kBlock + 10);
  const auto [found, bytes] =
      recover_bytes(overwritten(protect_in_blocks(original, GetParam()), run_of(0, 255)));
  EXPECT_EQ(found.lost, (std::vector<ByteRange>{{0, kBlock}}));
  ASSERT_EQ(bytes.size(), original.size());
  EXPECT_TRUE(std::equal(bytes.begin() + kBlock, bytes.end(), &original[kBlock]));
}

TEST_P(EachVersion, GroupsOfDifferentFilesAreNotASuccess) {
  constexpr size_t kLength = 3 * kBlock + 10;
  Bytes file = protect_in_blocks(random_bytes(kLength), GetParam());
  std::copy_n(protect_in_blocks(random_bytes(kLength, 2), GetParam()).begin(), 255 * kSector,
              file.begin());
  EXPECT_EQ(recover_bytes(file).first.lost, (std::vector<ByteRange>{{0, kLength}}));
}

TEST_P(EachVersion, CutShortSavesWhatIsThere) {
  const Bytes original = random_bytes(2 * kBlock + 100000);
  const Bytes file = protect_in_blocks(original, GetParam());
  for (const auto& [length, saved] : {std::pair{file.size() - 1, original.size()},
                                      {255 * kSector, kBlock},
                                      {255 * kSector + 5, kBlock},
                                      {250 * kSector, kBlock},
                                      {100 * kSector, 100 * kPayload},
                                      {260 * kSector, kBlock + 5 * kPayload}}) {
    const auto [found, bytes] = recover_bytes({file.data(), file.data() + length});
    EXPECT_TRUE(found.is_cut_short && found.lost.empty()) << length;
    EXPECT_EQ(found.is_whole(), saved == original.size()) << length;
    EXPECT_TRUE(bytes == Bytes(original.data(), original.data() + saved)) << length;
  }
}

TEST(ProtectedFiles, OtherCodes) {
  const Bytes original = random_bytes(150000);
  for (const auto& [spec, lost] : {std::pair{"byte255", 8},
                                   {"nibble225", 4},
                                   {"bin961", 1},
                                   {"rs255-223", 32},
                                   {"q=65536 r=1x51 t=2", 4}}) {
    EXPECT_TRUE(recovers(overwritten(protect_bytes(original, spec), run_of(0, lost)), original))
        << spec;
  }
  EXPECT_THAT(error_of([&] { protect_bytes(original, "q=3 r=8x8 t=1"); }),
              testing::HasSubstr("q must be"));
  EXPECT_THAT(error_of([&] { protect_bytes(original, "q=256 r=255x255 t=1"); }),
              testing::HasSubstr("limit of 6144"));
}

TEST(ProtectedFiles, ForeignNewerAndForgedFilesAreRefused) {
  const auto refusal = [](const Bytes& file) { return error_of([&] { recover_bytes(file); }); };
  EXPECT_THAT(refusal({}), testing::HasSubstr("not a hyperbms"));
  EXPECT_THAT(refusal(random_bytes(50000)), testing::HasSubstr("not a hyperbms"));

  Bytes file = protect_bytes({1, 2, 3});
  Bytes archive(512);
  std::copy_n("ustar", 5, &archive[257]);
  archive.insert(archive.end(), file.begin(), file.end());
  EXPECT_THAT(refusal(archive), testing::HasSubstr("not a hyperbms"));
  for (size_t offset = 8; offset < file.size(); offset += 256) file[offset] = 3;
  EXPECT_THAT(refusal(file), testing::HasSubstr("version 3"));

  const Bytes payload(128);
  std::fill(file.begin(), file.end(), 0);
  archive::write_header({"q=1024 r=1023x1023 t=1", 256, 1}, {{UINT64_MAX}},
                        archive::hash_payload(payload), file);
  EXPECT_THAT(refusal(file), testing::HasSubstr("cannot be used"));
}

TEST_P(EachVersion, IsPinned) {
  const Bytes original = read_file(data_path("formats/version1.txt"));
  const Bytes stored =
      read_file(data_path("formats/version") + std::to_string(GetParam()) + ".hbms");
  EXPECT_TRUE(recovers(stored, original));
  EXPECT_TRUE(recovers(overwritten(stored, run_of(0, 8), 256), original));
  EXPECT_TRUE(recover_bytes(overwritten(stored, run_of(1, 8), 256), archive::repair).second ==
              stored);
  EXPECT_EQ(protect_bytes(original) == stored, GetParam() == archive::kVersion);
}

TEST(ProtectedFiles, TheSpreadOfVersionTwoIsPinned) {
  const Bytes original = random_bytes(3000);
  const Bytes stored = read_file(data_path("formats/version2-groups.hbms"));
  EXPECT_TRUE(recovers(overwritten(stored, run_of(3, 4), 256), original));
  EXPECT_TRUE(protect_as({Code("rs n=6 k=4").spec(), 256, 2, 8, 2}, original) == stored);
}

}  // namespace
}  // namespace hyperbms::test
