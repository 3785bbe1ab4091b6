// Known controllers, swapped markers and scramblers.
#include "tools/identify/catalogue.h"

#include <gmock/gmock.h>

#include <cstdlib>
#include <map>
#include <set>

#include "tests/support/chips.h"
#include "tests/support/words.h"
#include "tools/identify/arrival.h"
#include "tools/identify/recognize.h"

namespace hyperbms::test {
namespace {

using ::testing::HasSubstr;
using ::testing::Not;

Frame mediatek_frame(const std::string& more = "") {
  return {"size=4352 order=lsb words=4 message=1088w:1032 parity=1032+1088w:56 payload=1088w:1024" +
              more,
          Code("bch m=14 t=32 bytes=1032 poly=0x4443")};
}

class CataloguedPage : public ::testing::TestWithParam<int> {};

// With HYPERBMS_WHOLE_CATALOGUE set, this takes every layout and not one of each controller.
TEST_P(CataloguedPage, EachControllerIsFoundWithNoWordClean) {
  std::map<std::string, std::vector<flash::Description>> controllers;
  for (const flash::Description& layout : flash::catalogue(GetParam()))
    controllers[layout.controller].push_back(layout);
  EXPECT_GE(controllers.size(), 10);
  std::mt19937_64 random(GetParam());
  for (auto& [name, layouts] : controllers) {
    if (std::getenv("HYPERBMS_WHOLE_CATALOGUE") == nullptr)
      layouts = {layouts[random() % layouts.size()]};
    for (const flash::Description& layout : layouts) {
      const Frame frame = layout.make_frame();
      const int t = frame.code().t();
      TestChip chip(frame, t > 2 ? 24 : 190, random());
      chip.erase(5, 2);
      chip.wear(std::max(t - 2, 1), t);
      // Only a flip in a Hamming parity tells its order, and chance may put none there.
      if (t == 1) {
        TestChip more(frame, 4, chip.random());
        for (size_t word = 0; word < 4 * frame.words(); ++word)
          more.flip(word / frame.words(), word % frame.words(), frame.code().k() + word % 20);
        chip.append(more);
      }
      const Extraction found = chip.expect_whole({.page = frame.bytes()});
      if (found.found()) {
        EXPECT_EQ(found.ranges.front().t, t) << name;
      }
    }
  }
}

INSTANTIATE_TEST_SUITE_P(Sizes, CataloguedPage, ::testing::Values(528, 2112, 4320));

TEST(Catalogue, HasTheDriversLayoutsForOtherSizes) {
  const std::vector<std::array<std::string, 3>> rows = {
      {"Linux's Hamming", "hamming bytes=256",
       "size=528 message=0:256 parity=512:3 invert=yes; message=256:256 parity=515:1,518:2"},
      {"Linux's Hamming", "hamming bytes=256",
       "size=4224 words=16 message=256w:256 parity=4176+3w:3 invert=yes"},
      {"TI OMAP", "bch m=13 t=16 bytes=512 poly=0x201b",
       "size=4320 words=8 message=512w:512 parity=4098+26w:26"},
      {"Atmel", "bch m=13 t=4 bytes=512 poly=0x201b",
       "size=2112 order=lsb words=4 message=512w:512 parity=2084+7w:7"},
      {"NXP i.MX", "bch m=13 t=16 bytes=522 poly=0x201b",
       "size=4320 order=lsb message=0:522 parity=522:26 "
       "payload=10:512,548:512,1086:512,1624:512,2162:512,2700:512,3238:512,3776:512 swap=0:4096; "
       "words=7 message=548+538w:512 parity=1060+538w:26"},
      {"NXP i.MX, as Linux reads it raw", "bch m=13 t=8 bytes=522 poly=0x201b",
       "size=2112 order=lsb message=1999:1,2049:9,0:512 parity=2058:13 payload=0:2048; "
       "words=2 message=512+512w:512 parity=2071+13w:13; "
       "message=1536:463,2048:1,2000:48 parity=2097:13"},
      {"Qualcomm", "bch m=13 t=8 bytes=516 poly=0x201b",
       "size=2176 words=4 message=532w:452,453+532w:64 parity=517+532w:13 "
       "payload=0:452,453:64,532:452,985:64,1064:452,1517:64,1596:452,2049:48"},
      {"Marvell, as Linux reads it raw", "bch m=15 t=16 bytes=2080 poly=0x8003",
       "size=4224 order=32107654 words=2 message=2048w:2048,4096+32w:32 parity=4160+32w:30 "
       "payload=0:4096"},
      {"Realtek", "bch m=13 t=6 bytes=518 poly=0x201b",
       "size=4224 words=8 message=528w:518 parity=518+528w:10 payload=528w:512 swap=4213:4096"},
      {"Realtek", "bch m=13 t=12 bytes=518 poly=0x201b",
       "size=2176 words=4 message=512w:512,2048+6w:6 parity=2072+20w:20 payload=0:2048"},
      {"Amlogic", "bch m=14 t=30 bytes=1026 poly=0x402b",
       "size=8640 words=8 message=1080w:1026 parity=1026+1080w:53 invert=yes payload=1080w:1024"},
      {"Arasan", "bch m=13 t=12 bytes=512 poly=0x201b",
       "size=2176 unit=bit order=lsb words=4 message=4096w:4096 parity=16784+156w:156"},
      {"Atmel or Arasan", "bch m=13 t=8 bytes=512 poly=0x201b",
       "size=2112 order=lsb words=4 message=512w:512 parity=2060+13w:13"},
      {"", "bch m=13 t=8 bytes=512 poly=0x201b",
       "size=2112 words=4 message=526w:512 parity=512+526w:13"},
      {"MediaTek", "bch m=13 t=10 bytes=520 poly=0x201b",
       "size=4352 order=lsb words=8 message=538w:520 parity=520+538w:17 payload=538w:512 "
       "swap=4278:4096"},
      {"MediaTek, as Linux reads it raw", "bch m=13 t=12 bytes=513 poly=0x201b",
       "size=2176 order=lsb words=4 message=512w:512,2048+8w:1 parity=2080+20w:20 payload=0:2048"},
      {"Denali, as Linux reads it raw", "bch m=13 t=8 bytes=512 poly=0x201b",
       "size=2112 order=lsb words=4 message=512w:512 parity=2050+14w:13"}};
  for (const auto& [controller, code, frame] : rows) {
    const size_t page = Frame(frame, Code(code)).bytes();
    std::vector<std::array<std::string, 3>> all;
    for (const flash::Description& layout : flash::catalogue(page))
      all.push_back({layout.controller, layout.code(), layout.frame()});
    EXPECT_EQ(std::ranges::count(all, std::array{controller, code, frame}), 1) << frame;
  }
}

TEST(Catalogue, SaysWhereARawReadHasTheMarker) {
  std::map<std::string, std::set<size_t>> markers;
  for (const flash::Description& layout : flash::catalogue(2112))
    markers[layout.controller].insert(layout.marker.value_or(2048));
  EXPECT_THAT(markers["Qualcomm, as Linux reads it raw"], ::testing::Contains(2048 + 36));
  for (const char* usual : {"Qualcomm", "TI OMAP", "NXP i.MX, as Linux reads it raw",
                            "MediaTek, as Linux reads it raw"})
    EXPECT_EQ(markers[usual], std::set<size_t>{2048}) << usual;
}

TEST(Catalogue, PrefersTheLayoutThatExplainsMost) {
  const std::vector<std::pair<std::string, std::string>> rows = {
      // Each of Realtek's words is also a small page of Broadcom's, with t = 4.
      {"bch m=13 t=6 bytes=518",
       "size=4224 words=8 message=528w:518 parity=518+528w:10 payload=528w:512 swap=4213:4096"},
      // The front of this page is a page of half the size.
      {"bch m=14 t=8 bytes=514 poly=0x402b",
       "size=4352 words=8 message=528w:514 parity=514+528w:14 invert=yes payload=528w:512"},
      // The first word is the same under any share of the spare area.
      {"bch m=13 t=10 bytes=513",
       "size=4352 order=lsb words=8 message=539w:513 parity=520+539w:17 payload=539w:512 "
       "swap=4285:4096"},
      // With a swap that was put back, these words would have two wrong bytes.
      {"bch m=13 t=16 bytes=522",
       "size=2176 order=lsb message=2048:10,0:512 parity=2058:26 payload=0:2048; "
       "words=3 message=512+512w:512 parity=2084+26w:26"}};
  for (const auto& [code, frame] : rows) {
    TestChip chip({frame, Code(code)}, 64);
    for (size_t page = 0; page < 64; ++page) {
      if (page % 8 != 0) std::ranges::fill(chip.data(page).subspan(400), page % 3 == 0 ? 0xff : 0);
    }
    chip.encode();
    chip.wear(0, 2);
    const Extraction found = chip.expect_whole();
    EXPECT_EQ(found.page, chip.frame.bytes());
    EXPECT_EQ(found.ranges.at(0).t, chip.frame.code().t());
  }
}

TEST(Catalogue, BlackfinsParityIsLittleEndian) {
  // One set bit with the number 0x123 has that as its set halves, and the complement as the others.
  Bytes dump(2112 * 8, 0xff), image(2048 * 8);
  for (size_t sector = 0; sector < 64; ++sector) {
    const size_t number = 0x123 + 29 * sector % 0x600, page = sector / 8 * 2112;
    image[256 * sector + number / 8] = 1 << number % 8;
    std::copy_n(&image[256 * sector], 256, &dump[page + sector % 8 * 256]);
    const uint32_t parity = number | (number ^ 0x7ff) << 11 | 3U << 22;
    for (size_t byte = 0; byte < 3; ++byte)
      dump[page + 2048 + sector % 8 * 8 + byte] = parity >> 8 * byte;
  }
  dump[2112 + 700] ^= 4;
  Bytes found;
  const Extraction chip = extract({dump}, found, {.page = 2112});
  ASSERT_TRUE(chip.is_whole()) << chip.report;
  EXPECT_EQ(chip.ranges.front().controller, "Blackfin");
  EXPECT_TRUE(found == image);
}

TEST(Catalogue, DoesNotGuessTheOrderOfAHammingParity) {
  TestChip chip(
      {"size=2112 words=8 message=256w:256 parity=2089+3w:1,2088+3w:1,2090+3w:1 invert=yes",
       Code("hamming bytes=256")},
      32);
  for (size_t word = 0; word < 32 * 8; ++word) chip.flip(word / 8, word % 8, chip.random() % 2048);
  flash::PageSample sample(2112);
  for (size_t page = 0; page < 32; ++page) sample.keep_if_new(chip.page(page));
  EXPECT_FALSE(flash::recognize({&sample, 1}));
  chip.append(TestChip(chip.frame, 1, 2));
  chip.expect_whole({.page = 2112});
}

TEST(MarkerSwap, IsUndoneOnlyWhereTheDumpShowsIt) {
  for (const std::string swap : {"", " swap=4288:4096"}) {
    TestChip chip(mediatek_frame(swap), 24);
    EXPECT_EQ(chip.page(3)[4096] == 0xff, !swap.empty());
    chip.wear(0, 3);
    // Pages of half the size have the same words, but their marker elsewhere.
    chip.expect_whole();
    const Identification found = identify(chip.dump, 4352);
    EXPECT_EQ(found.frame, chip.frame.spec());
    EXPECT_THAT(found.report, HasSubstr("MediaTek"));
  }
}

TEST(MarkerSwap, IsFoundInALayoutThatTheCatalogueLacks) {
  TestChip chip(
      {"size=2112 words=4 message=528w:515 parity=515+528w:13 payload=528w:512 swap=2097:2048",
       Code("bch m=13 t=8 bytes=515 poly=0x25af")},
      48);
  chip.wear(0, 1);
  EXPECT_EQ(chip.expect_whole({.page = 2112}).ranges.front().controller, "");
}

struct ScramblerCase {
  const char* name;
  const char *code, *frame;
  Register shifter;
};

constexpr const char* kAllwinnerCode = "bch m=14 t=16 bytes=1028 poly=0x5803";
constexpr const char* kAllwinnerPage =
    "size=2112 order=lsb words=2 message=1024w:1024,2048+32w:4 parity=2052+32w:28 payload=0:2048";

std::vector<ScramblerCase> scrambler_cases() {
  const std::vector<int> fifteen{14, 15}, long_one{1, 2, 22, 32};
  return {
      {"Allwinner", kAllwinnerCode, kAllwinnerPage, {fifteen, 128}},
      {"OneSeed", kAllwinnerCode, kAllwinnerPage, {fifteen, 1}},
      {"LongestPeriod", "nand-bch8", "nand-omap-2k", {{18, 23}, 256}},
      {"ThroughThePage", "nand-bch8", "nand-omap-2k", {fifteen, 4, true}},
      {"LongThroughThePage", "nand-bch8", "nand-omap-2k", {long_one, 8, true}},
      {"SeedForEachWord", "nand-bch8", "nand-omap-2k", {{4, 5, 6, 8}, 2, false, true}},
      {"InvertedCode", "nand-bch4", "nand-linux-2k", {fifteen, 16}},
      {"LongUnderAWeakCode", "nand-bch4", "nand-linux-2k", {long_one, 128}},
      {"BackwardsInBytes", "nand-bch4", "nand-linux-2k", {fifteen, 64, false, false, true}},
      {"BackwardsWithFewSeeds", kAllwinnerCode, kAllwinnerPage, {{9, 11}, 4, false, false, true}},
      {"SplitWords", "bch m=13 t=4 bytes=516", "nand-qualcomm-2k", {fifteen, 32, true}},
      {"UnevenWordsAndASwap",
       "bch m=13 t=8 bytes=522",
       "size=2112 order=lsb message=0:522 parity=522:13 payload=10:512,535:512,1060:512,1585:512 "
       "swap=0:2048; words=3 message=535+525w:512 parity=1047+525w:13",
       {{28, 31}, 8}},
      {"UnknownLayout",
       "bch m=14 t=12 bytes=1024 poly=0x402b",
       "size=2112 words=2 message=1024w:1024 parity=2053+25w:21",
       {{11, 13, 14, 16}, 32}},
  };
}

class Scrambled : public ::testing::TestWithParam<ScramblerCase> {};

TEST_P(Scrambled, FourPeriodsGiveTheKey) {
  const auto& [name, code, frame, shifter] = GetParam();
  TestChip chip({frame, Code(code)}, 4 * shifter.period + 3);
  chip.erase(0, 3);
  chip.scramble(shifter);
  chip.wear(0, chip.frame.code().t() / 2);
  const Extraction found = chip.expect_whole({.page = chip.frame.bytes()});
  ASSERT_EQ(found.ranges.size(), 1);
  uint64_t polynomial = 1;
  for (const int delay : shifter.delays) polynomial |= uint64_t{1} << delay;
  EXPECT_EQ(found.ranges[0].key_period, shifter.period);
  EXPECT_EQ(found.ranges[0].key_polynomial, polynomial);
}

INSTANTIATE_TEST_SUITE_P(Registers, Scrambled, ::testing::ValuesIn(scrambler_cases()),
                         [](const auto& row) { return row.param.name; });

TEST(Scrambler, TakesDataThatAreMostlyZerosBehindAPlainBootBlock) {
  TestChip boot(Frame("nand-linux-2k"), 64), chip(Frame("nand-omap-2k"), 256);
  for (size_t page = 0; page < 256; ++page)
    std::ranges::fill(chip.data(page).subspan(page % 5 * 100), 0);
  chip.encode();
  chip.scramble({{14, 15}, 16});
  chip.wear(0, 3);
  boot.append(chip);
  const Extraction found = boot.expect_whole();
  EXPECT_EQ(found.ranges.size(), 2);
  EXPECT_THAT(found.report, Not(HasSubstr("noise")));
}

TEST(Scrambler, FindsAShortPeriodInADumpOfUnderTwoLongOnes) {
  TestChip chip(Frame("nand-omap-2k"), 384);
  chip.scramble({{6, 7}, 32});
  EXPECT_EQ(chip.expect_whole({.page = 2112}).ranges.at(0).key_period, 32);
}

TEST(Catalogue, TakesNoPageForTheFrontOfALargerOne) {
  // Only the first word of each page has data, and a page of a quarter or half the size holds that.
  for (const std::string frame : {"size=2112 words=4 message=526w:512 parity=512+526w:13",
                                  "size=4224 words=7 message=526w:512 parity=512+526w:13; "
                                  "message=3682:414,4104:98 parity=4202:13"}) {
    TestChip chip({frame, Code("nand-bch8")}, 64);
    for (size_t page = 0; page < 64; ++page) std::ranges::fill(chip.data(page).subspan(300), 0xff);
    chip.encode();
    EXPECT_EQ(chip.expect_whole().page, chip.frame.bytes());
  }
}

TEST(Scrambler, IdentifyGivesAKeyThatDecodesTheDump) {
  constexpr size_t kHeader = 48;
  for (const bool has_arrived_changed : {false, true}) {
    TestChip chip = ordinary_chip(Frame("nand-omap-2k"), 128);
    chip.scramble({{14, 15}, 4});
    chip.wear(0, 2);
    std::vector<uint8_t> file = chip.dump;
    if (has_arrived_changed) {
      flash::exchange_pairs(file);
      file.insert(file.begin(), kHeader, 'H');
    }
    const Identification found = identify(file, 2112);
    ASSERT_TRUE(found.found()) << found.report;
    ASSERT_EQ(found.key.size(), 4 * 2112);
    ASSERT_EQ(found.offset, has_arrived_changed ? kHeader : 0);
    EXPECT_EQ(found.controller, "TI OMAP");

    const Frame frame(found.frame, Code(found.code));
    const std::span pages = std::span(file).subspan(found.offset);
    if (found.exchanges_pairs) flash::exchange_pairs(pages);
    for (size_t start = 0; start < pages.size(); start += frame.bytes()) {
      if (flash::is_erased(pages.subspan(start, frame.bytes()))) continue;
      for (size_t at = start; at < start + frame.bytes(); ++at)
        pages[at] ^= found.key[at % found.key.size()];
    }
    std::vector<int8_t> results(128 * frame.words());
    FrameDecoder(frame, {.recognize_blank = true}).decode(pages, results);
    std::vector<uint8_t> image(chip.image.size());
    frame.extract_payloads(pages, image);
    EXPECT_EQ(std::ranges::count(results, kFailed), 0);
    EXPECT_TRUE(image == chip.image);
  }
}

TEST(Scrambler, IdentifyGivesAKeyThatAllWordsShare) {
  TestChip chip(Frame("nand-omap-2k"), 32);
  chip.scramble({{14, 15}, 1});
  const Identification found = identify(chip.dump, 2112);
  const Frame frame(found.frame, Code(found.code));
  std::vector<int8_t> results(32 * frame.words());
  Bytes image(chip.image.size());
  EXPECT_THAT(error_of([&] { return extract({chip.dump}, image, {.key = found.key}); }),
              HasSubstr("leave out --key"));
  Decoder(frame, {.recognize_blank = true, .key = found.key})
      .decode(chip.dump, results, {.payloads = {image}});
  EXPECT_TRUE(image == chip.image);
}

TEST(Scrambler, AKeyThatNoRegisterMakesIsNotClaimed) {
  TestChip chip({"size=528 message=0:512 parity=514:13", Code("nand-bch8")}, 256);
  const Bytes key = TestChip(chip.frame, 9, 2).image;
  for (size_t k = 0; k < chip.dump.size(); ++k) chip.dump[k] ^= key[k % (8 * 528)];
  Bytes image{7};
  const Extraction found = extract({chip.dump}, image, {.page = 528, .threads = 2});
  EXPECT_FALSE(found.found());
  EXPECT_EQ(image, Bytes{7});
  EXPECT_THAT(found.report, HasSubstr("no register of up to 32 bits"));
}

}  // namespace
}  // namespace hyperbms::test
