// Threads that each take a chunk through reading, work and writing. Reading and writing go by
// turns, in the order of the chunks, so one thread's work overlaps the others' input and output. A
// chunk stays in the caches of one core, which it would not if each stage had a thread.
#pragma once

#include <functional>

namespace hyperbms::cli {

/// Each is given the number of the thread that calls it.
struct Legs {
  std::function<bool(int)> read;  ///< false at the end
  std::function<void(int)> work;
  std::function<void(int)> write;
};

/// If a leg throws, the chunks before its own are still written, and none after it. Threads that
/// cannot be started are done without.
void run_relay(int threads, const Legs& legs);

}  // namespace hyperbms::cli
