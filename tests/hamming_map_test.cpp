// Hamming layouts that no catalogue has, found from the dump itself.
#include "tools/identify/hamming_map.h"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include <numeric>

#include "tests/support/chips.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

Frame hamming_frame(size_t sector, const std::string& frame) {
  return {frame, Code(fmt::format("hamming bytes={}", sector))};
}

/// Fills a chip as a file system would: with text, runs of 00 and ff, repeats and some noise.
TestChip chip_of_files(const Frame& frame, size_t pages, uint64_t seed = 1) {
  constexpr std::string_view kLetters = "eeettaaoinshrdlu  \n";
  TestChip chip(frame, pages, seed);
  for (size_t at = 0; at < chip.image.size();) {
    const size_t end = std::min(chip.image.size(), at + 1 + chip.random() % 700);
    for (const uint64_t kind = chip.random() % 7; at < end; ++at) {
      if (kind < 2) chip.image[at] = kLetters[chip.random() % kLetters.size()];
      if (kind == 2 || kind == 3) chip.image[at] = kind == 2 ? 0 : 0xff;
      if (kind == 4) chip.image[at] = chip.image[at % 1024];
    }
  }
  chip.encode();
  return chip;
}

std::vector<flash::Description> hamming_maps_of(TestChip& chip) {
  std::vector<flash::Page> pages;
  for (size_t page = 0; page < chip.dump.size() / chip.frame.bytes(); ++page)
    pages.emplace_back(chip.page(page));
  return flash::map_hamming(pages);
}

/// Two layouts are the same if they encode random data alike.
void expect_mapped(TestChip& chip) {
  SCOPED_TRACE(chip.frame.spec());
  const std::vector<flash::Description> maps = hamming_maps_of(chip);
  ASSERT_EQ(maps.size(), 1);
  EXPECT_TRUE(TestChip(maps[0].make_frame(), 32).dump == TestChip(chip.frame, 32).dump)
      << maps[0].frame();
}

TEST(HammingMap, FindsAnyOrderAndInversionInWornFiles) {
  std::mt19937_64 random(1);
  for (const size_t page : {528, 2112, 4352}) {
    for (const size_t sector : {128, 256, 512}) {
      const size_t data = flash::data_bytes(page);
      std::array<size_t, 32> order{};
      std::iota(order.begin(), order.end(), 8 * data);
      for (size_t k = 1; k < order.size(); ++k) std::swap(order[k], order[random() % (k + 1)]);
      std::string parity;
      for (int k = 0; k < 2 * std::countr_zero(8 * sector); ++k)
        parity += fmt::format("{}{}+32w:1", k > 0 ? "," : "", order[k]);
      const std::string frame =
          fmt::format("size={} unit=bit words={} message={}w:{} parity={} mask={:06x}", page,
                      data / sector, 8 * sector, 8 * sector, parity, random() % (1 << 24));
      TestChip chip = chip_of_files(hamming_frame(sector, frame), 96, random());
      chip.wear(0, 1);
      expect_mapped(chip);
    }
  }
}

TEST(HammingMap, FindsSectorsAmongTheirSpareBytes) {
  for (const auto& [sector, frame] :
       {std::pair(512, "size=2112 words=4 message=528w:512 parity=518+528w:3"),
        {512, "size=4352 words=8 message=515w:512 parity=512+515w:3 invert=yes"},
        {256, "size=2112 words=8 message=264w:256 parity=258+264w:3"}}) {
    TestChip chip = chip_of_files(hamming_frame(sector, frame), 96);
    chip.wear(0, 1);
    expect_mapped(chip);
  }
}

TEST(HammingMap, FindsAWordWithAnOrderOfItsOwn) {
  TestChip chip = chip_of_files(
      hamming_frame(256, "size=528 message=0:256 parity=512:3; message=256:256 parity=515:1,518:2"),
      96);
  chip.wear(0, 1);
  expect_mapped(chip);
}

TEST(HammingMap, PlacesAnEmptyWordByThePitchOfTheOthers) {
  TestChip chip(hamming_frame(512, "size=2112 words=4 message=512w:512 parity=2056+16w:3"), 32);
  for (size_t page = 0; page < 32; ++page) std::ranges::fill(chip.data(page).subspan(1536), 0);
  chip.encode();
  expect_mapped(chip);
  for (size_t page = 0; page < 32; ++page) std::ranges::fill(chip.data(page).subspan(512), 0);
  chip.encode();
  EXPECT_THAT(hamming_maps_of(chip), ::testing::IsEmpty());
}

TEST(HammingMap, DoesNotGuessBetweenHalvesThatAreAlwaysEqual) {
  // Every sector has an even weight, so the two halves of each pair have the same sum.
  TestChip chip(hamming_frame(512, "size=2112 words=4 message=512w:512 parity=2056+16w:3"), 64);
  for (size_t start = 0; start < chip.image.size(); start += 512) {
    const auto sector = std::span(chip.image).subspan(start, 512);
    const unsigned sum = std::accumulate(sector.begin(), sector.end(), 0U, std::bit_xor{});
    sector[chip.random() % 512] ^= std::popcount(sum) % 2 << chip.random() % 8;
  }
  chip.encode();
  EXPECT_THAT(hamming_maps_of(chip), ::testing::IsEmpty());
}

TEST(HammingMap, FindsNothingUnderAnotherCode) {
  for (const size_t pages : {1, 8, 14, 24, 192}) {
    TestChip chip = chip_of_files(Frame("nand-omap-2k"), pages);
    EXPECT_THAT(hamming_maps_of(chip), ::testing::IsEmpty());
  }
}

TEST(HammingMap, GivesTheImageAndNamesOnlyACataloguedLayout) {
  struct Known {
    const char *code, *frame, *controller;
  };
  for (const auto& [code, frame, controller] : {
           // Zynq's is DaVinci's with the halves exchanged, and half of its words decode as that.
           Known{"hamming bytes=512 halves=apart",
                 "size=2112 unit=bit words=4 message=4096w:4096 "
                 "parity=16812+24w:4,16800+24w:8,16816+24w:8,16808+24w:4 invert=yes",
                 ""},
           // STM32 stores its register from the lowest byte on.
           {"hamming bytes=512",
            "size=2112 unit=bit words=4 message=4096w:4096 "
            "parity=16418+24w:6,16408+24w:8,16400+24w:8,16416+24w:2",
            ""},
           // SmartMedia and a memory card of the PS2 have small pages.
           {"hamming bytes=256",
            "size=528 message=0:256 parity=526:1,525:1,527:1 invert=yes; "
            "message=256:256 parity=521:1,520:1,522:1",
            ""},
           {"hamming bytes=128 halves=apart",
            "size=528 unit=bit words=4 message=1024w:1024 "
            "parity=4113+24w:7,4097+24w:3,4105+24w:7,4101+24w:3 invert=yes",
            ""},
           {"hamming bytes=256", "size=2112 words=8 message=256w:256 parity=2088+3w:3 invert=yes",
            "Linux's Hamming"},
       }) {
    TestChip chip = chip_of_files({frame, Code(code)}, 128);
    chip.erase(100, 28);
    chip.wear(0, 1);
    const Extraction found = chip.expect_whole();
    EXPECT_EQ(found.page, chip.frame.bytes()) << frame;
    ASSERT_EQ(found.ranges.size(), 1) << frame;
    EXPECT_EQ(found.ranges[0].controller, controller) << frame;
  }
}

}  // namespace
}  // namespace hyperbms::test
