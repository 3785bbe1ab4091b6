#include "base/threads.h"

#include <pthread.h>
#include <sched.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstdlib>
#include <exception>
#include <thread>

#include "base/fail.h"

namespace hyperbms {
namespace {

constexpr int kMaxThreads = 1024;

int usable_cores() {
  // Job schedulers limit a process through this variable, whichever threads it uses.
  const char* limit = std::getenv("OMP_NUM_THREADS");
  if (const long asked = limit != nullptr ? std::strtol(limit, nullptr, 10) : 0; asked > 0)
    return static_cast<int>(std::min<long>(asked, kMaxThreads));
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
  return std::clamp<int>(static_cast<int>(std::thread::hardware_concurrency()), 1, kMaxThreads);
}

/// Slices are whole groups of lanes, and many for each thread even out uneven damage and cores.
size_t slice_length(int threads, size_t count, size_t item_bytes) {
  constexpr size_t kGroup = 512;
  constexpr size_t kMaxSliceBytes = size_t{1} << 27;  // so that 32 bits can number its words
  constexpr size_t kMinSliceBytes = 32768;
  const size_t share = threads == 1 ? count : count / (size_t{32} * threads);
  const size_t wanted = std::clamp<size_t>(std::max(share, kMinSliceBytes / item_bytes), 1,
                                           kMaxSliceBytes / item_bytes);
  const size_t unit = count >= kGroup * threads ? kGroup : kMinSlice;
  return (wanted + unit - 1) / unit * unit;
}

/// Slices that any thread may take, until none is left or one fails.
class SliceQueue {
 public:
  SliceQueue(size_t count, size_t length, SliceWork work)
      : count_(count), length_(length), work_(work) {}

  [[nodiscard]] size_t slices_left() const {
    return (count_ - std::min(count_, next_.load()) + length_ - 1) / length_;
  }

  bool work_on_one(int thread) noexcept {
    const size_t first = next_.fetch_add(length_);
    if (first >= count_) return false;
    try {
      work_.call(work_.callable, thread, first, std::min(length_, count_ - first));
    } catch (...) {
      if (!has_failed_.exchange(true)) failure_ = std::current_exception();
      next_ = count_;
    }
    return true;
  }

  void rethrow_failure() const {
    if (failure_) std::rethrow_exception(failure_);
  }

 private:
  size_t count_;
  size_t length_;
  SliceWork work_;
  std::atomic<size_t> next_ = 0;
  std::atomic<bool> has_failed_ = false;
  std::exception_ptr failure_;
};

/// The threads numbered from `first` up to `end`. The first starts the upper half as a team of its
/// own, and so on, so that many threads start in logarithmic time and no list of them is needed.
struct Team {
  SliceQueue& queue;
  int first;
  int end;

  void run() noexcept {  // NOLINT(misc-no-recursion): as deep as the logarithm of its size
    if (end - first == 1 || queue.slices_left() < 2) {
      while (queue.work_on_one(first)) continue;
      return;
    }
    Team upper{queue, (first + end) / 2, end};
    pthread_t helper{};
    const bool has_started = upper.start(helper);
    Team{queue, first, upper.first}.run();
    if (has_started) pthread_join(helper, nullptr);
  }

  bool start(pthread_t& thread) {
    // The caller's signals belong on the caller's threads. Faults go where they happen.
    sigset_t blocked, before;
    sigfillset(&blocked);
    for (const int fault : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGSYS, SIGTRAP})
      sigdelset(&blocked, fault);
    const auto entry = [](void* team) -> void* {
      static_cast<Team*>(team)->run();
      return nullptr;
    };
    pthread_sigmask(SIG_BLOCK, &blocked, &before);
    const bool has_started = pthread_create(&thread, nullptr, entry, this) == 0;
    pthread_sigmask(SIG_SETMASK, &before, nullptr);
    return has_started;
  }
};

/// Starting and joining a thread takes tens of microseconds. A small batch repays that only if its
/// words are slow, which its first slice shows.
bool repays_threads(SliceQueue& queue, size_t bytes) {
  if (bytes >= size_t{1} << 20) return true;
  const auto start = std::chrono::steady_clock::now();
  queue.work_on_one(0);
  return (std::chrono::steady_clock::now() - start) * queue.slices_left() >
         std::chrono::microseconds(150);
}

}  // namespace

int thread_count(const Options& options) {
  if (options.threads == kAllCores) return usable_cores();
  if (options.threads < 1 || options.threads > kMaxThreads) {
    fail(Status::invalid_argument, "{} threads; expected 1 to {}, or all cores", options.threads,
         kMaxThreads);
  }
  return options.threads;
}

static void share(int threads, size_t count, size_t length, size_t bytes, SliceWork work) {
  if (threads == 1 || count <= length) {
    for (size_t first = 0; first < count; first += length)
      work.call(work.callable, 0, first, std::min(length, count - first));
    return;
  }
  // A caller that was cancelled while it waits for its helpers would leave them on a dead stack.
  int cancel_state = 0;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
  SliceQueue queue(count, length, work);
  Team{queue, 0, repays_threads(queue, bytes) ? threads : 1}.run();
  pthread_setcancelstate(cancel_state, nullptr);
  queue.rethrow_failure();
}

void share_slices(int threads, size_t count, size_t item_bytes, SliceWork work) {
  share(threads, count, slice_length(threads, count, item_bytes), count * item_bytes, work);
}

void share_tasks(int threads, size_t count, SliceWork work) {
  // A few tasks go to the threads at once, since timing the first would leave those idle.
  share(threads, count, 1, count <= size_t{2} * threads ? SIZE_MAX : 0, work);
}

}  // namespace hyperbms
