#include <algorithm>

#include "hyperbms/identify.hpp"

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "tests/support/dumps.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

using ::testing::HasSubstr;

Bytes decoded_by(const Identification& found, Bytes dump) {
  const Frame frame(found.frame, Code(found.code));
  Results results(dump.size() / frame.bytes() * frame.words());
  FrameDecoder(frame, {.recognize_blank = found.needs_blank}).decode(dump, results);
  return dump;
}

Identification expect_restored(const Dump& dump, size_t page) {
  SCOPED_TRACE(dump.frame.code().spec() + " in " + dump.frame.spec());
  Identification found = identify(dump.worn, page);
  EXPECT_TRUE(found.found()) << found.report;
  if (found.found()) {
    EXPECT_TRUE(decoded_by(found, dump.worn) == dump.written) << found.code << ", " << found.frame;
    EXPECT_EQ(Code(found.code).n(), dump.frame.code().n()) << found.code;
    EXPECT_EQ(found.decoded, found.words);
  }
  return found;
}

Dump dump_of(std::string_view code, std::string_view frame, const DumpPlan& plan = {}) {
  std::mt19937_64 random(1);
  return make_dump(Frame(frame, Code(code)), plan, random);
}

class IdentifyLayout : public ::testing::TestWithParam<int> {};

TEST_P(IdentifyLayout, DecodesWithWhatItPrints) {
  std::mt19937_64 random(GetParam());
  const Frame frame = random_nand_frame(random);
  const DumpPlan plan{.dull_pages = random() % 2 * 400, .has_junk = random() % 2 == 0};
  expect_restored(make_dump(frame, plan, random), frame.bytes());
}

INSTANTIATE_TEST_SUITE_P(Seeds, IdentifyLayout, ::testing::Range(0, 12));

TEST(Identify, NamesTheFramesOfRealControllers) {
  const std::vector<std::array<std::string, 3>> rows = {
      {"linux", "bch m=13 t=4 bytes=512 poly=0x201b", Frame("nand-linux-2k").spec()},
      {"omap", "bch m=13 t=8 bytes=512 poly=0x201b", Frame("nand-omap-2k").spec()},
      {"broadcom-t8", "bch m=14 t=8 bytes=514 poly=0x5803", Frame("nand-broadcom-2k").spec()}};
  for (const auto& [name, code, frame] : rows) {
    const std::string path = data_path("frames/" + name);
    const Identification found = identify_file(path + ".received.bin");
    ASSERT_EQ(found.code, code) << found.report;
    EXPECT_EQ(found.frame, frame);
    EXPECT_EQ(found.needs_blank, name == "omap");
    EXPECT_TRUE(decoded_by(found, read_file(path + ".received.bin")) ==
                read_file(path + ".expected.bin"));
  }
}

TEST(Identify, FindsParityThatStartsInsideAByte) {
  const std::string frame =
      "size=2112 unit=bit words=4 message=4096w:4096,16384+128w:76 parity=16460+128w:52 "
      "payload=0:16384";
  EXPECT_EQ(expect_restored(dump_of("bch m=13 t=4 k=4172", frame), 2112).frame, frame);
  for (const char* more : {" invert=yes", " mask=0123456789abc0", " order=lsb mask=fedcba98765403"})
    expect_restored(dump_of("bch m=13 t=4 k=4172", frame + more), 2112);
}

TEST(Identify, DoesNotJoinWordsThatLieBackToBack) {
  const std::string frame = "size=2112 words=4 message=528w:512 parity=512+528w:15";
  for (const int clean_one_in : {1, 3, 0}) {
    const Dump dump = dump_of("bch m=15 t=8 bytes=512", frame, {.clean_one_in = clean_one_in});
    EXPECT_EQ(expect_restored(dump, 2112).frame, frame);
  }
}

TEST(Identify, TakesTheSimplestDescription) {
  const std::string code = "bch m=13 t=8 bytes=512";
  const std::string layout = "size=2112 words=4 message=512w:512 parity=2060+13w:13";
  // This mask makes an erased word a codeword, as inversion does.
  Bytes word(Code(code).word_bytes());
  Encoder(Code(code)).encode(Bytes(512, 0xff), word);
  std::string mask = " mask=";
  for (size_t k = 512; k < word.size(); ++k) mask += fmt::format("{:02x}", word[k] ^ 0xff);
  const Identification found =
      expect_restored(dump_of(code, layout + mask, {.dull_pages = 9}), 2112);
  EXPECT_EQ(found.frame, layout + " invert=yes");
  EXPECT_FALSE(found.needs_blank);
}

TEST(Identify, ReadsAMaskThoughEveryWordHasFlips) {
  const std::string frame =
      "size=2112 order=lsb words=2 message=1024w:1024 parity=2050+30w:28 "
      "mask=0123456789abcdef0123456789abcdef0123456789abcdef01234567";
  const Dump dump = dump_of("bch m=14 t=16 bytes=1024 poly=0x4443", frame, {.clean_one_in = 0});
  EXPECT_EQ(expect_restored(dump, 2112).frame, frame);
}

TEST(Identify, FindsARareCodeInLargePagesThatAllHaveFlips) {
  const std::string frame = "size=9216 words=8 message=1024w:1024 parity=8300+72w:70";
  const Dump dump = dump_of("bch m=14 t=40 bytes=1024 poly=0x77b5", frame, {.clean_one_in = 0});
  EXPECT_EQ(expect_restored(dump, 9216).frame, frame);
}

TEST(Identify, LooksPastAHeaderThatAllPagesShare) {
  const std::string layout = "size=2112 words=4 message=528w:512 parity=512+528w:13";
  const Dump dump =
      dump_of("bch m=13 t=8 bytes=512", layout + " payload=528:512,1056:512,1584:512");
  EXPECT_EQ(expect_restored(dump, 2112).frame, layout);
}

TEST(Identify, IsNotMisledByAChecksumBesideTheCode) {
  Dump dump = dump_of("bch m=15 t=4 bytes=512 poly=0xfffd",
                      "size=2112 words=4 message=512w:512 parity=2056+14w:8", {.pages = 48});
  const Frame weak("size=2112 words=4 message=512w:512 parity=2048+2w:2",
                   Code("bch m=15 t=1 bytes=512"));
  Bytes payloads(48 * weak.payload_bytes()), checked(dump.written.size());
  weak.extract_payloads(dump.written, payloads);
  FrameEncoder(weak).encode(payloads, checked);
  for (size_t spare = 2048; spare < checked.size(); spare += 2112) {
    std::copy_n(&checked[spare], 8, &dump.written[spare]);
    std::copy_n(&checked[spare], 8, &dump.worn[spare]);
  }
  EXPECT_THAT(expect_restored(dump, 2112).code, HasSubstr("t=4"));
}

TEST(Identify, SamplesAllOverALargeDump) {
  // A boot loader under another code fills the first pages.
  Dump dump = dump_of("bch m=13 t=8 bytes=512", "nand-omap-2k", {.pages = 4000});
  const Dump loader = dump_of("bch m=13 t=4 bytes=512", "nand-linux-2k", {.pages = 300});
  std::copy(loader.worn.begin(), loader.worn.end(), dump.worn.begin());
  EXPECT_EQ(identify(dump.worn).frame, dump.frame.spec());
}

TEST(Identify, FindsNothingInNoise) {
  std::mt19937_64 random(2);
  Bytes noise(528 * 61);
  for (uint8_t& byte : noise) byte = static_cast<uint8_t>(random());
  double share = 0;
  const Identification found = identify(noise, 0, [&](double done) {
    EXPECT_GE(done, share);
    share = done;
  });
  EXPECT_FALSE(found.found());
  EXPECT_EQ(found.frame, "");
  EXPECT_THAT(found.report, HasSubstr("pages of 528 bytes: 61 read, 0 erased, 61 distinct"));
  EXPECT_THAT(found.report, HasSubstr("scrambler"));
  EXPECT_NEAR(share, 1, 1e-6);
}

TEST(Identify, DoesNotReportOneWordAsAPage) {
  // Under a key that repeats with the page, each word has a mask of its own.
  Dump dump =
      dump_of("bch m=13 t=8 bytes=512", "size=1056 words=2 message=512w:512 parity=1026+15w:13");
  for (size_t k = 0; k < dump.worn.size(); ++k) dump.worn[k] ^= k % 1056 * (k % 1056) % 251;
  const Identification found = identify(dump.worn, 1056);
  EXPECT_FALSE(found.found());
  EXPECT_THAT(found.report, HasSubstr("fit m=13 t=8 poly=0x201b"));
}

TEST(Identify, NeedsSeveralDistinctPages) {
  const Dump dump =
      dump_of("bch m=13 t=8 bytes=512", "nand-omap-2k", {.pages = 2, .dull_pages = 99});
  const Identification found = identify(dump.worn, 2112);
  EXPECT_FALSE(found.found());
  EXPECT_THAT(found.report, HasSubstr("3 distinct: too few"));
  EXPECT_THAT(identify({}, 2112).report, HasSubstr("0 distinct: too few"));
  EXPECT_THAT(identify(Bytes(1000)).report, HasSubstr("no usual page size"));
}

TEST(Identify, RefusesAPageWithNoRoomForParity) {
  for (const size_t page : {100, 2048, 2049, 14000, 66000})
    EXPECT_THROW(identify({}, page), Error) << page;
}

}  // namespace
}  // namespace hyperbms::test
