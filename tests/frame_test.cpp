// Random layouts against a plain model of what a frame string means, one bit at a time.
#include "hyperbms/frame.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "tests/support/resident.h"

namespace hyperbms::test {
namespace {

/// A layout for a code, as a string and as the offset of each bit of each word.
class RandomLayout {
 public:
  RandomLayout(const Code& of, uint64_t seed) : code(of), random_(seed) {
    unit_ = below(2) == 0 ? 1 : 8;
    next_ = 8 * below(4);
    marker.resize(next_ / 8, 0x5a);
    std::string groups = add_group();
    while (below(3) == 0) groups += "; " + add_group();
    bytes = (next_ + 7) / 8 + below(3);
    text = fmt::format("size={} unit={} order={} invert={} ", bytes, unit_ == 1 ? "bit" : "byte",
                       lsb_ ? "lsb" : "msb", inverts_ ? "yes" : "no");
    mask_.resize(below(2) * ((parity_bits() + 7) / 8));
    std::generate(mask_.begin(), mask_.end(), std::ref(random_));
    for (const auto& [key, value] : {std::pair{"mask=", mask_}, {"sync=", marker}}) {
      for (size_t k = 0; k < value.size(); ++k)
        text +=
            fmt::format("{}{:02x}{}", k == 0 ? key : "", value[k], k + 1 < value.size() ? "" : " ");
    }
    text += (scrambles_ ? "scramble=ccsds " : "") + groups;
    for (size_t k = 0; scrambles_ && k < 8 * bytes; ++k) {
      const auto& b = sequence_;
      sequence_.push_back(k < 8 || (b[k - 1] ^ b[k - 3] ^ b[k - 5] ^ b[k - 8]) != 0);
    }
  }

  /// The bare word that a frame holds.
  [[nodiscard]] Bytes word_of(const uint8_t* frame, size_t word) const {
    Bytes bare(code.word_bytes());
    for_each_bit(word, [&](size_t position, unsigned weight, int offset, bool flipped) {
      if (offset >= 0 && (unscrambled(frame, offset) != flipped))
        model_of(code).packing().flip(bare.data(), position, weight);
    });
    return bare;
  }

  /// Changes the stored bits of a symbol, and returns which those were.
  unsigned flip(uint8_t* frame, size_t word, size_t at, unsigned change) const {
    unsigned done = 0;
    for_each_bit(word, [&](size_t position, unsigned weight, int offset, bool /*flipped*/) {
      if (position != at || offset < 0 || (change & weight) == 0) return;
      frame[offset / 8] ^= bit_mask(offset);
      done |= weight;
    });
    return done;
  }

  /// The bits of all messages, in the frame's order.
  [[nodiscard]] Bytes payload_of(const uint8_t* frame) const {
    std::vector<int> offsets;
    for (const Word& word : words)
      offsets.insert(offsets.end(), word.message.begin(), word.message.end());
    std::erase(offsets, -1);
    std::sort(offsets.begin(), offsets.end());
    Bytes payload((offsets.size() + 7) / 8);
    for (size_t k = 0; k < offsets.size(); ++k)
      payload[k / 8] |= unscrambled(frame, offsets[k]) ? bit_mask(k) : 0;
    return payload;
  }

  struct Word {
    std::vector<int> message, parity;  // -1 for a zero that is not stored
  };
  Code code;
  std::string text;
  size_t bytes = 0;
  Bytes marker;
  std::vector<Word> words;

 private:
  size_t below(size_t bound) { return random_() % bound; }
  [[nodiscard]] size_t width() const { return std::countr_zero<unsigned>(code.q()); }
  [[nodiscard]] size_t parity_bits() const { return (code.n() - code.k()) * width(); }
  [[nodiscard]] uint8_t bit_mask(size_t offset) const {
    return lsb_ ? 1 << offset % 8 : 0x80 >> offset % 8;
  }

  [[nodiscard]] bool unscrambled(const uint8_t* frame, size_t offset) const {
    const bool stored = (frame[offset / 8] & bit_mask(offset)) != 0;
    if (!scrambles_ || offset / 8 < marker.size()) return stored;
    return stored != sequence_[(lsb_ ? offset ^ 7 : offset) - 8 * marker.size()];
  }

  template <class Visit>
  void for_each_bit(size_t word, Visit visit) const {
    const CodeModel& model = model_of(code);
    const auto weight = [&](size_t k) {
      return 1U << (lsb_ ? k % width() : width() - 1 - k % width());
    };
    for (size_t k = 0; k < code.k() * width(); ++k)
      visit(model.message_positions()[k / width()], weight(k), words[word].message[k], inverts_);
    for (size_t k = 0; k < parity_bits(); ++k) {
      const bool masked = !mask_.empty() && (mask_[k / 8] & bit_mask(k)) != 0;
      visit(model.parity_positions()[k / width()], weight(k), words[word].parity[k],
            inverts_ != masked);
    }
  }

  /// Cuts `units` into a few pieces, which need not lie in order, and lists their bits for each w.
  std::string add_pieces(size_t units, bool with_zeros, std::vector<std::vector<int>>& bits) {
    std::vector<size_t> lengths;
    for (; units > 0; units -= lengths.back())
      lengths.push_back(below(2) == 0 ? units : 1 + below(units));
    std::vector<size_t> starts(lengths.size()), pitches(lengths.size());
    std::vector<size_t> order(lengths.size());
    std::iota(order.begin(), order.end(), 0);
    if (below(2) == 0) std::shuffle(order.begin(), order.end(), random_);
    for (const size_t k : order) {
      starts[k] = next_ / unit_;
      pitches[k] = lengths[k] + below(2);
      next_ += bits.size() * pitches[k] * unit_;
    }
    std::string pieces;
    for (size_t k = 0; k < lengths.size(); ++k) {
      const bool is_zero = with_zeros && k > 0 && below(4) == 0;
      pieces += k > 0 ? "," : "";
      pieces += is_zero ? fmt::format("zero:{}", lengths[k])
                        : fmt::format("{}+{}w:{}", starts[k], pitches[k], lengths[k]);
      for (size_t w = 0; w < bits.size(); ++w) {
        for (size_t bit = 0; bit < lengths[k] * unit_; ++bit)
          bits[w].push_back(is_zero ? -1 : (starts[k] + pitches[k] * w) * unit_ + bit);
      }
    }
    return pieces;
  }

  std::string add_group() {
    const size_t repeats = 1 + below(3);
    const size_t depth = below(2) == 0 ? 1 : 2 + below(3);
    const size_t grain = depth > 1 ? std::lcm(unit_, width()) : unit_;
    const size_t most = depth * code.k() * width() / grain;
    const size_t grains = below(2) == 0 ? most : most - below(most / 2);
    const size_t parity_units =
        (depth * parity_bits() + unit_ - 1) / unit_ + depth * width() * below(2);
    std::vector<std::vector<int>> messages(repeats), parities(repeats);
    const std::string message = add_pieces(grains * grain / unit_, true, messages);
    const std::string parity = add_pieces(parity_units, false, parities);
    for (size_t w = 0; w < repeats; ++w) {
      std::vector<Word> set(depth);
      for (size_t k = 0; k < messages[w].size(); ++k)
        set[k / width() % depth].message.push_back(messages[w][k]);
      for (size_t k = 0; k < parities[w].size(); ++k)
        set[k / width() % depth].parity.push_back(parities[w][k]);
      for (Word& word : set) {
        word.message.insert(word.message.begin(), code.k() * width() - word.message.size(), -1);
        words.push_back(word);
      }
    }
    return fmt::format("words={} interleave={} message={} parity={}", repeats, depth, message,
                       parity);
  }

  std::mt19937_64 random_;
  bool lsb_ = below(2) == 0, inverts_ = below(2) == 0, scrambles_ = below(2) == 0;
  size_t unit_ = 0, next_ = 0;
  Bytes mask_;
  std::vector<bool> sequence_;
};

/// Encodes, damages and decodes frames. Each word must fare as the bare word that it stands for,
/// unless its correction falls on a bit that is not stored.
void expect_frames_fare_as_words(const RandomLayout& layout, size_t count, const Options& options,
                                 bool with_erasures) {
  const Code& code = layout.code;
  SCOPED_TRACE(code.spec() + ", " + layout.text);
  const Frame frame(layout.text, code);
  const size_t each = layout.words.size();
  ASSERT_EQ(frame.words(), each);
  std::mt19937_64 random(count);
  Bytes noise(layout.bytes), payloads, frames(count * layout.bytes);
  for (size_t k = 0; k < count; ++k) {
    std::generate(noise.begin(), noise.end(), std::ref(random));
    for (const uint8_t byte : layout.payload_of(noise.data())) payloads.push_back(byte);
  }
  FrameEncoder(frame, options).encode(payloads, frames);
  Bytes extracted(payloads.size());
  frame.extract_payloads(frames, extracted);
  ASSERT_TRUE(extracted == payloads);
  ASSERT_TRUE(std::equal(layout.marker.begin(), layout.marker.end(), frames.begin()));
  ASSERT_TRUE(layout.payload_of(frames.data()) ==
              Bytes(&payloads[0], &payloads[0] + frame.payload_bytes()));
  std::optional<Resident> resident;
  if (is_gpu(options.backend) && !with_erasures) {
    ASSERT_TRUE(resident.emplace(options.backend, frame).encode(payloads) == frames);
    ASSERT_TRUE(resident->extract(frames) == payloads);
  }

  Bytes sent, received, mask(with_erasures ? count * each * code.n() : 0);
  for (size_t k = 0; k < count * each; ++k) {
    uint8_t* const bytes = &frames[k / each * layout.bytes];
    for (const uint8_t byte : layout.word_of(bytes, k % each)) sent.push_back(byte);
    for (size_t errors = random() % (code.t() + 3); errors > 0; --errors) {
      const size_t position = random() % code.n();
      const bool changed =
          layout.flip(bytes, k % each, position, 1 + random() % (code.q() - 1)) != 0;
      if (with_erasures && changed && random() % 2 == 0) mask[k * code.n() + position] = 1;
    }
    for (const uint8_t byte : layout.word_of(bytes, k % each)) received.push_back(byte);
  }
  ASSERT_EQ(decode(code, {}, sent).results, Results(count * each, 0));

  Decoded expected = decode(code, {}, received, mask);
  Bytes corrected = frames;
  const Packing packing = model_of(code).packing();
  for (size_t k = 0; k < count * each; ++k) {
    uint8_t* const bytes = &corrected[k / each * layout.bytes];
    const Bytes before(bytes, bytes + layout.bytes);
    for (size_t position = 0; position < code.n(); ++position) {
      const unsigned change = packing.get(&received[k * code.word_bytes()], position) ^
                              packing.get(&expected.words[k * code.word_bytes()], position);
      if (change == 0 || layout.flip(bytes, k % each, position, change) == change) continue;
      std::copy(before.begin(), before.end(), bytes);
      expected.results[k] = kFailed;
      std::fill_n(&expected.positions[k * code.t()], code.t(), -1);
      break;
    }
  }

  if (resident) {
    Bytes on_device = frames;
    EXPECT_TRUE(resident->decode(on_device) == expected.results && on_device == corrected);
  }
  FrameDecoder decoder(frame, options);
  Results results(count * each, 99);
  std::vector<int32_t> positions(expected.positions.size());
  Bytes again = frames;
  decoder.decode(frames, results, {.erasures = mask, .positions = positions});
  EXPECT_TRUE(frames == corrected && results == expected.results &&
              positions == expected.positions);
  decoder.decode(again, results, {.erasures = mask});
  EXPECT_TRUE(again == corrected && results == expected.results);
}

HYPERBMS_TEST_EACH_BACKEND(Frames);

TEST_P(Frames, FareAsTheirBareWordsOnRandomLayouts) {
  uint64_t seed = 0;
  for (const char* spec : {"bch m=6 t=1 k=50", "bch m=9 t=3 k=301", "rs n=40 k=33",
                           "rs n=15 k=11 m=4", "rs n=31 k=27 m=5", "rs n=60 k=56 m=10 first=0",
                           "rs n=20 k=16 m=16", "bin225", "q=8 r=7x7 t=2"}) {
    for (int round = 0; round < 4; ++round) {
      expect_frames_fare_as_words(RandomLayout(Code(spec), ++seed), round == 0 ? 70 : 3, options(),
                                  round == 1);
    }
  }
}

TEST(LongFrames, AreFactoredByRowsOnRandomLayouts) {
  uint64_t seed = 100;
  for (const char* spec : {"bch m=14 t=16 bytes=600", "rs n=544 k=514 first=0", "byte255",
                           "nibble225", "bin961", "q=8 r=9x63 t=2", "q=1024 r=11x31 t=3"}) {
    for (int round = 0; round < 3; ++round)
      expect_frames_fare_as_words(RandomLayout(Code(spec), ++seed), 3, {}, false);
  }
}

/// One frame goes along each word, and many may go across them.
TEST(LongFrames, FareAlikeAloneAndInBatchesUnderStrongCodes) {
  uint64_t seed = 200;
  for (const char* spec : {"bch m=13 t=4 bytes=100", "bch m=11 t=24 k=700", "rs n=120 k=80 first=3",
                           "rs n=400 k=300 m=12", "q=2 r=85x85 t=4 data=8x64"}) {
    for (const size_t count : {1, 1, 2, 37}) {
      const RandomLayout layout(Code(spec), ++seed);
      expect_frames_fare_as_words(layout, count, {}, count == 2);
    }
  }
}

TEST_P(Frames, ACorrectionOnAnUnstoredZeroFails) {
  // One word of the full code, whose first symbol is 1, in a frame that leaves that symbol out.
  const Code code("rs n=20 k=16");
  Bytes message(16), word(20);
  message[0] = 1;
  Encoder(code).encode(message, word);
  Bytes frame(word.begin() + 1, word.end());
  Results results(1);
  FrameDecoder(Frame("size=19 message=0:15 parity=15:4", code), options()).decode(frame, results);
  EXPECT_EQ(results[0], kFailed);
  EXPECT_EQ(frame, Bytes(word.begin() + 1, word.end()));
}

TEST_P(Frames, BriefKeysMeanWhatPiecesOfSingleBitsDo) {
  // Each pair has a frame with the keys, and the same spelled out.
  std::string shuffled = "size=22 unit=bit payload=0:160 mask=2143 message=",
              wide = "size=15 unit=bit order=lsb message=";
  for (int byte = 0; byte < 20; ++byte)
    shuffled += fmt::format("{}:4,{}:4,", 8 * byte + 4, 8 * byte);
  for (int byte = 0; byte < 10; ++byte) wide += fmt::format("{}:8,zero:2,", 8 * byte);
  shuffled.back() = wide.back() = ' ';
  const std::vector<std::array<std::string, 3>> rows = {
      {"bch m=8 t=2 bytes=20", "size=22 order=32107654 message=0:20 parity=20:2 mask=1234",
       shuffled + "parity=164:4,160:4,172:4,168:4"},
      {"rs n=14 k=10 m=10", "size=15 order=lsb bits=8 reverse=parity message=0:10 parity=10:5",
       wide + "parity=110:10,100:10,90:10,80:10"},
      {"rs n=12 k=10 m=9", "size=13 bits=8 message=0:10 parity=10:3",
       "size=13 unit=bit "
       "message=zero:1,0:8,zero:1,8:8,zero:1,16:8,zero:1,24:8,zero:1,32:8,zero:1,40:8,"
       "zero:1,48:8,zero:1,56:8,zero:1,64:8,zero:1,72:8 parity=80:18"},
      {"rs n=12 k=10", "size=12 message=0:10 parity=10:2 payload=1:9 swap=0:4",
       "size=12 message=0:10 parity=10:2 payload=1:3,0:1,5:5"}};
  for (const auto& [code, brief, spelled] : rows) {
    const Frame frame(brief, Code(code));
    Bytes payloads(70 * frame.payload_bytes()), sent(70 * frame.bytes()), expected = sent;
    std::generate(payloads.begin(), payloads.end(), std::mt19937(1));
    FrameEncoder(frame).encode(payloads, sent);
    FrameEncoder(Frame(spelled, frame.code())).encode(payloads, expected);
    ASSERT_EQ(sent, expected) << brief;
    Bytes frames = sent, again(payloads.size());
    for (size_t k = 0; k < 70; ++k) frames[k * frame.bytes() + k % 12] ^= 1 << k % 7;
    Results results(70);
    FrameDecoder(frame, options()).decode(frames, results);
    EXPECT_EQ(frames, sent) << brief;
    frame.extract_payloads(frames, again);
    EXPECT_EQ(again, payloads) << brief;
  }
}

TEST(BriefKeys, AreRefusedWithTheirCause) {
  for (const auto& [key, cause] : {std::pair("order=32107655", "the digits 0 to 7"),
                                   {"order=32107654 unit=bit payload=0:3", "must be whole bytes"},
                                   {"bits=9", "more than the 8 of a symbol"},
                                   {"reverse=yes", "reverse=yes"},
                                   {"swap=3", "0:2048"},
                                   {"swap=3:99", "past the end"},
                                   {"swap=0:5 sync=47", "a byte of the marker"}}) {
    const std::string text = std::string("size=32 message=0:8 parity=8:16 ") + key;
    const std::string error = error_of([&] { Frame(text, Code("rs n=12 k=10")); });
    EXPECT_NE(error.find(cause), std::string::npos) << error;
  }
}

TEST_P(Frames, FillSharedErasuresAndIgnoreThoseOnUnstoredZeros) {
  const Code code("rs n=30 k=26 m=10");
  for (const char* text : {"size=35 unit=bit order=lsb invert=yes message=0:240 parity=240:40",
                           "size=70 interleave=2 message=0:60 parity=60:10"}) {
    const Frame frame(text, code);
    Bytes payloads(40 * frame.payload_bytes()), sent(40 * frame.bytes());
    std::generate(payloads.begin(), payloads.end(), std::mt19937(1));
    FrameEncoder(frame).encode(payloads, sent);
    Bytes frames = sent, mask(code.n());
    for (const size_t position : {0, 1, 2, 9, 25, 29}) mask[position] = 1;
    for (size_t first = 0; first < frames.size(); first += frame.bytes()) {
      frames[first] ^= 0x18;
      frames[first + frame.bytes() - 1] ^= 0x81;
    }
    Results results(40 * frame.words());
    std::vector<int32_t> erasures(results.size());
    FrameDecoder(frame, options())
        .decode(frames, results, {.erasures = mask, .erasure_counts = erasures});
    EXPECT_TRUE(frames == sent) << text;
    EXPECT_EQ(erasures, std::vector<int32_t>(results.size(), 4));
    EXPECT_EQ(std::accumulate(results.begin(), results.end(), 0), 80);
  }
}

TEST_P(Frames, BlankWordsAmongDamagedOnesKeepTheBitsAroundThem) {
  // Each parity shares a byte with the next, and the last four bits belong to no word.
  const Frame frame("size=128 unit=bit words=3 message=320w:320 parity=960+20w:20",
                    Code("bch m=10 t=2 k=320"));
  const size_t count = 300;
  Bytes payloads(count * frame.payload_bytes()), sent(count * frame.bytes());
  std::generate(payloads.begin(), payloads.end(), std::mt19937(1));
  FrameEncoder(frame).encode(payloads, sent);
  Results expected(3 * count, 1);
  for (size_t k = 0; k < 3 * count; k += 1 + k % 4) {
    expected[k] = kBlank;
    for (size_t position = 0; position < frame.code().n(); ++position) {
      const int64_t offset = frame.bit_offset(k % 3, position);
      sent[k / 3 * 128 + offset / 8] |= 0x80 >> offset % 8;
    }
  }
  for (size_t k = 0; k < count; ++k) sent[k * 128 + 127] &= 0xf0;
  Bytes frames = sent;
  for (size_t k = 0; k < 3 * count; ++k) {
    const int64_t offset = frame.bit_offset(k % 3, k % frame.code().n());
    frames[k / 3 * 128 + offset / 8] ^= 0x80 >> offset % 8;
  }
  Results results(3 * count);
  FrameDecoder(frame, {.backend = GetParam(), .recognize_blank = true}).decode(frames, results);
  EXPECT_EQ(results, expected);
  EXPECT_TRUE(frames == sent);
}

}  // namespace
}  // namespace hyperbms::test
