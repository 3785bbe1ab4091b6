// Each instruction on its own. The answers are worked out from the definitions in NVIDIA's manual.
#include <gmock/gmock.h>

#include "tests/ptx/snippet.h"

namespace hyperbms::ptx {
namespace {

using testing::ElementsAreArray;
using testing::HasSubstr;

struct Case {
  const char* code;
  uint64_t answer;
};

TEST(Instructions, Of32Bits) {
  for (const auto& [code, answer] : std::initializer_list<Case>{
           {"add.s32 %r0, -1, 3;", 2},
           {"sub.u32 %r0, 1, 3;", 0xfffffffe},
           {"neg.s32 %r0, 5;", 0xfffffffb},
           {"abs.s32 %r0, 0xfffffffb;", 5},
           {"min.s32 %r0, -1, 3;", 0xffffffff},
           {"min.u32 %r0, -1, 3;", 3},
           {"max.s32 %r0, -1, 3;", 3},
           {"max.u32 %r0, -1, 3;", 0xffffffff},
           {"div.s32 %r0, -7, 2;", 0xfffffffd},
           {"div.u32 %r0, -7, 2;", 0x7ffffffc},
           {"rem.s32 %r0, -7, 2;", 0xffffffff},
           {"rem.u32 %r0, -7, 10;", 9},
           {"mul.lo.s32 %r0, 0x10001, 0x10001;", 0x20001},
           {"mul.hi.u32 %r0, -1, -1;", 0xfffffffe},
           {"mul.hi.s32 %r0, -1, 5;", 0xffffffff},
           {"mul.wide.u16 %r0, 0xffff, 2;", 0x1fffe},
           {"mul.wide.s16 %r0, 0xffff, 2;", 0xfffffffe},
           {"mad.lo.s32 %r0, 3, -4, 20;", 8},
           {"and.b32 %r0, 12, 10;", 8},
           {"or.b32 %r0, 12, 10;", 14},
           {"xor.b32 %r0, 12, 10;", 6},
           {"not.b32 %r0, 12;", 0xfffffff3},
           // The table is the function's value at these three.
           {"lop3.b32 %r0, 0xf0, 0xcc, 0xaa, 0x1a;", 0x1a},
           {"lop3.b32 %r0, 1, 3, 7, 0x96;", 5},
           {"shl.b32 %r0, 3, 31;", 0x80000000},
           {"shl.b32 %r0, 3, 32;", 0},
           {"shl.b32 %r0, 3, 256;", 0},
           {"shr.u32 %r0, -8, 2;", 0x3ffffffe},
           {"shr.s32 %r0, 0xfffffff8, 2;", 0xfffffffe},
           {"shr.s32 %r0, 0xfffffff8, 99;", 0xffffffff},
           {"shr.u32 %r0, -8, 32;", 0},
           {"shf.r.wrap.b32 %r0, 0x11223344, 0x55667788, 40;", 0x88112233},
           {"shf.r.clamp.b32 %r0, 0x11223344, 0x55667788, 40;", 0x55667788},
           {"shf.l.wrap.b32 %r0, 0x11223344, 0x55667788, 8;", 0x66778811},
           {"shf.l.wrap.b32 %r0, 0x11223344, 0x55667788, 0;", 0x55667788},
           {"popc.b32 %r0, -2;", 31},
           {"clz.b32 %r0, 0x1000;", 19},
           {"clz.b32 %r0, 0;", 32},
           {"brev.b32 %r0, 0x80000006;", 0x60000001},
           {"bfe.u32 %r0, 0xabcd, 4, 8;", 0xbc},
           {"bfe.s32 %r0, 0xabcd, 4, 8;", 0xffffffbc},
           {"bfe.s32 %r0, 0xabcd, 4, 0;", 0},
           {"bfe.u32 %r0, -1, 28, 8;", 0xf},
           {"bfe.s32 %r0, 0x80000000, 28, 8;", 0xfffffff8},
           {"bfi.b32 %r0, 0x1ab, 0xffff0000, 12, 8;", 0xfffab000},
           {"bfi.b32 %r0, 0xab, 7, 32, 8;", 7},
           {"prmt.b32 %r0, 0x33221100, 0x77665544, 0x0527;", 0x00552277},
           {"prmt.b32 %r0, 0x7f80, 0, 0x0198;", 0x807f00ff},
           {"setp.lt.s32 %p0, -1, 0; selp.b32 %r0, 7, 9, %p0;", 7},
           {"setp.lt.u32 %p0, -1, 0; selp.b32 %r0, 7, 9, %p0;", 9},
           {"setp.le.s32 %p0, 4, 4; selp.b32 %r0, 7, 9, %p0;", 7},
           {"setp.gt.s32 %p0, 4, 4; selp.b32 %r0, 7, 9, %p0;", 9},
           {"setp.ge.u64 %p0, 0x100000000, 4; selp.b32 %r0, 7, 9, %p0;", 7},
           {"add.s16 %rs0, 0xffff, 1; setp.eq.s16 %p0, %rs0, 0; selp.b32 %r0, 7, 9, %p0;", 7},
           {"setp.ne.s32 %p0, 1, 2; not.pred %p1, %p0; or.pred %p1, %p1, %p1; selp.b32 %r0, 7, 9, "
            "%p1;",
            9},
           {"mov.u32 %r0, 1; mov.pred %p0, 0; @%p0 mov.u32 %r0, 2; @!%p0 add.u32 %r0, %r0, 4;", 5},
           {"cvt.s32.s8 %r0, 0x180;", 0xffffff80},
           {"cvt.u32.u8 %r0, 0x180;", 0x80},
           {"mov.b32 %r0, {0x1122, 0x3344};", 0x33441122},
           {"mov.b64 {_, %r0}, 0x1122334455667788;", 0x11223344},
           {"mov.u32 %r0, 1; { .reg .u32 %r0; mov.u32 %r0, 2; }", 1},
           {"st.shared.u32 [room+4], 0x8081; ld.shared.s8 %r0, [room+5];", 0xffffff80},
           {"st.shared.v2.u16 [room], {1, 2}; ld.shared.u32 %r0, [room];", 0x20001},
       }) {
    EXPECT_EQ(Snippet(code).run(1)[0], answer) << code;
  }
}

TEST(Instructions, Of64Bits) {
  for (const auto& [code, answer] : std::initializer_list<Case>{
           {"add.s64 %rd0, 0xffffffff, 1;", 0x100000000},
           {"mul.wide.s32 %rd0, 0xffffffff, 2;", ~uint64_t{1}},
           {"mul.wide.u32 %rd0, -1, 2;", 0x1fffffffe},
           {"mad.wide.u32 %rd0, -1, 2, 0x100000002;", 0x300000000},
           {"mul.hi.u64 %rd0, -1, 16;", 15},
           {"mul.hi.s64 %rd0, -1, 16;", ~uint64_t{0}},
           {"div.u64 %rd0, -1, 0x100000000;", 0xffffffff},
           {"shl.b64 %rd0, 1, 63;", uint64_t{1} << 63},
           {"shr.s64 %rd0, -256, 4;", ~uint64_t{15}},
           {"add.s32 %r1, -1, -1; cvt.u64.u32 %rd0, %r1;", 0xfffffffe},
           {"cvt.s64.s32 %rd0, 0xfffffffe;", ~uint64_t{1}},
           {"mov.b64 %rd0, {1, 2};", 0x200000001},
       }) {
    const std::vector<uint32_t> halves =
        Snippet(code + std::string("mov.b64 {%r0, %r1}, %rd0; setp.eq.u32 %p0, %tid.x, 1;"
                                   "selp.b32 %r0, %r1, %r0, %p0;"))
            .run(2);
    EXPECT_EQ(halves[0] | uint64_t{halves[1]} << 32, answer) << code;
  }
}

template <class Answer>
void expect_by_lane(const char* code, Answer answer) {
  std::vector<uint32_t> expected(32);
  for (uint32_t lane = 0; lane < 32; ++lane) expected[lane] = answer(lane);
  EXPECT_THAT(Snippet(code).run(32), ElementsAreArray(expected)) << code;
}

TEST(Instructions, AcrossAWarp) {
  expect_by_lane("mov.u32 %r0, %lanemask_ge;", [](uint32_t k) { return ~0U << k; });
  expect_by_lane("shfl.sync.up.b32 %r0, %laneid, 3, 0, -1;",
                 [](uint32_t k) { return k < 3 ? k : k - 3; });
  expect_by_lane("shfl.sync.down.b32 %r0|%p0, %laneid, 3, 31, -1; @!%p0 mov.u32 %r0, 99;",
                 [](uint32_t k) { return k > 28 ? 99 : k + 3; });
  expect_by_lane("shfl.sync.bfly.b32 %r0, %laneid, 5, 31, -1;", [](uint32_t k) { return k ^ 5; });
  // In segments of 8.
  expect_by_lane("shfl.sync.idx.b32 %r0, %laneid, 10, 0x181f, -1;",
                 [](uint32_t k) { return k / 8 * 8 + 2; });
  expect_by_lane("shfl.sync.up.b32 %r0, %laneid, 1, 0x1800, -1;",
                 [](uint32_t k) { return k % 8 == 0 ? k : k - 1; });
  expect_by_lane("setp.lt.u32 %p0, %laneid, 5; vote.sync.ballot.b32 %r0, !%p0, -1;",
                 [](uint32_t) { return ~31U; });
  expect_by_lane(
      "setp.eq.u32 %p0, %laneid, 5; vote.sync.any.pred %p1, %p0, -1; selp.b32 %r0, 1, 0, %p1;",
      [](uint32_t) { return 1; });
  expect_by_lane(
      "setp.ne.u32 %p0, %laneid, 5; vote.sync.all.pred %p1, %p0, -1; selp.b32 %r0, 1, 0, %p1;",
      [](uint32_t) { return 0; });
}

TEST(Instructions, ThreadsMeetAgainAfterALoopOfUnequalLengths) {
  Snippet snippet(
      "mov.u32 %r1, 0; $again: add.u32 %r1, %r1, 1; setp.le.u32 %p0, %r1, %laneid; @%p0 bra $again;"
      "shfl.sync.bfly.b32 %r0, %r1, 31, 31, -1;");
  const std::vector<uint32_t> results = snippet.run(32);
  for (uint32_t lane = 0; lane < 32; ++lane) EXPECT_EQ(results[lane], 32 - lane);
  const uint64_t straight = 2 + Snippet::kOwnInstructions;
  EXPECT_EQ(snippet.counts.by_threads, 32 * straight + 3 * (32 * 33 / 2));
  EXPECT_EQ(snippet.counts.by_warps, straight + 3 * 32);
}

/// The fragments are filled element by element, by the manual's formulas for rows and columns.
TEST(Instructions, MmaMultipliesMatricesOfBits) {
  std::mt19937 random(1);
  bool a[16][256], b[256][8];
  for (size_t k = 0; k < sizeof a; ++k) a[k / 256][k % 256] = random() % 2 != 0;
  for (size_t k = 0; k < sizeof b; ++k) b[k / 8][k % 8] = random() % 2 != 0;
  std::vector<uint32_t> fragments(32 * 8);
  for (uint32_t lane = 0; lane < 32; ++lane) {
    for (uint32_t i = 0; i < 128; ++i) {
      const bool is_upper = i < 32 || (i >= 64 && i < 96);
      const uint32_t column = lane % 4 * 32 + i % 32 + (i >= 64 ? 128 : 0);
      fragments[8 * lane + i / 32] |= uint32_t{a[lane / 4 + (is_upper ? 0 : 8)][column]} << i % 32;
    }
    for (uint32_t i = 0; i < 64; ++i) {
      const uint32_t row = lane % 4 * 32 + i % 32 + (i >= 32 ? 128 : 0);
      fragments[8 * lane + 4 + i / 32] |= uint32_t{b[row][lane / 4]} << i % 32;
    }
  }
  for (uint32_t i = 0; i < 4; ++i) {
    const std::vector<uint32_t> results =
        Snippet(
            "mad.wide.u32 %rd0, %laneid, 32, %data; ld.global.v4.u32 {%r1, %r2, %r3, %r4}, [%rd0];"
            "ld.global.v2.u32 {%r5, %r6}, [%rd0+16];"
            "mma.sync.aligned.m16n8k256.row.col.s32.b1.b1.s32.and.popc {%r10, %r11, %r12, %r13},"
            "{%r1, %r2, %r3, %r4}, {%r5, %r6}, {0, 1000, 2000, 3000}; mov.u32 %r0, %r1" +
                std::to_string(i) + ";",
            fragments)
            .run(32);
    for (uint32_t lane = 0; lane < 32; ++lane) {
      uint32_t expected = 1000 * i;
      for (size_t k = 0; k < 256; ++k)
        expected += a[lane / 4 + (i >= 2 ? 8 : 0)][k] && b[k][lane % 4 * 2 + i % 2] ? 1 : 0;
      ASSERT_EQ(results[lane], expected) << "element " << i << " of thread " << lane;
    }
  }
}

std::string fault_of(const char* code, uint32_t threads = 1) {
  try {
    Snippet(code, {1, 2, 3}).run(threads);
  } catch (const Fault& fault) {
    return fault.what();
  }
  return "(no fault)";
}

TEST(Runner, WhatItDoesNotKnowIsAFault) {
  for (const char* code :
       {"sad.u32 %r0, 1, 2, 3;", "add.sat.s32 %r0, 1, 2;", "add.f32 %r0, %r1, %r1;",
        "add.s32 %r0, 1;", "mul.s32 %r0, 1, 2;", "prmt.b32.f4e %r0, 1, 2, 3;",
        "ld.local.u32 %r0, [0];", "setp.lt.s32 %p0|%p1, 1, 2;", "mov.u32 %r0, %clock;",
        ".local .b8 stack[4];",
        "mma.sync.aligned.m16n8k256.row.col.s32.b1.b1.s32.xor.popc {%r0}, {%r0}, {%r0}, {%r0};"}) {
    EXPECT_THAT(fault_of(code), HasSubstr("unknown")) << code;
  }
}

TEST(Runner, ChecksEveryAccess) {
  EXPECT_EQ(fault_of("ld.global.u32 %r0, [%data+8];"), "(no fault)");
  EXPECT_THAT(fault_of("ld.global.u8 %r0, [%data+12];"), HasSubstr("out of bounds"));
  EXPECT_THAT(fault_of("st.global.u8 [%data+-1], 0;"), HasSubstr("out of bounds"));
  EXPECT_THAT(fault_of("ld.global.v2.u32 {%r0, %r1}, [%data+8];"), HasSubstr("out of bounds"));
  EXPECT_THAT(fault_of("st.shared.u32 [room+256], 0;"), HasSubstr("out of bounds"));
  EXPECT_THAT(fault_of("ld.global.u32 %r0, [%data+2];"), HasSubstr("misaligned"));
  EXPECT_THAT(fault_of("ld.global.v2.u32 {%r0, %r1}, [%data+4];"), HasSubstr("misaligned"));
  EXPECT_THAT(fault_of("ld.global.u32 %r0, [%out];"), HasSubstr("never written"));
  EXPECT_THAT(fault_of("st.shared.u8 [room], 1; ld.shared.u16 %r0, [room];"),
              HasSubstr("never written"));
}

TEST(Runner, AMaskOfUsedBytesOnlyExcusesThoseNeverWritten) {
  const std::string load = ".pragma \"used_bytes_mask 15\"; ld.shared.v2.u32 {%r1, %r0}, [room];";
  EXPECT_EQ(Snippet("st.shared.v2.u32 [room], {4, 5};" + load).run(1)[0], 5);
  EXPECT_EQ(fault_of(("st.shared.u32 [room], 4;" + load).c_str()), "(no fault)");
  EXPECT_THAT(fault_of(("st.shared.u32 [room+4], 4;" + load).c_str()), HasSubstr("never written"));
}

TEST(Runner, CollectivesNeedTheirThreads) {
  EXPECT_THAT(fault_of("setp.lt.u32 %p0, %laneid, 9; @%p0 bar.sync 0;", 32), HasSubstr("barrier"));
  EXPECT_THAT(fault_of("setp.lt.u32 %p0, %laneid, 9; @%p0 bar.warp.sync -1;", 32),
              HasSubstr("mask"));
  EXPECT_THAT(fault_of("shfl.sync.idx.b32 %r0, 1, 20, 31, -1;", 16), HasSubstr("no part"));
}

TEST(Runner, AMissingBarrierShows) {
  const std::string write =
      "shl.b32 %r1, %tid.x, 2; st.shared.u32 [%r1], %tid.x; xor.b32 %r1, %r1, 128;";
  const std::string read = "ld.shared.u32 %r0, [%r1];";
  EXPECT_EQ(Snippet(write + "bar.sync 0;" + read).run(64)[1], 33);
  EXPECT_THAT(fault_of((write + read).c_str(), 64), HasSubstr("never written"));
}

TEST(Runner, ACopyArrivesOnlyWhenItIsWaitedFor) {
  const std::string copy = "cp.async.cg.shared.global [room], [%data], 16, 16;";
  const std::string commit = "cp.async.commit_group;", wait = "cp.async.wait_group 0;";
  const std::string read = "ld.shared.u32 %r0, [room+8];";
  const auto run = [](const std::string& code) { return Snippet(code, {1, 2, 3, 4}).run(1)[0]; };
  EXPECT_EQ(run(copy + commit + wait + read), 3);
  EXPECT_THROW(run(copy + commit + read), Fault);
  EXPECT_THROW(run(copy + wait + read), Fault);
}

TEST(Runner, ThreadsMayAddToOnePlaceAtomically) {
  Snippet snippet(
      "cvt.u64.u32 %rd0, %tid.x; shl.b64 %rd0, %rd0, 32; red.global.xor.b64 [%data], %rd0;"
      "bar.sync 0; ld.global.u32 %r0, [%data+4];",
      {0, 0x100});
  EXPECT_EQ(snippet.run(35)[0], 0x100 ^ 32 ^ 33 ^ 34);
}

TEST(Runner, ARaceWithinAWarpShows) {
  // Each thread has a word of its own at %r1, and its neighbour's at %r2.
  const std::string start =
      "shl.b32 %r1, %laneid, 2; xor.b32 %r2, %r1, 4; st.shared.u32 [%r1], 0; bar.sync 0;";
  const std::string write = "st.shared.u32 [%r1], 1;", read = "ld.shared.u32 %r0, [%r2];";
  const std::string overwrite = "st.shared.u8 [%r2+3], 1;";
  const auto fault_between = [&](const std::string& first, const char* barrier,
                                 const std::string& second) {
    return fault_of((start + first + barrier + second).c_str(), 32);
  };
  for (const auto& [first, second] : {std::pair{write, read}, {read, write}, {write, overwrite}}) {
    EXPECT_THAT(fault_between(first, "", second), HasSubstr("race")) << second;
    for (const char* barrier : {"bar.warp.sync -1;", "bar.sync 0;"})
      EXPECT_EQ(fault_between(first, barrier, second), "(no fault)");
  }
  // The writer was the last to read, but not the only one.
  const std::string all_read = "ld.shared.u32 %r0, [room]; setp.eq.u32 %p0, %laneid, 31;";
  EXPECT_THAT(fault_of((start + all_read + "@%p0 st.shared.u32 [room], 1;").c_str(), 32),
              HasSubstr("race"));
  EXPECT_THAT(fault_of("st.global.u8 [%data], %laneid;", 2), HasSubstr("race"));
}

TEST(Runner, ABarrierOrdersOnlyThoseWhoPassIt) {
  const std::string write =
      "shl.b32 %r1, %tid.x, 2; st.shared.u32 [%r1], 0; bar.sync 0; st.shared.u32 [%r1], 1;"
      "bar.warp.sync -1; xor.b32 %r1, %r1, 128; ld.shared.u32 %r0, [%r1];";
  EXPECT_THAT(fault_of(write.c_str(), 64), HasSubstr("race"));
  EXPECT_THROW(
      Snippet("ld.global.u32 %r0, [%data]; bar.sync 0; st.global.u32 [%data], 1;").run(1, 2),
      Fault);
}

TEST(Runner, ShufflesBlocksAndWarps) {
  // Each warp takes the next number.
  const std::vector<uint32_t> turns = Snippet(
                                          "ld.global.u32 %r0, [%data]; add.u32 %r1, %r0, 1;"
                                          "st.volatile.global.u32 [%data], %r1;",
                                          {0})
                                          .run(128, 16);
  bool blocks_rise = true, warps_rise = true;
  for (size_t warp = 1; warp < 64; ++warp) {
    if (turns[32 * warp] < turns[32 * warp - 32])
      (warp % 4 == 0 ? blocks_rise : warps_rise) = false;
  }
  EXPECT_FALSE(blocks_rise);
  EXPECT_FALSE(warps_rise);
}

TEST(Runner, ABlockMayWaitForAnEarlierOne) {
  const std::vector<uint32_t> turns =
      Snippet(
          "$wait: ld.volatile.global.u32 %r0, [%data]; setp.ne.u32 "
          "%p0, %r0, %ctaid.x; @%p0 bra $wait;"
          "add.u32 %r1, %r0, 1; st.volatile.global.u32 [%data], %r1;",
          {0})
          .run(1, 6);
  EXPECT_THAT(turns, testing::ElementsAre(0, 1, 2, 3, 4, 5));
}

TEST(Runner, CountsTheSectorsOfEachLoadOfAWarp) {
  Snippet snippet(
      "mad.wide.u32 %rd0, %laneid, 4, %data; ld.global.u32 %r0, [%rd0+4];"
      "mad.wide.u32 %rd0, %laneid, 64, %data; ld.global.u8 %r0, [%rd0];",
      std::vector<uint32_t>(512));
  snippet.run(32);
  EXPECT_EQ(snippet.memory.sectors(), 5 + 32);
  EXPECT_EQ(snippet.counts.lines, 2 + 16 + 1);  // the last is the store of the results
}

TEST(Runner, CountsThePassesOfSharedMemory) {
  const auto passes_of = [](const std::string& load) {
    Snippet snippet("shl.b32 %r1, %laneid, 3; st.shared.v2.u32 [%r1], {0, 0}; bar.sync 0;" + load);
    snippet.run(32);
    return snippet.counts.wavefronts - 2;  // the store takes each half of the warp in one
  };
  EXPECT_EQ(passes_of("ld.shared.u32 %r0, [room];"), 1);
  EXPECT_EQ(passes_of("ld.shared.u8 %r0, [%laneid];"), 1);
  EXPECT_EQ(passes_of("shl.b32 %r1, %laneid, 2; ld.shared.u32 %r0, [%r1];"), 1);
  EXPECT_EQ(passes_of("ld.shared.u32 %r0, [%r1];"), 2);
  const std::string quad = "and.b32 %r1, %r1, 240; ld.shared.v4.u32 {%r0, %r2, %r3, %r4}, [%r1];";
  EXPECT_EQ(passes_of(quad), 4);
  EXPECT_EQ(passes_of("shl.b32 %r1, %laneid, 5;" + quad), 8);
  EXPECT_EQ(passes_of("cvt.u64.u32 %rd0, %r1; cvta.shared.u64 %rd0, %rd0; ld.u32 %r0, [%rd0];"), 2);
}

}  // namespace
}  // namespace hyperbms::ptx
