// Chips as they are: mixed, bad, erased, cut, and read several times.
#include <gmock/gmock.h>

#include <numeric>

#include "tests/support/chips.h"
#include "tests/support/words.h"
#include "tools/io/pipe_head.h"

namespace hyperbms::test {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;

TestChip omap_chip(size_t pages, uint64_t seed = 1) { return {Frame("nand-omap-2k"), pages, seed}; }

void fill_pages(TestChip& chip, size_t first, size_t count, uint8_t byte) {
  chip.erase(first, count);
  std::fill_n(chip.page(first).data(), count * chip.frame.bytes(), byte);
}

TEST(Extract, FollowsLayoutsThatChangeBetweenBlocks) {
  // The boot block is too small for the survey to meet, and the last layout is in no catalogue.
  TestChip chip(
      {"size=2112 words=8 message=256w:256 parity=2088+3w:3 invert=yes", Code("hamming bytes=256")},
      64);
  chip.erase(2, 62);
  TestChip last(
      {"size=2112 words=4 message=512w:512 parity=2055+12w:10", Code("bch m=13 t=6 bytes=512")},
      64);
  chip.append(omap_chip(2048));
  chip.append(TestChip(Frame("nand-linux-2k"), 128));
  chip.append(last);
  chip.append(omap_chip(64, 2));
  std::vector<std::tuple<uint64_t, uint64_t, int>> ranges;
  for (const BlockRange& range : chip.expect_whole().ranges)
    ranges.emplace_back(range.begin, range.end, range.t);
  EXPECT_EQ(ranges,
            (decltype(ranges){{0, 1, 1}, {1, 33, 8}, {33, 35, 4}, {35, 36, 6}, {36, 37, 8}}));
}

TEST(Extract, NamesTheBytesThatAreWrong) {
  TestChip chip = omap_chip(128);
  chip.wear(0, 5);
  for (size_t at = 0; at < 40; ++at)
    chip.flip(70, 1, 9 * at), chip.flip(70, 2, 9 * at), chip.flip(3, 0, at);
  Bytes image;
  const Extraction found = extract({chip.dump}, image);
  EXPECT_FALSE(found.is_whole());
  EXPECT_EQ(found.failed, 3);
  EXPECT_THAT(found.wrong, ElementsAre(ByteRange{6144, 6656}, ByteRange{143872, 144896}));
  EXPECT_THAT(found.report, HasSubstr("at worst 5 errors in a word, of t = 8"));
  EXPECT_THAT(found.report, HasSubstr("6144-6655, 143872-144895"));
  EXPECT_EQ(found.wear[70], kFailed);
  for (const auto [begin, end] : found.wrong)
    std::copy(&chip.image[begin], &chip.image[end], &image[begin]);
  EXPECT_TRUE(image == chip.image);
}

TEST(Extract, TrustsNoWordOfABlockThatNoLayoutFits) {
  // Under t = 4 about one word of noise in 400 decodes.
  TestChip chip(Frame("nand-linux-2k"), 2048);
  for (size_t page = 64; page < 576; ++page) {
    std::ranges::generate(chip.page(page), std::ref(chip.random));
    chip.page(page)[2048] = 0xff;
  }
  Bytes image;
  const Extraction found = extract({chip.dump}, image, {.page = 2112});
  EXPECT_THAT(found.wrong, ElementsAre(ByteRange{64 * 2048, 576 * 2048}));
  EXPECT_THAT(found.report, HasSubstr("blocks 1-8: no layout fits"));
}

TEST(Extract, TrustsNoWordOfAPageOfNoise) {
  TestChip chip(Frame("nand-linux-2k"), 2048);
  for (size_t page = 3; page < 2048; page += 4)
    std::ranges::generate(chip.page(page), std::ref(chip.random));
  for (size_t page = 63; page < 2048; page += 64) chip.page(page)[2048] = 0xff;
  Bytes image;
  EXPECT_EQ(extract({chip.dump}, image, {.frame = "nand-linux-2k"}).failed, 2048);
}

TEST(Extract, TellsBadBlocksByMarkerAndContents) {
  TestChip chip = omap_chip(8 * 16);
  fill_pages(chip, 16, 16, 0);
  chip.erase(32, 16);
  chip.page(33)[2048] = 0xf0;
  std::generate_n(chip.page(48).data(), 16 * 2112, std::ref(chip.random));
  std::fill_n(chip.data(48).data(), 16 * 2048, 0xff);
  chip.page(48)[2048] = chip.page(64)[2048] = 0;
  chip.erase(96, 16);
  chip.page(96)[2048] = 0xfe;
  const Extraction found = chip.expect_whole({.block = 16});
  EXPECT_THAT(found.bad_blocks, ElementsAre(1, 2, 3));
  EXPECT_THAT(found.report, HasSubstr("marked bad, but decode and are kept: 4"));
  EXPECT_EQ(found.wear[16], kBadBlock);
  EXPECT_EQ(found.wear[96], kBlank);
  chip.image.erase(chip.image.begin() + 16 * 2048, chip.image.begin() + 64 * 2048);
  chip.expect_whole({.block = 16, .skip_bad = true});
}

TEST(Extract, DataOfAnUnknownLayoutAreNoBadBlock) {
  TestChip chip = omap_chip(128);
  for (size_t page = 0; page < 16; ++page) {
    for (uint8_t& byte : chip.page(page)) byte %= 16;
    chip.page(page)[2048] = page % 2;
  }
  Bytes image;
  const Extraction found = extract({chip.dump}, image, {.page = 2112, .block = 16});
  EXPECT_THAT(found.bad_blocks, IsEmpty());
  EXPECT_THAT(found.wrong, ElementsAre(ByteRange{0, 16 * 2048}));
}

TEST(Extract, ParityOrZerosOnTheMarkerMakeNoBlockBad) {
  for (const std::string frame : {"size=2112 words=4 message=512w:512 parity=2048+13w:13",
                                  "size=2100 words=4 message=525w:512 parity=512+525w:13"}) {
    TestChip chip({frame, Code("nand-bch8")}, 64);
    std::fill_n(chip.data(16).data(), 20 * 2048, 0);
    chip.encode();
    const Extraction found = chip.expect_whole({.block = 16, .code = "nand-bch8", .frame = frame});
    EXPECT_THAT(found.bad_blocks, IsEmpty());
  }
}

TEST(Extract, ErasesPagesWithFlipsOrACleanmarker) {
  TestChip chip(Frame("nand-qualcomm-2k"), 64);
  chip.erase(20, 30);
  chip.wear(0, 4);
  const Bytes cleanmarker{0x85, 0x19, 0x03, 0x20, 0x08, 0, 0, 0};
  std::ranges::copy(cleanmarker, &chip.page(20)[2085]);
  chip.page(21)[5] = 0xf0;
  EXPECT_EQ(chip.expect_whole().words, 34 * 4);
}

TEST(Extract, KeepsWhatACutPageHas) {
  TestChip chip(
      {"size=2112 words=8 message=256w:256 parity=2088+3w:3 invert=yes", Code("hamming bytes=256")},
      40);
  const Bytes whole = chip.dump;
  for (const size_t missing : {6, 1000}) {
    Bytes image;
    const Extraction found = extract({std::span(whole).first(whole.size() - missing)}, image);
    EXPECT_THAT(found.report, HasSubstr("the last page is cut"));
    EXPECT_THAT(found.wrong,
                ElementsAre(ByteRange{40 * 2048 - (missing == 6 ? 512U : 2048U), 40 * 2048}));
    ASSERT_EQ(image.size(), chip.image.size());
    EXPECT_TRUE(
        std::equal(image.begin(), image.end() - (missing == 6 ? 0 : 936), chip.image.begin()));
  }
  chip.erase(39, 1);
  chip.dump.resize(whole.size() - 1000);
  chip.expect_whole();
}

TEST(Extract, TakesAKeyOffWrittenPagesOnly) {
  TestChip chip = omap_chip(24);
  chip.erase(7, 2);
  EXPECT_TRUE(chip.expect_whole().looks_like_noise);
  const Bytes key(chip.image.begin(), chip.image.begin() + 3001);
  for (size_t k = 0; k < chip.image.size(); ++k)
    chip.image[k] ^= k / 2048 - 7 < 2 ? 0 : key[k % key.size()];
  chip.expect_whole({.key = key});
}

/// Reads of one page under t = 8. Each has flips at its own positions of word 0.
Extraction extract_reads(const TestChip& chip, const std::vector<std::vector<size_t>>& flips,
                         Bytes& image) {
  std::vector<TestChip> chips(flips.size(), chip);
  std::vector<std::span<const uint8_t>> reads;
  for (size_t k = 0; k < flips.size(); ++k) {
    for (const size_t position : flips[k]) chips[k].flip(0, 0, position);
    reads.emplace_back(chips[k].dump);
  }
  return extract(reads, image, {.code = chip.frame.code().spec(), .frame = chip.frame.spec()});
}

std::vector<size_t> spans(std::initializer_list<std::pair<size_t, size_t>> all) {
  std::vector<size_t> positions;
  for (const auto& [first, count] : all) {
    for (size_t k = 0; k < count; ++k) positions.push_back(first + 3 * k);
  }
  return positions;
}

TEST(Extract, SeveralReadsGiveAWordByMajorityOneReadOrChase) {
  const TestChip chip = omap_chip(1);
  const std::vector<std::vector<std::vector<size_t>>> cases = {
      {spans({{0, 20}}), spans({{100, 20}}), spans({{200, 20}})},
      {spans({{0, 30}}), spans({{0, 30}}), spans({{200, 8}})},
      {spans({{0, 7}, {100, 2}, {200, 2}}), spans({{0, 7}, {100, 2}, {300, 2}}),
       spans({{0, 7}, {200, 2}, {300, 2}})},
      {spans({{0, 6}, {100, 4}}), spans({{0, 6}, {200, 4}})}};
  for (const auto& flips : cases) {
    Bytes image;
    EXPECT_TRUE(extract_reads(chip, flips, image).is_whole());
    EXPECT_EQ(image, chip.image);
  }
}

TEST(Extract, TheNearestCodewordWinsAndATieFails) {
  const TestChip first = omap_chip(1);
  TestChip second = first, worn = first;
  second.image[0] ^= 1;
  second.encode();
  worn.flip(0, 0, 999);
  Bytes image;
  const ExtractOptions options{.frame = "nand-omap-2k"};
  EXPECT_THAT(extract({first.dump, second.dump}, image, options).wrong,
              ElementsAre(ByteRange{0, 512}));
  EXPECT_TRUE(extract({second.dump, first.dump, worn.dump}, image, options).is_whole());
  EXPECT_EQ(image, first.image);
}

TEST(Extract, ChaseMakesUpNoWordUnderAWeakCode) {
  // Every word has more lasting errors than t = 4, and each read a few of its own.
  TestChip chip(Frame("nand-linux-2k"), 64);
  chip.wear(7, 7);
  std::vector<TestChip> reads(3, chip);
  for (size_t k = 0; k < reads.size(); ++k) reads[k].random.seed(k), reads[k].wear(4, 4);
  for (size_t page = 0; page < 64; page += 2) {
    for (TestChip& read : reads)
      std::ranges::copy(TestChip(chip.frame, 1, page).dump, read.page(page).begin());
  }
  Bytes image;
  const Extraction found =
      extract({reads[0].dump, reads[1].dump, reads[2].dump}, image, {.frame = "nand-linux-2k"});
  EXPECT_GE(found.failed, 128 - 4);
}

TEST(Extract, NamesWhatIsWrongWithItsInput) {
  const TestChip chip = omap_chip(4);
  Bytes image;
  const auto expect_refused = [&](const std::vector<std::span<const uint8_t>>& reads,
                                  const ExtractOptions& options, const char* cause) {
    EXPECT_THAT([&] { static_cast<void>(extract(reads, image, options)); },
                ::testing::ThrowsMessage<Error>(HasSubstr(cause)));
  };
  expect_refused({}, {}, "1 to 15 reads");
  expect_refused({chip.dump, std::span(chip.dump).first(2112)}, {}, "differ in length");
  expect_refused({chip.dump}, {.page = 2048}, "2112 for 2048 + 64");
  expect_refused({chip.dump}, {.no_ecc = true}, "needs --page");
  expect_refused({chip.dump}, {.frame = "nand-omap-2k", .no_ecc = true}, "takes no code");
  expect_refused({chip.dump}, {.block = 1 << 20}, "limit of 32 MiB");
  expect_refused({chip.dump}, {.code = "nand-bch8"}, "needs its frame");
  expect_refused({chip.dump}, {.page = 4224, .frame = "nand-omap-2k"}, "but the frame 2112");
  EXPECT_THAT(extract({Bytes(2112 * 64, 0xff)}, image).report, HasSubstr("Read more of the chip"));
  EXPECT_THAT(image, IsEmpty());
}

TEST(PipeHead, ReachesPastErasedFlashAndThenGoesOn) {
  Bytes bytes(5 << 20, 0xff);
  bytes[70000] = 0;
  std::iota(bytes.begin() + (4 << 20), bytes.end() - 9, 0);
  MemorySource pipe(bytes);
  PipeHead head(pipe, 200000, [] {});
  EXPECT_EQ(head.size(), (4 << 20) + (3 << 16));
  Bytes again(bytes.size() + 1);
  head.seek(69999);
  EXPECT_EQ(head.read(again), head.size().value_or(0) - 69999);
  EXPECT_THAT(Bytes(again.begin(), again.begin() + 3), ElementsAre(0xff, 0, 0xff));
  head.replay();
  again.resize(head.read(again));
  EXPECT_TRUE(again == bytes);
}

}  // namespace
}  // namespace hyperbms::test
