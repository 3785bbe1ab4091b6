// Spare areas in the image, and images back in their dumps.
#include <gmock/gmock.h>

#include <map>

#include "tests/support/chips.h"
#include "tests/support/images.h"
#include "tests/support/words.h"
#include "tools/identify/arrival.h"
#include "tools/identify/catalogue.h"

namespace hyperbms::test {
namespace {

using ::testing::HasSubstr;

Frame tagged_frame() {
  return {"size=2112 words=4 message=512w:512,2048+16w:9 parity=2057+16w:7 payload=0:2048",
          Code("bch m=14 t=4 bytes=521 poly=0x5803")};
}

Bytes put_back(const Bytes& dump, const Bytes& image, uint64_t pages,
               const ExtractOptions& options = {}) {
  Bytes out;
  const Rewriting done = encode_into(dump, image, out, options);
  EXPECT_TRUE(done.is_sure()) << done.report;
  EXPECT_EQ(done.pages, pages);
  return out;
}

TEST(Spare, GivesThePagesAsTheyWereWritten) {
  TestChip chip = ordinary_chip(tagged_frame(), 192);
  chip.fill_tags();
  chip.erase(40, 88);
  std::ranges::copy(Bytes{0x85, 0x19, 0x03, 0x20, 0x08, 0, 0, 0}, &chip.page(50)[2049]);
  chip.page(64)[2048] = 0;
  const Bytes written = chip.dump;
  for (size_t page = 0; page < 50; ++page) chip.flip(page, page % 4, 83 * page);
  chip.image = written;
  chip.expect_whole({.spare = true});
  chip.image.erase(chip.image.begin() + 64 * 2112, chip.image.begin() + 128 * 2112);
  chip.expect_whole({.block = 64, .skip_bad = true, .spare = true});

  for (size_t at = 0; at < 30; ++at) chip.flip(7, 1, 99 * at);
  Bytes image;
  EXPECT_THAT(extract({chip.dump}, image, {.spare = true}).wrong,
              ::testing::ElementsAre(ByteRange{7 * 2112, 8 * 2112}));
}

TEST(Spare, HasNoKeyAndKeepsTheStoredOrder) {
  TestChip chip = ordinary_chip(
      {"size=2112 order=lsb message=0:522 parity=522:13 payload=10:512,535:512,1060:512,1585:512 "
       "swap=0:2048; words=3 message=535+525w:512 parity=1047+525w:13",
       Code("bch m=13 t=8 bytes=522")},
      128);
  chip.image = chip.dump;
  chip.scramble({{14, 15}, 4});
  chip.wear(0, 3);
  chip.expect_whole({.spare = true});
}

TEST(NoEcc, DropsTheSpareAreasAndTheBadBlocks) {
  TestChip chip(Frame("nand-omap-2k"), jffs2_image(192 * 2048, 64 * 2048, 1));
  for (size_t page = 0; page < 192; ++page) std::ranges::fill(chip.page(page).subspan(2048), 0xff);
  chip.erase(64, 64);
  chip.page(65)[2048] = 0;
  const ExtractOptions options{.page = 2112, .no_ecc = true};
  EXPECT_THAT(chip.expect_whole(options).bad_blocks, ::testing::ElementsAre(1));
  chip.expect_way_back(options);
  chip.dump[5000] ^= 1;
  Bytes image;
  EXPECT_EQ(extract({chip.dump}, image, options).failed_checksums, 1);
}

TEST(NoEcc, AndAGivenFrameLookForAHeaderToo) {
  for (const size_t header : {16, 5000}) {
    TestChip coded = ordinary_chip(Frame("nand-omap-2k"), 128), bare = coded;
    for (size_t page = 0; page < 128; ++page)
      std::ranges::fill(bare.page(page).subspan(2048), 0xff);
    coded.dump.insert(coded.dump.begin(), header, 'h');
    bare.dump.insert(bare.dump.begin(), header, 'h');
    EXPECT_EQ(coded.expect_whole({.frame = "nand-omap-2k"}).offset, header);
    EXPECT_EQ(bare.expect_whole({.page = 2112, .no_ecc = true}).offset, header);
  }
}

TEST(NoEcc, TakesTheOrderOfTheBusFromCrcs) {
  TestChip chip(Frame("nand-omap-2k"), ubi_image(4, 2048, 64 * 2048, 1));
  for (size_t page = 0; page < 256; ++page) std::ranges::fill(chip.page(page).subspan(2048), 0xff);
  Bytes image;
  EXPECT_FALSE(extract({chip.dump}, image, {.page = 4224, .no_ecc = true}).is_whole());
  flash::exchange_pairs(chip.dump);
  EXPECT_TRUE(chip.expect_whole({.page = 2112, .no_ecc = true}).exchanges_pairs);
}

TEST(WayBack, ServesEachController) {
  std::map<std::string, flash::Description> controllers;
  for (const flash::Description& layout : flash::catalogue(2112))
    controllers.insert_or_assign(layout.controller, layout);
  for (const auto& [name, layout] : controllers) {
    SCOPED_TRACE(name);
    TestChip chip = ordinary_chip(layout.make_frame(), 64);
    chip.erase(60, 4);
    chip.wear(0, 1);
    chip.expect_way_back({.page = 2112});
  }
}

TEST(WayBack, KeepsTheKeyOfAScramblerAndOfTheUser) {
  TestChip chip(Frame("nand-omap-2k"), 128);
  chip.erase(120, 8);
  chip.scramble({{14, 15}, 8});
  chip.wear(0, 3);
  chip.expect_way_back();
  chip.expect_way_back({.key = {1, 2, 3}});
}

TEST(WayBack, ARewrittenPageIsWhatTheControllerWouldWrite) {
  TestChip chip = ordinary_chip(tagged_frame(), 128);
  chip.fill_tags();
  TestChip edited = chip;
  edited.data(9)[77] ^= 0x55;
  edited.encode();
  edited.fill_tags();
  chip.flip(9, 3, 5);
  chip.flip(10, 3, 5);
  edited.flip(10, 3, 5);
  EXPECT_TRUE(put_back(chip.dump, edited.image, 1) == edited.dump);
}

TEST(WayBack, KeepsTheMarkerOfARetiredBlockThatAWordCovers) {
  TestChip chip = ordinary_chip(Frame("nand-broadcom-2k"), 128);
  chip.page(64)[2048] = 0;
  chip.data(64)[5] ^= 1;
  const Bytes out = put_back(chip.dump, chip.image, 1);
  EXPECT_EQ(out[64 * 2112 + 2048], 0);
  chip.dump = out;
  chip.expect_whole();
}

TEST(WayBack, TakesEditedTagsFromWholePages) {
  TestChip chip = ordinary_chip(tagged_frame(), 128);
  Bytes pages = chip.dump, again;
  pages[5 * 2112 + 2050] = pages[6 * 2112 + 9] = 0x42;
  const Extraction found =
      extract({put_back(chip.dump, pages, 2, {.spare = true})}, again, {.spare = true});
  EXPECT_EQ(found.errors + found.failed, 0);
  EXPECT_EQ(again[5 * 2112 + 2050], 0x42);
  EXPECT_EQ(again[6 * 2112 + 9], 0x42);
}

TEST(WayBack, ErasesAPageOfOnesUnlessItHasTagsOfItsOwn) {
  for (const bool has_tags : {false, true}) {
    TestChip chip = ordinary_chip(tagged_frame(), 128);
    if (has_tags) chip.fill_tags();
    std::ranges::fill(chip.data(9), 0xff);
    const Bytes out = put_back(chip.dump, chip.image, 1);
    const std::span page = std::span(out).subspan(9 * 2112, 2112);
    EXPECT_EQ(std::ranges::count(page, 0xff) == 2112, !has_tags);
    EXPECT_TRUE(std::ranges::equal(page.subspan(2048, 9), chip.page(9).subspan(2048, 9)));
  }
}

TEST(WayBack, AnErasedPageGetsTheTagsThatAllPagesHave) {
  TestChip whole = ordinary_chip({"nand-omap-2k fill=0", Code("nand-bch8")}, 128), chip = whole;
  chip.erase(100, 28);
  EXPECT_TRUE(put_back(chip.dump, whole.image, 28) == whole.dump);
}

TEST(WayBack, KeepsAHeaderATrailerAndTheOrderOfTheBus) {
  TestChip chip = ordinary_chip(Frame("nand-omap-2k"), 128);
  chip.wear(0, 2);
  flash::exchange_pairs(chip.dump);
  chip.dump.insert(chip.dump.begin(), 37, 'h');
  chip.dump.insert(chip.dump.end(), 101, 't');
  const Extraction found = chip.expect_whole();
  EXPECT_EQ(found.offset, 37);
  EXPECT_TRUE(found.exchanges_pairs);
  EXPECT_THAT(found.report, HasSubstr("the last 101 bytes"));
  chip.expect_way_back();
}

TEST(WayBack, LeavesBadBlocksAndFailedWordsAsTheyAre) {
  TestChip chip = ordinary_chip(Frame("nand-omap-2k"), 192);
  std::fill_n(chip.page(64).data(), 64 * 2112, 0);
  for (size_t at = 0; at < 30; ++at) chip.flip(7, 1, 99 * at);
  chip.dump.resize(chip.dump.size() - 500);
  for (const bool skip_bad : {false, true}) {
    Bytes image;
    EXPECT_FALSE(extract({chip.dump}, image, {.skip_bad = skip_bad}).is_whole());
    EXPECT_TRUE(put_back(chip.dump, image, 0, {.skip_bad = skip_bad}) == chip.dump);
  }
}

TEST(WayBack, RefusesAnImageThatDoesNotFit) {
  TestChip chip = ordinary_chip(Frame("nand-omap-2k"), 192);
  chip.erase(64, 64);
  chip.page(64)[2048] = 0;
  const auto expect_refused = [&](const Bytes& image, const char* cause) {
    Bytes out{7};
    EXPECT_THAT([&] { static_cast<void>(encode_into(chip.dump, image, out)); },
                ::testing::ThrowsMessage<Error>(HasSubstr(cause)));
    EXPECT_EQ(out, Bytes{7});
  };
  Bytes image = chip.image;
  image.push_back(0);
  expect_refused(image, "is longer than the 393216 bytes");
  image.resize(5000);
  expect_refused(image, "ends after 5000 bytes");
  chip.data(70)[0] = 0;
  expect_refused(chip.image, "changes page 70, which is in a bad block");
}

}  // namespace
}  // namespace hyperbms::test
