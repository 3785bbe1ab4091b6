#include "cli/progress.h"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <utility>

namespace hyperbms::cli {

Progress::Progress() : enabled_(isatty(STDERR_FILENO) != 0) {}

void Progress::show(const std::string& text) {
  const auto now = std::chrono::steady_clock::now();
  if (!enabled_ || now < next_) return;
  next_ = now + std::chrono::milliseconds(100);
  shown_ = true;
  fmt::print(stderr, "\r{}\x1b[K", text);
}

void Progress::log(const std::string& text) {
  if (enabled_) return show(text);
  using namespace std::chrono_literals;
  const auto now = std::chrono::steady_clock::now();
  if (now < start_ + 2s || now < next_) return;
  next_ = now + std::min<std::chrono::steady_clock::duration>(now - start_, 5min);
  fmt::print(stderr, "{}\n", text);
}

void Progress::show(const InputFile& input) {
  const double megabytes = static_cast<double>(input.offset()) / 1e6;
  const double total = static_cast<double>(input.size().value_or(0)) / 1e6;
  show(total > 0
           ? fmt::format("{:3.0f}%  {:.1f} of {:.1f} MB", 100 * megabytes / total, megabytes, total)
           : fmt::format("{:.1f} MB", megabytes));
}

void Progress::clear() {
  if (std::exchange(shown_, false)) static_cast<void>(std::fputs("\r\x1b[K", stderr));
}

std::string Stopwatch::throughput(uint64_t bytes) const {
  const double rate = elapsed_.count() > 0 ? static_cast<double>(bytes) / elapsed_.count() : 0;
  return fmt::format("{:.3g} Gbit/s ({:.1f} MB/s)", rate * 8 / 1e9, rate / 1e6);
}

}  // namespace hyperbms::cli
