// Frame strings, presets, and the calls around them.
#include <fmt/format.h>
#include <gmock/gmock.h>

#include <algorithm>

#include "hyperbms/frame.h"
#include "hyperbms/frame.hpp"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

TEST(FramePresets, KeepTheirMeaning) {
  const auto ccsds = [](int depth) {
    const std::string interleave = depth > 1 ? fmt::format(" interleave={}", depth) : "";
    return std::array<std::string, 3>{
        fmt::format("ccsds-{}", depth), "rs n=255 k=223 poly=0x187 first=112 prim=11 basis=dual",
        fmt::format("size={} sync=1acffc1d scramble=ccsds{} message=4:{} parity={}:{}",
                    4 + 255 * depth, interleave, 223 * depth, 4 + 223 * depth, 32 * depth)};
  };
  const std::array<std::string, 3> all[] = {
      ccsds(1),
      ccsds(2),
      ccsds(3),
      ccsds(4),
      ccsds(5),
      ccsds(8),
      {"ax100-golay", "rs n=255 k=223 poly=0x187 first=112 prim=11",
       "size=262 sync=930b51de length=golay scramble=ccsds message=7:223 parity=230:32"},
      {"ax100-rs", "rs n=255 k=223 poly=0x187 first=112 prim=11",
       "size=259 sync=930b51de length=byte counted=1 taps=12,17 message=5:222 parity=227:32"},
      {"ccsds-tc", "q=2 r=1x63 t=1 tau=0:1 zeros=0:0 data=1x56 endian=big",
       "size=8 message=0:7 parity=7:1 mask=fe fill=0"},
      {"dvb-ts", "rs204-188", "size=204 sync=47 message=0:188 parity=188:16"},
      {"nand-linux-2k", "nand-bch4",
       "size=2112 words=4 message=512w:512 parity=2084+7w:7 invert=yes"},
      {"nand-omap-2k", "nand-bch8", "size=2112 words=4 message=512w:512 parity=2050+14w:13"},
      {"nand-broadcom-2k", "bch m=14 t=8 bytes=514 poly=0x5803",
       "size=2112 words=4 message=512w:512,2048+16w:2 parity=2050+16w:14 payload=0:2048"},
      {"nand-qualcomm-2k", "bch m=13 t=4 bytes=516",
       "size=2112 words=4 message=528w:464,465+528w:52 parity=517+528w:7 "
       "payload=0:464,465:52,528:464,993:52,1056:464,1521:52,1584:464,2049:36"}};
  EXPECT_EQ(Frame("dvb-ts SYNC=b8 invert=yes").spec(),
            "size=204 message=0:188 parity=188:16 sync=b8 invert=yes");
  EXPECT_EQ(frame_presets().size(), std::size(all));
  for (const auto& [name, code, items] : all) {
    EXPECT_EQ(Frame(name).code().spec(), Code(code).spec());
    EXPECT_EQ(Frame(name).spec(), items);
  }
}

TEST(FrameStrings, CaseAndSpacesMakeNoDifference) {
  const Code code("rs n=12 k=10");
  EXPECT_EQ(Frame(" SIZE = 40 Words=2 message = 2 + 10W : 10 parity=30+2w:2 ;\n", code).spec(),
            "size=40 words=2 message=2+10w:10 parity=30+2w:2");
  EXPECT_EQ(Frame(" DVB-TS\n").spec(), Frame("dvb-ts").spec());
  EXPECT_EQ(Frame("size=24 words=2 interleave=2 message=0:20 parity=20:4", code).words(), 2);
  EXPECT_EQ(
      Frame("size=24 words=2 message=12w:10 parity=10+12w:2 payload=12w:7", code).payload_bytes(),
      14);
}

TEST(FrameStrings, RefusalsNameThePiece) {
  const Code code("rs n=12 k=10");
  for (const auto& [text, cause] : {
           std::pair{"", "empty"},
           {"ccsds-6", "unknown frame preset 'ccsds-6'"},
           {"dvb-ts size=3", "and size=3"},
           {"size=3 dvb-ts", "stand alone"},
           {"message=0:10 parity=10:2", "size is missing"},
           {"size=12 message=0:10", "parity is missing"},
           {"size=0 message=0:10 parity=10:2", "size=0 is not from 1"},
           {"size=2000000 message=0:10 parity=10:2", "1048576"},
           {"size=12 words=0 message=0:10 parity=10:2", "words=0"},
           {"size=12 words=9999 interleave=9998 message=0:10 parity=10:2", "past the limit"},
           {"size=12 massage=0:10 parity=10:2", "unknown key 'massage'"},
           {"size=24 message=0:10 parity=10:2; size=3", "the keys after a ';'"},
           {"size=12 message=0-10 parity=10:2", "cannot read the message piece '0-10'"},
           {"size=12 message=0:10, parity=10:2", "cannot read the message piece ''"},
           {"size=12 message=0:10 parity=10+2:2", "cannot read the parity piece '10+2:2'"},
           {"size=12 message=0:10 parity=99999999999:2", "'99999999999:2'"},
           {"size=12 message=0:10,3:0 parity=10:2", "'3:0' is empty"},
           {"size=12 message=0:10 parity=zero:2", "'zero:2' is not stored"},
           {"size=12 message=zero:10 parity=10:2", "stores no bit"},
           {"size=12 message=0:10 parity=11:2", "'11:2' goes past the end"},
           {"size=23 words=2 message=12w:10 parity=10+12w:2",
            "'10+12w:2' goes past the end of the frame at w=1"},
           {"size=12 message=0:10 parity=10:2 payload=4:9", "payload piece '4:9' goes past"},
           {"size=12 message=0:10 parity=10:2 payload=0:5,4:2", "'4:2' repeats byte 4"},
           {"size=12 message=0:10 parity=9:2", "'9:2' of word 0 overlaps the message of word 0"},
           {"size=30 words=2 message=9w:10 parity=20+2w:2", "'9w:10' of word 1 overlaps"},
           {"size=12 sync=47 message=2:10 parity=0:2", "'0:2' overlaps the marker"},
           {"size=13 message=0:5,5:6 parity=11:2", "message=0:5,5:6 has 88 bits, more than the 80"},
           {"size=12 message=0:1,zero:4000000000 parity=10:2", "more than the 80"},
           {"size=12 message=0:10 parity=10:1", "parity=10:1 gives word 0 a parity of 8 bits"},
           {"size=24 unit=bit interleave=2 message=0:157 parity=160:32", "whole symbols"},
           {"size=12 message=0:10 parity=10:2 mask=ff", "mask= has 1 bytes"},
           {"size=12 message=0:10 parity=10:2 mask=ffffff", "mask= has 3 bytes"},
           {"size=12 message=0:10 parity=10:2 sync=4", "cannot read sync=4"},
           {"size=12 message=0:10 parity=10:2 sync=4g", "cannot read sync=4g"},
           {"size=12 message=0:10 parity=10:2 order=big", "neither lsb nor msb"},
           {"size=12 message=0:10 parity=10:2 scramble=dvb", "scramble=dvb"},
       }) {
    EXPECT_THAT(error_of([&, text = text] { Frame(text, code); }), testing::HasSubstr(cause))
        << text;
  }
  EXPECT_THAT(error_of([] { Frame("dvb-ts", Code("q=3 r=8x8 t=2")); }),
              testing::HasSubstr("power of 2"));
  EXPECT_THAT(error_of([] { Frame{"size=12 message=0:10 parity=10:2"}; }),
              testing::HasSubstr("code"));
  EXPECT_THAT(
      error_of([&] { FrameEncoder(Frame("size=12 message=0:10 parity=10:2 payload=0:12", code)); }),
      testing::HasSubstr("only be decoded"));
}

TEST(FrameCalls, ErasedFlashIsWhatLinuxEncodesOnesTo) {
  const Frame frame("nand-linux-2k");
  Bytes page(frame.bytes());
  FrameEncoder(frame).encode(Bytes(frame.payload_bytes(), 0xff), page);
  EXPECT_EQ(page, Bytes(frame.bytes(), 0xff));
}

TEST(FrameCalls, WrongSizesChangeNothing) {
  const Frame frame("ccsds-2");
  FrameDecoder decoder(frame);
  Bytes frames(2 * frame.bytes(), 1);
  Results results(4, 99);
  EXPECT_THROW(decoder.decode(std::span(frames).subspan(1), results), Error);
  EXPECT_THROW(decoder.decode(frames, std::span(results).first(2)), Error);
  EXPECT_THROW(decoder.decode(frames, results, {.erasures = Bytes(256)}), Error);
  EXPECT_THROW(FrameEncoder(frame).encode(Bytes(frame.payload_bytes()), frames), Error);
  EXPECT_THROW(static_cast<void>(frame.bit_offset(2, 0)), Error);
  EXPECT_EQ(frames, Bytes(frames.size(), 1));
  EXPECT_EQ(results, Results(4, 99));
}

TEST(FrameCalls, WorkFromCOnSeveralThreads) {
  hyperbms_frame* frame = nullptr;
  EXPECT_EQ(hyperbms_frame_create("size=3 message=0:2 parity=2:1", nullptr, &frame),
            HYPERBMS_INVALID_SPEC);
  ASSERT_EQ(hyperbms_frame_create("ccsds-3", nullptr, &frame), HYPERBMS_OK);
  EXPECT_EQ(hyperbms_frame_spec(frame), Frame("ccsds-3").spec());
  EXPECT_EQ(hyperbms_code_t(hyperbms_frame_code(frame)), 16);
  hyperbms_options options{};
  options.threads = 3;
  hyperbms_frame_encoder* encoder = nullptr;
  hyperbms_frame_decoder* decoder = nullptr;
  EXPECT_EQ(hyperbms_frame_decoder_create(nullptr, nullptr, &decoder), HYPERBMS_INVALID_ARGUMENT);
  ASSERT_EQ(hyperbms_frame_encoder_create(frame, &options, &encoder), HYPERBMS_OK);
  ASSERT_EQ(hyperbms_frame_decoder_create(frame, &options, &decoder), HYPERBMS_OK);
  EXPECT_STRNE(hyperbms_frame_decoder_backend(decoder), "");

  const size_t count = 200, size = hyperbms_frame_bytes(frame),
               words = count * hyperbms_frame_words(frame);
  Bytes payloads(count * hyperbms_frame_payload_bytes(frame)), frames(count * size);
  std::generate(payloads.begin(), payloads.end(), std::mt19937(1));
  ASSERT_EQ(hyperbms_encode_frames(encoder, payloads.data(), frames.data(), count), HYPERBMS_OK);
  int64_t offset = 0;
  ASSERT_EQ(hyperbms_frame_bit_offset(frame, 1, 5, &offset), HYPERBMS_OK);
  EXPECT_EQ(offset, 8 * (4 + 3 * 5 + 1));
  frames[(count - 1) * size + offset / 8] ^= 9;

  Results results(words), expected(words);
  expected[words - 2] = kFailed;
  ASSERT_EQ(hyperbms_check_frames(decoder, frames.data(), count, results.data()), HYPERBMS_OK);
  EXPECT_EQ(results, expected);
  std::vector<int32_t> positions(16 * words);
  hyperbms_details details{};
  details.positions = positions.data();
  EXPECT_EQ(hyperbms_decode_frames(decoder, nullptr, count, results.data(), nullptr),
            HYPERBMS_INVALID_ARGUMENT);
  ASSERT_EQ(hyperbms_decode_frames(decoder, frames.data(), count, results.data(), &details),
            HYPERBMS_OK);
  expected[words - 2] = 1;
  EXPECT_EQ(results, expected);
  EXPECT_EQ(positions[16 * (words - 2)], 5);
  Bytes extracted(payloads.size());
  ASSERT_EQ(hyperbms_extract_payloads(frame, frames.data(), extracted.data(), count), HYPERBMS_OK);
  EXPECT_TRUE(extracted == payloads);

  hyperbms_frame_destroy(frame);
  hyperbms_frame_encoder_destroy(encoder);
  hyperbms_frame_decoder_destroy(decoder);
}

}  // namespace
}  // namespace hyperbms::test
