// Dumps whose words decode under a layout that is not theirs.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include "code/keystream.h"
#include "tests/support/chips.h"
#include "tests/support/images.h"
#include "tests/support/words.h"
#include "tools/identify/arrival.h"
#include "tools/identify/catalogue.h"
#include "tools/identify/confirm.h"

namespace hyperbms::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

constexpr size_t kBlockData = 64 * 2048;

Bytes lifelike_image(size_t bytes, uint64_t seed = 1) {
  std::mt19937_64 random(seed);
  return lifelike_bytes(bytes, random);
}

Frame imx_frame(const std::string& swap) {
  return {
      "size=2112 order=lsb message=0:522 parity=522:13 "
      "payload=10:512,535:512,1060:512,1585:512 " +
          swap + "; words=3 message=535+525w:512 parity=1047+525w:13",
      Code("bch m=13 t=8 bytes=522")};
}

/// Words of 528 bytes, which are data, other bytes and a parity in some order.
Frame interleaved_frame(size_t page, int t, size_t first_data, const std::string& more = "") {
  const size_t parity = (13 * t + 7) / 8, message = 528 - parity;
  return {fmt::format("size={} words={} message=528w:{} parity={}+528w:{} payload={}+528w:512 {}",
                      page, page / 528, message, message, parity, first_data, more),
          Code(fmt::format("bch m=13 t={} bytes={}", t, message))};
}

TEST(BestReading, AStrongerCodeBeatsTheCataloguedOne) {
  // Each word is also one of Broadcom's t = 4, if the bits that pad its parity are zeros.
  for (const int t : {5, 7}) {
    TestChip chip(interleaved_frame(2112, t, 0, "fill=0"), lifelike_image(2 * kBlockData));
    chip.wear(0, t);
    EXPECT_EQ(chip.expect_whole().ranges.at(0).t, t);
  }
}

TEST(BestReading, ALargerPageShowsByItsSwappedMarker) {
  for (const size_t page : {2112, 4224, 8448}) {
    const std::string swap = fmt::format("swap={}:{}", page - 15, std::bit_floor(page));
    TestChip chip(interleaved_frame(page, 8, 0, swap), lifelike_image(4 * kBlockData));
    chip.wear(0, 3);
    EXPECT_EQ(chip.expect_whole().page, page);
  }
}

TEST(BestReading, ALargerPageShowsByWordsThatGoOn) {
  TestChip chip(interleaved_frame(4352, 8, 0), lifelike_image(4 * kBlockData));
  EXPECT_EQ(chip.expect_whole().page, 4352);
}

TEST(BestReading, CrcsTellWhereTheDataStart) {
  for (const size_t first_data : {1, 2, 3}) {
    TestChip chip(interleaved_frame(2112, 8, first_data),
                  jffs2_image(2 * kBlockData, kBlockData, 1));
    chip.fill_tags();
    chip.wear(0, 4);
    const Extraction found = chip.expect_whole();
    EXPECT_THAT(found.confirmed_by, ElementsAre("JFFS2"));
    EXPECT_THAT(found.report, HasSubstr("CRCs of JFFS2 confirm the image"));
  }
}

TEST(BestReading, WithoutCrcsTheLooksOfTheBytesTell) {
  for (const size_t first_data : {0, 2, 3}) {
    for (const bool has_tags : {false, true}) {
      TestChip chip(interleaved_frame(2112, 8, first_data), lifelike_image(2 * kBlockData));
      if (has_tags) chip.fill_tags();
      EXPECT_THAT(chip.expect_whole().report, HasSubstr("only the parity confirms"));
    }
  }
}

TEST(BestReading, CrcsTellThePartnerOfTheMarker) {
  TestChip chip(interleaved_frame(2112, 8, 0, "swap=513:2048"), ubi_image(6, 2048, kBlockData, 1));
  chip.fill_tags();
  EXPECT_THAT(chip.expect_whole().ranges.at(0).frame, HasSubstr("swap=513:2048"));
}

TEST(BestReading, UbiGivesTheSizesOfPageAndBlock) {
  const TestChip words(interleaved_frame(4224, 8, 0), ubi_image(5, 4096, 128 * 4096, 1));
  const Extraction found = TestChip(words).expect_whole();
  EXPECT_EQ(found.page, 4224);
  EXPECT_EQ(found.block, 128);
  EXPECT_THAT(found.confirmed_by, ElementsAre("UBI", "UBIFS"));
}

TEST(BestReading, CrcsThatFailUnderRightWordsMakeTheImageWrong) {
  Bytes damaged = jffs2_image(2 * kBlockData, kBlockData, 1), image;
  damaged[70000] ^= 0x10;
  const TestChip chip(Frame("nand-omap-2k"), damaged);
  for (const std::string frame : {"", "nand-omap-2k"}) {
    const Extraction found = extract({chip.dump}, image, {.frame = frame});
    EXPECT_FALSE(found.is_whole());
    EXPECT_EQ(found.failed, 0);
    EXPECT_EQ(found.failed_checksums, 1);
    ASSERT_EQ(found.wrong.size(), 1);
    EXPECT_TRUE(found.wrong[0].begin <= 70000 && 70000 < found.wrong[0].end);
    EXPECT_THAT(found.report, ::testing::Not(HasSubstr("every word is right")));
  }
}

TEST(BestReading, NodesThatAreMostlyTornConfirmNothing) {
  const TestChip chip(interleaved_frame(2112, 8, 2), jffs2_image(2 * kBlockData, kBlockData, 1));
  Bytes image;
  const Frame wrong = interleaved_frame(2112, 8, 0);
  const Extraction found =
      extract({chip.dump}, image, {.code = wrong.code().spec(), .frame = wrong.spec()});
  EXPECT_EQ(found.failed, 0);
  EXPECT_FALSE(found.is_whole()) << found.report;
}

TEST(BestReading, APageReadAsOnesTearsANodeBeforeMorePages) {
  TestChip chip(Frame("nand-omap-2k"), jffs2_image(2 * kBlockData, kBlockData, 1));
  Bytes image;
  chip.erase(100, 28);
  EXPECT_TRUE(extract({chip.dump}, image).is_whole());
  chip.erase(30, 1);
  EXPECT_EQ(extract({chip.dump}, image).failed_checksums, 1);
}

TEST(BestReading, AUbiImageForAnotherChipIsOnlyData) {
  for (const size_t page : {512, 4096}) {
    TestChip chip(Frame("nand-omap-2k"), ubi_image(page == 512 ? 32 : 4, page, 32 * page, 1));
    const Extraction found = chip.expect_whole();
    EXPECT_EQ(found.page, 2112);
    EXPECT_EQ(found.block, 64);
  }
}

TEST(BestReading, CrcsOverAFailedWordAddNothing) {
  TestChip chip(Frame("nand-omap-2k"), jffs2_image(2 * kBlockData, kBlockData, 1));
  for (size_t at = 0; at < 30; ++at) chip.flip(40, 1, 99 * at);
  Bytes image;
  const Extraction found = extract({chip.dump}, image);
  EXPECT_EQ(found.failed_checksums, 0);
  EXPECT_THAT(found.wrong, ElementsAre(ByteRange{40 * 2048 + 512, 40 * 2048 + 1024}));
}

TEST(BestReading, CrcsShowDataThatWereInverted) {
  const Bytes plain = jffs2_image(2 * kBlockData, kBlockData, 1);
  Bytes inverted = plain;
  Keystream({0xff}).apply(inverted);
  TestChip chip(Frame("nand-omap-2k"), inverted);
  chip.image = plain;
  EXPECT_THAT(chip.expect_whole().report, HasSubstr("inverted before encoding"));
}

TEST(BestReading, CrcsShowPairsThatWereExchanged) {
  const Bytes plain = jffs2_image(2 * kBlockData, kBlockData, 1);
  Bytes exchanged = plain;
  flash::exchange_pairs(exchanged);
  TestChip before_encoding(Frame("nand-omap-2k"), exchanged);
  before_encoding.image = plain;
  EXPECT_FALSE(before_encoding.expect_whole().exchanges_pairs);

  TestChip on_the_bus(
      {"size=2112 words=4 message=512w:512 parity=2060+16w:3", Code("hamming bytes=512")}, plain);
  flash::exchange_pairs(on_the_bus.dump);
  EXPECT_TRUE(on_the_bus.expect_whole().exchanges_pairs);
}

TEST(BestReading, ErrorsInOneByteOfEveryPageRefuteALayout) {
  // The layout takes a byte of its last word from the wrong place.
  TestChip chip(Frame("nand-omap-2k"), lifelike_image(kBlockData));
  const std::vector<flash::Description> all = flash::catalogue(2112);
  const flash::Description& layout =
      *std::ranges::find(all, chip.frame.spec(), &flash::Description::frame);
  std::vector<flash::Page> pages;
  for (size_t page = 0; page < 64; ++page) pages.emplace_back(chip.page(page));
  EXPECT_TRUE(flash::confirm(layout, pages, flash::Proof::lenient));
  for (size_t page = 0; page < 64; ++page) std::swap(chip.page(page)[1999], chip.page(page)[2111]);
  EXPECT_FALSE(flash::confirm(layout, pages, flash::Proof::lenient));
}

TEST(BestReading, ErrorsInAFewSymbolsOfTheParityRefuteNothing) {
  TestChip chip(
      {"size=2112 order=lsb words=4 message=512w:512 parity=2054+16w:10 bits=8 reverse=parity",
       Code("rs n=520 k=512 m=10 poly=0x409")},
      lifelike_image(kBlockData));
  for (size_t word = 0; word < 64 * 4; ++word)
    chip.page(word / 4)[2054 + word % 4 * 16 + chip.random() % 10] ^= 8;
  EXPECT_EQ(chip.expect_whole().ranges.at(0).controller, "TI DaVinci");
}

TEST(BestReading, TheSwapIsDecidedForEachBlock) {
  for (const std::string kinds : {"ps", "sp", "pssssssp", "ppppppps"}) {
    TestChip chip(imx_frame(""), 0);
    for (const char kind : kinds) {
      chip.append(TestChip(imx_frame(kind == 's' ? "swap=0:2048" : ""),
                           lifelike_image(kBlockData, chip.image.size())));
    }
    chip.wear(0, 4);
    const Extraction found = chip.expect_whole();
    EXPECT_EQ(found.ranges.size(), kinds.size() == 8 && kinds.back() == 'p' ? 3 : 2) << kinds;
  }
}

/// The key of x^15 + x^14 + 1, from another seed in each of 8 pages.
Bytes key_of_data() {
  Bytes key(8 * 2048);
  for (size_t page = 0; page < 8; ++page) {
    uint32_t state = 1103 * page + 77;
    for (size_t bit = 0; bit < 8 * 2048; ++bit) {
      state = state << 1 | ((state >> 14 ^ state >> 13) & 1);
      if ((state & 1) != 0) flip_bit(&key[page * 2048], bit, BitOrder::high_first);
    }
  }
  return key;
}

TEST(BestReading, AKeyFromBeforeEncodingIsTakenOffButForTheBootBlock) {
  Bytes plain = lifelike_image(5 * kBlockData);
  for (size_t page = 0; page < 5 * 64; ++page) std::fill_n(&plain[page * 2048 + 1500], 548, 0);
  Bytes scrambled = plain;
  Keystream(key_of_data()).apply(std::span(scrambled).subspan(kBlockData));
  TestChip chip(Frame("nand-omap-2k"), scrambled);
  chip.image = plain;
  chip.wear(0, 3);
  const Extraction found = chip.expect_whole();
  EXPECT_EQ(found.ranges.back().key_period, 8);
  chip.expect_way_back();
}

TEST(BestReading, AKeyMayBeOnTheBootBlocksAlone) {
  Bytes plain = lifelike_image(2 * kBlockData);
  for (size_t page = 0; page < 2 * 64; ++page) std::fill_n(&plain[page * 2048 + 1500], 548, 0);
  const Bytes system = ubi_image(6, 2048, kBlockData, 1);
  plain.insert(plain.end(), system.begin(), system.end());
  Bytes scrambled = plain;
  Keystream(key_of_data()).apply(std::span(scrambled).first(2 * kBlockData));
  TestChip chip(Frame("nand-omap-2k"), scrambled);
  chip.image = plain;
  chip.expect_whole();
}

TEST(BestReading, AKeyThatShowsOnlyInPartMakesTheImageWrong) {
  TestChip chip(Frame("nand-omap-2k"), 256);
  for (size_t page = 0; page < 256; ++page) {
    if (page % 8 < 5) std::ranges::fill(chip.data(page).subspan(700), 0);
  }
  const Bytes plain = chip.image;
  Keystream(key_of_data()).apply(chip.image);
  chip.encode();
  Bytes image;
  const Extraction found = extract({chip.dump}, image);
  EXPECT_THAT(found.wrong, ElementsAre(ByteRange{0, 256 * 2048}));
  EXPECT_THAT(found.report, HasSubstr("--key takes it"));
  chip.image = plain;
  EXPECT_THAT(chip.expect_whole({.key = key_of_data()}).wrong, IsEmpty());
}

}  // namespace
}  // namespace hyperbms::test
