// Shares the time among the page sizes and the kinds of scan.
#include "tools/identify/search.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tools/identify/fit.h"
#include "tools/identify/task.h"

namespace hyperbms::flash {
namespace {

class Search {
 public:
  Search(std::span<const PageSample* const> samples, Effort effort, const Unscrambler& unscramble)
      : unscramble_(unscramble) {
    for (const PageSample* sample : samples) {
      if (sample->pages().size() < kLeastPages) continue;
      for (const Task::Kind kind : Task::kKinds) {
        if (kind == Task::Kind::clean_extended && sample->is_of_differences()) continue;
        Task& task = tasks_.emplace_back(*sample, kind);
        if (effort == Effort::glance) task.limit_steps(1);
        total_ += task.total_work();
      }
    }
    total_ = std::min(total_, kMostWork);
  }

  SearchOutcome run(const std::function<void(double)>& progress) {
    const auto is_sooner = [](const Task& a, const Task& b) {
      return std::pair(a.is_done(), a.work_done()) < std::pair(b.is_done(), b.work_done());
    };
    while (found_t_ <= kWeak && done_ < kMostWork) {
      const auto task = std::min_element(tasks_.begin(), tasks_.end(), is_sooner);
      if (task == tasks_.end() || task->is_done()) break;
      run_step(*task);
      progress(std::min(done_ / total_, 1.0));
    }
    return outcome_;
  }

 private:
  /// A CRC-16 beside the real code is itself one with t = 1, so a code this weak is kept waiting.
  static constexpr int kWeak = 2;
  /// All the sizes of a page together get what the largest spare area needs for one pass.
  static constexpr double kMostWork = 22e9;

  void run_step(Task& task) {
    attempts_.clear();
    const std::unique_ptr<Scan> scan = task.prepare();
    const Scan::Listener listener = [&](const Lead& lead) { examine(lead, task); };
    for (const Root& root : task.roots_of_step()) {
      if (found_t_ <= kWeak && !task.is_done()) scan->try_root(root, listener);
    }
    done_ -= task.work_done();
    task.advance();
    done_ += task.work_done();
    for (Task& other : tasks_) {
      if (outcome_.finding) other.cut_short();
    }
  }

  void examine(const Lead& lead, const Task& task) {
    // A word that cannot be confirmed comes again with every pair of pages.
    constexpr int kAttempts = 2;
    int& attempts = attempts_[lead.place.tail.start];
    if (found_t_ > kWeak || attempts == kAttempts || task.is_done()) return;
    const std::optional<FoundWord> word = follow(lead);
    if (!word) return;
    ++attempts;
    const bool is_difference = task.sample().is_of_differences();
    if (word->t <= (is_difference ? kWeak : found_t_)) return;
    const std::optional<Description> guess = fit(*word, task.searched());
    std::optional<Finding> found =
        guess ? confirm(*guess, task.held_out(), Proof::strict, is_difference) : std::nullopt;
    if (found && is_difference) {
      for (Task& other : tasks_) {
        if (other.sample().is_of_differences()) other.limit_steps(0);
      }
      found = unscramble_(found->description);
    }
    if (found) {
      outcome_.finding = std::move(found);
      found_t_ = word->t;
    } else if (word->t > 3 && !is_difference) {
      const auto& [root, t, place, page] = *word;
      outcome_.hint = fmt::format(
          "Not confirmed: in two pages of {} bytes, bytes {}-{} and {}-{} fit m={} t={} "
          "poly={:#x}\n"
          "order={}, but other words do not follow at one pitch and with one mask, or it is not\n"
          "clear which byte was exchanged with the bad-block marker.\n",
          page.size(), place.head.bytes.start, place.head.bytes.end - 1, place.tail.start,
          place.tail.end - 1, root.field->degree(), t, root.polynomial,
          root.order == BitOrder::high_first ? "msb" : "lsb");
    }
  }

  const Unscrambler& unscramble_;
  std::vector<Task> tasks_;
  double done_ = 0, total_ = 0;
  std::map<int, int> attempts_;  // in this step, by the start of the tail
  SearchOutcome outcome_;
  int found_t_ = 0;
};

}  // namespace

SearchOutcome search(std::span<const PageSample* const> samples, Effort effort,
                     const Unscrambler& unscramble, const std::function<void(double)>& progress) {
  return Search(samples, effort, unscramble).run(progress);
}

}  // namespace hyperbms::flash
