#include "tools/identify/page_classes.h"

#include <algorithm>

namespace hyperbms::flash {
namespace {

/// A class takes any page until it has the first number, and then those with new data.
constexpr size_t kAnyInClass = 5, kMostInClass = 8;

}  // namespace

PageClasses::PageClasses(Source& dump, size_t page_bytes, const std::function<void()>& progress)
    : page_bytes_(page_bytes), classes_(kLongestPeriod) {
  constexpr size_t kEnoughUnlike = 128;
  constexpr uint64_t kLongRead = uint64_t{1} << 30;
  std::vector<uint8_t> period(kLongestPeriod * page_bytes);
  uint64_t read = 0;
  const uint64_t periods = (dump.size().value_or(0) + period.size() - 1) / period.size();
  visit_spread(periods, 1, [&](uint64_t index) {
    dump.seek(index * period.size());
    const size_t pages = dump.read(period) / page_bytes;
    for (size_t k = 0; k < pages; ++k)
      offer(std::span(period).subspan(k * page_bytes, page_bytes), k);
    progress();
    const auto is_short = [](const auto& kept) { return kept.size() < kAnyInClass; };
    read += period.size();
    return unlike_ < kEnoughUnlike ||
           (read < kLongRead && std::any_of(classes_.begin(), classes_.end(), is_short));
  });
}

void PageClasses::offer(Page page, size_t number) {
  auto& kept = classes_[number];
  if (kept.size() == kMostInClass || is_dull(page)) return;
  const bool is_unlike = !kept.empty() && std::all_of(kept.begin(), kept.end(), [&](Page other) {
    return differ(page, other);
  });
  unlike_ += is_unlike ? 1 : 0;
  if (is_unlike || kept.size() < kAnyInClass) kept.emplace_back(page.begin(), page.end());
}

std::vector<std::vector<Page>> PageClasses::modulo(size_t period) const {
  std::vector<std::vector<Page>> classes(period);
  for (size_t number = 0; number < kLongestPeriod; ++number) {
    std::vector<Page>& pages = classes[number % period];
    pages.insert(pages.end(), classes_[number].begin(), classes_[number].end());
  }
  return classes;
}

size_t PageClasses::lag() const {
  constexpr size_t kEnoughPairs = 128;
  const size_t pages = modulo(1).front().size();
  size_t period = kLongestPeriod;
  for (; period > 1; period /= 2) {
    size_t pairs = 0;
    for (const std::vector<Page>& some : modulo(period))
      pairs += some.empty() ? 0 : some.size() - 1;
    if (pairs >= std::min(3 * pages / 4, kEnoughPairs)) break;
  }
  return period;
}

PageSample PageClasses::differences(size_t most_pages) const {
  PageSample sample(static_cast<int>(page_bytes_), most_pages, true);
  const std::vector<std::vector<Page>> classes = modulo(lag());
  for (size_t k = 1; k < kLongestPeriod * kMostInClass; ++k) {
    for (const std::vector<Page>& pages : classes) {
      if (k >= pages.size() || sample.is_enough()) continue;
      const std::vector<uint8_t> sum = difference_of(pages[k], pages[k - 1]);
      if (!is_zeros(sum)) sample.keep_if_new(sum);
    }
  }
  return sample;
}

}  // namespace hyperbms::flash
