// What one statement does to a warp. The meanings are those of NVIDIA's "Parallel Thread Execution
// ISA", version 9, chapter 9.7, for the instructions that nvcc makes of our kernels.
#pragma once

#include <array>
#include <bit>
#include <functional>

#include "tests/ptx/memory.h"
#include "tests/ptx/syntax.h"

namespace hyperbms::ptx {

/// One slot, in every thread. An instruction looks only at as many bits as its type has.
using Row = std::array<uint64_t, kLanes>;

template <class Visit>
void for_each_lane(LaneSet lanes, Visit visit) {
  for (; lanes != 0; lanes &= lanes - 1) visit(static_cast<unsigned>(std::countr_zero(lanes)));
}

/// The work of some launches.
struct Counts {
  uint64_t by_threads = 0;  ///< executed instructions; one whose guard is false counts too
  uint64_t by_warps = 0;
  uint64_t lines = 0;       ///< the distinct 128 bytes of global memory in each access of a warp
  uint64_t wavefronts = 0;  ///< the passes of shared memory, in which each bank gives one word

  void operator+=(const Counts& more) {
    by_threads += more.by_threads;
    by_warps += more.by_warps;
    lines += more.lines;
    wavefronts += more.wavefronts;
  }
};

/// What the threads of a warp can see.
struct Warp {
  std::vector<Row> slots;
  LaneSet alive = 0;
  Region* parameters = nullptr;
  Region* shared = nullptr;
  GlobalMemory* global = nullptr;
  int device = 0;
  Counts* counts = nullptr;
  Barriers barriers{};

  /// Bytes on their way to shared memory. They arrive only when their thread waits for them.
  struct Copy {
    unsigned lane;
    uint64_t to;
    std::array<uint8_t, 16> bytes;
    bool is_committed;
  };
  std::vector<Copy> copies{};

  Row& operator[](Operand operand) { return slots[operand.slot]; }
  [[nodiscard]] LaneSet lanes_where(Operand predicate) {
    const Row& row = (*this)[predicate];
    LaneSet lanes = 0;
    for (unsigned lane = 0; lane < kLanes; ++lane) lanes |= (row[lane] & 1) << lane;
    return predicate.negated ? ~lanes : lanes;
  }
  void assign(Operand operand, const Row& values, LaneSet lanes) {
    Row& row = (*this)[operand];
    if (lanes == alive) {
      row = values;
    } else {
      for_each_lane(lanes, [&](unsigned lane) { row[lane] = values[lane]; });
    }
  }
};

using Operation = std::function<void(Warp&, LaneSet)>;

/// .pred, or an integer type such as .s32.
struct Type {
  Type(unsigned width, bool is_signed)
      : bits(width), mask(~uint64_t{0} >> (64 - width)), sign(is_signed ? mask / 2 + 1 : 0) {}

  /// The value in a register, extended to 64 bits.
  uint64_t operator()(uint64_t raw) const { return ((raw & mask) ^ sign) - sign; }
  /// The same, such that comparing without sign gives the type's order.
  [[nodiscard]] uint64_t rank(uint64_t raw) const { return (raw & mask) ^ sign; }

  unsigned bits;
  uint64_t mask;
  uint64_t sign;
};

/// An opcode whose parts are taken off as they are understood. None may be left in the end.
class Opcode {
 public:
  explicit Opcode(const Statement& statement)
      : name(statement.opcode[0]), rest_(statement.opcode.begin() + 1, statement.opcode.end()) {}

  bool take(std::string_view part);
  /// The first part that names a type. To an instruction that only moves it, a float is its bits.
  std::optional<Type> take_type();
  [[nodiscard]] bool is_used_up() const { return rest_.empty(); }

  std::string name;

 private:
  std::vector<std::string> rest_;
};

/// Each is empty for an instruction that is not of its kind.
Operation arithmetic(Opcode& opcode, const Statement& statement);
Operation floating_point(Opcode& opcode, const Statement& statement);
Operation memory_access(Opcode& opcode, const Statement& statement);
Operation collective(Opcode& opcode, const Statement& statement);

}  // namespace hyperbms::ptx
