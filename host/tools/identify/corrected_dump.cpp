#include "tools/identify/corrected_dump.h"

#include <algorithm>

#include "tools/identify/arrival.h"

namespace hyperbms::flash {

CorrectedDump::CorrectedDump(Source& dump, const Finding& finding)
    : dump_(&dump),
      scrambling_(finding.scrambling),
      decoder_(finding.description.make_frame(), {.recognize_blank = true}),
      page_bytes_(finding.description.page_bytes),
      words_(finding.description.words.size()) {}

PageRun CorrectedDump::read_pages(uint64_t first, size_t count) {
  PageRun run{first, page_bytes_, std::vector<uint8_t>(count * page_bytes_)};
  dump_->seek(first * page_bytes_);
  run.bytes.resize(dump_->read(run.bytes) / page_bytes_ * page_bytes_);
  for (size_t k = 0; k < run.pages() && scrambling_.period > 0; ++k) {
    const std::span page = std::span(run.bytes).subspan(k * page_bytes_, page_bytes_);
    if (!is_erased(page)) scrambling_.apply(first + k, page);
  }
  run.results.resize(run.pages() * words_);
  decoder_.decode(run.bytes, run.results);
  return run;
}

std::vector<PageRun> CorrectedDump::sample() {
  constexpr size_t kRunBytes = 256 << 10, kEnoughRuns = 12, kMostRuns = 48;
  const size_t count = kRunBytes / data_bytes(page_bytes_);
  std::vector<PageRun> runs;
  size_t good_runs = 0;
  // Flash is written from the front of each block, so the first pages tell for the rest.
  std::vector<uint8_t> front(2 * page_bytes_);
  const auto visit = [&](uint64_t index) {
    dump_->seek(index * count * page_bytes_);
    const Page seen = std::span(front).first(dump_->read(front));
    if (index > 0 && is_dull(seen)) return true;
    const PageRun& run = runs.emplace_back(read_pages(index * count, count));
    size_t whole = 0;
    for (size_t page = 0; page < run.pages(); ++page) whole += run.is_whole(page) ? 1 : 0;
    good_runs += 4 * whole > count ? 1 : 0;
    return good_runs < kEnoughRuns && runs.size() < kMostRuns;
  };
  visit(0);
  visit_spread((pages() + count - 1) / count, 1,
               [&](uint64_t index) { return index == 0 || visit(index); });
  return runs;
}

size_t CorrectedImage::read(std::span<uint8_t> buffer) {
  const size_t skipped = offset_ % data_bytes_;
  const PageRun run = dump_.read_pages(offset_ / data_bytes_,
                                       (skipped + buffer.size() + data_bytes_ - 1) / data_bytes_);
  std::vector<uint8_t> image = image_of(run, finding_);
  for (size_t page = 0; page < run.pages(); ++page) {
    if (!run.is_whole(page)) std::fill_n(&image[page * data_bytes_], data_bytes_, 0xff);
  }
  MemorySource source(image);
  source.seek(skipped);
  const size_t count = source.read(buffer);
  offset_ += count;
  return count;
}

std::vector<uint8_t> image_of(const PageRun& run, const Finding& finding) {
  const Description& description = finding.description;
  const BitOrder order =
      description.order == kLowFirst ? BitOrder::low_first : BitOrder::high_first;
  const size_t bytes = data_bytes(run.page_bytes);
  std::vector<uint8_t> image(run.pages() * bytes), page;
  size_t next = 0;
  for (size_t index = 0; index < run.pages(); ++index) {
    page.assign(run.page(index).begin(), run.page(index).end());
    if (finding.swappable) {
      const auto [place, partner] = swap_bytes(description, *finding.swappable);
      if (page[place] == 0xff) page[place] = page[partner];
    }
    for (const auto [offset, length] : description.payload) {
      copy_bits(page.data(), offset, image.data(), next, length, order);
      next += length;
    }
    const std::optional<DataKey>& key = finding.data_key;
    if (key && run.first + index < key->end && !is_erased(page))
      key->apply(run.first + index, std::span(image).subspan(index * bytes, bytes));
  }
  if (finding.has_exchanged_data) exchange_pairs(image);
  return image;
}

}  // namespace hyperbms::flash
