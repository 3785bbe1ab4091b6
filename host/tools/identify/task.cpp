#include "tools/identify/task.h"

#include <algorithm>
#include <cmath>
#include <random>

namespace hyperbms::flash {
namespace {

constexpr size_t kPagesInScan = 16;

struct Allowance {
  int passes;
  double work;
};

// By kind. If a third of the words are clean, a pass misses a weak code about one time in fifteen,
// or one in five with extended heads.
constexpr std::array<Allowance, 4> kAllowances = {{{5, 3e9}, {3, 2e9}, {3, 0.7e9}, {4, 7.5e9}}};

}  // namespace

ScanTask::ScanTask(const PageSample& sample, Kind kind)
    : sample_(&sample), kind_(kind), zeros_(sample.is_of_differences() ? sample.page_bytes() : 0) {
  const std::unique_ptr<Scan> scan = prepare();
  for (const Root& root : roots()) work_of_pass_ += scan->work(root);
  const auto [passes, work] = kAllowances[static_cast<size_t>(kind)];
  const double affordable =
      std::min<double>(work / work_of_pass_, (is_short_of_pages() ? 3 : 1) * passes);
  steps_ = static_cast<int>(std::ceil(affordable * steps_in_pass()));
  // What is promised takes a whole pass, however large the spare area.
  if (kind == Kind::clean || kind == Kind::clean_extended)
    steps_ = std::max(steps_, steps_in_pass());
  if (sample.is_of_differences()) steps_ = std::min(steps_, steps_in_pass());
}

std::unique_ptr<Scan> ScanTask::prepare() {
  // The third that is held out goes round, lest it keep one of a small dump's two clean words.
  const int pass = step_ / steps_in_pass();
  const std::vector<Page> pages = sample_->pages();
  searched_.clear();
  held_out_.clear();
  for (size_t k = 0; k < pages.size(); ++k) {
    std::vector<Page>& part = (k + pass) % 3 == 2 ? held_out_ : searched_;
    part.push_back(pages[k]);
  }
  std::mt19937 random(4 * step_ + static_cast<int>(kind_));
  for (size_t k = searched_.size(); k > 1; --k)
    std::swap(searched_[k - 1], searched_[random() % k]);

  if (kind_ == Kind::worn_at_edges || kind_ == Kind::worn_anywhere) {
    const std::vector<Page> some = pages_for(0, 2 * kPagesInScan);
    return scan_worn(some[0], sample_->is_of_differences() ? zeros_ : some[1],
                     varying_places(some, kind_ == Kind::worn_at_edges));
  }
  const int page_bytes = sample_->page_bytes();
  const int blocks = words_in(page_bytes, kLeastSector);
  int block = is_short_of_pages() ? pass % blocks : 0;
  while (block + 1 < blocks && distinct_at(block, 2).size() < 2) ++block;
  const bool is_extended = kind_ == Kind::clean_extended;
  // In a large spare area the costliest scan takes fewer pages, so that it reaches every root.
  const bool is_costly = is_extended && page_bytes - data_bytes(page_bytes) > 768;
  const size_t usual = is_costly ? kPagesInScan - 4 : kPagesInScan;
  const size_t wanted = sample_->is_of_differences() ? kPagesInScan / 2 : usual;
  std::vector<Page> some = pages_for(block, wanted);
  // Fewer pages leave time for more of their pairs.
  size_t reach = (is_extended ? 1 : 2) * (some.size() < wanted ? 2 : 1);
  if (sample_->is_of_differences()) {
    some.emplace_back(zeros_);
    reach = 0;
  }
  return scan_clean(std::move(some), heads_at(page_bytes, block, is_extended ? kMostExtraBytes : 0),
                    reach);
}

std::span<const Root> ScanTask::roots() const {
  return kind_ == Kind::worn_anywhere ? usual_roots() : all_roots();
}

std::span<const Root> ScanTask::roots_of_step() const {
  const size_t count = roots().size() / steps_in_pass();  // with no remainder
  return roots().subspan(step_ % steps_in_pass() * count, count);
}

void ScanTask::cut_short() {
  steps_ = kind_ == Kind::clean ? std::min(steps_, 2 * steps_in_pass()) : 0;
}

std::vector<Page> ScanTask::distinct_at(int block, size_t most) const {
  const auto part = [&](Page page) {
    return page.subspan(size_t{kLeastSector} * block, kLeastSector);
  };
  std::vector<Page> chosen;
  for (const Page page : searched_) {
    const auto is_other = [&](Page kept) { return differ(part(page), part(kept)); };
    if (chosen.size() < most && std::all_of(chosen.begin(), chosen.end(), is_other))
      chosen.push_back(page);
  }
  return chosen;
}

std::vector<Page> ScanTask::pages_for(int block, size_t most) const {
  std::vector<Page> chosen = distinct_at(block, most);
  if (chosen.size() < 2)
    chosen.assign(searched_.data(), searched_.data() + std::min(most, searched_.size()));
  return chosen;
}

bool ScanTask::is_short_of_pages() const {
  return distinct_at(0, 2 * kPagesInScan).size() < 2 * kPagesInScan;
}

}  // namespace hyperbms::flash
