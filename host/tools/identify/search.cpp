// Shares the time among the page sizes and the kinds of scan.
#include "tools/identify/search.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "base/threads.h"
#include "tools/identify/fit.h"
#include "tools/identify/task.h"

namespace hyperbms::flash {
namespace {

class Search {
 public:
  Search(std::span<const PageSample* const> samples, Effort effort, int threads,
         const Unscrambler& unscramble)
      : most_work_(effort == Effort::full ? kMostWork : kSharedWork),
        threads_(threads),
        unscramble_(unscramble) {
    for (const PageSample* sample : samples) {
      if (sample->pages().size() < kLeastPages) continue;
      for (const ScanTask::Kind kind : ScanTask::kKinds) {
        if (sample->is_of_differences() && kind > ScanTask::Kind::worn_at_edges) continue;
        ScanTask& task = tasks_.emplace_back(*sample, kind);
        if (effort == Effort::glance) task.limit_steps(1);
        total_ += task.total_work();
      }
    }
    total_ = std::min(total_, most_work_);
  }

  SearchOutcome run(const std::function<void(double)>& progress) {
    const auto is_sooner = [](const ScanTask& a, const ScanTask& b) {
      return std::pair(a.is_done(), a.work_done()) < std::pair(b.is_done(), b.work_done());
    };
    while (found_t_ <= kWeak && done_ < most_work_) {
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
  /// The full effort is what a spare area of 1 KiB needs. The lesser keeps a failure within
  /// seconds.
  static constexpr double kMostWork = 14.5e9, kSharedWork = 6e9;

  void run_step(ScanTask& task) {
    attempts_.clear();
    worn_leads_ = 0;
    const std::span<const Root> roots = task.roots_of_step();
    // The first step starts with the usual roots, and mostly ends with them.
    std::vector<std::unique_ptr<Scan>> scans(
        task.work_done() > 0 ? std::min<size_t>(threads_, roots.size()) : 1);
    for (std::unique_ptr<Scan>& scan : scans) scan = task.prepare();
    const size_t batch = scans.size() > 1 ? roots.size() : 1;
    for (size_t next = 0; next < roots.size() && found_t_ <= kWeak && !task.is_done();
         next += batch) {
      // Leads are examined in the order of their roots, so the threads change no outcome.
      std::vector<std::vector<Lead>> leads(batch);
      for_each_task(static_cast<int>(scans.size()), batch,
                    [&](int thread, size_t first, size_t count) {
                      for (size_t k = first; k < first + count; ++k)
                        scans[thread]->try_root(
                            roots[next + k], [&](const Lead& lead) { leads[k].push_back(lead); });
                    });
      for (const std::vector<Lead>& some : leads) {
        for (const Lead& lead : some) examine(lead, task);
      }
    }
    done_ -= task.work_done();
    task.advance();
    done_ += task.work_done();
    for (ScanTask& other : tasks_) {
      if (outcome_.finding) other.cut_short();
    }
  }

  void examine(const Lead& lead, const ScanTask& task) {
    // A word that cannot be confirmed comes again with every pair of pages.
    constexpr int kAttempts = 2;
    int& attempts = attempts_[lead.place.tail.start];
    if (found_t_ > kWeak || attempts == kAttempts || task.is_done()) return;
    // A lead with flips takes a decoder, and pages that are nearly alike give one for every root.
    constexpr int kMostWornLeads = 64;
    constexpr double kWorkOfDecoder = 2e6;
    if (lead.flips > 0 && ++worn_leads_ > kMostWornLeads) return;
    if (lead.flips > 0) done_ += kWorkOfDecoder;
    const std::optional<FoundWord> word = follow(lead);
    if (!word) return;
    ++attempts;
    const bool is_difference = task.sample().is_of_differences();
    if (word->t <= (is_difference ? kWeak : found_t_)) return;
    const std::optional<Description> guess = fit(*word, task.searched());
    std::optional<Finding> found =
        guess ? confirm(*guess, task.held_out(), Proof::strict, is_difference) : std::nullopt;
    if (found && is_difference) {
      for (ScanTask& other : tasks_) {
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

  double most_work_;
  int threads_;
  const Unscrambler& unscramble_;
  std::vector<ScanTask> tasks_;
  double done_ = 0, total_ = 0;
  std::map<int, int> attempts_;  // in this step, by the start of the tail
  int worn_leads_ = 0;           // in this step
  SearchOutcome outcome_;
  int found_t_ = 0;
};

}  // namespace

SearchOutcome search(std::span<const PageSample* const> samples, Effort effort, int threads,
                     const Unscrambler& unscramble, const std::function<void(double)>& progress) {
  return Search(samples, effort, threads, unscramble).run(progress);
}

std::optional<Finding> search_briefly(const PageSample& sample) {
  std::optional<Finding> found =
      search(std::array{&sample}, Effort::glance, 1, {}, [](double) {}).finding;
  return found && found->description.mask.empty() ? found : std::nullopt;
}

}  // namespace hyperbms::flash
