#include <gmock/gmock.h>

#include "algebra/binary_moduli.h"
#include "code/syndrome_set.h"
#include "tests/support/words.h"

namespace hyperbms::test {
namespace {

TEST(Presets, KeepTheirMeaning) {
  struct Expected {
    const char* name;
    const char* spec;
    size_t n, k, bytes;
    int field;
  };
  const Expected all[] = {
      {"bin75", "q=2 r=5x15 t=2 tau=0:13 zeros=4:13", 75, 50, 10, 16},
      {"bin225", "q=2 r=15x15 t=4", 225, 176, 29, 16},
      {"bin961", "q=2 r=31x31 t=4", 961, 895, 121, 32},
      {"bin3969", "q=2 r=63x63 t=4", 3969, 3890, 497, 64},
      {"sector512", "q=2 r=85x85 t=4 data=64x64", 4201, 4096, 526, 256},
      {"nibble225", "q=16 r=15x15 t=4", 225, 204, 113, 16},
      {"byte255", "q=256 r=15x17 t=4", 255, 234, 255, 256},
      {"page4k", "q=256 r=85x85 t=4 data=64x64", 4117, 4096, 4117, 256},
      {"page4k-t8", "q=256 r=85x85 t=8 data=64x64", 4146, 4096, 4146, 256},
      {"block16k-t16", "q=256 r=255x255 t=16 data=128x128", 16505, 16384, 16505, 256},
      {"rs255-247", "q=256 r=1x255 t=4 tau=0:1 data=1x247 endian=big", 255, 247, 255, 256},
      {"rs255-223", "q=256 r=1x255 t=16 tau=0:1 data=1x223 endian=big", 255, 223, 255, 256},
      {"rs204-188", "q=256 r=1x255 t=8 data=1x188 endian=big", 204, 188, 204, 256},
      {"nand-bch4", "q=2 r=1x8191 t=4 tau=0:1 data=1x4096 endian=big", 4148, 4096, 519, 8192},
      {"nand-bch8", "q=2 r=1x8191 t=8 tau=0:1 data=1x4096 endian=big", 4200, 4096, 525, 8192}};
  EXPECT_EQ(std::ranges::count_if(presets(), [](auto& name) { return !Code(name).is_product(); }),
            std::size(all));
  for (const Expected& preset : all) {
    const Code code(preset.name);
    EXPECT_EQ(code.spec(), preset.spec);
    EXPECT_EQ(std::tuple(code.n(), code.k(), code.word_bytes(), model_of(code).field().size()),
              std::tuple(preset.n, preset.k, preset.bytes, preset.field));
  }
}

TEST(Specs, CaseSpacesAndOrderMakeNoDifference) {
  for (const char* text : {" BIN75\n", "Zeros=4:13  TAU=0:13\tt=2 R=5X15 q=2",
                           "q = 2 r = 5 x 15 t=2 tau=5:28 zeros= 4:13 endian=Little"}) {
    EXPECT_EQ(Code(text).spec(), Code("bin75").spec()) << text;
  }
}

TEST(Specs, RefusalsNameTheCause) {
  for (const auto& [text, cause] : {
           std::pair{"", "empty"},
           {"bin226", "unknown preset 'bin226'"},
           {"bin225 t=2", "stand alone"},
           {"q=6 r=5x5 t=1", "not a prime power"},
           {"q=1 r=5x5 t=1", "not a prime power"},
           {"q=2 r=6x5 t=1", "not coprime"},
           {"q=2 r=0x5 t=1", "empty side"},
           {"q=2 r=15 t=1", "cannot read r=15"},
           {"q=2 r=15x15 t=-1", "cannot read t=-1"},
           {"q=2 r=15x15 t=0", "at least 1"},
           {"q=2 r=15x15", "t is missing"},
           {"r=15x15 t=1", "q is missing"},
           {"q=2 r=15x15 t=1 t=2", "twice"},
           {"q=2 r=15x15 t=1 tua=0:1", "unknown key 'tua'"},
           {"q=2 r=15x15 t=1 zeros=1:1,", "cannot read zeros"},
           {"q=2 r=15x15 t=1 endian=middle", "neither"},
           {"q=2 r=15x15 t=1 poly=0x1f", "not primitive"},
           {"q=2 r=15x15 t=1 poly=0x11", "not primitive"},
           {"q=2 r=15x15 t=1 poly=0x11d", "degree 4"},
           {"q=2 r=15x15 t=17", "limit of 16"},
           {"q=2 r=15x15 t=99999999999999999999", "past the limits"},
           {"q=2 r=19x3 t=1", "limit of 65536"},
           {"q=131072 r=1x3 t=1", "limit of 65536"},
           {"q=2 r=2047x2047 t=1", "limit of 2^20"},
           {"q=2 r=255x255 delta=2000000000", "limit of 4096"},
           {"q=2 r=3x3 t=4", "no message symbol"},
           {"q=2 r=15x15 t=4 data=0x3", "no message symbol"},
           {"q=2 r=15x15 t=4 data=16x3", "does not fit"},
           {"q=2 r=15x15 t=4 data=14x14", "no room"},
           {"q=16 r=15x15 t=4 data=15x10", "no room"},
           {"q=2 r=15x15 zeros=1:1", "no translate of B"},
           {"bch", "m is missing"},
           {"bch m=13 t=4", "length of its message"},
           {"bch m=13 t=4 bytes=512 k=4096", "length of its message"},
           {"bch m=13 t=4 bytes=1024", "bytes=1024 and 52 bits of parity are more than the 8191"},
           {"bch m=13 t=4 bytes=2000000000", "more than the 8191"},
           {"bch m=17 t=4 bytes=1", "m=17"},
           {"bch m=13 t=0 bytes=1", "at least 1"},
           {"bch m=13 t=4 k=0", "no message symbol"},
           {"bch m=13 t=4 k=9 prim=3", "unknown key 'prim'"},
           {"rs n=255", "k is missing"},
           {"rs n=255 k=255", "less than n=255"},
           {"rs n=1000 k=744", "limit of 127"},
           {"bch m=14 t=128 bytes=512", "limit of 127"},
           {"rs n=70000 k=69990", "limit of 65535"},
           {"rs n=300 k=290 m=8", "more than the 255"},
           {"rs n=255 k=223 prim=3", "order 85"},
           {"rs n=255 k=223 prim=0", "order 1,"},
           {"rs n=255 k=223 basis=dual", "needs poly=0x187"},
           {"rs n=255 k=223 basis=normal", "neither"},
       }) {
    EXPECT_THAT(error_of([text = text] { Code{text}; }), testing::HasSubstr(cause)) << text;
  }
}

TEST(Specs, BchAndReedSolomonFormsNameThePresets) {
  for (const auto& [text, preset] : {std::pair{"bch m=13 t=4 bytes=512", "nand-bch4"},
                                     {"BCH k = 4096 t=8 m=13", "nand-bch8"},
                                     {"rs n=255 k=223", "rs255-223"},
                                     {"rs n=204 k=188 first=255 prim=256", "rs204-188"}}) {
    EXPECT_EQ(Code(text).spec(), Code(preset).spec());
  }
  EXPECT_EQ(Code("rs n=256 k=250").q(), 512);
}

TEST(Specs, TheSpecOfAReedSolomonCodeNamesItAgain) {
  for (const char* text : {"rs n=255 k=223 poly=0x187 first=112 prim=11 basis=dual", "rs n=26 k=19",
                           "rs n=80 k=70 prim=6", "rs n=80 k=70 prim=3", "rs n=7 k=6 m=3"}) {
    const Code code(text);
    EXPECT_EQ(Code(code.spec()).spec(), code.spec());
    EXPECT_EQ(Sample(Code(code.spec()), 4).sent, Sample(code, 4).sent) << text;
  }
}

TEST(Specs, ADefiningSetGivesTAndTau) {
  const Code code("q=2 r=5x15 zeros=0:13,1:13,2:13,3:13,4:13,0:0,0:1");
  EXPECT_EQ(code.t(), 2);
  EXPECT_EQ(Sample(code, 8).sent, Sample(Code("bin75"), 8).sent);
  EXPECT_EQ(Code(code.spec()).spec(), code.spec());
}

TEST(Specs, DeltaGivesBlahutsHyperbolicCodes) {
  // The points under the hyperbola number the sum of floor(delta / k).
  const Code code("q=16 r=15x15 delta=9");
  EXPECT_EQ(code.n() - code.k(), 9 + 4 + 3 + 2 + 1 + 1 + 1 + 1 + 1);
  EXPECT_EQ(code.t(), 4);
  EXPECT_EQ(Code("q=16 r=15x15 delta=8").t(), 3);
}

TEST(SyndromeSet, HasThePapersSizes) {
  EXPECT_EQ(
      (std::vector{b_points(1).size(), b_points(2).size(), b_points(3).size(), b_points(4).size()}),
      (std::vector<size_t>{3, 8, 14, 21}));
}

TEST(Fields, DefaultsAreTheSmallest) {
  for (int m = 2; m <= 12; ++m) {
    for (int64_t smaller = (1 << m) + 1; smaller < kBinaryModuli[m]; smaller += 2) {
      EXPECT_THROW(Field({2, m}, smaller), Error);
    }
  }
  EXPECT_EQ(Field({7, 1}).exp(1), 3);
  EXPECT_EQ(Field({65521, 1}).exp(1), 17);
  EXPECT_EQ(Field({3, 2}).polynomial(), 9 + 3 + 2);
}

TEST(Fields, ObeyTheAxioms) {
  std::mt19937 random(1);
  for (const Field& field : {Field({2, 16}), Field({2, 8}, 0x187), Field({3, 5}), Field({251, 2}),
                             Field({5, 1}, 5 + 2)}) {
    for (int round = 0; round < 2000; ++round) {
      const auto any = [&] { return static_cast<Element>(random() % field.size()); };
      const Element x = any(), y = any(), z = any();
      ASSERT_EQ(field.mul(x, field.add(y, z)), field.add(field.mul(x, y), field.mul(x, z)));
      ASSERT_EQ(field.sub(field.add(x, y), y), x);
      ASSERT_EQ(field.pow(x, field.size()), x);
    }
  }
}

}  // namespace
}  // namespace hyperbms::test
