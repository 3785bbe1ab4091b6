#include "tools/identify/phases.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace hyperbms::flash {
namespace {

constexpr int kVaries = -1;

/// Gives for each place in the pages the byte that stays there, or kVaries. A byte that is common
/// everywhere, as zeros are in dull data, also stays by chance, and does not count.
std::vector<int> landmarks_of(const PageSample& sample) {
  constexpr double kLeastSurprise = 20;  // in nats, as all the sizes have some 2^18 places
  const std::vector<Page> pages = sample.pages();
  std::vector<int> landmarks(sample.page_bytes(), kVaries);
  if (pages.size() < 4) return landmarks;
  std::array<double, 256> everywhere{};
  for (const Page page : pages) {
    for (const uint8_t byte : page) ++everywhere[byte];
  }
  const auto count = static_cast<double>(pages.size());
  for (size_t place = 0; place < landmarks.size(); ++place) {
    uint8_t leader = 0;
    int lead = 0;
    for (const Page page : pages) {
      if (lead == 0) leader = page[place];
      lead += page[place] == leader ? 1 : -1;
    }
    const auto same = static_cast<double>(
        std::ranges::count_if(pages, [&](Page page) { return page[place] == leader; }));
    const double expected = everywhere[leader] / sample.page_bytes(), others = count - same;
    if (4 * others > count || same <= expected) continue;
    const double surprise = same * std::log(same / expected) +
                            (others > 0 ? others * std::log(others / (count - expected)) : 0);
    if (surprise > kLeastSurprise) landmarks[place] = leader;
  }
  return landmarks;
}

/// The usual sizes come first, and then the others that divide the dump.
std::vector<int> sizes_to_weigh(const SurveyPlan& plan) {
  if (plan.page != 0) return {static_cast<int>(plan.page)};
  std::vector<int> sizes(usual_page_sizes().begin(), usual_page_sizes().end());
  const uint64_t length = plan.length_after(plan.offset.value_or(0)).value_or(1);
  for (int data = kLeastSector; data <= 16 << 10; data *= 2) {
    for (int bytes = data + data / 128; bytes <= data + data / 8 && sizes.size() < 48; ++bytes) {
      if (length % bytes == 0 && std::ranges::count(sizes, bytes) == 0) sizes.push_back(bytes);
    }
  }
  return sizes;
}

/// The landmarks are those of pages from `origin` on.
int score_of(Arrival arrival, uint64_t origin, const std::vector<int>& landmarks,
             const SurveyPlan& plan) {
  const size_t page_bytes = landmarks.size(), data = data_bytes(page_bytes);
  const auto at = [&](size_t place) {
    return landmarks[(arrival.offset - origin + (place ^ (arrival.exchanges_pairs ? 1 : 0))) %
                     page_bytes];
  };
  int score = 0;
  // A dump mostly lacks a header or else a trailer, and a header mostly has a round length.
  if (arrival.offset % page_bytes == 0) score += 3;
  if (plan.ends_whole(arrival.offset, page_bytes)) score += 4;
  if (std::has_single_bit(arrival.offset) && arrival.offset >= 16) score += 1;
  // The bad-block marker is ones and follows data. In a small page it is the sixth spare byte.
  if (at(data) == 0xff) score += at(data - 1) == kVaries ? 3 : 1;
  // One that was swapped into a sector has data on both sides.
  const auto varies = [&](size_t place) { return at(place) == kVaries; };
  if (at(data) == 0xff && varies(data - 2) && varies(data - 1) && varies(data + 1) &&
      varies(data + 2) && varies(data + 3))
    score += 2;
  if (const size_t marker = usual_marker(page_bytes); marker != data && at(marker) == 0xff)
    score += 2;
  // Bytes that nothing uses end a page, and data start the next.
  if (at(page_bytes - 1) != kVaries) score += at(0) == kVaries ? 3 : 1;
  return score;
}

void add_phases(const std::vector<int>& landmarks, uint64_t origin, const SurveyPlan& plan,
                std::vector<Phase>& phases) {
  for (const bool exchanges : {false, true}) {
    if (exchanges != plan.exchanges_pairs.value_or(exchanges)) continue;
    for (uint64_t start = 0; start < (plan.offset ? 1 : landmarks.size()); ++start) {
      const Arrival arrival{origin + start, exchanges};
      const int score = score_of(arrival, origin, landmarks, plan);
      if (score > 1 || plan.offset) phases.push_back({landmarks.size(), arrival, score});
    }
  }
}

/// Two pages have the steady bytes of one, so only a marker of its own speaks for the larger size.
void discount_repeats(std::span<Phase> phases, const std::vector<int>& larger,
                      const std::vector<int>& smaller, uint64_t origin) {
  if (smaller.empty() || larger.size() % smaller.size() != 0) return;
  for (Phase& phase : phases) {
    const uint64_t marker = phase.arrival.offset - origin + data_bytes(larger.size()) +
                            (phase.arrival.exchanges_pairs ? 1 : 0);
    if (larger[marker % larger.size()] != 0xff || smaller[marker % smaller.size()] == 0xff)
      phase.score -= 2;
  }
}

Phases phases_from(uint64_t origin, Source& dump, const SurveyPlan& plan) {
  constexpr size_t kMostSizes = 3, kLeastPhases = 6, kMostPhases = 20, kMostBytes = 48 << 10;
  constexpr int kMargin = 4;
  Phases phases;
  ArrivedSource rest(dump, {origin});
  size_t sizes = 0;
  std::vector<int> smaller;  // the landmarks of the first size that is no small page
  for (const PageSample& sample :
       sample_pages(rest, sizes_to_weigh(plan), [&] { plan.progress(0); })) {
    const std::vector<int> landmarks = landmarks_of(sample);
    if (std::ranges::max(landmarks) == kVaries) continue;
    const size_t before = phases.likely.size();
    add_phases(landmarks, origin, plan, phases.likely);
    discount_repeats(std::span(phases.likely).subspan(before), landmarks, smaller, origin);
    if (smaller.empty() && landmarks.size() > 2048) smaller = landmarks;
    if (++sizes == kMostSizes) break;
  }
  if (phases.likely.empty()) return {};
  phases.is_steady = true;
  phases.is_steady_throughout = origin == plan.offset.value_or(0);
  std::ranges::stable_sort(phases.likely, std::greater{}, &Phase::score);
  const int least = phases.likely.front().score - kMargin;
  // A larger page has more layouts in the catalogue, so that each of its phases costs more.
  size_t count = 0, bytes = 0;
  for (const Phase& phase : phases.likely) {
    const bool has_budget = count < kLeastPhases || (count < kMostPhases && bytes < kMostBytes);
    if (phase.score < least || !has_budget) break;
    ++count;
    bytes += phase.page_bytes;
  }
  // Pages that end with the file are tried whatever the steady bytes say.
  const auto is_idle = [&](const Phase& phase) {
    return !plan.ends_whole(phase.arrival.offset, phase.page_bytes) ||
           phase.arrival.exchanges_pairs;
  };
  phases.likely.erase(std::remove_if(phases.likely.begin() + count, phases.likely.end(), is_idle),
                      phases.likely.end());
  return phases;
}

/// With no steady byte only the length is left to go by, and the commonest sizes are worth a look.
Phases phases_by_length(const SurveyPlan& plan) {
  Phases phases;
  const uint64_t origin = plan.offset.value_or(0);
  for (const size_t usual : {2112, 2176, 4224, 4320, 4352}) {
    const std::vector<int> none(plan.page != 0 ? plan.page : usual, kVaries);
    add_phases(none, origin, plan, phases.likely);
    if (plan.page != 0) return phases;
  }
  std::erase_if(phases.likely, [&](const Phase& phase) {
    const bool is_exchange_guessed = phase.arrival.exchanges_pairs && !plan.exchanges_pairs;
    return !plan.ends_whole(phase.arrival.offset, phase.page_bytes) ||
           (is_exchange_guessed && phase.arrival.offset != origin);
  });
  std::ranges::stable_sort(phases.likely, std::greater{}, &Phase::score);
  return phases;
}

}  // namespace

Phases find_phases(Source& dump, const SurveyPlan& plan) {
  Phases phases = phases_from(plan.offset.value_or(0), dump, plan);
  // A header may be most of a short dump, whose end then shows what its whole does not.
  const uint64_t size = dump.size().value_or(0);
  for (uint64_t rest = size / 2;
       !plan.offset && phases.likely.empty() && rest >= 8 << 10 && size - rest <= kLongestHeader;
       rest /= 2)
    phases = phases_from(size - rest, dump, plan);
  return phases.likely.empty() ? phases_by_length(plan) : phases;
}

}  // namespace hyperbms::flash
