#include "tools/identify/page_sample.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "base/fail.h"
#include "code/bit_runs.h"

namespace hyperbms::flash {
namespace {

constexpr size_t kBlockBytes = 64 << 10;
constexpr size_t kMostData = 32 << 10;
constexpr size_t kWindowBytes = kBlockBytes + kMostData + kMostSpare;

constexpr std::array kUsualSizes = {528,  2112,  2160,  2176,  4224,  4314,  4320,  4352,
                                    8448, 8568,  8628,  8640,  8704,  8832,  8936,  8960,
                                    9216, 17600, 17664, 18048, 18256, 18336, 18432, 18592};

bool has_three_bits(unsigned bits) {
  bits &= bits - 1;
  return (bits & (bits - 1)) != 0;
}

}  // namespace

std::span<const int> usual_page_sizes() { return kUsualSizes; }

bool is_valid_page(size_t bytes) {
  const size_t data = data_bytes(bytes);
  return data >= kLeastSector && data <= kMostData && bytes > data + 1 &&
         bytes <= data + kMostSpare;
}

void require_valid_page(size_t bytes) {
  if (is_valid_page(bytes)) return;
  fail(Status::invalid_argument,
       "a page of {} bytes is not a power of 2 from {} to {} and a spare area of 2 to {} bytes; "
       "give the two together, such as 2112 for 2048 + 64",
       bytes, kLeastSector, kMostData, kMostSpare);
}

bool differ(std::span<const uint8_t> first, std::span<const uint8_t> second) {
  // Flips seldom share a byte, and other data changes three bits in most bytes that it reaches.
  constexpr int kTellingBytes = 4;
  int telling = 0;
  for (size_t start = 0; start + 8 <= first.size() && telling < kTellingBytes; start += 8) {
    if (std::memcmp(&first[start], &second[start], 8) == 0) continue;
    for (size_t k = start; k < start + 8; ++k) telling += has_three_bits(first[k] ^ second[k]);
  }
  return telling >= kTellingBytes;
}

bool is_erased(std::span<const uint8_t> bytes) {
  static const std::vector<uint8_t> ones(kWindowBytes, 0xff);
  return !differ(bytes, ones);
}

bool is_zeros(std::span<const uint8_t> bytes) {
  static const std::vector<uint8_t> zeros(kWindowBytes);
  return !differ(bytes, zeros);
}

std::vector<uint8_t> difference_of(Page first, Page second) {
  std::vector<uint8_t> sum(first.begin(), first.end());
  add_bytes(second.data(), sum.data(), sum.size());
  return sum;
}

bool shows_good_marker(Page page) {
  return page[usual_marker(page.size())] == 0xff &&
         !is_erased(page.subspan(data_bytes(page.size()) - 64));
}

double unevenness(std::span<const uint8_t> bytes) {
  std::array<uint64_t, 256> counts{};
  uint64_t equal_pairs = 0;
  for (const uint8_t byte : bytes) equal_pairs += counts[byte]++;
  return 2 * 256 * static_cast<double>(equal_pairs) /
         static_cast<double>(bytes.size() * bytes.size());
}

std::vector<bool> varying_bytes(std::span<const Page> pages) {
  std::vector<uint32_t> changes(pages.front().size());
  for (size_t k = 1; k < pages.size(); ++k) {
    for (size_t byte = 0; byte < changes.size(); ++byte)
      changes[byte] += pages[k][byte] != pages[k - 1][byte] ? 1 : 0;
  }
  std::vector<bool> varies;
  varies.reserve(changes.size());
  for (const uint32_t count : changes) varies.push_back(4 * count >= pages.size());
  return varies;
}

void visit_spread(uint64_t count, uint64_t finest, const std::function<bool(uint64_t)>& visit) {
  for (uint64_t stride = std::bit_floor(count); stride >= finest; stride /= 2) {
    for (uint64_t index = stride; index < count; index += 2 * stride) {
      if (!visit(index)) return;
    }
  }
  for (uint64_t index = 0; index < count; ++index) {
    if ((index == 0 || index % finest != 0) && !visit(index)) return;
  }
}

void PageSample::offer(std::span<const uint8_t> block, uint64_t offset, size_t length,
                       bool is_erased) {
  for (size_t start = (page_bytes_ - offset % page_bytes_) % page_bytes_;
       start < length && start + page_bytes_ <= block.size() && !is_enough();
       start += page_bytes_) {
    const Page page = block.subspan(start, page_bytes_);
    ++seen_;
    if (is_erased || flash::is_erased(page)) {
      ++erased_;
    } else {
      keep_if_new(page);
    }
  }
}

void PageSample::keep_if_new(Page page) {
  const auto twin = std::find_if(new_at_front_.begin(), new_at_front_.end(), [&](Page kept) {
    return !differ(page.first(kLeastSector), kept);
  });
  if (twin == new_at_front_.end()) {
    new_at_front_.emplace_back(page.begin(), page.end());
  } else if (new_behind_.size() < most_pages_ && differ(page, *twin) &&
             std::all_of(new_behind_.begin(), new_behind_.end(),
                         [&](Page kept) { return differ(page, kept); })) {
    new_behind_.emplace_back(page.begin(), page.end());
  }
}

void PageSample::drop(const std::vector<bool>& marks) {
  PageSample rest(page_bytes_);
  const std::vector<Page> all = pages();
  for (size_t k = 0; k < all.size(); ++k) {
    if (!marks[k]) rest.keep_if_new(all[k]);
  }
  new_at_front_ = std::move(rest.new_at_front_);
  new_behind_ = std::move(rest.new_behind_);
}

bool PageSample::has_steady_spare() const {
  const std::vector<Page> all = pages();
  if (all.empty()) return false;
  const std::vector<bool> varies = varying_bytes(all);
  return std::find(varies.begin() + data_bytes(page_bytes_), varies.end(), false) != varies.end();
}

bool PageSample::is_enough() const {
  // A dull dump is read on until it gives a fair sample, if not a full one.
  constexpr uint64_t kLongRead = 256 << 20;
  constexpr size_t kFairSample = 36;
  return new_at_front_.size() >= (seen_ * page_bytes_ < kLongRead ? most_pages_ : kFairSample);
}

std::vector<Page> PageSample::pages() const {
  std::vector<Page> all(new_at_front_.begin(), new_at_front_.end());
  all.insert(all.end(), new_behind_.begin(), new_behind_.end());
  all.resize(std::min(all.size(), most_pages_));
  return all;
}

std::vector<PageSample> sample_pages(Source& dump, std::span<const int> sizes,
                                     const std::function<void()>& progress) {
  constexpr uint64_t kFinestStride = 64;
  // All the usual sizes at once must still fit in memory.
  const size_t most_pages = PageSample::kUsualPages / (sizes.size() > 8 ? 4 : 1);
  std::vector<PageSample> samples;
  for (const int bytes : sizes) samples.emplace_back(bytes, most_pages);
  std::vector<uint8_t> buffer(kWindowBytes);
  const uint64_t blocks = (dump.size().value_or(0) + kBlockBytes - 1) / kBlockBytes;
  const uint64_t finest = blocks > kFinestStride * kFinestStride ? kFinestStride : 1;
  visit_spread(blocks, finest, [&](uint64_t block) {
    dump.seek(block * kBlockBytes);
    const std::span window = std::span(buffer).first(dump.read(buffer));
    const bool erased = is_erased(window);
    for (PageSample& sample : samples)
      sample.offer(window, block * kBlockBytes, kBlockBytes, erased);
    progress();
    return !std::all_of(samples.begin(), samples.end(), std::mem_fn(&PageSample::is_enough));
  });
  return samples;
}

PageSample sample_one_size(Source& dump, size_t page_bytes, const std::function<void()>& progress) {
  return std::move(sample_pages(dump, std::array{static_cast<int>(page_bytes)}, progress).front());
}

}  // namespace hyperbms::flash
