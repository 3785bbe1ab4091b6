#include "tools/identify/file_systems.h"

#include <gmock/gmock.h>

#include <numeric>

#include "tests/support/images.h"

namespace hyperbms::test {
namespace {

using flash::Checksums;
using ImageBytes = std::vector<uint8_t>;

constexpr size_t kSmallBlock = 16 << 10;

Checksums checksums_of(std::span<const uint8_t> image, size_t chunk = SIZE_MAX) {
  flash::ChecksumReader reader;
  for (; image.size() > chunk; image = image.subspan(chunk)) reader.add(image.first(chunk));
  reader.add(image);
  return reader.finish();
}

std::vector<ImageBytes> image_of_each_system(size_t blocks) {
  return {jffs2_image(blocks * kSmallBlock, kSmallBlock, 1),
          jffs2_image(blocks * kSmallBlock, kSmallBlock, 2, true),
          ubi_image(blocks, 512, kSmallBlock, 3)};
}

TEST(FileSystems, SoundImagesPassAndGiveTheirSizes) {
  for (const ImageBytes& image : image_of_each_system(20)) {
    const Checksums sums = checksums_of(image);
    EXPECT_THAT(sums.failed, testing::IsEmpty());
    EXPECT_GT(sums.passed_bytes, image.size() * 3 / 4);
  }
  EXPECT_THAT(checksums_of(jffs2_image(9000, 4096, 1)).systems, testing::ElementsAre("JFFS2"));
  for (const size_t page : {512, 2048, 4096}) {
    const Checksums sums = checksums_of(ubi_image(5, page, 32 * page, 1));
    EXPECT_THAT(sums.systems, testing::ElementsAre("UBI", "UBIFS"));
    EXPECT_EQ(sums.page_bytes, page);
    EXPECT_EQ(sums.block_bytes, 32 * page);
  }
}

TEST(FileSystems, BadBlocksDoNotDoubleTheSizeOfABlock) {
  ImageBytes image = ubi_image(14, 512, kSmallBlock, 1);
  for (const size_t bad : {4, 6}) std::fill_n(&image[bad * kSmallBlock], kSmallBlock, 0xff);
  const std::span rest = std::span(image).subspan(3 * kSmallBlock);
  EXPECT_EQ(checksums_of(rest.first(5 * kSmallBlock)).block_bytes, 0);
  EXPECT_EQ(checksums_of(rest).block_bytes, kSmallBlock);
}

TEST(FileSystems, EveryWrongByteIsReported) {
  std::mt19937_64 random(1);
  for (ImageBytes& image : image_of_each_system(6)) {
    const uint64_t passed = checksums_of(image).passed;
    // These are the first nodes of each block, UBI's second header, and bytes from all over.
    for (size_t at = 0; at < image.size(); ++at) {
      if (at % kSmallBlock % 512 >= 70 || at % kSmallBlock >= 1536) at += random() % 200;
      if (at >= image.size()) break;
      const uint8_t right = image[at];
      image[at] = at % 3 == 0 && right != 0xff ? 0xff : right ^ (1 + 2 * (random() % 128));
      const Checksums sums = checksums_of(image);
      image[at] = right;
      if (right == 0xff && sums.passed == passed && sums.failed.empty()) continue;
      ASSERT_EQ(sums.failed.size(), 1) << at;
      EXPECT_TRUE(sums.failed[0].begin <= at && at < sums.failed[0].end) << at;
    }
  }
}

TEST(FileSystems, WrongReadingsFailAndPassLess) {
  for (const ImageBytes& image : image_of_each_system(12)) {
    ImageBytes shifted = image, misplaced = image;
    for (auto sector = shifted.begin(); sector != shifted.end(); sector += 512)
      std::fill_n(sector, std::shift_right(sector, sector + 512, 6) - sector, 0x5a);
    for (size_t at = 2000; at < image.size(); at += 2048) misplaced[at] = 0xff;
    for (const ImageBytes& wrong : {shifted, misplaced}) {
      EXPECT_GT(checksums_of(wrong).failed.size(), 20);
      EXPECT_LT(checksums_of(wrong).passed_bytes, checksums_of(image).passed_bytes * 3 / 4);
    }
  }
}

TEST(FileSystems, ChunksChangeNothing) {
  for (ImageBytes image : {jffs2_image(1 << 20, kSmallBlock, 1), ubi_image(6, 4096, 1 << 18, 1)}) {
    for (size_t at = 0; at < image.size(); at += 40961) image[at] ^= 0x11;
    const Checksums whole = checksums_of(image);
    for (const size_t chunk : {3, 2048, 100003}) {
      const Checksums sums = checksums_of(image, chunk);
      EXPECT_EQ(sums.passed_bytes, whole.passed_bytes);
      EXPECT_EQ(sums.failed, whole.failed);
    }
  }
}

TEST(FileSystems, NoStretchFails) {
  std::mt19937_64 random(1);
  for (const ImageBytes& image : image_of_each_system(12)) {
    for (size_t at = 0; at < image.size() / 2; at += 512) {
      const std::span stretch = std::span(image).subspan(at, random() % (image.size() / 2));
      EXPECT_THAT(checksums_of(stretch).failed, testing::IsEmpty()) << at;
    }
  }
}

TEST(FileSystems, AnImageInPiecesDoesNotFail) {
  std::mt19937_64 random(1);
  for (const ImageBytes& image : image_of_each_system(64)) {
    std::vector<size_t> order(image.size() / 2048);
    std::iota(order.begin(), order.end(), 0);
    for (const bool is_shuffled : {false, true}) {
      if (is_shuffled) std::ranges::shuffle(order, random);
      ImageBytes outer;
      for (const size_t page : order) {
        outer.insert(outer.end(), image.begin() + page * 2048, image.begin() + (page + 1) * 2048);
        if (random() % 8 == 0)
          std::ranges::copy(lifelike_bytes(2048, random), back_inserter(outer));
      }
      EXPECT_THAT(checksums_of(outer).failed, testing::IsEmpty());
    }
  }
}

TEST(FileSystems, ALossOfPowerAndObsoleteNodesDoNotFail) {
  for (ImageBytes& image : image_of_each_system(12)) {
    for (size_t block = 0; block < 12; ++block)
      std::fill_n(&image[(block + 1) * kSmallBlock - 512 * (block + 3)], 512 * (block + 3), 0xff);
    EXPECT_THAT(checksums_of(image).failed, testing::IsEmpty());
  }
  ImageBytes image = jffs2_image(kSmallBlock, kSmallBlock, 1);
  const uint64_t passed = checksums_of(image).passed;
  image[12 + 3] &= ~0x20;
  EXPECT_EQ(checksums_of(image).passed, passed);
  image[12 + 40] ^= 1;
  EXPECT_THAT(checksums_of(image).failed, testing::IsEmpty());
}

TEST(FileSystems, MagicsAloneAreNothing) {
  std::mt19937_64 random(1);
  ImageBytes image = lifelike_bytes(1 << 20, random);
  const std::vector<ImageBytes> magics = {{0x85, 0x19, 0x02, 0xe0},
                                          {0x19, 0x85, 0x20, 0x03, 0, 0, 0, 12},
                                          {0x31, 0x18, 0x10, 0x06},
                                          {'U', 'B', 'I', '#', 1}};
  for (size_t at = 500; at + 8 < image.size(); at += 100 + random() % 400)
    std::ranges::copy(magics[random() % magics.size()], &image[at]);
  const Checksums sums = checksums_of(image);
  EXPECT_EQ(sums.passed, 0);
  EXPECT_THAT(sums.failed, testing::IsEmpty());
}

TEST(FileSystems, TheLastFailureTakesInTheRest) {
  ImageBytes marker = jffs2_image(12, 12, 1), image;
  marker[9] ^= 1;
  for (int k = 0; k < 66000; ++k) image.insert(image.end(), marker.begin(), marker.end());
  const Checksums sums = checksums_of(image);
  ASSERT_EQ(sums.failed.size(), 65536);
  EXPECT_EQ(sums.failed.back().end, image.size());
}

}  // namespace
}  // namespace hyperbms::test
