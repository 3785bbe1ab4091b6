// The layouts that are searched. A word is two runs of bytes: a *head*, which starts with its
// sector, and a *tail*, which ends with its parity. Other protected bytes end the one or start the
// other. The search finds one word of a page, and the pitch of the others comes after.
#pragma once

#include <vector>

#include "tools/identify/page_sample.h"

namespace hyperbms::flash {

inline constexpr int kMostExtraBytes = 32;

struct Interval {
  int start = 0;
  int end = 0;

  [[nodiscard]] int length() const { return end - start; }
  bool operator==(const Interval&) const = default;
};

/// A guess at where one word's head lies, with the places that its tail could then have.
struct Head {
  int sector_bytes;
  int word;
  bool is_followed;  ///< by its tail, before the next head; else the tails follow the last head
  Interval bytes;
  Interval tail_starts;
  int longest_tail;

  [[nodiscard]] int extra_bytes() const { return bytes.length() - sector_bytes; }
};

struct Place {
  Head head;
  Interval tail;
};

/// Word w lies a pitch after word w - 1, in both of its runs.
struct PageLayout {
  int page_bytes;
  int sector_bytes;
  int words;
  Interval head, tail;  ///< of word 0
  int head_pitch, tail_pitch;

  [[nodiscard]] Interval head_of(int w) const { return moved(head, w * head_pitch); }
  [[nodiscard]] Interval tail_of(int w) const { return moved(tail, w * tail_pitch); }

 private:
  static Interval moved(Interval run, int by) { return {run.start + by, run.end + by}; }
};

int words_in(int page_bytes, int sector_bytes);

/// The heads that hold the 512 bytes of data with this number, and at most so many bytes beyond
/// their sector.
std::vector<Head> heads_at(int page_bytes, int block, int most_extra);

/// The places of word 0 with a head of just its sector, and a tail that ends in a byte which varies
/// among these pages. `at_edges` keeps those that end where the varying bytes do, or an even share
/// of them.
std::vector<Place> varying_places(std::span<const Page> pages, bool at_edges);

/// The layouts that have a word at this place.
std::vector<PageLayout> layouts_through(const Place& place, int page_bytes);

}  // namespace hyperbms::flash
