// One word, the *anchor*, is mapped by matching columns of bits. The others mostly have the same
// map some bytes further on, which a few pages are enough to show.
#include "tools/identify/hamming_map.h"

#include <fmt/format.h>

#include <algorithm>
#include <bitset>
#include <set>

#include "code/hamming_code.h"

namespace hyperbms::flash {
namespace {

/// One bit of each page.
using PageBits = std::bitset<PageSample::kUsualPages>;

struct StoredColumn {
  size_t place;  ///< in the page, in bits
  PageBits bits;
};

/// The half-sums of one word in one page. Bit k stands for symbol k of the parity.
struct HalfSums {
  size_t page;
  uint32_t sums;
};

/// Where a word stores each symbol of its parity, and which of them it inverts.
struct ParityMap {
  std::vector<size_t> places;
  uint32_t inverted = 0;

  [[nodiscard]] size_t first_byte() const { return std::ranges::min(places) / 8; }
  [[nodiscard]] size_t end_byte() const { return std::ranges::max(places) / 8 + 1; }
  [[nodiscard]] ParityMap moved_to(size_t byte) const {
    ParityMap other = *this;
    const size_t first = first_byte();
    for (size_t& place : other.places) place = place - 8 * first + 8 * byte;
    return other;
  }
  /// Gives the same map for a code that has its halves in another order.
  [[nodiscard]] ParityMap reordered(const HammingCode& from, const HammingCode& to) const {
    ParityMap other{places};
    for (size_t half = 0; half < places.size(); ++half) {
      const unsigned old = from.symbol_of(half / 2, half % 2 != 0);
      const unsigned symbol = to.symbol_of(half / 2, half % 2 != 0);
      other.places[symbol] = places[old];
      other.inverted |= (inverted >> old & 1) << symbol;
    }
    return other;
  }
  [[nodiscard]] uint32_t read(Page page) const {
    uint32_t sums = inverted;
    for (size_t k = 0; k < places.size(); ++k)
      sums ^= (bit_at(page.data(), places[k], BitOrder::high_first) ? 1U : 0U) << k;
    return sums;
  }
};

/// The spare bytes that would follow the first `chunk` bytes of data end here.
size_t end_of_share(size_t chunk, size_t page_bytes) {
  return page_bytes * chunk / data_bytes(page_bytes);
}

/// Lists the bits that vary, wherever the first word could have its parity: in the spare area, or
/// in a share of it that follows a part of the data.
std::vector<StoredColumn> stored_columns(std::span<const Page> pages) {
  const size_t page_bytes = pages.front().size();
  std::vector<StoredColumn> columns;
  for (size_t chunk = data_bytes(page_bytes); chunk >= 256; chunk /= 2) {
    const size_t end = std::min(end_of_share(chunk, page_bytes), 2 * chunk);
    for (size_t byte = chunk; byte < end; ++byte) {
      std::array<PageBits, 8> bits{};
      for (size_t page = 0; page < pages.size(); ++page) {
        for (unsigned rest = pages[page][byte] ^ 0xffU; rest != 0; rest &= rest - 1)
          bits[7 - std::countr_zero(rest)][page] = true;
      }
      for (size_t bit = 0; bit < 8; ++bit) {
        if (bits[bit].any() && bits[bit].count() < pages.size())
          columns.push_back({8 * byte + bit, ~bits[bit]});
      }
    }
  }
  return columns;
}

class HammingMapper {
 public:
  HammingMapper(std::span<const Page> pages, std::span<const StoredColumn> columns, size_t sector)
      : pages_(pages),
        columns_(columns),
        page_bytes_(pages.front().size()),
        sector_(sector),
        code_(fmt::format("hamming bytes={}", sector)),
        hamming_(*stored_form(code_).as<HammingCode>()),
        halves_(2 * hamming_.number_bits()) {}

  [[nodiscard]] std::optional<Description> run() const {
    // Most pages have no Hamming code, and two words are enough to say so.
    size_t misses_left = 2;
    for (const size_t anchor : anchors()) {
      const std::optional<ParityMap> map = match_columns(anchor);
      if (!map && --misses_left == 0) break;
      if (!map) continue;
      const std::vector<MappedWord> words = map_page(*map);
      if (!words.empty() && is_certain(words)) return describe_briefly(words);
    }
    return std::nullopt;
  }

 private:
  struct MappedWord {
    size_t start;  ///< of its sector, in bytes
    ParityMap map;
  };

  /// Gives the starts of the sectors. The first is in its place in every layout, and the others
  /// follow by how many pages have data in them.
  [[nodiscard]] std::vector<size_t> anchors() const {
    std::vector<size_t> starts, dull;
    for (size_t start = 0; start < data_bytes(page_bytes_); start += sector_) {
      starts.push_back(start);
      const auto is_dull_there = [&](Page page) { return is_dull(page.subspan(start, sector_)); };
      dull.push_back(std::ranges::count_if(pages_, is_dull_there));
    }
    std::ranges::stable_sort(std::span(starts).subspan(1), {},
                             [&](size_t start) { return dull[start / sector_]; });
    return starts;
  }

  /// Sums a sector in each page where it says something new.
  [[nodiscard]] std::vector<HalfSums> half_sums(size_t start) const {
    std::vector<HalfSums> all;
    std::set<uint32_t> known;
    for (size_t page = 0; page < pages_.size(); ++page) {
      if (is_dull(pages_[page].subspan(start, sector_))) continue;
      size_t numbers = 0;
      unsigned sum = 0;
      for (size_t byte = 0; byte < sector_; ++byte) {
        const unsigned value = pages_[page][start + byte];
        numbers ^= 8 * byte * __builtin_parity(value);
        sum ^= value;
      }
      for (unsigned bit = 0; bit < 8; ++bit) numbers ^= (sum >> bit & 1) != 0 ? bit : 0;
      const uint32_t sums = hamming_.parity_of(numbers, std::popcount(sum) % 2 != 0);
      if (known.insert(sums).second) all.push_back({page, sums});
    }
    return all;
  }

  [[nodiscard]] size_t count_clean(std::span<const HalfSums> words, const ParityMap& map) const {
    return std::ranges::count_if(
        words, [&](HalfSums word) { return map.read(pages_[word.page]) == word.sums; });
  }

  /// Gives each half the column that is most like it in the `trusted` pages, or like its inverse.
  /// If several columns are as like it, it takes the one nearest to the place `middle`.
  [[nodiscard]] ParityMap nearest_columns(std::span<const PageBits> halves, const PageBits& trusted,
                                          size_t middle) const {
    ParityMap map{std::vector<size_t>(halves_)};
    const size_t count = trusted.count();
    for (size_t k = 0; k < halves_; ++k) {
      std::pair<size_t, size_t> best{count + 1, 0};
      bool is_inverse = false;
      for (const auto& [place, bits] : columns_) {
        const size_t unlike = ((bits ^ halves[k]) & trusted).count();
        const std::pair<size_t, size_t> cost{std::min(unlike, count - unlike),
                                             std::max(place, middle) - std::min(place, middle)};
        if (cost >= best) continue;
        best = cost;
        map.places[k] = place;
        is_inverse = 2 * unlike > count;
      }
      map.inverted |= (is_inverse ? 1U : 0U) << k;
    }
    return map;
  }

  /// A flip in a sector spoils half of its sums. So even a map that is partly wrong tells the worn
  /// pages from the clean ones, and those then give a better map.
  [[nodiscard]] std::optional<ParityMap> match_columns(size_t start) const {
    constexpr int kRounds = 5;
    const std::vector<HalfSums> words = half_sums(start);
    // In fewer pages, some column would match each half by chance.
    const size_t least = std::max<size_t>(std::bit_width(columns_.size()) + 3, words.size() / 6);
    std::vector<PageBits> halves(halves_);
    PageBits trusted;
    for (const auto [page, sums] : words) {
      trusted[page] = true;
      for (size_t k = 0; k < halves_; ++k) halves[k][page] = (sums >> k & 1) != 0;
    }
    ParityMap map;
    size_t middle = 0;
    for (int round = 0; round < kRounds && trusted.count() >= least; ++round) {
      map = nearest_columns(halves, trusted, middle);
      std::vector<size_t> places = map.places;
      std::ranges::sort(places);
      middle = places[halves_ / 2];
      const PageBits before = trusted;
      for (const auto [page, sums] : words) {
        const size_t wrong = std::popcount(map.read(pages_[page]) ^ sums);
        trusted[page] = 4 * wrong <= halves_;
      }
      if (round > 0 && trusted == before) break;
    }
    if (map.places.empty() || count_clean(words, map) < least) return std::nullopt;
    return map;
  }

  /// Finds the byte at which a word has the anchor's map, and which no other word has taken.
  [[nodiscard]] std::optional<size_t> find_copy(
      size_t start, const ParityMap& anchor, size_t chunk,
      std::span<const std::optional<size_t>> taken) const {
    const std::vector<HalfSums> words = half_sums(start);
    const size_t length = anchor.end_byte() - anchor.first_byte();
    std::optional<size_t> best;
    size_t most = std::max<size_t>(1, words.size() / 8);
    for (size_t byte = chunk; byte + length <= end_of_share(chunk, page_bytes_); ++byte) {
      if (std::ranges::count(taken, std::optional(byte)) > 0) continue;
      const size_t clean = count_clean(words, anchor.moved_to(byte));
      if (clean > most) best = byte;
      most = std::max(most, clean);
    }
    return best;
  }

  /// Gives the byte at which a word's parity would start, if those that are known have one pitch.
  static std::optional<size_t> extrapolate(std::span<const std::optional<size_t>> bytes,
                                           size_t word) {
    std::vector<std::pair<int64_t, int64_t>> known;
    for (size_t w = 0; w < bytes.size(); ++w) {
      if (const std::optional<size_t> byte = bytes[w]) known.emplace_back(w, *byte);
    }
    if (known.size() < 2) return std::nullopt;
    const int64_t pitch = (known[1].second - known[0].second) / (known[1].first - known[0].first);
    const int64_t origin = known[0].second - pitch * known[0].first;
    for (const auto& [w, byte] : known) {
      if (byte != origin + pitch * w) return std::nullopt;
    }
    return std::max<int64_t>(origin + pitch * static_cast<int64_t>(word), 0);
  }

  /// Maps the words of the first `chunk` bytes of data; none if one cannot be placed.
  [[nodiscard]] std::vector<MappedWord> map_chunk(const ParityMap& anchor, size_t chunk) const {
    std::vector<std::optional<size_t>> bytes;
    for (size_t start = 0; start < chunk; start += sector_)
      bytes.push_back(find_copy(start, anchor, chunk, bytes));
    std::vector<MappedWord> words;
    for (size_t w = 0; w < bytes.size(); ++w) {
      // A word may have an order of its own, and one that is empty in these pages shows none.
      std::optional<ParityMap> map = bytes[w] ? std::nullopt : match_columns(w * sector_);
      const std::optional<size_t> byte = bytes[w] ? bytes[w] : extrapolate(bytes, w);
      if (byte && !map) map = anchor.moved_to(*byte);
      if (!map || map->inverted != anchor.inverted || map->first_byte() < chunk ||
          map->end_byte() > end_of_share(chunk, page_bytes_))
        return {};
      words.push_back({w * sector_, std::move(*map)});
    }
    return words;
  }

  /// A parity that lies inside the data area ends a chunk, which then repeats at some pitch.
  [[nodiscard]] std::vector<MappedWord> map_page(const ParityMap& anchor) const {
    const size_t chunk = std::bit_floor(anchor.first_byte());
    const size_t chunks = data_bytes(page_bytes_) / chunk;
    std::vector<MappedWord> first = map_chunk(anchor, chunk), best;
    if (first.empty() || chunks == 1) return first;
    size_t end = 0, most = 1;
    for (const MappedWord& word : first) end = std::max(end, word.map.end_byte());
    for (size_t pitch = end; pitch * chunks <= page_bytes_; ++pitch) {
      std::vector<MappedWord> words = first;
      size_t clean = 0;
      for (size_t step = pitch; step < pitch * chunks; step += pitch) {
        for (const auto& [start, map] : first) {
          words.push_back({start + step, map.moved_to(map.first_byte() + step)});
          clean += count_clean(half_sums(start + step), words.back().map);
        }
      }
      if (clean > most) best = std::move(words);
      most = std::max(most, clean);
    }
    return best;
  }

  /// Whether the clean words rule out every other map.
  [[nodiscard]] bool is_certain(std::span<const MappedWord> words) const {
    std::set<size_t> places;
    std::set<uint32_t> clean;
    std::vector<size_t> lone_errors(halves_);
    for (const auto& [start, map] : words) {
      places.insert(map.places.begin(), map.places.end());
      for (const auto [page, sums] : half_sums(start)) {
        const uint32_t wrong = map.read(pages_[page]) ^ sums;
        if (wrong == 0) clean.insert(sums);
        if (std::has_single_bit(wrong)) ++lone_errors[std::countr_zero(wrong)];
      }
    }
    // A column that matched by chance is wrong in half of the other words.
    if (places.size() < words.size() * halves_ ||
        std::ranges::max(lone_errors) > 2 + clean.size() / 16)
      return false;
    const auto varies = [&](uint32_t chosen) {
      const auto is_odd = [&](uint32_t sums) { return std::popcount(sums & chosen) % 2 != 0; };
      return std::ranges::any_of(clean, is_odd) && !std::ranges::all_of(clean, is_odd);
    };
    // Two halves whose sum is constant could change places, and so could one that is constant.
    for (size_t first = 0; first < halves_; ++first) {
      for (size_t second = first; second < halves_; ++second) {
        if (!varies(1U << first | 1U << second)) return false;
      }
    }
    return true;
  }

  [[nodiscard]] Description describe(std::span<const MappedWord> words, const Code& code) const {
    Description description{.page_bytes = page_bytes_, .other_code = code.spec()};
    for (const auto& [start, map] : words) {
      WordRuns word{{{8 * start, 8 * sector_}}, {}};
      for (const size_t place : map.places) append_bits(word.parity, {place, 1});
      append(description.payload, word.message);
      description.words.push_back(std::move(word));
    }
    // Each half has an even number of bits, so inverting a word inverts only its sums.
    const uint32_t inverted = words.front().map.inverted;
    description.inverts = inverted == (1U << halves_) - 1;
    if (inverted != 0 && !description.inverts) {
      uint32_t mask = 0;
      for (size_t k = 0; k < 24; ++k) mask = 2 * mask + (inverted >> k & 1);
      description.mask = fmt::format("{:06x}", mask);
    }
    return description;
  }

  /// Takes the order of halves in which the parity has fewer pieces.
  [[nodiscard]] Description describe_briefly(const std::vector<MappedWord>& words) const {
    const Code apart(code_.spec() + " halves=apart");
    std::vector<MappedWord> sorted = words;
    for (MappedWord& word : sorted)
      word.map = word.map.reordered(hamming_, *stored_form(apart).as<HammingCode>());
    const Description first = describe(words, code_), second = describe(sorted, apart);
    return second.words[0].parity.size() < first.words[0].parity.size() ? second : first;
  }

  std::span<const Page> pages_;
  std::span<const StoredColumn> columns_;
  size_t page_bytes_, sector_;
  Code code_;
  const HammingCode& hamming_;
  size_t halves_;
};

}  // namespace

std::vector<Description> map_hamming(std::span<const Page> pages) {
  // No chip with larger pages is reliable enough for a code that corrects one error.
  constexpr size_t kLargestData = 8192;
  if (pages.empty() || data_bytes(pages.front().size()) > kLargestData) return {};
  pages = pages.first(std::min(pages.size(), PageSample::kUsualPages));
  const std::vector<StoredColumn> columns = stored_columns(pages);
  std::vector<Description> found;
  for (const size_t sector : {512, 256, 128}) {
    if (columns.empty()) break;
    if (std::optional<Description> layout = HammingMapper(pages, columns, sector).run())
      found.push_back(std::move(*layout));
  }
  return found;
}

}  // namespace hyperbms::flash
