#pragma once

#include <span>

#include "bench/gpu/finding.h"
#include "bench/gpu/run/process.h"

namespace hyperbms::bench {

enum class Verdict {
  passed,
  failed,
  unavailable,  ///< it needs a tool that is optional, and that this machine lacks
};

struct Outcome {
  Verdict verdict = Verdict::passed;
  std::string note{};
};

/// What a stage works with.
struct Worker {
  std::filesystem::path bundle;
  Clock::time_point deadline;
  std::function<void(const std::string&)> log;
  std::function<void(const Json&)> add_finding;
};

struct Stage {
  const char* name;
  const char* title;
  int seconds;  ///< its time limit
  Outcome (*run)(const Worker&);
};

/// In the order in which they run.
std::span<const Stage> all_stages();

}  // namespace hyperbms::bench
