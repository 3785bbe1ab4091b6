#pragma once

#include <chrono>
#include <string>

#include "tools/io/files.h"

namespace hyperbms::cli {

/// A line on standard error that rewrites itself, if that is a terminal, and goes when the work
/// ends.
class Progress {
 public:
  Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { clear(); }

  void show(const std::string& text);
  /// Shows the text on a terminal. Into a log file it prints a line, at ever longer intervals.
  void log(const std::string& text);
  /// How much of the input has been read.
  void show(const InputFile& input);
  void clear();
  void disable() { enabled_ = false; }

 private:
  bool enabled_;
  bool shown_ = false;
  std::chrono::steady_clock::time_point next_, start_ = std::chrono::steady_clock::now();
};

/// Adds up the time spent in some calls.
class Stopwatch {
 public:
  template <class Work>
  void time(Work work) {
    const auto start = std::chrono::steady_clock::now();
    work();
    elapsed_ += std::chrono::steady_clock::now() - start;
  }

  /// Gives a speed such as "31.4 Gbit/s (3925 MB/s)".
  [[nodiscard]] std::string throughput(uint64_t bytes) const;

  bool operator<(const Stopwatch& other) const { return elapsed_ < other.elapsed_; }

 private:
  std::chrono::duration<double> elapsed_{};
};

}  // namespace hyperbms::cli
