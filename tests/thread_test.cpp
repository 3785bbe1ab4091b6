// A program of its own, which also runs under ThreadSanitizer.
#include <future>

#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

TEST(Threads, ManyShareOneCode) {
  for (const char* spec : {"bin225", "rs204-188", "q=9 r=8x8 t=3"}) {
    const Code code(spec);
    const auto round_trip = [&code](uint64_t seed) {
      Sample sample(code, 300, seed);
      const Results errors = sample.damage_all(code.t() + 1);
      return keeps_promise(sample, errors, decode(code, {}, sample.received));
    };
    std::vector<std::future<testing::AssertionResult>> threads(6);
    for (size_t k = 0; k < threads.size(); ++k)
      threads[k] = std::async(std::launch::async, round_trip, k);
    for (auto& thread : threads) EXPECT_TRUE(thread.get());
  }
}

// Words shorter than a vector block are read along with their neighbours, but never past the batch.
TEST(Threads, DecodeNeighbouringSlicesOfOneBuffer) {
  Sample sample(Code("bin75"), 4 * 64);
  sample.damage_all(2);
  std::vector<std::future<void>> threads(4);
  for (size_t k = 0; k < threads.size(); ++k) {
    threads[k] = std::async(std::launch::async, [&sample, k] {
      Results results(64);
      Decoder(sample.code).decode({sample.word(64 * k), 640}, results);
    });
  }
  for (auto& thread : threads) thread.get();
  EXPECT_TRUE(sample.received == sample.sent);
}

}  // namespace
}  // namespace hyperbms::test
