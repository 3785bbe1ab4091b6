#include "tools/identify/data_key.h"

#include <algorithm>
#include <map>
#include <numeric>

#include "code/bit_runs.h"
#include "tools/identify/key_stretches.h"
#include "tools/identify/page_classes.h"

namespace hyperbms::flash {
namespace {

class WrittenPages {
 public:
  WrittenPages(Source& image, size_t page_bytes, const std::function<void()>& progress)
      : image_(image), page_(page_bytes), progress_(progress) {}

  [[nodiscard]] size_t page_bytes() const { return page_.size(); }
  [[nodiscard]] uint64_t count() const { return image_.size().value_or(0) / page_.size(); }

  /// The page is empty if it is erased, or past the end. It is valid until the next call.
  Page read(uint64_t number) {
    if (number >= count()) return {};
    progress_();
    image_.seek(number * page_.size());
    return image_.read(page_) < page_.size() || is_erased(page_) ? Page() : page_;
  }

 private:
  Source& image_;
  std::vector<uint8_t> page_;
  const std::function<void()>& progress_;
};

struct SampledPage {
  std::vector<uint8_t> bytes;
  bool is_plain;
};
using DataSample = std::map<uint64_t, SampledPage>;

/// Takes written pages from all over, each with those that follow it and with some of its class.
DataSample sample_data(WrittenPages& image) {
  const size_t wanted =
      std::max<size_t>(128, (1 << 20) / std::max<size_t>(image.page_bytes(), 2048));
  DataSample sample;
  const auto take = [&](uint64_t number) {
    if (sample.contains(number)) return true;
    const Page page = image.read(number);
    if (!page.empty()) sample[number] = {{page.begin(), page.end()}, is_plain_page(page)};
    return !page.empty();
  };
  // A chip is often written only at its front, and a fixed stride would meet one class alone.
  std::vector<uint64_t> starts;
  const uint64_t stride = std::max<uint64_t>(1, 4 * image.count() / wanted);
  for (uint64_t number = 0; number < stride; number = 2 * number + 1) {
    if (take(number)) starts.push_back(number);
  }
  for (uint64_t k = 1; k * stride < image.count(); ++k) {
    const uint64_t number = k * stride + (k * 0x9e3779b97f4a7c15 >> 32) % stride;
    if (take(number)) starts.push_back(number);
  }
  const uint64_t lag = std::min<uint64_t>(kLongestPeriod, std::bit_floor(image.count() / 2));
  for (size_t step = 0; (step + 1) * starts.size() <= wanted && step < wanted; ++step) {
    for (const uint64_t start : starts) {
      if (sample.size() < wanted && take(start + step)) take((start + step) ^ lag);
    }
  }
  return sample;
}

/// A table that counts may have even bytes, but not even steps.
bool is_noise_page(const SampledPage& page) {
  if (page.is_plain || unevenness(page.bytes) > kUnevennessOfNoise) return false;
  std::vector<uint8_t> steps(page.bytes.size());
  std::adjacent_difference(page.bytes.begin(), page.bytes.end(), steps.begin());
  return unevenness(steps) <= kUnevennessOfNoise;
}

/// Scores the difference of two pages of noise. Copies that were edited are equal in part too, so
/// that counts for less than a difference whose other bytes are uneven.
size_t score_difference(Page first, Page second) {
  constexpr double kPlainly = 1.5;
  std::vector<uint8_t> sum = difference_of(first, second);
  if (unevenness(sum) < kPlainly) return 0;
  std::erase(sum, 0);
  if (sum.size() < first.size() / 8) return 0;
  const bool is_rest_uneven = sum.size() >= 256 && unevenness(sum) > kPlainly;
  return is_rest_uneven ? 6 : 1;
}

/// Whether pages look like noise, and their differences do not. The longest lag that has enough
/// pairs is a multiple of any period that can show.
bool differences_show_key(const DataSample& sample) {
  constexpr size_t kEnoughPairs = 16;
  for (size_t lag = kLongestPeriod; lag > 0; lag /= 2) {
    size_t pairs = 0, score = 0;
    for (const auto& [number, page] : sample) {
      const auto other = sample.find(number + lag);
      if (other == sample.end() || !is_noise_page(page) || !is_noise_page(other->second)) continue;
      ++pairs;
      score += score_difference(page.bytes, other->second.bytes);
    }
    if (pairs >= kEnoughPairs) return 3 * score >= pairs && score >= kEnoughPairs;
  }
  return false;
}

std::optional<ByteRegister> commonest_register(const DataSample& sample) {
  std::map<uint64_t, size_t> votes;
  size_t phase = 0;
  for (const auto& [number, page] : sample) {
    if (page.is_plain) continue;
    for (const uint64_t polynomial : registers_shown(page.bytes, 40 + 23 * phase++))
      ++votes[polynomial];
  }
  if (votes.empty()) return std::nullopt;
  return ByteRegister(
      std::ranges::max_element(votes, {}, &decltype(votes)::value_type::second)->first);
}

/// How a register shows in a sample, which tells a key from a test pattern.
struct RegisterSigns {
  RegisterSigns(const DataSample& sample, const ByteRegister& shifter) {
    std::optional<uint64_t> after_stretch;  // the page that follows one which ends in a stretch
    for (const auto& [number, page] : sample) {
      if (showing > 0) ++behind;
      if (page.is_plain) {
        ++plain;
        if (showing > 0) ++plain_behind;
        continue;
      }
      const std::vector<ByteRegister::Stretch> found = shifter.stretches(page.bytes);
      if (found.empty()) continue;
      size_t shown = 0;
      for (const ByteRegister::Stretch& stretch : found) shown += stretch.end - stretch.begin;
      ++showing;
      if (shown < page.bytes.size()) ++with_data;
      if (after_stretch == number && found.front().begin == 0) {
        ++meetings;
        if (is_joined(sample.at(number - 1).bytes, page.bytes, shifter)) ++joins;
      }
      if (found.back().end == page.bytes.size()) after_stretch = number + 1;
    }
  }

  static bool is_joined(Page first, Page second, const ByteRegister& shifter) {
    const size_t half = shifter.degree() + 16;
    std::vector<uint8_t> seam(first.end() - half, first.end());
    seam.insert(seam.end(), second.begin(), second.begin() + half);
    const auto found = shifter.stretches(seam);
    return !found.empty() && found.front().end - found.front().begin == seam.size();
  }

  size_t showing = 0, with_data = 0;  // pages with a stretch, and those with something else too
  size_t plain = 0;
  size_t behind = 0, plain_behind = 0;  // of the first page with a stretch
  size_t meetings = 0, joins = 0;       // of stretches between two pages, and those that run on
};

/// Reads whole periods from all over, until the key is known or `most_bytes` were written ones.
std::pair<DataKey, size_t> gather_key(WrittenPages& image, const DataSample& sample,
                                      const ByteRegister& shifter, uint64_t most_bytes) {
  constexpr uint64_t kLeastBytes = 2 << 20;
  SeenKeys seen(shifter, image.page_bytes());
  for (const auto& [number, page] : sample) {
    if (!page.is_plain) seen.add(page.bytes, number);
  }
  DataKey found{{.polynomial = shifter.polynomial()}};
  size_t unlike = 0;
  const auto is_whole = [&] {
    const SeenKeys::Period period = seen.period().value_or(SeenKeys::Period{});
    found.period = period.pages;
    unlike = period.unlike;
    found.key = period.pages == 0 ? std::vector<uint8_t>() : seen.key(period.pages);
    return !found.key.empty();
  };
  uint64_t written = 0, next_try = kLeastBytes;
  visit_spread((image.count() + kLongestPeriod - 1) / kLongestPeriod, 1, [&](uint64_t group) {
    for (uint64_t number = group * kLongestPeriod; number < (group + 1) * kLongestPeriod;
         ++number) {
      const Page page = image.read(number);
      written += page.size();
      if (!page.empty() && !sample.contains(number) && !is_plain_page(page)) seen.add(page, number);
    }
    if (written < next_try) return true;
    next_try = 2 * written;
    return written < most_bytes && !is_whole();
  });
  is_whole();
  return {found, unlike};
}

}  // namespace

/// No key leaves a run of equal bytes. A short register makes its bytes a little uneven.
bool is_plain_page(Page page) {
  constexpr size_t kPlainRun = 6;
  size_t run = 1;
  for (size_t at = 1; at < page.size() && run < kPlainRun; ++at)
    run = page[at] == page[at - 1] ? run + 1 : 1;
  return run == kPlainRun || unevenness(page) > 3;
}

std::optional<DataKey> find_data_key(Source& image, size_t page_bytes,
                                     const std::function<void()>& progress) {
  if (page_bytes < kLeastSector) return std::nullopt;
  WrittenPages pages(image, page_bytes, progress);
  const DataSample sample = sample_data(pages);
  const bool shows_in_differences = differences_show_key(sample);
  auto without_register = shows_in_differences ? std::optional(DataKey{}) : std::nullopt;
  const std::optional<ByteRegister> shifter = commonest_register(sample);
  if (!shifter) return without_register;

  // A test pattern lies among plain pages, or runs on from one page to the next.
  const RegisterSigns signs(sample, *shifter);
  const bool runs_on = 2 * signs.joins > signs.meetings;
  const bool is_among_plain = 8 * signs.plain_behind > signs.behind;
  const bool lacks_data = 4 * signs.with_data < signs.showing && !shows_in_differences;
  if (is_among_plain || (runs_on && lacks_data)) return without_register;

  constexpr size_t kEnoughPages = 4;
  const bool is_likely = shows_in_differences || signs.with_data >= kEnoughPages;
  auto [found, unlike] = gather_key(pages, sample, *shifter, is_likely ? 64 << 20 : 2 << 20);
  if (shows_in_differences || unlike >= kEnoughPages) return found;

  // No two pages have one key and other data. Only several seeds can then rule out a test pattern.
  if (runs_on || signs.plain_behind > 0) return std::nullopt;
  if (found.period > 1 && !found.key.empty()) return found;
  const bool shows_seldom = signs.showing < std::max(2 * kEnoughPages, sample.size() / 16);
  if (signs.plain > 0 || (signs.with_data == 0 && shows_seldom)) return std::nullopt;
  found.key.clear();
  return found;
}

}  // namespace hyperbms::flash
