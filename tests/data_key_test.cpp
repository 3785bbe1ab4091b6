#include "tools/identify/data_key.h"

#include <gmock/gmock.h>

#include <bit>
#include <cstring>

#include "tests/support/images.h"

namespace hyperbms::test {
namespace {

using flash::DataKey;
using DataBytes = std::vector<uint8_t>;

constexpr size_t kDataPage = 2048;
constexpr uint64_t kPrbs15 = 0xc001;

class CountedImage final : public Source {
 public:
  explicit CountedImage(std::span<const uint8_t> bytes) : source_(bytes) {}

  size_t read(std::span<uint8_t> buffer) override {
    bytes_read += buffer.size();
    return source_.read(buffer);
  }
  [[nodiscard]] std::optional<uint64_t> size() const override { return source_.size(); }
  void seek(uint64_t offset) override { source_.seek(offset); }
  [[nodiscard]] std::string name() const override { return source_.name(); }

  size_t bytes_read = 0;

 private:
  MemorySource source_;
};

class DataKeys : public testing::Test {
 protected:
  DataBytes noise(size_t bytes) {
    DataBytes data(bytes);
    for (size_t at = 0; at < bytes; at += 8) {
      const uint64_t eight = random_();
      std::memcpy(&data[at], &eight, std::min<size_t>(8, bytes - at));
    }
    return data;
  }

  DataBytes text(size_t bytes) {
    DataBytes data = noise(bytes);
    for (uint8_t& byte : data) byte = "the quick brown fox jumps again\n"[byte % 32];
    return data;
  }

  DataBytes stream(uint64_t polynomial, size_t bytes, bool is_low_first = false) {
    DataBytes data(bytes);
    uint64_t history = random_() | 1;
    for (size_t bit = 0; bit < 8 * bytes; ++bit) {
      history <<= 1;
      history |= std::popcount(history & polynomial) % 2;
      data[bit / 8] |= (history & 1) << (is_low_first ? bit % 8 : 7 - bit % 8);
    }
    return data;
  }

  /// The register restarts every `run` bytes, and takes a new seed every `seeded`.
  DataBytes key(uint64_t polynomial, size_t bytes, size_t run = kDataPage,
                size_t seeded = kDataPage, bool is_low_first = false) {
    DataBytes whole, part;
    while (whole.size() < bytes) {
      if (whole.size() % seeded == 0) part = stream(polynomial, run, is_low_first);
      whole.insert(whole.end(), part.begin(), part.end());
    }
    return whole;
  }

  /// Every `every`-th page ends in up to `most` bytes of 00 or ff.
  DataBytes with_tails(DataBytes data, size_t every, size_t most) {
    for (size_t page = 0; page < data.size() / kDataPage; page += every) {
      const size_t tail = random_() % most;
      std::fill_n(data.begin() + (page + 1) * kDataPage - tail, tail, page % 3 == 0 ? 0xff : 0);
    }
    return data;
  }

  static DataBytes scrambled(DataBytes data, const DataBytes& with, size_t from = 0) {
    for (size_t at = from; at < data.size(); ++at) data[at] ^= with[at % with.size()];
    return data;
  }

  static DataBytes joined(std::initializer_list<DataBytes> parts) {
    DataBytes whole;
    for (const DataBytes& part : parts) whole.insert(whole.end(), part.begin(), part.end());
    return whole;
  }

  static DataBytes repeated(const DataBytes& part, size_t bytes) {
    return scrambled(DataBytes(bytes), part);
  }

  static std::optional<DataKey> find(const DataBytes& image, size_t page = kDataPage) {
    MemorySource source(image);
    return flash::find_data_key(source, page, [] {});
  }

  static bool finds(const DataBytes& data, const DataBytes& with, size_t page = kDataPage) {
    return find(scrambled(data, with), page).value_or(DataKey{}).key == with;
  }

  static bool is_unsure(const DataBytes& image) {
    const std::optional<DataKey> found = find(image);
    return found && found->key.empty();
  }

  std::mt19937_64 random_{1};
};

TEST_F(DataKeys, AreFoundForEachKindOfRegister) {
  const DataBytes data = lifelike_bytes(128 * kDataPage, random_);
  size_t count = 0;
  for (const uint64_t polynomial : {0xc1UL, kPrbs15, 0x840001UL, 0x90000001UL, 0x100400007UL}) {
    for (const size_t run : {512, 1024, 2048}) {
      const size_t period = size_t{1} << count % 4, seeded = count % 5 < 2 ? run : kDataPage;
      const DataBytes with = key(polynomial, period * kDataPage, run, seeded, count++ % 2 == 0);
      const DataKey found = find(scrambled(data, with)).value_or(DataKey{});
      EXPECT_EQ(found.polynomial, polynomial);
      EXPECT_EQ(found.period, period);
      EXPECT_TRUE(found.key == with) << polynomial << " " << run;
    }
  }
}

TEST_F(DataKeys, AreFoundForOtherPagesAndPeriods) {
  EXPECT_TRUE(finds(lifelike_bytes(1024 * 512, random_), key(kPrbs15, 64 * 512, 512, 512), 512));
  EXPECT_TRUE(finds(jffs2_image(1 << 19, 1 << 17, 1), key(kPrbs15, 32768, 8192, 8192), 8192));
  EXPECT_TRUE(finds(ubi_image(32, kDataPage, 1 << 16, 1), key(kPrbs15, 256 * kDataPage)));
}

TEST_F(DataKeys, AreExtendedFromTheEndsOfPages) {
  const DataBytes data = with_tails(noise(128 * kDataPage), 1, 1400);
  for (const size_t run : {512, 1024, 2048})
    EXPECT_TRUE(finds(data, key(kPrbs15, 8 * kDataPage, run))) << run;
}

TEST_F(DataKeys, AreFoundFromPagesOfZeros) {
  const DataBytes zeros(32 * kDataPage);
  EXPECT_TRUE(finds(joined({noise(1 << 18), zeros}), key(kPrbs15, 8 * kDataPage)));
  EXPECT_TRUE(finds(joined({text(1 << 18), zeros}), key(kPrbs15, kDataPage)));
}

TEST_F(DataKeys, AreFoundBehindABootAreaOnAnEmptyChip) {
  const DataBytes with = key(kPrbs15, 16 * kDataPage);
  DataBytes image = scrambled(lifelike_bytes(256 * kDataPage, random_), with, 64 * kDataPage);
  image.resize(32 << 20, 0xff);
  EXPECT_TRUE(find(image).value_or(DataKey{}).key == with);
}

TEST_F(DataKeys, AreNotGuessed) {
  const DataBytes data = noise(256 * kDataPage), with = key(kPrbs15, 8 * kDataPage);
  // One class alone shows its key, or only the last sector does.
  EXPECT_TRUE(is_unsure(scrambled(with_tails(data, 8, 2000), with)));
  EXPECT_TRUE(is_unsure(scrambled(with_tails(data, 1, 500), with)));
  // The seeds do not repeat, or they change.
  const DataBytes tails = with_tails(data, 1, 2000);
  EXPECT_TRUE(is_unsure(scrambled(tails, key(kPrbs15, data.size()))));
  EXPECT_TRUE(is_unsure(joined({scrambled(tails, with), scrambled(tails, key(kPrbs15, 8192))})));
  // Only the differences show it.
  EXPECT_TRUE(is_unsure(scrambled(text(data.size()), with)));
  EXPECT_TRUE(is_unsure(scrambled(tails, noise(4 * kDataPage))));
}

TEST_F(DataKeys, AreNotSeenInOrdinaryImages) {
  const size_t bytes = 128 * kDataPage;
  const DataBytes pattern = stream(kPrbs15, bytes), blob = noise(bytes);
  const DataBytes pages_of_pattern = repeated(stream(kPrbs15, kDataPage), bytes);
  DataBytes ramps(bytes), counters(bytes), edited = blob;
  for (size_t at = 0; at < bytes; ++at)
    ramps[at] = at + at / kDataPage * 7 / 3, counters[at] = at / 4 >> at % 4 * 8;
  for (size_t at = 0; at + 700 < bytes; at += 30011) std::ranges::copy(noise(700), &edited[at]);
  const std::vector<DataBytes> images = {
      {},
      noise(kDataPage),
      DataBytes(bytes, 0),
      DataBytes(bytes, 0xff),
      lifelike_bytes(bytes, random_),
      ubi_image(8, kDataPage, 1 << 16, 1),
      scrambled(blob, key(kPrbs15, 8 * kDataPage)),
      pattern,
      repeated(stream(0xc1, 127), bytes),
      joined({noise(70001), pattern, noise(50000)}),
      joined({blob, repeated(stream(kPrbs15, 4 * kDataPage), bytes)}),
      joined({text(bytes), pages_of_pattern}),
      joined({pages_of_pattern, text(bytes)}),
      joined({text(bytes), key(kPrbs15, bytes), blob}),
      joined({ramps, ramps}),
      counters,
      joined({blob, repeated({0xde, 0xad, 0xbe}, bytes)}),
      joined({blob, blob, blob, blob}),
      joined({blob, edited}),
      repeated(noise(5000), bytes)};
  for (size_t k = 0; k < images.size(); ++k) EXPECT_FALSE(find(images[k])) << k;
}

TEST_F(DataKeys, AreNotSoughtForLongInNoise) {
  const DataBytes image = noise(16 << 20);
  for (const size_t page : {512, 2048, 16384}) {
    CountedImage source(image);
    EXPECT_FALSE(flash::find_data_key(source, page, [] {}));
    EXPECT_LT(source.bytes_read, 3 << 20);
  }
}

}  // namespace
}  // namespace hyperbms::test
