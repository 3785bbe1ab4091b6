// Shards that stay on a device must fare as they do on the CPU.
#include <gmock/gmock.h>

#include "api/resident_codec.h"
#include "hyperbms/device.h"
#include "tests/support/stripes.h"

namespace hyperbms::test {
namespace {

/// A copy of a stripe on a device, where each shard ends with its memory.
class StripeOnDevice {
 public:
  StripeOnDevice(const std::string& backend, const TestStripe& stripe, size_t misalignment)
      : device_(open_device({.backend = backend})),
        stream_(device_->create_stream()),
        length_(stripe.length) {
    hyperbms_code* code = nullptr;
    hyperbms_code_create(stripe.code.spec().c_str(), &code);
    EXPECT_EQ(hyperbms_device_shards_create(code, ("backend=" + backend).c_str(), &coder),
              HYPERBMS_OK)
        << hyperbms_last_error();
    hyperbms_code_destroy(code);
    for (const Bytes& row : stripe.rows) {
      const size_t offset = misalignment * rows.size() % 16;
      rows.push_back(allocate(offset + length_) + offset);
      device_->copy(rows.back(), row.data(), length_, stream());
    }
    results = reinterpret_cast<int8_t*>(allocate(tiles()));
  }
  StripeOnDevice(const StripeOnDevice&) = delete;
  StripeOnDevice& operator=(const StripeOnDevice&) = delete;
  ~StripeOnDevice() { device_->synchronize(stream()), hyperbms_device_shards_destroy(coder); }

  [[nodiscard]] void* stream() const { return stream_.get(); }
  [[nodiscard]] std::vector<Bytes> fetch_rows() const {
    std::vector<Bytes> all;
    for (const uint8_t* row : rows) all.push_back(fetch(row, length_));
    return all;
  }
  [[nodiscard]] Results fetch_results() const { return fetch(results, tiles()); }

  hyperbms_device_shards* coder = nullptr;
  std::vector<uint8_t*> rows;
  int8_t* results;

 private:
  [[nodiscard]] size_t tiles() const {
    return (length_ + HYPERBMS_SHARD_TILE - 1) / HYPERBMS_SHARD_TILE;
  }
  uint8_t* allocate(size_t bytes) {
    return static_cast<uint8_t*>(
        memory_.emplace_back(device_->allocate(bytes, kernels::Memory::device)).get());
  }
  template <class Byte>
  [[nodiscard]] std::vector<Byte> fetch(const Byte* from, size_t count) const {
    std::vector<Byte> bytes(count);
    device_->copy(bytes.data(), from, count, stream());
    device_->synchronize(stream());
    return bytes;
  }

  std::shared_ptr<kernels::Device> device_;
  kernels::Handle stream_;
  size_t length_;
  std::vector<kernels::Handle> memory_;
};

struct ShardsOnDevice : EachBackend {};
INSTANTIATE_TEST_SUITE_P(On, ShardsOnDevice, testing::ValuesIn(built_gpu_backends()), name_of);
GTEST_ALLOW_UNINSTANTIATED_PARAMETERIZED_TEST(ShardsOnDevice);

TEST_P(ShardsOnDevice, AreEncodedAndRestored) {
  std::vector<std::string> specs = stripe_specs();
  specs.insert(specs.end(),
               {"rs n=3 k=2 matrix=zfec", "rs n=16 k=5", "rs n=256 k=255 matrix=klauspost"});
  for (size_t round = 0; round < specs.size(); ++round) {
    TestStripe stripe(specs[round], round % 3 == 2 ? 77 : 4096 + 33 * round);
    const size_t n = stripe.code.n(), k = stripe.code.k(), length = stripe.length;
    for (size_t row = k; row < n; ++row) stripe.spoil(row, 0, length);
    const StripeOnDevice encoded(GetParam(), stripe, round % 2);
    ASSERT_EQ(hyperbms_device_encode_shards(encoded.coder, encoded.rows.data(), n, length,
                                            encoded.stream()),
              HYPERBMS_OK);
    EXPECT_TRUE(encoded.fetch_rows() == stripe.sent) << specs[round];

    stripe.rows = stripe.sent;
    const std::vector<size_t> lost = stripe.choose(1 + round % (n - k));
    for (const size_t shard : lost) stripe.spoil(shard, 0, length);
    const StripeOnDevice damaged(GetParam(), stripe, round % 2 * 3);
    std::vector<uint8_t*> given = damaged.rows, wanted(n);
    for (const size_t shard : lost) std::swap(given[shard], wanted[shard]);
    ASSERT_EQ(hyperbms_device_restore_shards(damaged.coder, given.data(), wanted.data(), n, length,
                                             damaged.results, damaged.stream()),
              HYPERBMS_OK);
    EXPECT_TRUE(damaged.fetch_rows() == stripe.sent) << specs[round];
    EXPECT_THAT(damaged.fetch_results(), testing::Each(0));
  }
}

TEST_P(ShardsOnDevice, AreCheckedTileByTile) {
  // The first launch has the error of the first tile, and only the second that of the last.
  TestStripe stripe("rs n=9 k=3 matrix=klauspost", 2 * 4096 + 5);
  stripe.spoil(3, 4095, 1), stripe.spoil(8, stripe.length - 1, 1);
  const StripeOnDevice on_device(GetParam(), stripe, 0);
  std::vector<uint8_t*> given = on_device.rows, none(9);
  const auto check = [&] {
    return hyperbms_device_check_shards(on_device.coder, given.data(), 9, stripe.length,
                                        on_device.results, on_device.stream());
  };
  ASSERT_EQ(check(), HYPERBMS_OK);
  EXPECT_EQ(on_device.fetch_results(), (Results{kFailed, 0, kFailed}));
  EXPECT_TRUE(on_device.fetch_rows() == stripe.rows);

  EXPECT_EQ(hyperbms_device_restore_shards(on_device.coder, given.data(), none.data(), 9,
                                           stripe.length, nullptr, on_device.stream()),
            HYPERBMS_INVALID_ARGUMENT);
  std::fill_n(given.begin(), 6, nullptr);
  EXPECT_EQ(check(), HYPERBMS_INVALID_DATA);
  EXPECT_THAT(hyperbms_last_error(), testing::HasSubstr("too little parity"));
}

}  // namespace
}  // namespace hyperbms::test
