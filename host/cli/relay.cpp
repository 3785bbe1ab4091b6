#include "cli/relay.h"

#include <atomic>
#include <condition_variable>
#include <cstdint>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <vector>

namespace hyperbms::cli {
namespace {

class Relay {
 public:
  explicit Relay(const Legs& legs) : legs_(legs) {}

  void run(int thread) noexcept {
    for (;;) {
      std::exception_ptr failure;
      const auto attempt = [&](const auto& leg) {
        try {
          if (!failure) leg(thread);
        } catch (...) {
          failure = std::current_exception();
          has_ended_ = true;
        }
      };

      std::unique_lock reading(read_mutex_);
      bool has_chunk = false;
      if (!has_ended_) attempt([&](int own) { has_chunk = legs_.read(own); });
      if (!has_chunk) has_ended_ = true;
      if (!has_chunk && !failure) return;
      const uint64_t chunk = taken_++;
      reading.unlock();

      attempt(legs_.work);

      std::unique_lock writing(write_mutex_);
      turn_.wait(writing, [&] { return written_ == chunk; });
      if (!failure_) {
        attempt(legs_.write);
        failure_ = failure;
      }
      ++written_;
      writing.unlock();
      turn_.notify_all();
    }
  }

  void rethrow_failure() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  const Legs& legs_;
  std::atomic<bool> has_ended_ = false;
  std::mutex read_mutex_;
  uint64_t taken_ = 0;
  std::mutex write_mutex_;
  std::condition_variable turn_;
  uint64_t written_ = 0;
  std::exception_ptr failure_;  // of the first chunk that had one
};

}  // namespace

void run_relay(int threads, const Legs& legs) {
  Relay relay(legs);
  std::vector<std::jthread> others;
  try {
    for (int thread = 1; thread < threads; ++thread)
      others.emplace_back([&relay, thread] { relay.run(thread); });
  } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch)
  }
  relay.run(0);
  others.clear();
  relay.rethrow_failure();
}

}  // namespace hyperbms::cli
