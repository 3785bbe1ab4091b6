#include <gtest/gtest.h>

#include <algorithm>
#include <fstream>
#include <random>

#include "hyperbms/protect.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

class ProtectApi : public ::testing::Test {
 protected:
  ProtectApi() {
    std::generate(original_.begin(), original_.end(), std::mt19937(1));
    std::filesystem::create_directories(folder_);
  }
  ~ProtectApi() override { std::filesystem::remove_all(folder_); }

  [[nodiscard]] std::filesystem::path write(const char* name, const Bytes& bytes) const {
    std::ofstream(folder_ / name, std::ios::binary)
        .write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
    return folder_ / name;
  }

  Bytes original_ = Bytes(300'000);
  std::filesystem::path folder_ =
      ::testing::TempDir() + "hyperbms-" + std::to_string(std::random_device()());
};

TEST_F(ProtectApi, RestoresBytesOrSaysWhatIsLost) {
  Bytes stored = protect(original_), back;
  std::fill_n(&stored[8192], 8 * 4096, 0);
  const Recovery found = recover(stored, back);
  EXPECT_TRUE(found.is_whole());
  EXPECT_EQ(found.damaged_sectors, 8);
  EXPECT_TRUE(back == original_);

  std::fill_n(&stored[8192], 20 * 4096, 0);
  const Recovery partial = recover(stored, back);
  EXPECT_FALSE(partial.is_whole());
  ASSERT_EQ(partial.lost.size(), 1);
  ASSERT_EQ(back.size(), original_.size());
  EXPECT_TRUE(std::equal(back.begin() + partial.lost[0].end, back.end(),
                         original_.begin() + partial.lost[0].end));
}

TEST_F(ProtectApi, AForeignFileChangesNothing) {
  Bytes back{1, 2, 3};
  EXPECT_THROW(static_cast<void>(recover(original_, back)), Error);
  EXPECT_EQ(back, (Bytes{1, 2, 3}));
}

TEST_F(ProtectApi, FilesAreTheSameAndAPartialResultLosesNothing) {
  protect_file(write("original", original_), folder_ / "stored", "rs255-223", 50'000);
  Bytes stored = read_file(folder_ / "stored");
  EXPECT_TRUE(stored == protect(original_, "rs255-223", 50'000));
  EXPECT_TRUE(recover_file(folder_ / "stored", folder_ / "back").is_whole());
  EXPECT_TRUE(read_file(folder_ / "back") == original_);

  std::fill_n(&stored[8192], 60 * 4096, 0);
  const std::filesystem::path damaged = write("damaged", stored);
  EXPECT_FALSE(recover_file(damaged, damaged).is_whole());
  EXPECT_TRUE(read_file(damaged) == stored);
  EXPECT_FALSE(recover_file(damaged, folder_ / "back").is_whole());
  EXPECT_TRUE(read_file(folder_ / "back.old") == original_);
}

}  // namespace
}  // namespace hyperbms::test
