// The pages of a dump that are worth searching: those that are neither erased nor repeats.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "tools/io/stream.h"

namespace hyperbms::flash {

using Page = std::span<const uint8_t>;

inline constexpr int kLeastSector = 512;
inline constexpr size_t kMostSpare = 4 << 10;

/// Whether two runs of bytes hold different data, and not the same data with other flips.
bool differ(std::span<const uint8_t> first, std::span<const uint8_t> second);

class PageSample {
 public:
  explicit PageSample(int page_bytes) : page_bytes_(page_bytes) {}

  /// Looks at the whole pages that start in the first `length` bytes of `block`, which lies at
  /// `offset` in the dump.
  void offer(std::span<const uint8_t> block, uint64_t offset, size_t length, bool is_erased);
  [[nodiscard]] bool is_enough() const;

  [[nodiscard]] int page_bytes() const { return page_bytes_; }
  [[nodiscard]] std::vector<Page> pages() const;
  [[nodiscard]] uint64_t seen() const { return seen_; }
  [[nodiscard]] uint64_t erased() const { return erased_; }

 private:
  void keep_if_new(Page page);

  int page_bytes_;
  uint64_t seen_ = 0, erased_ = 0;
  // The first sector is data in every layout. Pages that are new only after it may differ in
  // nothing but unprotected bytes, and must not crowd the others out.
  std::vector<std::vector<uint8_t>> new_at_front_, new_behind_;
};

/// A sample for `page_bytes`, or if that is 0 for each usual size that divides the dump.
std::vector<PageSample> sample_pages(Source& dump, size_t page_bytes,
                                     const std::function<void()>& progress);

}  // namespace hyperbms::flash
