// Dumps as they arrive: behind a header, with exchanged pairs, or with no parity to be had.
#include "tools/identify/arrival.h"

#include <gmock/gmock.h>

#include "tests/support/chips.h"
#include "tests/support/words.h"
#include "tools/extract/reads.h"
#include "tools/identify/survey.h"

namespace hyperbms::test {
namespace {

using flash::Arrival;
using ::testing::HasSubstr;
using ::testing::Not;

/// A source that has no size and cannot seek.
class OneWaySource final : public Source {
 public:
  explicit OneWaySource(std::span<const uint8_t> bytes) : bytes_(bytes) {}
  size_t read(std::span<uint8_t> buffer) override { return bytes_.read(buffer); }
  [[nodiscard]] std::string name() const override { return "a pipe"; }

 private:
  MemorySource bytes_;
};

/// A chip with text, runs of zeros and ones, repeats and erased pages among its random data.
TestChip lifelike_chip(const Frame& frame, size_t pages = 64) {
  constexpr std::string_view kText = "the quick brown fox jumps over the lazy dog\n";
  TestChip chip(frame, pages);
  for (size_t page = 1; page < pages; ++page) {
    const std::span<uint8_t> data = chip.data(page);
    const std::span part = data.subspan(chip.random() % (data.size() / 2), data.size() / 2);
    if (page % 4 < 2) std::ranges::fill(part, page % 4 == 0 ? 0 : 0xff);
    if (page % 4 == 2)
      std::ranges::generate(data, [&] { return kText[chip.random() % kText.size()]; });
    if (page % 16 == 15) std::ranges::copy(chip.data(page - 1), data.begin());
  }
  chip.encode();
  chip.erase(pages / 2, pages / 8);
  chip.wear(0, frame.code().t() / 4);
  return chip;
}

Bytes noise_of(size_t length) {
  Bytes bytes(length);
  std::ranges::generate(bytes, std::mt19937_64(length));
  return bytes;
}

Bytes padded_header(size_t length, uint8_t padding) {
  constexpr std::string_view kName = "PROGRAMMER v1.0, MT29F1G08";
  Bytes bytes(kName.begin(), kName.end());
  bytes.resize(length, padding);
  return bytes;
}

Bytes as_arrived(Bytes header, Bytes dump, bool exchanges = false, size_t trailer = 0) {
  for (size_t at = 0; exchanges && at + 1 < dump.size(); at += 2) std::swap(dump[at], dump[at + 1]);
  const Bytes end = noise_of(trailer);
  header.insert(header.end(), dump.begin(), dump.end());
  header.insert(header.end(), end.begin(), end.end());
  return header;
}

flash::Survey survey_of(const Bytes& dump, flash::SurveyPlan plan = {}) {
  MemorySource source(dump);
  plan.length = dump.size();
  plan.is_eager = true;
  plan.progress = [](double) {};
  return flash::survey(source, plan);
}

void expect_arrival(const TestChip& chip, const Bytes& header, bool exchanges, size_t trailer,
                    size_t page = 0) {
  SCOPED_TRACE(testing::Message() << chip.frame.spec() << " after " << header.size());
  const flash::Survey found =
      survey_of(as_arrived(header, chip.dump, exchanges, trailer), {.page = page});
  ASSERT_FALSE(found.findings.empty()) << found.report;
  EXPECT_EQ(found.arrival.offset, header.size());
  EXPECT_EQ(found.arrival.exchanges_pairs, exchanges);
  EXPECT_EQ(found.findings.front().description.page_bytes, chip.frame.bytes());
}

/// Gives the report on a file that must have no layout, and whose cause takes no search to find.
std::string cause_of(const Bytes& file) {
  MemorySource source(file);
  const flash::Survey found = flash::survey(
      source, {0, file.size(), true, true, [](double share) { ASSERT_EQ(share, 0); }});
  EXPECT_TRUE(found.findings.empty()) << found.report;
  EXPECT_THAT(found.report, Not(HasSubstr("might be in the way")));
  return found.report;
}

TEST(ArrivedSource, TakesReadsOfAnyLengthFromAPipe) {
  for (const size_t length : {0, 1, 100, 101}) {
    for (const size_t step : {1, 2, 3, 17, 200}) {
      const Bytes header = noise_of(7), dump = noise_of(length);
      const Bytes file = as_arrived(header, dump, true);
      OneWaySource pipe(file);
      MemorySink passed;
      flash::ArrivedSource source(pipe, {7, true}, &passed);
      Bytes all, some(step);
      for (size_t count = step; count == step;) {
        count = source.read(some);
        all.insert(all.end(), some.begin(), some.begin() + count);
      }
      EXPECT_EQ(all, dump) << step;
      EXPECT_EQ(passed.bytes, header);
      EXPECT_EQ(source.size(), std::nullopt);
    }
  }
}

TEST(ArrivedSource, SeeksIntoAPair) {
  const Bytes dump = noise_of(31), file = as_arrived(noise_of(5), dump, true);
  MemorySource whole(file);
  flash::ArrivedSource source(whole, {5, true});
  EXPECT_EQ(source.size(), dump.size());
  for (size_t start = 0; start <= dump.size(); ++start) {
    Bytes rest(40);
    source.seek(start);
    rest.resize(source.read(rest));
    EXPECT_EQ(rest, Bytes(dump.begin() + start, dump.end())) << start;
  }
  EXPECT_EQ(flash::ArrivedSource(whole, {99}).size(), 0);
}

TEST(Arrival, HoldsForEachRead) {
  const Bytes dump = noise_of(1000), header = padded_header(33, 0);
  const Bytes first = as_arrived(header, dump, true), other = as_arrived(noise_of(33), dump, true);
  MemorySource file(first);
  OneWaySource pipe(other);
  flash::Reads reads({&file, &pipe}, [] {});
  reads.seek(500);
  MemorySink passed;
  reads.replay({33, true}, &passed);
  EXPECT_EQ(reads.length(), dump.size());
  Bytes all(2000);
  all.resize(reads.read(all));
  EXPECT_EQ(all, dump);
  EXPECT_TRUE(std::equal(dump.begin(), dump.end(), reads.each()[1].begin()));
  EXPECT_EQ(passed.bytes, header);
}

TEST(Arrival, FindsAHeaderOfAnyLength) {
  const TestChip chip = lifelike_chip(Frame("nand-omap-2k"));
  for (const size_t length : {0, 3, 2112, 5001, 1 << 20})
    expect_arrival(chip, noise_of(length), false, 0);
  for (const uint8_t padding : {0, 0xff}) {
    expect_arrival(chip, padded_header(7001, padding), false, 0, 2112);
    expect_arrival(chip, padded_header(1 << 20, padding), false, 0, 2112);
    expect_arrival(chip, padded_header(8192, padding), false, 3000, 2112);
  }
}

TEST(Arrival, FindsAHeaderWithATrailerOrACutEnd) {
  TestChip chip = lifelike_chip(Frame("nand-linux-2k"));
  expect_arrival(chip, {}, false, 100);
  expect_arrival(chip, noise_of(77), false, 2112 - 77);
  expect_arrival(chip, noise_of(5001), true, 100);
  chip.dump.resize(chip.dump.size() - 7000);
  expect_arrival(chip, noise_of(4999), false, 0);
}

TEST(Arrival, DoesNotStartAWordEarlyOrLate) {
  const TestChip chip = lifelike_chip(Frame("nand-qualcomm-2k"));
  expect_arrival(chip, noise_of(528), false, 0);
  expect_arrival(chip, padded_header(1056, 0), false, 0);
  expect_arrival(chip, noise_of(1200), false, 100, 2112);
  expect_arrival(chip, padded_header(1700, 0), true, 100, 2112);
  expect_arrival(chip, {}, false, 528);
}

TEST(Arrival, KeepsPagesInFrontThatLeaveTheBlocksInStep) {
  TestChip chip = lifelike_chip(Frame("nand-omap-2k"), 256);
  std::ranges::copy(noise_of(3 * 2112), chip.dump.begin());
  expect_arrival(chip, {}, false, 0);
  expect_arrival(chip, padded_header(40, 0), false, 0);
  chip.erase(0, 70);
  expect_arrival(chip, padded_header(40, 0), false, 3000);
  expect_arrival(chip, padded_header(4096, 0xff), false, 0);
}

TEST(Arrival, TakesNoBootBlockOfACutDumpForAHeader) {
  TestChip chip = ordinary_chip(Frame("nand-omap-2k"), 185);
  chip.erase(4, 60);
  for (size_t page = 0; page < 4; ++page) std::ranges::fill(chip.page(page).subspan(2048), 0xff);
  for (const size_t header : {0, 512}) {
    chip.dump.insert(chip.dump.begin(), header, 'h');
    Bytes image;
    const Extraction found = extract({chip.dump}, image);
    EXPECT_EQ(found.offset, header);
    EXPECT_FALSE(found.is_whole());
  }
}

TEST(Arrival, TakesNoPagesBeforeLostBytesForAHeader) {
  TestChip chip = ordinary_chip(Frame("nand-omap-2k"), 512);
  chip.erase(20, 108);
  chip.dump.erase(chip.dump.begin() + 200000, chip.dump.begin() + 200016);
  Bytes image;
  EXPECT_FALSE(extract({chip.dump}, image).is_whole());
}

TEST(Arrival, FindsExchangedPairs) {
  expect_arrival(lifelike_chip(Frame("nand-omap-2k")), {}, true, 0);
  const TestChip hamming =
      lifelike_chip({"size=2112 words=8 message=256w:256 parity=2088+3w:3 invert=yes",
                     Code("hamming bytes=256")});
  expect_arrival(hamming, {}, true, 0);
  expect_arrival(hamming, noise_of(9), true, 0);
}

TEST(Arrival, GoesWithASearchedLayout) {
  for (const char* frame : {"size=2112 words=4 message=512w:512 parity=2055+12w:10",
                            "size=2112 words=4 message=526w:512 parity=512+526w:10"}) {
    const TestChip chip = lifelike_chip({frame, Code("bch m=13 t=6 bytes=512 poly=0x25af")});
    expect_arrival(chip, noise_of(4097), false, 0);
    expect_arrival(chip, {}, true, 0);
    expect_arrival(chip, noise_of(21), false, 50, 2112);
  }
}

TEST(Arrival, GoesWithAScrambler) {
  TestChip chip = lifelike_chip(Frame("nand-omap-2k"));
  chip.scramble({{14, 15}, 4});
  expect_arrival(chip, noise_of(2500), true, 0);
}

TEST(Arrival, IsNotLookedForWhereItIsGiven) {
  const TestChip chip = lifelike_chip(Frame("nand-omap-2k"));
  const Bytes file = as_arrived(noise_of(5), chip.dump, true);
  EXPECT_EQ(survey_of(file, {.offset = 5 + 2112}).arrival, (Arrival{5 + 2112, true}));
  EXPECT_EQ(survey_of(file, {.exchanges_pairs = true}).arrival, (Arrival{5, true}));
}

TEST(Arrival, IsAPartOfWhatIdentifyFinds) {
  const Identification found =
      identify(as_arrived(noise_of(16), lifelike_chip(Frame("nand-omap-2k")).dump));
  EXPECT_EQ(found.frame, Frame("nand-omap-2k").spec());
  EXPECT_EQ(found.offset, 16);
  EXPECT_FALSE(found.exchanges_pairs);
  EXPECT_TRUE(found.key.empty());
  EXPECT_THAT(found.report, HasSubstr("a header of 16 bytes"));
}

TEST(Diagnosis, NamesASpareAreaThatWasCut) {
  TestChip chip = lifelike_chip(
      {"size=2176 words=4 message=512w:512 parity=2050+26w:26", Code("bch m=13 t=16 bytes=512")});
  for (const size_t read : {2112, 2080}) {
    Bytes file;
    for (size_t page = 0; page < 64; ++page)
      file.insert(file.end(), chip.page(page).begin(), chip.page(page).begin() + read);
    EXPECT_THAT(cause_of(file), HasSubstr("spare areas are cut short")) << read;
  }
}

TEST(Diagnosis, NamesSpareAreasWithNoParity) {
  TestChip chip = lifelike_chip(Frame("nand-omap-2k"));
  for (size_t page = 0; page < 64; ++page) std::ranges::fill(chip.page(page).subspan(2048), 0xff);
  EXPECT_THAT(cause_of(chip.dump), HasSubstr("--no-ecc --page 2112\n"));
  EXPECT_THAT(cause_of(as_arrived(noise_of(21), chip.dump)),
              HasSubstr("--no-ecc --page 2112 --offset 21\n"));
  // These are tags as YAFFS2 has them: a sequence, an object, a chunk and a length.
  for (size_t page = 0; page < 64; ++page) {
    const Bytes tags{1, 16, 0, 0, uint8_t(page / 5), 1, 0, 0, uint8_t(page % 5), 0, 0, 0,
                     0, 8,  0, 0};
    std::ranges::copy(tags, &chip.page(page)[2050]);
  }
  EXPECT_THAT(cause_of(chip.dump), HasSubstr("--no-ecc --page 2112\n"));
}

TEST(Diagnosis, NamesAnImage) {
  for (const size_t pages : {64, 66}) {
    EXPECT_THAT(cause_of(lifelike_chip(Frame("nand-omap-2k"), pages).image),
                HasSubstr("an image already"));
  }
  EXPECT_THAT(cause_of(as_arrived({'h', 's', 'q', 's'}, noise_of(2112 * 64 - 4))),
              HasSubstr("It starts as squashfs"));
}

}  // namespace
}  // namespace hyperbms::test
