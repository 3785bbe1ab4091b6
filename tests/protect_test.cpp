#include "protect/protect.h"

#include <gmock/gmock.h>

#include <algorithm>
#include <numeric>

#include "protect/format.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

using protect::ByteRange;
using protect::Recovery;

constexpr size_t kSector = 4096;
constexpr size_t kPayload = 3968;
constexpr size_t kBlock = 247 * kPayload;

Bytes random_bytes(size_t count, uint32_t seed = 1) {
  Bytes bytes(count);
  std::generate(bytes.begin(), bytes.end(), std::mt19937(seed));
  return bytes;
}

Bytes protect_bytes(const Bytes& original, const char* spec = protect::kDefaultCode) {
  MemorySource source(original);
  MemorySink sink;
  protect::protect(Code(spec), source, sink);
  return sink.bytes;
}

std::pair<Recovery, Bytes> recover_bytes(const Bytes& file) {
  MemorySource source(file);
  MemorySink sink;
  Recovery found = protect::recover(source, sink);
  return {found, sink.bytes};
}

bool recovers(const Bytes& file, const Bytes& original) {
  const auto [found, bytes] = recover_bytes(file);
  return found.is_whole() && bytes == original;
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

TEST(ProtectedFiles, GrowByLessThanATenth) {
  for (const size_t length : {size_t{4} << 20, 5 * kBlock + 1})
    EXPECT_LE(protect_bytes(Bytes(length)).size(), length + length / 10);
}

TEST(ProtectedFiles, SurviveAnyEightSectors) {
  const Bytes original = random_bytes(kBlock + 5000);
  const Bytes file = protect_bytes(original);
  ASSERT_EQ(file.size(), 265 * kSector);
  for (const auto& sectors : {run_of(0, 8),
                              run_of(257, 8),
                              run_of(255, 8),
                              run_of(243, 8),
                              {0, 9, 77, 246, 247, 254, 255, 264}}) {
    const auto [found, bytes] = recover_bytes(overwritten(file, sectors));
    EXPECT_TRUE(found.is_whole() && bytes == original) << sectors[0];
    EXPECT_EQ(found.damaged_sectors, 8);
  }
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

TEST(ProtectedFiles, BeyondRepairNamesExactlyWhatIsLost) {
  const Bytes original = random_bytes(2 * kBlock + 10);
  auto [found, bytes] =
      recover_bytes(overwritten(protect_bytes(original), {3, 4, 5, 6, 7, 8, 9, 10, 100, 300}));
  EXPECT_FALSE(found.is_whole());
  ASSERT_EQ(found.lost, (std::vector<ByteRange>{{3 * kPayload, 11 * kPayload},
                                                {100 * kPayload, 101 * kPayload}}));
  for (const auto& [begin, end] : found.lost)
    std::copy(&original[begin], &original[end], &bytes[begin]);
  EXPECT_TRUE(bytes == original);
}

TEST(ProtectedFiles, ALostBlockKeepsTheRestInPlace) {
  const Bytes original = random_bytes(kBlock + 10);
  const auto [found, bytes] = recover_bytes(overwritten(protect_bytes(original), run_of(0, 255)));
  EXPECT_EQ(found.lost, (std::vector<ByteRange>{{0, kBlock}}));
  ASSERT_EQ(bytes.size(), original.size());
  EXPECT_TRUE(std::equal(bytes.end() - 10, bytes.end(), original.end() - 10));
}

TEST(ProtectedFiles, BlocksOfDifferentFilesAreNotASuccess) {
  Bytes file = protect_bytes(random_bytes(kBlock + 10));
  std::copy_n(protect_bytes(random_bytes(kBlock + 10, 2)).begin(), 255 * kSector, file.begin());
  EXPECT_EQ(recover_bytes(file).first.lost, (std::vector<ByteRange>{{0, kBlock + 10}}));
}

TEST(ProtectedFiles, CutShortSavesWhatIsThere) {
  const Bytes original = random_bytes(kBlock + 100000);
  const Bytes file = protect_bytes(original);
  for (const auto& [length, saved] : {std::pair{file.size() - 1, original.size()},
                                      {255 * kSector, kBlock},
                                      {255 * kSector + 5, kBlock},
                                      {250 * kSector, kBlock},
                                      {100 * kSector, 100 * kPayload},
                                      {260 * kSector, kBlock + 5 * kPayload}}) {
    const auto [found, bytes] = recover_bytes({file.data(), file.data() + length});
    EXPECT_TRUE(found.is_cut_short && !found.is_whole() && found.lost.empty()) << length;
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
  archive.insert(archive.end(), file.begin(), file.end());
  EXPECT_THAT(refusal(archive), testing::HasSubstr("not a hyperbms"));
  for (size_t offset = 8; offset < file.size(); offset += 256) file[offset] = 2;
  EXPECT_THAT(refusal(file), testing::HasSubstr("version 2"));

  const Bytes payload(128);
  std::fill(file.begin(), file.end(), 0);
  protect::write_header({"q=1024 r=1023x1023 t=1", 256}, {UINT64_MAX}, 0,
                        protect::hash_payload(payload), file);
  EXPECT_THAT(refusal(file), testing::HasSubstr("cannot be used"));
}

TEST(ProtectedFiles, VersionOneIsPinned) {
  const Bytes original = read_file(HYPERBMS_TEST_DIR "/formats/version1.txt");
  const Bytes stored = read_file(HYPERBMS_TEST_DIR "/formats/version1.hbms");
  EXPECT_TRUE(recovers(stored, original));
  EXPECT_TRUE(recovers(overwritten(stored, run_of(0, 8), 256), original));
  EXPECT_TRUE(protect_bytes(original) == stored);
}

}  // namespace
}  // namespace hyperbms::test
