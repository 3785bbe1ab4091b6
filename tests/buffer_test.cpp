// Batch sizes, alignments, strides and layouts.
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>

#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

HYPERBMS_TEST_EACH_BACKEND(Buffers);

/// A copy of some bytes that touches an inaccessible page, after its end or before its start.
class Guarded {
 public:
  Guarded(const Bytes& bytes, bool at_end)
      : page_(sysconf(_SC_PAGESIZE)), size_((bytes.size() / page_ + 3) * page_) {
    memory_ =
        static_cast<uint8_t*>(mmap(nullptr, size_, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0));
    EXPECT_EQ(mprotect(memory_ + page_, size_ - 2 * page_, PROT_READ | PROT_WRITE), 0);
    span = {memory_ + (at_end ? size_ - page_ - bytes.size() : page_), bytes.size()};
    std::copy(bytes.begin(), bytes.end(), span.begin());
  }
  Guarded(const Guarded&) = delete;
  Guarded& operator=(const Guarded&) = delete;
  ~Guarded() { munmap(memory_, size_); }

  [[nodiscard]] Bytes bytes() const { return {span.begin(), span.end()}; }

  std::span<uint8_t> span;

 private:
  size_t page_;
  size_t size_;
  uint8_t* memory_;
};

TEST_P(Buffers, EveryBatchSizeAgainstGuardPages) {
  for (const char* spec : {"q=2 r=1x7 t=1 tau=0:1", "bin75", "bin225", "byte255"}) {
    const Code code(spec);
    Decoder decoder(code, options());
    Encoder encoder(code, options());
    for (const size_t count : {0,  1,  2,   6,   7,   15,  16,  17,  31,  32,  33,  63,
                               64, 65, 127, 128, 129, 255, 256, 257, 511, 512, 513, 700}) {
      Sample sample(code, count, count);
      const Results errors = sample.damage_all(code.t());
      const bool at_end = count % 4 != 2;
      const Guarded words(sample.received, at_end);
      const Guarded results(Bytes(count), at_end);
      decoder.decode(words.span, {reinterpret_cast<int8_t*>(results.span.data()), count});
      ASSERT_TRUE(words.bytes() == sample.sent) << spec << " x " << count;
      ASSERT_EQ(results.bytes(), Bytes(errors.begin(), errors.end())) << spec << " x " << count;

      const Guarded messages(sample.messages, at_end);
      const Guarded encoded(Bytes(sample.sent.size(), 0xff), at_end);
      encoder.encode(messages.span, encoded.span);
      ASSERT_TRUE(encoded.bytes() == sample.sent) << spec << " x " << count;
    }
  }
}

/// Items in some layout, with a marker in every byte that belongs to none.
struct Arranged {
  Arranged(const Bytes& items, size_t item_bytes, Layout layout, size_t gap) {
    const size_t count = items.size() / item_bytes;
    const bool raw = layout == Layout::raw;
    const size_t stride = (raw ? item_bytes : count) + gap;
    bytes.assign(stride * (raw ? count : item_bytes) - gap, 0xee);
    for (size_t k = 0; k < items.size(); ++k) {
      const size_t item = k / item_bytes;
      bytes[raw ? item * stride + k % item_bytes : k % item_bytes * stride + item] = items[k];
    }
    view = {bytes, gap == 0 ? 0 : stride, layout};
  }

  Bytes bytes;
  View view;
};

Bytes part_of(const Code& code, const Bytes& words, size_t part) {
  const CodeModel& model = model_of(code);
  const size_t bytes = model.placement(Form::split).part_bytes(part);
  Bytes items(words.size() / code.word_bytes() * bytes);
  for (size_t k = 0; k * bytes < items.size(); ++k) {
    size_t index = 0;
    for (const int32_t position :
         part == 0 ? model.message_positions() : model.parity_positions()) {
      model.packing().set(&items[k * bytes], index++,
                          model.packing().get(&words[k * code.word_bytes()], position));
    }
  }
  return items;
}

void expect_layouts_work(const Sample& sample, const Results& errors, Decoder& decoder,
                         Encoder& encoder, Layout first, Layout second, size_t gap) {
  const Code& code = sample.code;
  const auto words = [&](const Bytes& all) {
    return Arranged(all, code.word_bytes(), second, gap);
  };
  const auto messages = [&](const Bytes& all) {
    return Arranged(part_of(code, all, 0), code.message_bytes(), first, gap);
  };
  const auto parities = [&](const Bytes& all) {
    return Arranged(part_of(code, all, 1), code.parity_bytes(), second, gap / 2);
  };
  const Arranged sent_words = words(sample.sent);
  const Arranged sent_messages = messages(sample.sent);
  const Arranged sent_parities = parities(sample.sent);
  Results results(sample.count);
  Results clean(sample.count);
  std::transform(errors.begin(), errors.end(), clean.begin(),
                 [](int8_t e) { return e == 0 ? 0 : kFailed; });

  const Arranged whole = words(sample.received);
  decoder.check(whole.view, results);
  EXPECT_EQ(results, clean);
  decoder.decode(whole.view, results);
  EXPECT_TRUE(results == errors && whole.bytes == sent_words.bytes);

  const Arranged message = messages(sample.received);
  const Arranged parity = parities(sample.received);
  decoder.check(message.view, parity.view, results);
  EXPECT_EQ(results, clean);
  decoder.decode(message.view, parity.view, results);
  EXPECT_TRUE(results == errors && message.bytes == sent_messages.bytes &&
              parity.bytes == sent_parities.bytes);

  const Arranged encoded = words(sample.received);
  encoder.encode(sent_messages.view, encoded.view, sample.count);
  EXPECT_TRUE(encoded.bytes == sent_words.bytes);
  const Arranged encoded_parity = parities(sample.received);
  encoder.encode_parity(sent_messages.view, encoded_parity.view, sample.count);
  EXPECT_TRUE(encoded_parity.bytes == sent_parities.bytes);
}

TEST_P(Buffers, StridesInterleavingAndSeparateParity) {
  for (const std::string& spec : binary_field_specs()) {
    SCOPED_TRACE(spec);
    Sample sample(Code(spec), GetParam() == "reference" ? 5 : 70);
    const Results errors = sample.damage_all(sample.code.t());
    Decoder decoder(sample.code, options());
    Encoder encoder(sample.code, options());
    expect_layouts_work(sample, errors, decoder, encoder, Layout::raw, Layout::raw, 7);
    expect_layouts_work(sample, errors, decoder, encoder, Layout::interleaved, Layout::interleaved,
                        0);
    expect_layouts_work(sample, errors, decoder, encoder, Layout::raw, Layout::interleaved, 5);
    expect_layouts_work(sample, errors, decoder, encoder, Layout::interleaved, Layout::raw, 0);
  }
}

/// Few words go along each, and a wide stripe is read several tiles at a time.
TEST_P(Buffers, AnyLayoutWithAnyNumberOfWords) {
  const bool is_fast = !is_gpu(GetParam()) && GetParam() != "reference";
  for (const char* spec :
       {"nand-bch4", "bch m=10 t=30 k=403", "rs255-247", "bin961", "rs n=400 k=320 m=12"}) {
    const Code code(spec);
    Decoder decoder(code, options());
    Encoder encoder(code, options());
    for (const size_t count : {1, 3, 21, 1100}) {
      if (count > 3 && (!is_fast || count * code.t() > 5000)) continue;
      SCOPED_TRACE(code.spec() + ", " + std::to_string(count) + " words");
      Sample sample(code, count, count);
      const Results errors = sample.damage_all(code.t());
      expect_layouts_work(sample, errors, decoder, encoder, Layout::raw, Layout::raw,
                          count == 3 ? 7 : 0);
      expect_layouts_work(sample, errors, decoder, encoder, Layout::interleaved,
                          Layout::interleaved, 0);
      expect_layouts_work(sample, errors, decoder, encoder, Layout::raw, Layout::interleaved, 5);
    }
  }
}

/// A GPU serves only the fields GF(2^m).
HYPERBMS_TEST_EACH_CPU_BACKEND(CpuBuffers);

/// Prime fields and others, symbols of one byte and of two, and sums that would pass 32 bits.
TEST_P(CpuBuffers, OddFieldsFareAsOnTheReference) {
  std::mt19937_64 random(9);
  std::vector<std::string> specs = {"q=3 r=26x26 t=4", "q=65521 r=16x65 t=2 endian=big",
                                    "q=65521 r=1x1040 t=3", "q=59049 r=11x61 t=2"};
  for (int round = 0; round < 24; ++round)
    specs.push_back(random_spec(random, {3, 5, 7, 9, 25, 27, 31, 251, 257, 289}, 1, 6));
  for (const std::string& spec : specs) {
    SCOPED_TRACE(spec);
    Sample sample(Code(spec), 6);
    Encoder(sample.code, {.backend = "reference"}).encode(sample.messages, sample.sent);
    sample.received = sample.sent;
    const Results errors = sample.damage_all(sample.code.t());
    Decoder decoder(sample.code, options());
    Encoder encoder(sample.code, options());
    expect_layouts_work(sample, errors, decoder, encoder, Layout::raw, Layout::raw, 0);
    expect_layouts_work(sample, errors, decoder, encoder, Layout::interleaved, Layout::interleaved,
                        3);
  }
}

TEST_P(Buffers, PaddingBitsAreIgnoredAndKept) {
  for (const char* spec : {"bin225", "nand-bch4", "nibble225"}) {
    Sample sample(Code(spec), 20);
    const CodeModel& code = model_of(sample.code);
    const Results errors = sample.damage_all(code.t());
    Bytes expected = sample.sent;
    for (size_t k = 1; k <= sample.count; ++k) {
      sample.received[k * code.word_bytes() - 1] |= code.packing().padding(code.n());
      expected[k * code.word_bytes() - 1] |= code.packing().padding(code.n());
    }
    const Decoded decoded = decode(sample.code, options(), sample.received);
    EXPECT_TRUE(decoded.results == errors && decoded.words == expected) << spec;
  }
}

TEST_P(Buffers, SparseDamageIsGatheredAcrossTheBatch) {
  Sample sample(Code("bin75"), 30000);
  Results errors(sample.count);
  for (size_t k = 0; k < sample.count; ++k) {
    errors[k] = static_cast<int8_t>(sample.channel.below(k < 20000 ? 40 : 2) == 0 ? 2 : 0);
    sample.channel.add_errors(sample.word(k), errors[k]);
  }
  for (const int threads : {1, 3}) {
    Options threaded = options();
    threaded.threads = threads;
    EXPECT_TRUE(keeps_promise(sample, errors, decode(sample.code, threaded, sample.received)));
  }
}

}  // namespace
}  // namespace hyperbms::test
