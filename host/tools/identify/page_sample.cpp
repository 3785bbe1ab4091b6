#include "tools/identify/page_sample.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "base/fail.h"

namespace hyperbms::flash {
namespace {

constexpr size_t kSamplePages = 192;
constexpr size_t kBlockBytes = 64 << 10;
constexpr size_t kMostData = 32 << 10;
constexpr size_t kWindowBytes = kBlockBytes + kMostData + kMostSpare;

constexpr std::array kUsualPages = {528,  2112,  2160,  2176,  4224,  4314,  4320,  4352,
                                    8448, 8568,  8628,  8640,  8704,  8832,  8936,  8960,
                                    9216, 17600, 17664, 18048, 18256, 18336, 18432, 18592};

bool is_erased(std::span<const uint8_t> bytes) {
  static const std::vector<uint8_t> ones(kWindowBytes, 0xff);
  return !differ(bytes, ones);
}

void require_valid_page(size_t bytes) {
  const size_t data = std::bit_floor(bytes);
  if (data >= kLeastSector && data <= kMostData && bytes > data + 1 && bytes <= data + kMostSpare)
    return;
  fail(Status::invalid_argument,
       "a page of {} bytes is not a power of 2 from {} to {} and a spare area of 2 to {} bytes; "
       "give the two together, such as 2112 for 2048 + 64",
       bytes, kLeastSector, kMostData, kMostSpare);
}

void keep_divisors(std::vector<PageSample>& samples, uint64_t dump_bytes) {
  std::erase_if(samples, [&](const PageSample& sample) {
    // Four pages of 528 bytes are also one of 2112, which is much the more common.
    return dump_bytes % sample.page_bytes() != 0 ||
           (sample.page_bytes() == 528 && dump_bytes % 2112 == 0);
  });
}

}  // namespace

bool differ(std::span<const uint8_t> first, std::span<const uint8_t> second) {
  // Flips seldom share a byte, and other data changes three bits in most bytes that it reaches.
  constexpr int kTellingBytes = 4;
  int telling = 0;
  for (size_t start = 0; start + 8 <= first.size() && telling < kTellingBytes; start += 8) {
    if (std::memcmp(&first[start], &second[start], 8) == 0) continue;
    for (size_t k = start; k < start + 8; ++k)
      telling += std::popcount<unsigned>(first[k] ^ second[k]) >= 3 ? 1 : 0;
  }
  return telling >= kTellingBytes;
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
  } else if (new_behind_.size() < kSamplePages && differ(page, *twin) &&
             std::all_of(new_behind_.begin(), new_behind_.end(),
                         [&](Page kept) { return differ(page, kept); })) {
    new_behind_.emplace_back(page.begin(), page.end());
  }
}

bool PageSample::is_enough() const {
  // A dull dump is read on until it gives a fair sample, if not a full one.
  constexpr uint64_t kLongRead = 256 << 20;
  return new_at_front_.size() >= (seen_ * page_bytes_ < kLongRead ? kSamplePages : 36);
}

std::vector<Page> PageSample::pages() const {
  std::vector<Page> all(new_at_front_.begin(), new_at_front_.end());
  all.insert(all.end(), new_behind_.begin(), new_behind_.end());
  all.resize(std::min(all.size(), kSamplePages));
  return all;
}

std::vector<PageSample> sample_pages(Source& dump, size_t page_bytes,
                                     const std::function<void()>& progress) {
  std::vector<PageSample> samples(kUsualPages.begin(), kUsualPages.end());
  const std::optional<uint64_t> size = dump.size();
  if (page_bytes != 0) {
    require_valid_page(page_bytes);
    samples = {PageSample(static_cast<int>(page_bytes))};
  } else if (size) {
    keep_divisors(samples, *size);
  }
  const auto offer = [&](std::span<const uint8_t> window, uint64_t offset) {
    const bool erased = is_erased(window);
    for (PageSample& sample : samples) sample.offer(window, offset, kBlockBytes, erased);
    progress();
  };
  const auto wants_more = [&] {
    return !std::all_of(samples.begin(), samples.end(), std::mem_fn(&PageSample::is_enough));
  };

  if (size) {
    // A boot loader at the front often has a code of its own, so the first blocks come from all
    // over: every 2^k-th, for a falling k. The last pass reads the rest in order, as disks like.
    constexpr uint64_t kFinestStride = 64;
    const uint64_t blocks = (*size + kBlockBytes - 1) / kBlockBytes;
    const uint64_t finest = blocks > kFinestStride * kFinestStride ? kFinestStride : 1;
    std::vector<uint8_t> window(kWindowBytes);
    const auto read = [&](uint64_t block) {
      dump.seek(block * kBlockBytes);
      offer(std::span(window).first(dump.read(window)), block * kBlockBytes);
    };
    for (uint64_t stride = std::bit_floor(blocks); stride >= finest; stride /= 2) {
      for (uint64_t block = stride; block < blocks && wants_more(); block += 2 * stride)
        read(block);
    }
    for (uint64_t block = 0; block < blocks && wants_more(); ++block) {
      if (block == 0 || block % finest != 0) read(block);
    }
    return samples;
  }

  // Only the length of a pipe tells which sizes divide it.
  PeekingSource pipe(dump);
  uint64_t length = 0;
  while (page_bytes == 0 || wants_more()) {
    const std::span<const uint8_t> window = pipe.peek(kWindowBytes);
    if (window.empty()) break;
    offer(window, length);
    length += std::min(window.size(), kBlockBytes);
    pipe.skip(kBlockBytes);
  }
  if (page_bytes == 0) keep_divisors(samples, length);
  return samples;
}

}  // namespace hyperbms::flash
