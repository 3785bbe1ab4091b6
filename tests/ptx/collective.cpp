// The instructions that the threads of a warp carry out together.
#include <algorithm>
#include <bit>

#include "tests/ptx/operation.h"

namespace hyperbms::ptx {
namespace {

/// The threads that a mask names. Those that have not left must all be here.
LaneSet members(Warp& warp, Operand mask, LaneSet lanes, unsigned lane) {
  const LaneSet named = static_cast<LaneSet>(warp[mask][lane]) & warp.alive;
  if ((named & ~lanes) != 0 || (named >> lane & 1) == 0)
    throw Fault("the threads that are here are not those of the mask");
  return named;
}

Operation shuffle(Opcode& opcode, const Statement& statement) {
  const bool up = opcode.take("up");
  const bool down = opcode.take("down");
  const bool butterfly = opcode.take("bfly");
  if (!(up || down || butterfly || opcode.take("idx")) || !opcode.take("b32")) return {};
  return [=, operands = statement.operands](Warp& warp, LaneSet lanes) {
    const Row values = warp[operands[1][0]];
    for_each_lane(lanes, [&](unsigned lane) {
      const auto own = static_cast<int>(lane);
      const auto b = static_cast<int>(warp[operands[2][0]][lane] % 32);
      const auto clamp = static_cast<int>(warp[operands[3][0]][lane] % 32);
      const auto segment = static_cast<int>(warp[operands[3][0]][lane] / 256 % 32);
      const int bound = (own & segment) | (clamp & ~segment);
      const int source = up          ? own - b
                         : down      ? own + b
                         : butterfly ? own ^ b
                                     : (own & segment) | (b & ~segment);
      const bool is_inside = up ? source >= bound : source <= bound;
      const int taken = is_inside ? source : own;
      if ((members(warp, operands[4][0], lanes, lane) >> taken & 1) == 0)
        throw Fault("a shuffle reads a thread that takes no part");
      warp[operands[0][0]][lane] = values[taken];
      if (operands[0].size() > 1) warp[operands[0][1]][lane] = is_inside ? 1 : 0;
    });
  };
}

Operation vote(Opcode& opcode, const Statement& statement) {
  const bool all = opcode.take("all");
  const bool any = opcode.take("any");
  if (!(all || any || opcode.take("ballot")) || !opcode.take_type()) return {};
  return [=, operands = statement.operands](Warp& warp, LaneSet lanes) {
    const LaneSet ayes = warp.lanes_where(operands[1][0]);
    for_each_lane(lanes, [&](unsigned lane) {
      const LaneSet voters = members(warp, operands[2][0], lanes, lane);
      const LaneSet ballot = ayes & voters;
      warp[operands[0][0]][lane] = all ? ballot == voters : any ? ballot != 0 : ballot;
    });
  };
}

/// D = A B + C, for 16 x 256 bits times 256 x 8. Thread 4 g + q holds the bits 32 q to 32 q + 31 of
/// each half of the rows g and g + 8 of A, and of the column g of B. Of C and D it holds the
/// columns 2 q and 2 q + 1 in those rows.
Operation multiply_bit_matrices(Opcode& opcode, const Statement& statement) {
  for (const char* part :
       {"aligned", "m16n8k256", "row", "col", "s32", "b1", "b1", "s32", "and", "popc"}) {
    if (!opcode.take(part)) return {};
  }
  return [operands = statement.operands](Warp& warp, LaneSet lanes) {
    if (lanes != ~LaneSet{0}) throw Fault("mma needs all 32 threads");
    std::array<std::array<uint64_t, 4>, 16> rows{};
    std::array<std::array<uint64_t, 4>, 8> columns{};
    for (unsigned lane = 0; lane < kLanes; ++lane) {
      const auto halves = [&](Operand low, Operand high) {
        return (warp[low][lane] & 0xffffffff) | warp[high][lane] << 32;
      };
      rows[lane / 4][lane % 4] = halves(operands[1][0], operands[1][2]);
      rows[lane / 4 + 8][lane % 4] = halves(operands[1][1], operands[1][3]);
      columns[lane / 4][lane % 4] = halves(operands[2][0], operands[2][1]);
    }
    std::array<Row, 4> sums;
    for (unsigned k = 0; k < 4; ++k) {
      sums[k] = warp[operands[3][k]];
      for (unsigned lane = 0; lane < kLanes; ++lane) {
        const auto& row = rows[lane / 4 + k / 2 * 8];
        const auto& column = columns[lane % 4 * 2 + k % 2];
        for (unsigned q = 0; q < 4; ++q) sums[k][lane] += std::popcount(row[q] & column[q]);
      }
    }
    for (unsigned k = 0; k < 4; ++k) warp[operands[0][k]] = sums[k];
  };
}

}  // namespace

Operation collective(Opcode& opcode, const Statement& statement) {
  if (!opcode.take("sync")) return {};
  if (opcode.name == "shfl") return shuffle(opcode, statement);
  if (opcode.name == "vote") return vote(opcode, statement);
  if (opcode.name == "mma") return multiply_bit_matrices(opcode, statement);
  if (opcode.name != "bar" || !opcode.take("warp")) return {};
  return [mask = statement.operands.at(0).at(0)](Warp& warp, LaneSet lanes) {
    for_each_lane(lanes, [&](unsigned lane) { members(warp, mask, lanes, lane); });
    warp.barriers.pass_with(lanes);
  };
}

}  // namespace hyperbms::ptx
