#include "tests/support/stripes.h"

#include <algorithm>
#include <numeric>

namespace hyperbms::test {

std::vector<std::string> stripe_specs() {
  return {"rs n=14 k=10",
          "rs n=14 k=10 matrix=klauspost",
          "rs n=14 k=10 matrix=isal-vandermonde",
          "rs n=7 k=3 matrix=jerasure",
          "rs n=47 k=43 matrix=zfec",
          "rs n=16 k=10 punctured=2 first=112 prim=11 poly=0x187 basis=dual"};
}

TestStripe::TestStripe(const std::string& spec, size_t columns, uint64_t seed)
    : code(spec), length(columns), random(seed), sent(code.n(), Bytes(columns)) {
  const Sample words(code, columns, seed);
  for (size_t at = 0; at < words.sent.size(); ++at)
    sent[at % code.n()][at / code.n()] = words.sent[at];
  rows = sent;
}

std::vector<uint8_t*> TestStripe::without(const std::vector<size_t>& lost) {
  std::vector<uint8_t*> starts;
  for (Bytes& row : rows) starts.push_back(row.data());
  for (const size_t shard : lost) starts[shard] = nullptr;
  return starts;
}

void TestStripe::spoil(size_t shard, size_t first, size_t count) {
  for (size_t at = first; at < first + count; ++at)
    rows[shard][at] = sent[shard][at] ^ (1 + random() % 255);
}

std::vector<size_t> TestStripe::choose(size_t count) {
  std::vector<size_t> shards(code.n());
  std::iota(shards.begin(), shards.end(), 0);
  std::ranges::shuffle(shards, random);
  shards.resize(count);
  return shards;
}

}  // namespace hyperbms::test
