// Live against libfec, in both directions, with the specs that docs/existing-data.md gives.
#include <fmt/core.h>

#include "tests/support/words.h"

extern "C" {
#include <fec.h>
}

namespace hyperbms::test {
namespace {

struct FecCode {
  int bits, polynomial, first_root, roots, pad;
  std::string preset{};

  [[nodiscard]] std::string spec() const {
    const int length = (1 << bits) - 1;
    return fmt::format("q={} r=1x{} t={} tau=0:{} poly={:#x} data=1x{} endian=big", length + 1,
                       length, roots / 2, first_root, polynomial, length - roots - pad);
  }
};

TEST(Libfec, SameWordsAndSameCorrections) {
  for (const FecCode& fec : {FecCode{8, 0x11d, 1, 8, 0, "rs255-247"},
                             {8, 0x11d, 1, 32, 0, "rs255-223"},
                             {8, 0x11d, 0, 16, 51, "rs204-188"},
                             {8, 0x187, 112, 32, 0},
                             {8, 0x12d, 120, 6, 200},
                             {8, 0x11d, 254, 2, 3},
                             {6, 0x43, 5, 10, 7},
                             {3, 0xd, 0, 4, 0}}) {
    SCOPED_TRACE(fec.spec());
    const std::unique_ptr<void, void (*)(void*)> peer(
        init_rs_char(fec.bits, fec.polynomial, fec.first_root, 1, fec.roots, fec.pad),
        free_rs_char);
    Sample sample(Code(fec.preset.empty() ? fec.spec() : fec.preset), 200);
    const Code& code = sample.code;
    for (size_t k = 0; k < sample.count; ++k)
      encode_rs_char(peer.get(), sample.word(k), sample.word(k) + code.k());
    ASSERT_TRUE(sample.received == sample.sent);

    const Results errors = sample.damage_all(code.t());
    EXPECT_TRUE(keeps_promise(sample, errors, decode(code, {}, sample.received)));
    for (size_t k = 0; k < sample.count; ++k)
      EXPECT_EQ(decode_rs_char(peer.get(), sample.word(k), nullptr, 0), errors[k]);
    EXPECT_TRUE(sample.received == sample.sent);
  }
}

}  // namespace
}  // namespace hyperbms::test
