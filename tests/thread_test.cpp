// A program of its own, which also runs under ThreadSanitizer.
#include <pthread.h>
#include <sys/wait.h>
#include <unistd.h>

#include <atomic>
#include <csignal>
#include <future>
#include <thread>

#include "base/threads.h"
#include "hyperbms/frame.hpp"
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

/// Enough bytes for the library to start its threads at once.
Sample large_damaged_sample(const char* spec) {
  const Code code(spec);
  Sample sample(code, 1 + (size_t{1} << 20) / code.word_bytes());
  for (size_t k = 0; k < sample.count; k += 5) sample.channel.add_errors(sample.word(k), 2);
  return sample;
}

bool restores(Decoder& decoder, const Sample& sample) {
  Bytes words = sample.received;
  Results results(sample.count);
  decoder.decode(words, results);
  return words == sample.sent;
}

/// Runs `body` in a child process, and says whether it returned true in time.
template <class Body>
bool holds_in_a_child(Body body) {
  const pid_t child = fork();
  if (child == 0) {
    alarm(60);
    _exit(body() ? 0 : 1);
  }
  int status = -1;
  return waitpid(child, &status, 0) == child && status == 0;
}

TEST(Threads, OfTheLibraryShareABatch) {
  for (const char* spec : {"sector512", "rs204-188"}) {
    const Sample sample = large_damaged_sample(spec);
    Bytes words(sample.sent.size());
    Encoder(sample.code, {.threads = 3}).encode(sample.messages, words);
    EXPECT_TRUE(words == sample.sent);
    Bytes erased(sample.code.n());
    erased[5] = 1;
    for (const Bytes& erasures : {Bytes(), erased}) {
      EXPECT_TRUE(decode(sample.code, {.threads = 3}, sample.received, erasures).words ==
                  sample.sent);
    }
  }
}

TEST(Threads, OfTheLibraryShareFrames) {
  const Frame frame("nand-linux-2k");
  const size_t count = 600;
  Bytes sent(count * frame.bytes());
  FrameEncoder(frame, {.threads = 3}).encode(Bytes(count * frame.payload_bytes(), 7), sent);
  Bytes frames = sent;
  for (size_t k = 0; k < count; ++k) frames[k * frame.bytes() + k] ^= 4;
  Results results(count * frame.words());
  FrameDecoder(frame, {.threads = 3, .recognize_blank = true}).decode(frames, results);
  EXPECT_TRUE(frames == sent);
}

TEST(Threads, AllStartWithSignalsBlockedAndTakeEachItemOnce) {
  constexpr int kThreads = 5;
  std::vector<int> visits(100000);
  std::atomic<unsigned> seen = 0;
  for_each_slice(kThreads, visits.size(), 1000, [&](int thread, size_t first, size_t count) {
    seen |= 1U << thread;
    while (seen != (1U << kThreads) - 1) std::this_thread::yield();
    sigset_t blocked;
    pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
    EXPECT_EQ(sigismember(&blocked, SIGINT), thread != 0);
    for (size_t k = first; k < first + count; ++k) ++visits[k];
  });
  EXPECT_TRUE(visits == std::vector(visits.size(), 1));
}

TEST(Threads, PassAFailureToTheCaller) {
  const auto fail_late = [](int /*thread*/, size_t first, size_t /*count*/) {
    if (first > 50000) throw Error(Status::internal_error, "late");
  };
  EXPECT_EQ(error_of([&] { for_each_slice(4, 100000, 1000, fail_late); }), "late");
}

TEST(Threads, LeaveAForkedChildAbleToDecode) {
  const Sample sample = large_damaged_sample("sector512");
  Decoder decoder(sample.code, {.threads = 2});
  ASSERT_TRUE(restores(decoder, sample));
  EXPECT_TRUE(holds_in_a_child([&] {
    Decoder another(sample.code, {.threads = 2});
    return restores(decoder, sample) && restores(another, sample);
  }));
}

TEST(Threads, ThatCannotStartLeaveTheWorkToTheCaller) {
  const Sample sample = large_damaged_sample("sector512");
  Decoder decoder(sample.code, {.threads = 4});
  EXPECT_TRUE(holds_in_a_child([&] {
    pthread_attr_t impossible;
    pthread_attr_init(&impossible);
    pthread_attr_setstacksize(&impossible, size_t{1} << 60);
    pthread_setattr_default_np(&impossible);
    pthread_t thread{};
    const auto nothing = [](void*) -> void* { return nullptr; };
    return pthread_create(&thread, nullptr, nothing, nullptr) != 0 && restores(decoder, sample);
  }));
}

}  // namespace
}  // namespace hyperbms::test
