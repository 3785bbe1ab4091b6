#include "tools/identify/scan.h"

#include <algorithm>
#include <map>
#include <utility>

#include "tools/identify/locator.h"

namespace hyperbms::flash {
namespace {

/// The heads that a field is large enough for, and the bytes that their words can reach.
struct Reach {
  std::vector<Head> heads;
  std::vector<Interval> bytes, tails;
  std::vector<Interval> edges;  ///< where a head or a tail may start or end
};

std::vector<Interval> merged(std::vector<Interval> runs) {
  std::sort(runs.begin(), runs.end(), [](Interval a, Interval b) { return a.start < b.start; });
  std::vector<Interval> whole;
  for (const Interval run : runs) {
    if (whole.empty() || whole.back().end < run.start) whole.push_back(run);
    whole.back().end = std::max(whole.back().end, run.end);
  }
  return whole;
}

double length_of(std::span<const Interval> runs) {
  double length = 0;
  for (const Interval run : runs) length += run.length();
  return length;
}

/// Makes something for each of the three fields, from one of its roots.
template <class Value>
std::map<const Field*, Value> for_each_field(const auto& make) {
  std::map<const Field*, Value> values;
  for (const Root& root : usual_roots()) {
    if (!values.contains(root.field)) values[root.field] = make(root);
  }
  return values;
}

// With running sums F, a head H that ends at e has the tail from u to v if H x^(8(e - u)) + F(u) is
// F(v). So v is looked up rather than tried, and a second root, or other pages, sift the matches.
class CleanScan final : public Scan {
 public:
  CleanScan(std::vector<Page> pages, const std::vector<Head>& heads, size_t reach)
      : pages_(std::move(pages)),
        page_bytes_(static_cast<int>(pages_.front().size())),
        reaches_(for_each_field<Reach>([&](const Root& root) { return reach_of(heads, root); })),
        sums_(pages_.size(), std::vector<Element>(page_bytes_ + 1)),
        difference_(page_bytes_ + 1),
        cube_sums_(sums_),
        end_of_sum_(1 << 15) {
    for (size_t first = 0; first < pages_.size(); ++first) {
      for (size_t second = first + 1; second < pages_.size(); ++second) {
        const size_t distance = std::min(second - first, first + pages_.size() - second);
        const bool is_paired = reach == 0 ? second + 1 == pages_.size() : distance <= reach;
        if (is_paired) pairs_.emplace_back(first, second);
      }
    }
  }

  void try_root(const Root& root, const Listener& listener) override {
    const Reach& reach = reaches_.at(root.field);
    const Evaluation at_root(root, 1, /*takes_strides=*/true),
        at_cube(root, 3, /*takes_strides=*/true);
    weights_.tabulate(root);
    for (size_t k = 0; k < pages_.size(); ++k) {
      at_root.accumulate(pages_[k], reach.bytes, reach.edges, sums_[k].data());
      at_cube.accumulate(pages_[k], reach.bytes, reach.edges, cube_sums_[k].data());
    }
    for (const auto& pair : pairs_) {
      index_ends(reach, pair);
      for (const Head& head : reach.heads) {
        for_each_tail(head, pair, [&](Interval tail) {
          sift({root, {head, tail}, pages_[pair.first], pages_[pair.second]}, pair, at_root,
               at_cube, listener);
        });
      }
      for (const Interval run : reach.tails) {
        for (int end = run.start; end <= run.end; ++end) end_of_sum_[difference_[end]] = 0;
      }
    }
  }

  [[nodiscard]] double work(const Root& root) const override {
    const Reach& reach = reaches_.at(root.field);
    double lookups = 2 * length_of(reach.tails);
    for (const Head& head : reach.heads) lookups += head.tail_starts.length() + 8;
    return 4 * length_of(reach.bytes) * static_cast<double>(pages_.size()) +
           lookups * static_cast<double>(pairs_.size());
  }

 private:
  using Pair = std::pair<size_t, size_t>;
  static constexpr int kBlock = 32;

  [[nodiscard]] Reach reach_of(std::span<const Head> heads, const Root& root) const {
    Reach reach;
    for (const Head& head : heads) {
      if (!root.spans(head)) continue;
      const Interval tails{head.tail_starts.start,
                           std::min(head.tail_starts.end - 1 + head.longest_tail, page_bytes_)};
      reach.heads.push_back(head);
      reach.tails.push_back(tails);
      reach.bytes.insert(reach.bytes.end(), {head.bytes, tails});
      const auto [start, end] = head.bytes;
      reach.edges.insert(reach.edges.end(), {{start, start}, {end, end}, tails});
    }
    return {reach.heads, merged(reach.bytes), merged(reach.tails), merged(reach.edges)};
  }

  /// If two ends have one sum, the first is kept: the second mostly adds bytes that do not differ.
  void index_ends(const Reach& reach, Pair pair) {
    const Element* const first = sums_[pair.first].data();
    const Element* const second = sums_[pair.second].data();
    for (size_t k = reach.tails.size(); k-- > 0;) {
      const Interval run = reach.tails[k];
      for (int end = run.end; end >= run.start; --end) {
        difference_[end] = first[end] ^ second[end];
        end_of_sum_[difference_[end]] = static_cast<uint16_t>(end);
      }
    }
  }

  template <class Visit>
  void for_each_tail(const Head& head, Pair pair, Visit visit) const {
    const auto value_of = [&](size_t page) {
      return sums_[page][head.bytes.start] ^ sums_[page][head.bytes.end];
    };
    const Element value = value_of(pair.first) ^ value_of(pair.second);
    if (value == 0) return;
    const int first = head.tail_starts.start, count = head.tail_starts.length();
    const Element* const moved = weights_.times(value, first - head.bytes.end);
    const Element* const sums = &difference_[first];
    const uint16_t* const table = end_of_sum_.data();
    // Most of the search is spent here. Apart from the lookups, the tests compile to vectors.
    std::array<uint16_t, kMostSpare + kBlock> ends;
#pragma GCC unroll 4
    for (int k = 0; k < count; ++k) ends[k] = table[moved[k] ^ sums[k]];
    std::fill_n(&ends[count], kBlock, 0);
    const auto longest = static_cast<uint16_t>(head.longest_tail);
    for (int block = 0; block < count; block += kBlock) {
      const uint16_t* const some = &ends[block];
      const auto fits = [&](uint16_t k) {
        return static_cast<uint16_t>(some[k] - k - static_cast<uint16_t>(first + block + 1)) <
               longest;
      };
      uint16_t matches = 0;
      for (uint16_t k = 0; k < kBlock; ++k) matches += fits(k) ? 1 : 0;
      for (uint16_t k = 0; matches > 0; ++k) {
        if (!fits(k)) continue;
        visit(Interval{first + block + k, some[k]});
        --matches;
      }
    }
  }

  void sift(Lead lead, Pair pair, const Evaluation& at_root, const Evaluation& at_cube,
            const Listener& listener) const {
    const auto& [head, tail] = lead.place;
    const auto agree = [&](const Evaluation& at, const auto& sums, size_t other) {
      return at.of_word(sums[pair.first].data(), lead.place.head.bytes, lead.place.tail) ==
             at.of_word(sums[other].data(), lead.place.head.bytes, lead.place.tail);
    };
    const bool has_second_root = agree(at_cube, cube_sums_, pair.second);
    const bool may_have_one_root =
        tail.length() <= 2 + (head.extra_bytes() == 0 ? kMostExtraBytes : 0);
    if (!has_second_root && !may_have_one_root) return;
    for (size_t other = 0; other < pages_.size(); ++other) {
      if (other != pair.first && other != pair.second && agree(at_root, sums_, other))
        ++lead.witnesses;
    }
    if (has_second_root || lead.witnesses >= 2) listener(lead);
  }

  std::vector<Page> pages_;
  int page_bytes_;
  std::vector<Pair> pairs_;
  std::map<const Field*, Reach> reaches_;
  std::vector<std::vector<Element>> sums_;  // of each page at the root
  std::vector<Element> difference_;         // of those of a pair
  std::vector<std::vector<Element>> cube_sums_;
  std::vector<uint16_t> end_of_sum_;  // 0 for none
  Weights weights_;
};

constexpr int kWornRoots = 12;

class WornScan final : public Scan {
 public:
  WornScan(Page first, Page second, const std::vector<Place>& places)
      : first_(first),
        second_(second),
        guesses_(for_each_field<Guesses>(std::bind_front(guesses_for, std::span(places)))),
        difference_(difference_of(first, second)),
        sums_(kWornRoots, std::vector<Element>(first.size() + 1)) {}

  void try_root(const Root& root, const Listener& listener) override {
    const Guesses& guesses = guesses_.at(root.field);
    std::vector<Evaluation> at;
    for (int k = 0; k < guesses.roots; ++k)
      at.emplace_back(root, 2 * k + 1)
          .accumulate(difference_, guesses.bytes, guesses.bytes, sums_[k].data());
    std::array<Element, kWornRoots> syndromes{};
    for (const Place& place : guesses.places) {
      const int roots = roots_in(place, root);
      for (int k = 0; k < roots; ++k)
        syndromes[k] = at[k].of_word(sums_[k].data(), place.head.bytes, place.tail);
      const Locator<kWornRoots> locator(*root.field, std::span(syndromes).first(roots));
      const int flips = locator.is_settled() ? locator.degree() : 0;
      if (flips > 0) listener({root, place, first_, second_, flips});
    }
  }

  [[nodiscard]] double work(const Root& root) const override {
    return guesses_.at(root.field).work;
  }

 private:
  struct Guesses {
    std::vector<Place> places;
    std::vector<Interval> bytes;
    int roots = 0;
    double work = 0;
  };

  static int roots_in(const Place& place, const Root& root) {
    return std::min(8 * place.tail.length() / root.field->degree(), kWornRoots);
  }

  static Guesses guesses_for(std::span<const Place> places, const Root& root) {
    Guesses guesses;
    for (const Place& place : places) {
      if (!root.spans(place.head)) continue;
      const int roots = roots_in(place, root);
      guesses.places.push_back(place);
      guesses.bytes.insert(guesses.bytes.end(), {place.head.bytes, place.tail});
      guesses.roots = std::max(guesses.roots, roots);
      guesses.work += 2 * roots * (roots + 16);
    }
    guesses.bytes = merged(guesses.bytes);
    guesses.work += guesses.roots * 2 * (length_of(guesses.bytes) + 256);
    return guesses;
  }

  Page first_, second_;
  std::map<const Field*, Guesses> guesses_;
  std::vector<uint8_t> difference_;
  std::vector<std::vector<Element>> sums_;  // at each odd power of the root
};

}  // namespace

std::unique_ptr<Scan> scan_clean(std::vector<Page> pages, const std::vector<Head>& heads,
                                 size_t reach) {
  return std::make_unique<CleanScan>(std::move(pages), heads, reach);
}

std::unique_ptr<Scan> scan_worn(Page first, Page second, const std::vector<Place>& places) {
  return std::make_unique<WornScan>(first, second, places);
}

}  // namespace hyperbms::flash
