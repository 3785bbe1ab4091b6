// Streams that slip, turn or fall silent. No wrong frame comes out, and only those that were hit
// are lost.
#include <algorithm>
#include <set>

#include "frame/frame_model.h"
#include "hyperbms/frame.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

/// Frames back to back, with a byte for each bit, so that a test can cut them anywhere.
class Transmission {
 public:
  static constexpr size_t kFrames = 5;

  /// With `has_headers`, the payloads start alike, as those of real links do.
  Transmission(const Frame& frame, bool has_headers, size_t errors = 0)
      : frame_(frame), payloads_(kFrames * frame.payload_bytes()) {
    std::ranges::generate(payloads_, std::ref(random_));
    for (size_t k = 0; has_headers && k < kFrames; ++k) {
      const Bytes header{0x41, 0x05, 0, 0, static_cast<uint8_t>(k)};
      std::ranges::copy(header, &payloads_[k * frame.payload_bytes()]);
    }
    Bytes received(kFrames * frame.bytes());
    FrameEncoder(frame).encode(payloads_, received);
    frame.extract_payloads(received, payloads_);  // a marker may be a part of them
    Channel channel(stored_form(frame.code()), model_of(frame).placement(), 2);
    for (size_t k = 0; k < kFrames; ++k) channel.add_errors(&received[k * frame.bytes()], errors);
    for (size_t bit = 0; bit < 8 * received.size(); ++bit)
      bits_.push_back(bit_at(received.data(), bit, model_of(frame).spec().order) ? 1 : 0);
  }

  [[nodiscard]] size_t frame_bits() const { return 8 * frame_.bytes(); }

  /// Loses so many bits at a place, or adds them if `change` is positive.
  Bytes slipped(size_t at, int change) {
    Bytes bits = bits_;
    const auto place = bits.begin() + static_cast<ptrdiff_t>(at);
    change < 0 ? bits.erase(place, place - change) : bits.insert(place, change, 0);
    for (int k = 0; k < change; ++k) bits[at + k] = random_() % 2;
    return bits;
  }
  [[nodiscard]] Bytes turned(size_t at) const {
    Bytes bits = bits_;
    for (; at < bits.size(); ++at) bits[at] ^= 1;
    return bits;
  }
  [[nodiscard]] Bytes silenced(size_t at, size_t end) const {
    Bytes bits = bits_;
    std::fill(bits.data() + at, bits.data() + end, 0);
    return bits;
  }

  /// Searches and decodes. All frames must come out right, but those from `first` to `last` may be
  /// missing or fail.
  testing::AssertionResult loses_at_most(const Bytes& bits, size_t first, size_t last) {
    Receiver receiver(frame_, {.input = Input::bits}, {.payloads = false});
    std::set<size_t> right;
    for (const bool has_ended : {false, true}) {
      const Received found = has_ended ? receiver.finish() : receiver.push(bits);
      for (size_t k = 0; k < found.size(); ++k) {
        if (std::ranges::count(found.results.subspan(k * frame_.words(), frame_.words()), kFailed) >
            0)
          continue;
        const size_t index = index_of(&found.frames[k * frame_.bytes()]);
        if (index == kFrames || !right.insert(index).second)
          return testing::AssertionFailure() << "a wrong frame at bit " << found.starts[k];
      }
    }
    for (size_t k = 0; k < kFrames; ++k) {
      if (!right.contains(k) && (k < first || k > last))
        return testing::AssertionFailure() << "frame " << k << " is lost";
    }
    return testing::AssertionSuccess();
  }

 private:
  [[nodiscard]] size_t index_of(const uint8_t* frame) const {
    Bytes payload(frame_.payload_bytes());
    model_of(frame_).extract_payload(frame, payload.data());
    size_t index = 0;
    while (index < kFrames &&
           !std::equal(payload.begin(), payload.end(), &payloads_[index * payload.size()]))
      ++index;
    return index;
  }

  Frame frame_;
  std::mt19937 random_{1};
  Bytes payloads_, bits_;
};

std::vector<Frame> links() {
  return {Frame("ccsds-1"),
          Frame("ccsds-4"),
          Frame("ccsds-3 scramble=none"),
          Frame("size=512 order=lsb sync=eb90 interleave=2 message=2:478 parity=480:32",
                Code("rs n=255 k=239")),
          Frame("size=513 sync=faf320 words=2 message=3+255w:223 parity=226+255w:32",
                Code("rs255-223")),
          Frame("size=259 sync=1acffc1d message=4:247 parity=251:8", Code("rs255-247")),
          Frame("size=68 sync=1acffc1d unit=bit message=32:439 parity=471:72 payload=32:432",
                Code("bch m=9 t=8 k=439")),
          Frame("dvb-ts"),
          Frame("size=68 sync=7cd215d8 unit=bit words=16 message=32+32w:21 parity=53+32w:11",
                Code("bch m=5 t=2 k=21 extended=yes"))};
}

/// Where words lie one after another, an upset between two frames looks like one between words.
bool has_stretches(const Frame& frame) { return model_of(frame).spec().groups.front().repeats > 1; }

/// Bits of a frame: some all over it, and more near its ends, where an upset looks like errors.
std::vector<size_t> places_in(size_t bits) {
  std::vector<size_t> places{0, 3, 8, 16, 24, 29, 32, 33, 40, 48, 56, 75, 104, 160};
  for (const size_t back : {1, 8, 16, 24, 61, 160}) places.push_back(bits - back);
  for (const size_t fifth : {1, 2, 3, 4}) places.push_back(bits * fifth / 5);
  return places;
}

TEST(Upsets, ASlipCostsOnlyTheFrameThatItHits) {
  for (const Frame& frame : links()) {
    Transmission link(frame, true);
    const size_t bits = link.frame_bits();
    for (const size_t place : places_in(bits)) {
      for (const int change : {-32, -8, -1, 1, 8, 24}) {
        const size_t at = 2 * bits + place, last = (at + std::max(-change, 1) - 1) / bits;
        const size_t first = has_stretches(frame) && place == 0 ? 1 : 2;
        ASSERT_TRUE(link.loses_at_most(link.slipped(at, change), first, last))
            << frame.spec() << ": " << change << " bits at " << place;
      }
    }
  }
}

TEST(Upsets, ATurnOfTheCarrierCostsOnlyTheFrameThatItHits) {
  for (const Frame& frame : links()) {
    Transmission link(frame, true);
    for (const size_t place : places_in(link.frame_bits())) {
      ASSERT_TRUE(link.loses_at_most(link.turned(2 * link.frame_bits() + place),
                                     has_stretches(frame) && place == 0 ? 1 : 2, 2))
          << frame.spec() << " at " << place;
    }
  }
}

TEST(Upsets, GiveNoWrongFrameAmongErrorsAndWithoutHeaders) {
  for (const Frame& frame : links()) {
    Transmission link(frame, false, frame.code().t() / 3);
    const size_t bits = link.frame_bits();
    for (const size_t place : places_in(bits)) {
      const size_t at = 2 * bits + place, first = place < 8 ? 1 : 2;
      ASSERT_TRUE(link.loses_at_most(link.turned(at), first, 2)) << frame.spec() << " at " << place;
      for (const int change : {-16, 16}) {
        ASSERT_TRUE(link.loses_at_most(link.slipped(at, change), has_stretches(frame) ? first : 2,
                                       place + 16 > bits ? 3 : 2))
            << frame.spec() << ": " << change << " bits at " << place;
      }
    }
  }
}

TEST(Upsets, ALateSlipCostsNothing) {
  for (const char* preset : {"ccsds-1", "ccsds-4", "ccsds-5", "dvb-ts"}) {
    Transmission link(Frame(preset), false);
    for (const int change : {-16, -8, -1, 1, 8}) {
      EXPECT_TRUE(link.loses_at_most(link.slipped(2 * link.frame_bits() - 48, change), 9, 9))
          << preset << ": " << change;
    }
  }
}

TEST(Upsets, ShowInTheLastFrameByItsCorrections) {
  for (const char* preset : {"ccsds-1", "ccsds-8"}) {
    Transmission link(Frame(preset), false);
    for (const size_t place : {56, 72, 101}) {
      const size_t at = 4 * link.frame_bits() + place;
      EXPECT_TRUE(link.loses_at_most(link.turned(at), 4, 4)) << preset << " at " << place;
      for (const int change : {-8, 16}) {
        Bytes bits = link.slipped(at / 8 * 8, change);
        bits.resize(bits.size() + 64, 1);
        EXPECT_TRUE(link.loses_at_most(bits, 4, 4)) << preset << ": " << change << " at " << place;
      }
    }
  }
}

TEST(Upsets, ShowInTheLastFrameByItsMarker) {
  for (const char* preset : {"ccsds-1", "ccsds-4"}) {
    Transmission link(Frame(preset), false);
    for (const size_t place : {0, 3, 8, 11}) {
      for (const int change : {-32, -16, -8, 8}) {
        Bytes bits = link.slipped(4 * link.frame_bits() + place, change);
        bits.resize(bits.size() + 64, 1);
        EXPECT_TRUE(link.loses_at_most(bits, 3, 4)) << preset << ": " << change << " at " << place;
      }
    }
  }
}

TEST(Upsets, ABurstAfterTheLastMarkerSeldomPassesForOne) {
  const Frame frame("ccsds-4 scramble=ccsds");
  Encoder encoder(frame);
  Decoder decoder(frame);
  std::mt19937 random(1);
  Bytes payload(frame.payload_bytes()), sent(frame.bytes());
  Results results(frame.words());
  int lost = 0;
  for (int trial = 0; trial < 200; ++trial) {
    std::ranges::generate(payload, std::ref(random));
    encoder.encode(payload, sent);
    Bytes hit = sent;
    std::generate_n(hit.begin() + 4, 48, std::ref(random));
    decoder.decode(hit, results);
    lost += hit != sent ? 1 : 0;
  }
  EXPECT_LE(lost, 15);
}

TEST(Upsets, ShowInALastFrameThatIsIdle) {
  const Frame frame("ccsds-1 scramble=ccsds");
  for (const uint8_t fill : {0x00, 0xff}) {
    Bytes sent(frame.bytes());
    Encoder(frame).encode(Bytes(frame.payload_bytes(), fill), sent);
    for (const size_t byte : {7, 12, 18}) {
      for (const unsigned lost : {1, 3}) {
        Bytes slipped = sent, hit = sent;
        copy_bits(sent.data(), 8 * byte + lost, slipped.data(), 8 * byte,
                  8 * (sent.size() - byte) - lost, BitOrder::high_first);
        for (size_t k = 4; k < byte; ++k) hit[k] ^= 37 * k + lost;
        Results result(1);
        Decoder(frame).decode(slipped, result);
        EXPECT_EQ(result[0], kFailed) << lost << " bits at byte " << byte;
        Decoder(frame).decode(hit, result);
        EXPECT_EQ(hit, sent) << "a burst up to byte " << byte;
      }
    }
  }
}

TEST(Upsets, ShowThroughErrorsInTheNextMarker) {
  Transmission link(Frame("ccsds-4"), false);
  for (const int lost : {8, 32}) {
    Bytes bits = link.slipped(2 * link.frame_bits() + 80, -lost);
    for (const size_t wrong : {2, 3, 4}) bits[3 * link.frame_bits() - lost + wrong] ^= 1;
    EXPECT_TRUE(link.loses_at_most(bits, 2, 2)) << lost;
  }
}

TEST(Upsets, ShowInTheLastFrameByItsHeader) {
  Transmission link(Frame("ccsds-1"), true);
  const size_t at = 4 * link.frame_bits() + 32;
  EXPECT_TRUE(link.loses_at_most(link.turned(at), 4, 4));
  for (const int change : {-8, 8}) {
    Bytes bits = link.slipped(at, change);
    bits.resize(5 * link.frame_bits(), 1);
    EXPECT_TRUE(link.loses_at_most(bits, 4, 4)) << change;
  }
}

TEST(Upsets, AFrameThatIsCutShortLeavesTheNextOneWhole) {
  for (const Frame& frame : links()) {
    Transmission link(frame, true);
    const size_t bits = link.frame_bits();
    for (const size_t kept : {32, 40, 64, 128, 320}) {
      const auto lost = static_cast<int>(bits - kept);
      EXPECT_TRUE(link.loses_at_most(link.slipped(2 * bits + kept, -lost), 2, 2))
          << frame.spec() << " after " << kept;
    }
  }
}

TEST(Upsets, ALineThatFallsSilentGivesNoFrame) {
  for (const Frame& frame : links()) {
    Transmission link(frame, true);
    const size_t bits = link.frame_bits();
    for (const size_t place : {32, 96, 320}) {
      EXPECT_TRUE(link.loses_at_most(link.silenced(2 * bits + place, 4 * bits), 2, 3))
          << frame.spec() << " at " << place;
    }
    if (has_stretches(frame)) continue;
    EXPECT_TRUE(link.loses_at_most(link.silenced(2 * bits + 32, 3 * bits - 24), 2, 2))
        << frame.spec();
  }
}

}  // namespace
}  // namespace hyperbms::test
