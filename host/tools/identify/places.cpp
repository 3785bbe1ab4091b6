#include "tools/identify/places.h"

#include <algorithm>

#include "code/spec.h"

namespace hyperbms::flash {
namespace {

constexpr std::array kSectorSizes = {512, 1024, 2048};
constexpr int kShortestTail = 2;
constexpr int kLongestTail = kMostExtraBytes + (15 * kMaxErrors + 7) / 8;

void add_heads(std::vector<Head>& heads, int page_bytes, int block, int sector, int extra) {
  const int words = words_in(page_bytes, sector);
  if (words == 0) return;
  const int word = block * kLeastSector / sector;
  const int length = sector + extra;
  const int share = page_bytes / words;
  const int longest = std::min(share - length, kLongestTail);
  if (longest < kShortestTail) return;
  const auto add = [&](bool is_followed, int start, Interval tail_starts) {
    heads.push_back({sector, word, is_followed, {start, start + length}, tail_starts, longest});
  };

  add(false, word * length,
      {words * length + word * kShortestTail, page_bytes - (words - word) * kShortestTail + 1});
  if (word == 0 && words > 1) add(true, 0, {length, share - kShortestTail + 1});
  // Later heads move with the pitch, so their tails are sought only straight after them.
  for (int pitch = length + kShortestTail; word > 0 && extra == 0 && pitch <= share; ++pitch)
    add(true, word * pitch, {word * pitch + length, word * pitch + length + 1});
}

/// The first few runs of varying bytes, and a word's share of each in case all tails adjoin.
std::vector<Interval> likely_tails(const Head& head, const std::vector<bool>& varies) {
  constexpr int kRuns = 2;
  const auto page_bytes = static_cast<int>(varies.size());
  const int words = words_in(page_bytes, head.sector_bytes);
  std::vector<Interval> tails;
  Interval run{0, head.tail_starts.start};
  for (int k = 0; k < kRuns; ++k) {
    run.start = std::find(varies.begin() + run.end, varies.end(), true) - varies.begin();
    run.end = std::find(varies.begin() + run.start, varies.end(), false) - varies.begin();
    const int first = head.is_followed ? 0 : run.start;
    tails.insert(tails.end(), {run, {run.start, first + (run.end - first) / words}});
  }
  return tails;
}

}  // namespace

int words_in(int page_bytes, int sector_bytes) {
  return static_cast<int>(data_bytes(page_bytes)) / sector_bytes;
}

std::vector<Head> heads_at(int page_bytes, int block, int most_extra) {
  std::vector<Head> heads;
  for (const int sector : kSectorSizes) {
    for (int extra = 0; extra <= most_extra; ++extra)
      add_heads(heads, page_bytes, block, sector, extra);
  }
  return heads;
}

std::vector<Place> varying_places(std::span<const Page> pages, bool at_edges) {
  constexpr int kThreeRoots = 5;  // bytes; fewer cannot tell one flip from noise
  const std::vector<bool> varies = varying_bytes(pages);
  const auto page_bytes = static_cast<int>(varies.size());
  std::vector<Place> places;
  for (const Head& head : heads_at(page_bytes, 0, 0)) {
    const int words = words_in(page_bytes, head.sector_bytes);
    const std::vector<Interval> likely = likely_tails(head, varies);
    // Protected bytes that never vary may come before such a run, and a few others may start it.
    const auto is_likely = [&](Interval tail) {
      return std::any_of(likely.begin(), likely.end(), [&](Interval run) {
        return tail.end == run.end && tail.start >= run.start - kMostExtraBytes &&
               tail.start <= run.start + 8;
      });
    };
    for (int start = head.tail_starts.start; start < head.tail_starts.end; ++start) {
      const int room = head.is_followed ? page_bytes / words - start : (page_bytes - start) / words;
      for (int end = start + kThreeRoots; end <= start + std::min(room, kLongestTail); ++end) {
        if (varies[end - 1] && (!at_edges || is_likely({start, end})))
          places.push_back({head, {start, end}});
      }
    }
  }
  return places;
}

std::vector<PageLayout> layouts_through(const Place& place, int page_bytes) {
  const auto& [head, tail] = place;
  const int words = words_in(page_bytes, head.sector_bytes);
  const int length = head.bytes.length();
  std::vector<PageLayout> layouts;
  for (int pitch = tail.length(); pitch <= page_bytes; ++pitch) {
    const int start = tail.start - head.word * pitch;
    const PageLayout layout{page_bytes,
                            head.sector_bytes,
                            words,
                            {0, length},
                            {start, start + tail.length()},
                            head.is_followed ? pitch : length,
                            pitch};
    const bool is_apart =
        head.is_followed ? start >= length && layout.tail.end <= pitch : start >= words * length;
    if (is_apart && layout.head_of(head.word) == head.bytes &&
        layout.tail_of(words - 1).end <= page_bytes) {
      layouts.push_back(layout);
    }
    if (words == 1) break;
  }
  return layouts;
}

}  // namespace hyperbms::flash
