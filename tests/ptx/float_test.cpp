// The instructions that the kernels on soft values brought, each on its own.
#include <gmock/gmock.h>

#include "tests/ptx/snippet.h"

namespace hyperbms::ptx {
namespace {

TEST(Instructions, OnFloats) {
  constexpr uint32_t kOne = 0x3f800000, kThird = 0x3eaaaaab;
  const auto holds = [](const std::string& comparison) {
    return "setp." + comparison + "; selp.u32 %r0, 1, 0, %p0;";
  };
  const auto narrowed = [](const std::string& code) { return code + "cvt.rn.f32.f64 %r0, %rd0;"; };
  for (const auto& [code, answer] : std::initializer_list<std::pair<std::string, uint32_t>>{
           // 1 + 2^-24 is a tie, which goes to the even side.
           {"add.rn.f32 %r0, 0f3F800000, 0f33800000;", kOne},
           {"add.rn.f32 %r0, 0f3F800001, 0f33800000;", kOne + 2},
           {"sub.rn.f32 %r0, 0f3F800000, 0f40000000;", 0xbf800000},
           {"mul.rn.f32 %r0, 0f00800000, 0f3F000000;", 0x00400000},
           {"div.rn.f32 %r0, 0f3F800000, 0f40400000;", kThird},
           {"rcp.rn.f32 %r0, 0f40400000;", kThird},
           {"sqrt.rn.f32 %r0, 0f40000000;", 0x3fb504f3},
           {"abs.f32 %r0, 0fBF800000;", kOne},
           {"neg.f32 %r0, 0fBF800000;", kOne},
           {"min.f32 %r0, 0f7FFFFFFF, 0f3F800000;", kOne},
           {"max.f32 %r0, 0fC0000000, 0f3F800000;", kOne},
           {"cvt.rn.f32.s16 %r0, 0xffff;", 0xbf800000},
           {"cvt.rn.f32.u32 %r0, -1;", 0x4f800000},
           {"cvt.rzi.s32.f32 %r0, 0fBFE00000;", 0xffffffff},
           {"cvt.rzi.s32.f32 %r0, 0f7F800000;", 0x7fffffff},
           {"cvt.rzi.s32.f32 %r0, 0f7FFFFFFF;", 0},
           {narrowed("div.rn.f64 %rd0, 0d3FF0000000000000, 0d4008000000000000;"), kThird},
           {narrowed("cvt.f64.f32 %rd0, 0f00000001;"), 1},
           {narrowed("cvt.rn.f64.s32 %rd0, -1;"), 0xbf800000},
           {holds("lt.f32 %p0, 0fC0000000, 0fBF800000"), 1},
           {holds("eq.f32 %p0, 0f80000000, 0f00000000"), 1},
           {holds("ne.f32 %p0, 0f7FFFFFFF, 0f00000000"), 0},
           {holds("neu.f32 %p0, 0f7FFFFFFF, 0f7FFFFFFF"), 1},
           {holds("geu.f32 %p0, 0f00000000, 0f3F800000"), 0},
           {holds("gtu.f64 %p0, 0d7FF8000000000000, 0d3FF0000000000000"), 1}})
    EXPECT_EQ(Snippet(code).run(1)[0], answer) << code;
}

TEST(Instructions, ThatMayRoundOtherwiseThanTheCpuAreUnknown) {
  for (const char* code : {"fma.rn.f32 %r0, %r1, %r1, %r1;", "mul.f32 %r0, %r1, %r1;",
                           "sqrt.approx.f32 %r0, %r1;", "add.rn.ftz.f32 %r0, %r1, %r1;"})
    EXPECT_THROW(Snippet{code}, Fault) << code;
}

TEST(Instructions, ThatCountOverABlockOrALaunch) {
  EXPECT_THAT(Snippet("setp.lt.u32 %p0, %tid.x, 40; bar.red.popc.u32 %r0, 0, %p0;").run(70, 2),
              testing::Each(40));
  EXPECT_THAT(Snippet("red.global.add.u32 [%data], 3; bar.sync 0; ld.global.u32 %r0, [%data];", {5})
                  .run(64),
              testing::Each(5 + 3 * 64));
  EXPECT_THAT(
      Snippet("red.global.add.u64 [%data], 1; bar.sync 0; ld.global.u32 %r0, [%data+4];", {~0U, 7})
          .run(2),
      testing::Each(8));
}

}  // namespace
}  // namespace hyperbms::ptx
