// Shares the time among the page sizes and the kinds of scan, and reports on the outcome.
#include "tools/identify/search.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "tools/identify/confirm.h"
#include "tools/identify/task.h"

namespace hyperbms::flash {
namespace {

constexpr size_t kLeastPages = 4;

std::string report_found(const Identification& found, const PageSample& sample) {
  return fmt::format(
      "{} of {} words ({:.1f}%) decode in {} pages that the search did not use\n"
      "they have {} errors, and at most {} in a word\n"
      "of {} pages read, {} are erased\n",
      found.decoded, found.words,
      100 * static_cast<double>(found.decoded) / static_cast<double>(found.words), found.pages,
      found.errors, found.most_errors, sample.seen(), sample.erased());
}

std::string report_sample(const PageSample& sample) {
  const size_t distinct = sample.pages().size();
  return fmt::format(
      "  as pages of {} bytes: {} read, {} erased, {} distinct{}\n", sample.page_bytes(),
      sample.seen(), sample.erased(), distinct,
      distinct < kLeastPages ? fmt::format(": too few, as it takes {}", kLeastPages) : "");
}

class Search {
 public:
  Search(std::span<const PageSample> samples, const std::function<void(double)>& progress)
      : samples_(samples), progress_(progress) {
    for (const PageSample& sample : samples) {
      if (sample.pages().size() < kLeastPages) continue;
      for (const Task::Kind kind : Task::kKinds)
        total_ += tasks_.emplace_back(sample, kind).total_work();
    }
  }

  Identification run() {
    const auto is_sooner = [](const Task& a, const Task& b) {
      return std::pair(a.is_done(), a.work_done()) < std::pair(b.is_done(), b.work_done());
    };
    while (found_t_ <= kWeak) {
      const auto task = std::min_element(tasks_.begin(), tasks_.end(), is_sooner);
      if (task == tasks_.end() || task->is_done()) break;
      run_step(*task);
    }
    if (!found_.found()) found_.report = report_failure();
    return found_;
  }

 private:
  /// A CRC-16 beside the real code is itself one with t = 1, so a code this weak is kept waiting.
  static constexpr int kWeak = 2;

  void run_step(Task& task) {
    attempts_.clear();
    const std::unique_ptr<Scan> scan = task.prepare();
    const Scan::Listener listener = [&](const Lead& lead) { examine(lead, task); };
    for (const Root& root : task.roots_of_step()) {
      if (found_t_ <= kWeak) scan->try_root(root, listener);
    }
    done_ -= task.work_done();
    task.advance();
    done_ += task.work_done();
    progress_(std::min(done_ / total_, 1.0));
    for (Task& other : tasks_) {
      if (found_.found()) other.cut_short();
    }
  }

  void examine(const Lead& lead, const Task& task) {
    // A word that cannot be confirmed comes again with every pair of pages.
    constexpr int kAttempts = 2;
    int& attempts = attempts_[lead.place.tail.start];
    if (found_t_ > kWeak || attempts == kAttempts) return;
    const std::optional<FoundWord> word = follow(lead);
    if (!word) return;
    ++attempts;
    if (word->t <= found_t_) return;
    const std::optional<Description> guess = fit(*word, task.searched());
    const auto found = guess ? confirm(*guess, task.held_out()) : std::nullopt;
    if (found) {
      found_ = *found;
      found_.needs_blank |= task.sample().erased() > 0 && !guess->inverts;
      found_.report = report_found(found_, task.sample());
      found_t_ = word->t;
    } else if (word->t > 3) {
      unconfirmed_ = word;
    }
  }

  [[nodiscard]] std::string report_failure() const {
    if (samples_.empty()) {
      return "No code was found: no usual page size divides the dump. Give the size of a page with "
             "its spare area.\n";
    }
    std::string text = "No code was found in the dump\n";
    for (const PageSample& sample : samples_) text += report_sample(sample);
    if (tasks_.empty()) return text + "Read more of the chip, where it holds data.\n";
    text +=
        "Tried: binary BCH with m = 13, 14 and 15, every primitive polynomial, t and bit order, "
        "and\n"
        "any mask; sectors of 512, 1024 and 2048 bytes, with up to 32 more protected bytes; "
        "parity\n"
        "in the spare area or after each sector.\n";
    if (unconfirmed_) {
      const auto& [root, t, place, page] = *unconfirmed_;
      text += fmt::format(
          "Not confirmed: in two pages of {} bytes, bytes {}-{} and {}-{} fit m={} t={} "
          "poly={:#x}\n"
          "order={}, but other words do not follow at one pitch and with one mask.\n",
          page.size(), place.head.bytes.start, place.head.bytes.end - 1, place.tail.start,
          place.tail.end - 1, root.field->degree(), t, root.polynomial,
          root.order == BitOrder::high_first ? "msb" : "lsb");
    }
    return text +
           "What might be in the way:\n"
           "  a scrambler: take its key off first\n"
           "  another page size, a header in front, or a dump that was read without its spare "
           "areas\n"
           "  another code (Hamming, Reed-Solomon, LDPC), or sectors that are split or uneven\n"
           "  many flips in every sector: read the chip again, and take the majority of each bit\n";
  }

  std::span<const PageSample> samples_;
  const std::function<void(double)>& progress_;
  std::vector<Task> tasks_;
  double done_ = 0, total_ = 0;
  std::map<int, int> attempts_;  // in this step, by the start of the tail
  Identification found_;
  int found_t_ = 0;
  std::optional<FoundWord> unconfirmed_;
};

}  // namespace

Identification identify(Source& dump, size_t page, const std::function<void(double)>& progress) {
  const std::function<void(double)> report = progress ? progress : [](double) {};
  const std::vector<PageSample> samples = sample_pages(dump, page, [&] { report(0); });
  return Search(samples, report).run();
}

}  // namespace hyperbms::flash
