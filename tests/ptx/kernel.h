#pragma once

#include <random>

#include "tests/ptx/operation.h"

namespace hyperbms::ptx {

enum class Flow {
  next,
  polls,  ///< it may be waiting for another block
  barrier,
  counting_barrier,  ///< it counts the threads of the block in which a predicate holds
  branch,
  exit,
};

struct Instruction {
  Flow flow = Flow::next;
  Operation operation;
  std::optional<Operand> guard;
  size_t target = 0;
  size_t rejoin = 0;  ///< where threads that part here meet again: its immediate post-dominator
  mutable bool has_run = false;  ///< in some thread, since a test last cleared this
};

/// An entry that is ready to run. Making one throws a Fault for an instruction that is not known.
struct Kernel {
  explicit Kernel(Entry parsed);

  Entry entry;
  std::vector<Instruction> instructions;  ///< one for each statement
  /// A warp's registers take megabytes, so they are kept from one launch to the next.
  mutable std::vector<std::vector<Row>> spare_slots;
};

struct Launch {
  const Kernel& kernel;
  uint32_t blocks;
  uint32_t threads;
  Region parameters;
  int device = 0;
  size_t dynamic_shared_bytes = 0;
};

/// Runs the blocks in a random order, and the warps of each in random turns.
Counts run(Launch& launch, GlobalMemory& memory, std::mt19937& random);

}  // namespace hyperbms::ptx
