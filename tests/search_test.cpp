// Streams of bits with frames at known places, however the input is cut up.
#include <algorithm>

#include "frame/frame_model.h"
#include "hyperbms/frame.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

class Capture {
 public:
  explicit Capture(const Frame& frame)
      : frame_(frame), channel_(model_of(frame_.code()), model_of(frame_).placement(), 1) {}

  /// A new frame with so many errors in each word, and so many in its marker.
  Bytes make(size_t errors = 0, size_t wrong_bits = 0) {
    Bytes payload(frame_.payload_bytes()), bytes(frame_.bytes());
    for (uint8_t& byte : payload) byte = channel_.below(256);
    encoder_.encode(payload, bytes);
    const size_t marker_bytes = model_of(frame_).spec().marker.size();
    const Bytes marker(&bytes[0], &bytes[marker_bytes]);
    channel_.add_errors(bytes.data(), errors);
    std::copy(marker.begin(), marker.end(), bytes.begin());
    for (size_t k = 0; k < wrong_bits; ++k) bytes[k % marker_bytes] ^= 1 << k / marker_bytes;
    return bytes;
  }

  /// Bits that must not be found.
  void add_junk(const Bytes& bytes, size_t first, size_t end, bool inverted = false) {
    for (size_t bit = first; bit < end; ++bit, ++bits_) {
      if (bits_ % 8 == 0) stream_.push_back(0);
      if (((bytes[bit / 8] & weight(bit)) != 0) != inverted) stream_.back() |= weight(bits_);
    }
  }
  void add_noise(size_t bits) {
    Bytes noise(bits / 8 + 1);
    for (uint8_t& byte : noise) byte = channel_.below(256);
    add_junk(noise, 0, bits);
  }
  /// A frame that must be found, less its last `lost` bits.
  void add_frame(const Bytes& bytes, bool inverted = false, size_t lost = 0) {
    starts_.push_back(bits_);
    frames_.push_back(lost == 0 ? bytes : Bytes());
    add_junk(bytes, 0, 8 * bytes.size() - lost, inverted);
  }

  /// The stream comes whole, in small chunks, and in such chunks with a pause after each.
  Receiver::Totals expect_all_found() const {
    Receiver::Totals totals;
    for (const auto& [drip, pauses] :
         {std::pair(size_t{97}, true), {97, false}, {SIZE_MAX, false}}) {
      Receiver receiver(frame_, {}, {.payloads = false, .changes = true});
      std::vector<uint64_t> starts;
      const auto take = [&](const Received& found) {
        for (size_t index = 0; index < found.size(); ++index) {
          const size_t k = std::min(starts.size(), frames_.size() - 1);
          const auto bytes = found.uncorrected.subspan(index * frame_.bytes(), frame_.bytes());
          EXPECT_TRUE(frames_[k].empty() || std::ranges::equal(frames_[k], bytes)) << "frame " << k;
          starts.push_back(found.starts[index]);
        }
      };
      for (std::span rest(stream_); !rest.empty();
           rest = rest.subspan(std::min(drip, rest.size()))) {
        take(receiver.push(rest.first(std::min(drip, rest.size()))));
        if (pauses) take(receiver.flush());
      }
      take(receiver.finish());
      EXPECT_EQ(starts, starts_) << frame_.spec() << ", " << drip << " bytes at a time";
      totals = receiver.totals();
    }
    return totals;
  }

 private:
  [[nodiscard]] uint8_t weight(size_t bit) const {
    return 1 << address_of(bit, model_of(frame_).spec().order) % 8;
  }

  Frame frame_;
  FrameEncoder encoder_{frame_};
  Channel channel_;
  Bytes stream_;
  size_t bits_ = 0;
  std::vector<uint64_t> starts_;
  std::vector<Bytes> frames_;
};

TEST(Search, FindsFramesAtAnyBitInEitherPolarity) {
  const Code code("rs n=60 k=44");
  for (const auto& [frame, wrong_bits] :
       {std::pair{Frame("ccsds-1"), 4},
        {Frame("dvb-ts"), 0},
        {Frame("size=62 order=lsb sync=eb90 message=2:44 parity=46:16", code), 1},
        {Frame("size=63 sync=faf320 message=3:44 parity=47:16", code), 2},
        {Frame("size=72 sync=034776c7272895b0fcb88938 message=12:44 parity=56:16", code), 8}}) {
    Capture capture(frame);
    capture.add_junk(capture.make(), 200, 8 * frame.bytes());
    for (size_t k = 0; k < 24; ++k) {
      capture.add_noise(k % 3 * (9 + k * k));
      capture.add_frame(capture.make(k % 9, k % (wrong_bits + 1)), k % 5 < 2);
    }
    capture.add_junk(capture.make(), 0, 8 * frame.bytes() - 9);
    const Receiver::Totals totals = capture.expect_all_found();
    EXPECT_EQ(totals.inverted, 10);
    EXPECT_EQ(totals.gaps, 18);
  }
}

TEST(Search, AFailedFrameCountsByAnExactMarkerOrByFollowingOn) {
  Capture capture{Frame("ccsds-2")};
  capture.add_junk(capture.make(30, 1), 0, 8 * 514);
  capture.add_noise(101);
  capture.add_frame(capture.make(30));
  capture.add_frame(capture.make(30, 3));
  capture.add_frame(capture.make(2, 17));
  capture.add_noise(8 * 514 + 3);
  EXPECT_EQ(capture.expect_all_found().skipped_bits, 2 * 8 * 514 + 104);
}

TEST(Search, ASampleOfManyWordsMissesNoFrameOfWhichMostDecode) {
  const Frame frame("size=6001 sync=47 interleave=300 message=1:3600 parity=3601:2400",
                    Code("rs n=20 k=12"));
  Capture capture(frame);
  // The words that fail are every other one, the first ones, and the last ones.
  for (const auto& [first, step] : {std::pair{0, 2}, {0, 1}, {151, 1}}) {
    Bytes bytes = capture.make();
    const Bytes other = capture.make();
    for (int k = 0; k < 149; ++k) {
      for (int at = 1 + first + k * step; at < 3000; at += 300) bytes[at] = other[at];
    }
    capture.add_noise(9001);
    capture.add_frame(bytes, step == 2);
  }
  capture.expect_all_found();
}

TEST(Search, LostBitsCostOneFrame) {
  Capture capture{Frame("ccsds-1")};
  for (const size_t lost : {0, 1000, 0, 0}) capture.add_frame(capture.make(), false, lost);
  capture.add_frame(capture.make(40), false, 1);
  capture.add_frame(capture.make(40));
  capture.expect_all_found();
}

TEST(Search, ACyclicShiftOfAFrameIsNotTakenForIt) {
  Capture capture{Frame("ccsds-1")};
  capture.add_junk(capture.make(), 8 * 2, 8 * 259);
  for (size_t gap = 1; gap < 20; ++gap) {
    capture.add_noise(8 * (gap + 1));
    capture.add_frame(capture.make(0, gap % 3));
  }
  capture.expect_all_found();
}

TEST(Search, AnIdleLineHoldsNoFrames) {
  for (const Frame& frame : {Frame("ccsds-1"), Frame("dvb-ts")}) {
    Capture capture(frame);
    for (const uint8_t idle : {0x00, 0xff, 0x55}) {
      capture.add_frame(capture.make());
      Bytes line(3 * frame.bytes(), idle);
      line[frame.bytes() + 9] = 0x47;
      capture.add_junk(line, 0, 8 * line.size());
    }
    capture.add_frame(capture.make());
    capture.expect_all_found();
  }
}

TEST(Search, ARunOfPacketsTakesInThoseWithAnotherSyncByte) {
  // DVB inverts the sync byte of every eighth packet before it is encoded.
  Capture capture{Frame("dvb-ts")};
  Capture eighth{Frame("size=204 sync=b8 message=0:188 parity=188:16", Code("rs204-188"))};
  capture.add_noise(333);
  for (size_t k = 0; k < 20; ++k)
    capture.add_frame(k % 8 == 0 ? eighth.make(3) : capture.make(3, k % 3 == 2 ? 2 : 0));
  capture.expect_all_found();
}

TEST(Search, ALonePacketMustOutweighTheNoiseBeforeIt) {
  // Noise holds a packet with 8 errors in every 5 MB, and one with 6 hardly ever.
  Capture capture{Frame("dvb-ts")};
  capture.add_noise(50000);
  capture.add_junk(capture.make(8), 0, 8 * 204);
  capture.add_noise(50000);
  capture.add_frame(capture.make(6));
  capture.add_noise(50000);
  for (const size_t gap : {0, 700, 0, 100}) {
    capture.add_noise(gap);
    capture.add_frame(capture.make(8));
  }
  capture.expect_all_found();
}

TEST(Search, EndsOnAStreamOfNothingButMarkers) {
  const Frame frame("size=9000 sync=555555 message=3:4 parity=7:2", Code("rs n=6 k=4"));
  const Bytes stream(20000, 0x55);
  Receiver receiver(frame);
  size_t found = receiver.push(stream).size();
  found += receiver.finish().size();
  EXPECT_EQ(found, 3);
}

}  // namespace
}  // namespace hyperbms::test
