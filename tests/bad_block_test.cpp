// Marked blocks, pages that a read has lost, and the size of a block.
#include <gmock/gmock.h>

#include "tests/support/chips.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

Frame frame_of_4k() {
  return {"size=4320 words=8 message=512w:512 parity=4216+13w:13 invert=yes", Code("nand-bch8")};
}

void leave_out(TestChip& chip, size_t first, size_t count) {
  const size_t bytes = chip.frame.payload_bytes();
  chip.image.erase(chip.image.begin() + first * bytes,
                   chip.image.begin() + (first + count) * bytes);
}

/// Expects these bytes to be listed as wrong, and all the others to be right.
Extraction expect_only_wrong(const TestChip& chip, ByteRange range, const ExtractOptions& options) {
  Bytes image;
  Extraction found = extract({chip.dump}, image, options);
  EXPECT_THAT(found.wrong, ElementsAre(range)) << found.report;
  EXPECT_THAT(found.bad_blocks, IsEmpty());
  image.resize(chip.image.size());
  std::copy(chip.image.begin() + range.begin, chip.image.begin() + range.end, &image[range.begin]);
  EXPECT_TRUE(image == chip.image);
  return found;
}

TEST(BadBlock, ARetiredOneKeepsAllThatDecodes) {
  TestChip chip = ordinary_chip(Frame("nand-omap-2k"), 192);
  chip.page(64)[2048] = 0;
  for (size_t at = 0; at < 30; ++at) chip.flip(100, 0, 99 * at);
  for (const bool skip_bad : {false, true}) {
    const Extraction found =
        expect_only_wrong(chip, {100 * 2048, 100 * 2048 + 512}, {.skip_bad = skip_bad});
    EXPECT_THAT(found.report, HasSubstr("marked bad, but decode and are kept: 1"));
  }
}

TEST(BadBlock, APageReadAsZerosIsWrongAndTakesNoOtherWithIt) {
  for (const char* frame : {"nand-omap-2k", "nand-linux-2k"}) {
    for (const size_t page : {64, 65, 100, 127}) {
      TestChip chip = ordinary_chip(Frame(frame), 192);
      std::ranges::fill(chip.page(page), 0);
      EXPECT_THAT(expect_only_wrong(chip, {page * 2048, (page + 1) * 2048}, {}).report,
                  HasSubstr("1 pages are all zeros"));
    }
  }
}

TEST(BadBlock, ZerosThatStartInsideAPageTakeAllOfIt) {
  TestChip chip(Frame("nand-omap-2k"), 128);
  std::fill_n(&chip.page(100)[512], 3 * 2112 - 512, 0);
  expect_only_wrong(chip, {100 * 2048, 103 * 2048}, {});
}

TEST(BadBlock, ALongRunOfZerosIsAReadThatDied) {
  for (const auto& [first, count] : {std::pair(1, 8), {9, 3}}) {
    TestChip chip = ordinary_chip(Frame("nand-omap-2k"), 12 * 64);
    std::fill_n(chip.page(64 * first).data(), count * 64 * 2112, 0);
    Bytes image;
    EXPECT_THAT(extract({chip.dump}, image).wrong,
                ElementsAre(ByteRange{131072U * first, 131072U * (first + count)}));
    EXPECT_FALSE(extract({chip.dump}, image, {.skip_bad = true}).is_whole());
  }
}

TEST(BadBlock, ZerosAreDataWhereTheControllerFillsWithZeros) {
  TestChip chip = ordinary_chip({"nand-omap-2k fill=0", Code("nand-bch8")}, 192);
  std::fill_n(chip.data(60).data(), 70 * 2048, 0);
  chip.encode();
  EXPECT_THAT(chip.expect_whole().bad_blocks, IsEmpty());
}

TEST(BadBlock, DataOnTheMarkerMarkNothing) {
  // The block is noise, as compressed data that are worn out would be.
  TestChip chip({"size=2112 words=4 message=526w:512 parity=512+526w:13", Code("nand-bch8")}, 192);
  std::generate_n(chip.page(64).data(), 64 * 2112, std::ref(chip.random));
  chip.page(64)[2048] = 0;
  expect_only_wrong(chip, {64 * 2048, 128 * 2048}, {});
}

TEST(BadBlock, TheLayoutSaysWhereTheMarkerIs) {
  const std::string code = "bch m=13 t=4 bytes=516 poly=0x201b",
                    frame =
                        "size=2112 words=3 message=516w:516 parity=2049+12w:7 payload=0:2048; "
                        "message=1548:500,2085:16 parity=2101:7";
  TestChip chip = ordinary_chip({frame, Code(code)}, 192);
  chip.erase(64, 64);
  chip.page(64)[2048 + 36] = 0;
  leave_out(chip, 64, 64);
  chip.expect_whole({.skip_bad = true});
  chip.expect_whole({.code = code, .frame = frame, .skip_bad = true});
}

TEST(BlockSize, SmallPagesComeIn32) {
  TestChip chip = ordinary_chip(
      {"size=528 message=0:256 parity=512:3 invert=yes; message=256:256 parity=515:1,518:2",
       Code("hamming bytes=256")},
      256);
  chip.erase(64, 32);
  chip.page(64)[517] = 0;
  EXPECT_THAT(chip.expect_whole().bad_blocks, ElementsAre(2));
  leave_out(chip, 64, 32);
  chip.expect_whole({.skip_bad = true});
}

TEST(BlockSize, ShowsWhereWritingStarts) {
  for (const size_t pages : {64, 128, 256}) {
    TestChip chip = ordinary_chip(frame_of_4k(), 10 * pages);
    for (size_t block = 0; block < 10; ++block) chip.erase(block * pages + 9, pages - 9);
    chip.erase(3 * pages, pages);
    chip.page(3 * pages)[4096] = 0;
    leave_out(chip, 3 * pages, pages);
    EXPECT_EQ(chip.expect_whole({.skip_bad = true}).block, pages);
  }
}

TEST(BlockSize, IsAskedForOnlyWhereTheImageDependsOnIt) {
  TestChip chip = ordinary_chip(frame_of_4k(), 512);
  chip.erase(128, 128);
  chip.page(128)[4096] = 0;
  chip.expect_whole();
  Bytes image;
  EXPECT_THAT([&] { static_cast<void>(extract({chip.dump}, image, {.skip_bad = true})); },
              ::testing::ThrowsMessage<Error>(HasSubstr("perhaps 64 or 128)")));
  leave_out(chip, 128, 128);
  chip.expect_whole({.block = 128, .skip_bad = true});
  std::fill_n(chip.page(128).data(), 128 * 4320, 0);
  chip.expect_whole({.skip_bad = true});
}

TEST(LostPage, IsTakenFromAnotherRead) {
  TestChip chip = ordinary_chip(Frame("nand-omap-2k"), 128);
  chip.erase(120, 8);
  for (const uint8_t byte : {0x00, 0xff}) {
    TestChip lossy = chip;
    std::fill_n(lossy.page(64).data(), 4 * 2112, byte);
    std::ranges::fill(lossy.page(90).subspan(1024), 0xff);
    const Bytes empty(chip.dump.size(), byte);
    using Reads = std::vector<std::span<const uint8_t>>;
    for (const Reads& reads : {Reads{lossy.dump, chip.dump}, Reads{chip.dump, lossy.dump},
                               Reads{lossy.dump, lossy.dump, chip.dump}, Reads{empty, chip.dump}}) {
      Bytes image;
      EXPECT_TRUE(extract(reads, image).is_whole());
      EXPECT_TRUE(image == chip.image);
    }
  }
}

TEST(LostPage, IsWrongIfTheOtherReadHasItButFails) {
  TestChip worn = ordinary_chip(Frame("nand-omap-2k"), 128), lossy = worn;
  lossy.erase(70, 1);
  for (size_t at = 0; at < 120; ++at) worn.flip(70, at % 4, 29 * at);
  Bytes image;
  EXPECT_THAT(extract({lossy.dump, worn.dump}, image).wrong,
              ElementsAre(ByteRange{70 * 2048, 71 * 2048}));
}

}  // namespace
}  // namespace hyperbms::test
