// A program of its own, since it replaces the global allocator.
#include <algorithm>
#include <atomic>
#include <cstdlib>

#include "hyperbms/frame.hpp"
#include "tests/support/words.h"

namespace {
std::atomic<size_t> allocations = 0;
}

// Not inlined, or the compiler sees memory from `new` go to `free`.
[[gnu::noinline]] void* operator new(size_t size, std::align_val_t alignment) {
  ++allocations;
  void* memory = nullptr;
  if (posix_memalign(&memory, std::max(static_cast<size_t>(alignment), sizeof memory), size) != 0)
    throw std::bad_alloc();
  return memory;
}
[[gnu::noinline]] void* operator new(size_t size) {
  return operator new (size, std::align_val_t{16});
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, size_t /*size*/) noexcept {
  std::free(memory);
}

namespace hyperbms::test {
namespace {

TEST(Allocation, NoneAfterSetUp) {
  for (const char* spec :
       {"bin225", "sector512", "rs255-223", "q=3 r=8x8 t=4", "q=32 r=31x31 t=16"}) {
    for (const Order order : {Order::lex, Order::graded}) {
      Sample sample(Code(spec), order == Order::lex ? 600 : 40);
      sample.damage_all(sample.code.t() + 1);
      Bytes erased(sample.count * sample.code.n());
      for (size_t k = 0; k < erased.size(); k += 401) erased[k] = 1;
      Bytes words = sample.received;
      Results results(sample.count);
      std::vector<int32_t> positions(sample.count * sample.code.t());
      const size_t before_set_up = allocations;
      Encoder encoder(sample.code);
      Decoder decoder(sample.code, {.order = order});

      const size_t before = allocations;
      ASSERT_GT(before, before_set_up);
      decoder.decode(words, results, {.positions = positions});
      decoder.decode(sample.received, results, {.erasures = erased});
      decoder.check(words, results);
      encoder.encode(sample.messages, words);
      EXPECT_EQ(allocations, before) << spec;
    }
  }
}

TEST(Allocation, NoneForFramesAfterSetUp) {
  const Frame frame("nand-omap-2k");
  FrameEncoder encoder(frame);
  FrameDecoder decoder(frame, {.recognize_blank = true});
  const size_t count = 100;
  Bytes payloads(count * frame.payload_bytes(), 7);
  Bytes frames(count * frame.bytes());
  Results results(count * frame.words());

  const size_t before = allocations;
  encoder.encode(payloads, frames);
  std::fill_n(frames.begin(), frame.bytes(), 0xff);
  for (size_t k = 0; k < frames.size(); k += 700) frames[k] ^= 1;
  decoder.decode(frames, results);
  frame.extract_payloads(frames, payloads);
  EXPECT_EQ(allocations, before);
  EXPECT_EQ(results[0], kBlank);
}

}  // namespace
}  // namespace hyperbms::test
