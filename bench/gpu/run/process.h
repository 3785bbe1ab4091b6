// Runs programs under a time limit, and hands over their output as it comes.
#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

namespace hyperbms::bench {

using Clock = std::chrono::steady_clock;

struct Command {
  std::vector<std::string> arguments;                ///< the first is the program's path
  std::map<std::string, std::string> environment{};  ///< on top of this process's
};

struct Exit {
  enum class Cause { itself, signal, time_limit };

  Cause cause = Cause::itself;
  int number = 0;  ///< the status, or the signal
};

/// Runs the commands side by side, and gives the first exit that is no success. Whatever they start
/// ends with them. `on_line` gets their standard output and error.
Exit run_commands(const std::vector<Command>& commands, Clock::time_point deadline,
                  const std::function<void(const std::string&)>& on_line);

/// From now on, SIGINT, SIGTERM and SIGHUP end the commands and not this process.
void catch_interrupts();
bool is_interrupted();

/// Looks on the PATH, and then where the CUDA toolkit is usually installed.
std::optional<std::filesystem::path> find_program(const std::string& name);

}  // namespace hyperbms::bench
