#pragma once

#include "tests/support/words.h"

namespace hyperbms::test {

/// A code of each kind that has a stripe's matrix, with m = 4.
std::vector<std::string> stripe_specs();

/// An encoded stripe, and a copy to damage. Each shard has a block of its own, where a sanitizer
/// sees any byte past its end.
struct TestStripe {
  TestStripe(const std::string& spec, size_t columns, uint64_t seed = 1);

  /// The shards of the copy, but null for these.
  [[nodiscard]] std::vector<uint8_t*> without(const std::vector<size_t>& lost = {});
  /// Makes every byte of a range wrong.
  void spoil(size_t shard, size_t first, size_t count);
  /// So many distinct shards.
  std::vector<size_t> choose(size_t count);

  Code code;
  size_t length;
  std::mt19937_64 random;
  std::vector<Bytes> sent, rows;
};

}  // namespace hyperbms::test
