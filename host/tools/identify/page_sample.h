// The pages of a dump that are worth searching: those that are neither erased nor repeats.
#pragma once

#include <algorithm>
#include <bit>
#include <functional>
#include <span>
#include <vector>

#include "tools/io/stream.h"

namespace hyperbms::flash {

using Page = std::span<const uint8_t>;

inline constexpr int kLeastSector = 512;
inline constexpr size_t kMostSpare = 4 << 10;

/// The data of a page is the largest power of 2 that it holds.
constexpr size_t data_bytes(size_t page_bytes) { return std::bit_floor(page_bytes); }

/// The bad-block marker is the first spare byte, or the sixth in a small page that has so many.
constexpr size_t usual_marker(size_t page_bytes) {
  const size_t data = data_bytes(page_bytes);
  return data == kLeastSector && page_bytes > data + 5 ? data + 5 : data;
}

/// Most chips have so many pages in an erase block, or a multiple of that.
constexpr size_t usual_block_pages(size_t page_bytes) { return page_bytes < 1024 ? 32 : 64; }

/// Whether a page of so many bytes has data and a spare area. The second throws unless it does.
bool is_valid_page(size_t bytes);
void require_valid_page(size_t bytes);
std::span<const int> usual_page_sizes();

/// Whether two runs of bytes hold different data, and not the same data with other flips.
bool differ(std::span<const uint8_t> first, std::span<const uint8_t> second);
/// Whether up to a few pages are all ones, or all zeros, but for flips.
bool is_erased(std::span<const uint8_t> bytes);
bool is_zeros(std::span<const uint8_t> bytes);
/// Such bytes fit any layout, and so tell of none.
inline bool is_dull(std::span<const uint8_t> bytes) { return is_erased(bytes) || is_zeros(bytes); }
/// The exclusive-or of two pages.
std::vector<uint8_t> difference_of(Page first, Page second);
/// Whether a page has the marker of a good block, and not just amid padding.
bool shows_good_marker(Page page);
/// The pairs of equal bytes, as a multiple of those among as many random bytes.
double unevenness(std::span<const uint8_t> bytes);
/// Random bytes stay under this, from 512 of them on.
inline constexpr double kUnevennessOfNoise = 1.25;
/// Parity changes from one page to the next, and most unprotected bytes do not.
std::vector<bool> varying_bytes(std::span<const Page> pages);

bool are_all_equal(const auto& items) {
  return std::ranges::adjacent_find(items, std::not_equal_to{}) == items.end();
}
/// Whether a test holds for more than a share of the items.
bool holds_for_most(const auto& items, const auto& test, double share = 0.5) {
  return static_cast<double>(std::ranges::count_if(items, test)) >
         share * static_cast<double>(items.size());
}

/// Visits the numbers below `count` for as long as `visit` returns true. A boot loader at the front
/// often has a code of its own, so they come from all over: every 2^k-th, for a falling k down to
/// `finest`. The rest then come in order, as disks like.
void visit_spread(uint64_t count, uint64_t finest, const std::function<bool(uint64_t)>& visit);

class PageSample {
 public:
  static constexpr size_t kUsualPages = 192;

  /// A sample of *differences* has sums of two pages, in which a scrambler's key cancels.
  explicit PageSample(int page_bytes, size_t most_pages = kUsualPages, bool of_differences = false)
      : page_bytes_(page_bytes), most_pages_(most_pages), of_differences_(of_differences) {}

  /// Looks at the whole pages that start in the first `length` bytes of `block`, which lies at
  /// `offset` in the dump.
  void offer(std::span<const uint8_t> block, uint64_t offset, size_t length, bool is_erased);
  void keep_if_new(Page page);
  /// Keeps only the pages that have no mark, by their index in `pages()`.
  void drop(const std::vector<bool>& marks);
  [[nodiscard]] bool is_enough() const;

  [[nodiscard]] int page_bytes() const { return page_bytes_; }
  [[nodiscard]] size_t most_pages() const { return most_pages_; }
  [[nodiscard]] bool is_of_differences() const { return of_differences_; }
  [[nodiscard]] std::vector<Page> pages() const;
  [[nodiscard]] uint64_t seen() const { return seen_; }
  [[nodiscard]] uint64_t erased() const { return erased_; }
  /// Whether some byte of the spare area stays the same, which it cannot if the size is wrong.
  [[nodiscard]] bool has_steady_spare() const;

 private:
  int page_bytes_;
  size_t most_pages_;
  bool of_differences_;
  uint64_t seen_ = 0, erased_ = 0;
  // The first sector is data in every layout. Pages that are new only after it may differ in
  // nothing but unprotected bytes, and must not crowd the others out.
  std::vector<std::vector<uint8_t>> new_at_front_, new_behind_;
};

/// Samples a dump that can seek, as pages of each of these sizes.
std::vector<PageSample> sample_pages(Source& dump, std::span<const int> sizes,
                                     const std::function<void()>& progress);
PageSample sample_one_size(Source& dump, size_t page_bytes, const std::function<void()>& progress);

}  // namespace hyperbms::flash
