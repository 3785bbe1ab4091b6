#include "tools/extract/block_size.h"

#include <algorithm>
#include <cmath>

#include "tools/extract/block.h"

namespace hyperbms::flash {
namespace {

/// A size is ruled out once another is ahead of it by so many bits.
constexpr double kDecisiveBits = 6;

class BlockVotes {
 public:
  explicit BlockVotes(size_t data) {
    const auto offer = [&](std::initializer_list<size_t> usual,
                           std::initializer_list<size_t> rare) {
      for (const size_t pages : usual) sizes_.push_back({pages, 0});
      for (const size_t pages : rare) sizes_.push_back({pages, -8});
    };
    if (data < 1024) {
      offer({32}, {16, 64});
    } else if (data <= 2048) {
      offer({64, 128}, {32});
    } else if (data <= 4096) {
      offer({64, 128, 256}, {32});
    } else {
      offer({64, 128, 256, 512}, {192, 384, 576});
    }
  }

  /// A block starts at one of these pages, or else the sign is an accident, which has this chance.
  void add(std::initializer_list<uint64_t> pages, double accident) {
    for (Size& size : sizes_) {
      const auto is_front = [&](uint64_t page) { return page % size.pages == 0; };
      const double share = static_cast<double>(size.pages) / static_cast<double>(pages.size());
      size.bits += std::log2(accident + (std::ranges::any_of(pages, is_front) ? share : 0));
    }
  }

  [[nodiscard]] std::vector<size_t> within(double bits) const {
    const double best = std::ranges::max(sizes_, {}, &Size::bits).bits;
    std::vector<size_t> near;
    for (const Size& size : sizes_) {
      if (size.bits > best - bits) near.push_back(size.pages);
    }
    std::ranges::sort(near);
    return near;
  }

 private:
  struct Size {
    size_t pages;
    double bits;
  };

  std::vector<Size> sizes_;
};

enum class PageKind { written, erased, marked, zeros };

PageKind kind_of(Page page, size_t marker) {
  if (is_marked_and_erased(page, marker)) return PageKind::marked;
  if (is_erased(page)) return PageKind::erased;
  return is_zeros(page) && page[marker] == 0 ? PageKind::zeros : PageKind::written;
}

}  // namespace

std::vector<size_t> likely_block_sizes(Source& dump, std::optional<uint64_t> length,
                                       const PageShape& shape, uint64_t most_bytes,
                                       const std::function<void()>& progress) {
  // A tool that writes an image may leave its pages of ones erased, anywhere in a block.
  constexpr double kGapInBlock = 0.5, kStrayMark = 0.05;
  constexpr uint64_t kLongRun = 16;
  if (!shape.marker()) return {64};
  const size_t bytes = shape.bytes();
  BlockVotes votes(shape.data_bytes());
  if (length && *length % bytes == 0) votes.add({*length / bytes}, kGapInBlock);

  std::vector<uint8_t> buffer((size_t{1} << 18) / bytes * bytes + bytes);
  PageKind last = PageKind::written;
  uint64_t number = 0, run = 0;
  dump.seek(0);
  while (number * bytes < most_bytes && votes.within(4 * kDecisiveBits).size() > 1) {
    const size_t count = dump.read(buffer) / bytes;
    if (count == 0) break;
    for (size_t k = 0; k < count; ++k, ++number, ++run) {
      const PageKind kind = kind_of(std::span(buffer).subspan(k * bytes, bytes), *shape.marker());
      if (kind == last) continue;
      const bool is_mark = kind == PageKind::marked || kind == PageKind::zeros;
      if (is_mark && number > 1) votes.add({number - 1, number, number + 1}, kStrayMark);
      if (last == PageKind::zeros && run >= kLongRun) votes.add({number}, kStrayMark);
      if (last == PageKind::erased && kind == PageKind::written) votes.add({number}, kGapInBlock);
      last = kind;
      run = 0;
    }
    progress();
  }
  return votes.within(kDecisiveBits);
}

bool has_other_bad_pages(std::span<const int8_t> wear, size_t block_pages) {
  for (size_t first = 0; first < wear.size(); first += block_pages) {
    const std::span block = wear.subspan(first, std::min(block_pages, wear.size() - first));
    const auto bad = std::ranges::count(block, kBadBlock),
               erased = std::ranges::count(block, kBlank);
    if (bad > 0 && erased > 0 && bad + erased == std::ssize(block)) return true;
  }
  return false;
}

}  // namespace hyperbms::flash
