#include "tools/extract/ledger.h"

#include "tools/extract/summary.h"

namespace hyperbms::flash {
namespace {

/// The ranges are in order.
bool overlaps(std::span<const ByteRange> ranges, ByteRange other) {
  const auto next = std::ranges::upper_bound(ranges, other.begin, {}, &ByteRange::end);
  return next != ranges.end() && next->begin < other.end;
}

}  // namespace

Ledger::Ledger(const PageShape& shape, size_t block_pages, const ExtractOptions& options)
    : options_(options), page_data_(shape.data_bytes()) {
  chip_.page = shape.bytes();
  chip_.block = block_pages;
}

void Ledger::add_bad(const Block& block) {
  if (std::ranges::all_of(block.pages, &PageOutcome::is_zeroed)) {
    ++zeroed_blocks_;
  } else {
    end_zeroed_blocks(false);
  }
  chip_.bad_blocks.push_back(remarks_.blocks++);
  chip_.wear.resize(chip_.wear.size() + block.pages.size(), kBadBlock);
  if (options_.skip_bad) return;
  const std::vector<uint8_t> ones(page_data_, 0xff);
  for (size_t page = 0; page < block.pages.size(); ++page) checksums_.add(ones);
  offset_ += block.pages.size() * page_data_;
}

/// A maker may fill a bad block with zeros, but a long run of them is where a read has died.
void Ledger::end_zeroed_blocks(bool is_last) {
  constexpr uint64_t kLongRun = 8, kLongRunAtEnd = 3;
  const uint64_t blocks = std::exchange(zeroed_blocks_, 0);
  if (blocks < (is_last ? kLongRunAtEnd : kLongRun)) return;
  const uint64_t pages = chip_.wear.size() - (remarks_.blocks - blocks) * chip_.block;
  remarks_.zeroed_pages += pages;
  chip_.failed += pages;
  chip_.words += pages;
  if (!options_.skip_bad) add_wrong({offset_ - pages * page_data_, offset_});
}

void Ledger::add_good(const Block& block, const PageShape* shape, Health health) {
  end_zeroed_blocks(false);
  const uint64_t number = remarks_.blocks++;
  if (health == Health::marked_but_readable) remarks_.readable_marked.push_back(number);
  // Erased and bad blocks have no layout of their own, and belong to the range before them.
  const auto is_written = [](const PageOutcome& page) { return page.score.written > 0; };
  if (std::ranges::none_of(block.pages, is_written) || (!chip_.ranges.empty() && shape == latest_))
    return;
  if (!chip_.ranges.empty()) chip_.ranges.back().end = number;
  BlockRange range = shape != nullptr ? shape->title() : BlockRange{};
  range.begin = chip_.ranges.empty() ? 0 : number;
  chip_.ranges.push_back(std::move(range));
  latest_ = shape;
}

void Ledger::add_page(const PageOutcome& page, const PageShape& shape, Page data,
                      bool stays_scrambled) {
  const uint64_t offset = std::exchange(offset_, offset_ + data.size());
  checksums_.add(data);
  if (page.score.written == 0) return chip_.wear.push_back(kBlank);
  note_gap_before(offset);
  const int8_t most = std::ranges::max(page.results);
  chip_.wear.push_back(page.score.failed > 0 ? kFailed : most);
  chip_.ranges.back().most_errors = std::max<int>(chip_.ranges.back().most_errors, most);
  chip_.words += page.score.written;
  chip_.failed += page.score.failed;
  remarks_.zeroed_pages += page.is_zeroed ? 1 : 0;
  remarks_.scrambled_pages += stays_scrambled ? 1 : 0;
  std::vector<ByteRange> wrong;
  for (size_t word = 0; word < page.results.size(); ++word) {
    chip_.errors += std::max<int>(page.results[word], 0);
    if (page.results[word] == kFailed)
      std::ranges::copy(shape.data_of(word), std::back_inserter(wrong));
  }
  if (stays_scrambled || (options_.spare && page.score.failed > 0)) wrong = {{0, data.size()}};
  std::ranges::sort(wrong, {}, &ByteRange::begin);
  for (const auto [begin, end] : wrong) add_wrong({offset + begin, offset + end});

  // A prime keeps the pages that are looked at from falling in step with the blocks.
  constexpr uint64_t kFirstPages = 256, kPrimeStep = 127;
  const uint64_t index = remarks_.written_pages++;
  if (index < kFirstPages || index % kPrimeStep == 0) {
    ++looked_at_;
    noisy_ += unevenness(data) < kUnevennessOfNoise ? 1 : 0;
  }
}

/// Takes the offset of a written page that is about to be added.
void Ledger::note_gap_before(uint64_t offset) {
  constexpr size_t kMostGaps = size_t{1} << 16;
  const std::span before = std::span(chip_.wear).last(chip_.wear.size() % chip_.block);
  size_t erased = 0;
  while (erased < before.size() && before[before.size() - 1 - erased] == kBlank) ++erased;
  if (erased > 0 && gaps_.size() < kMostGaps)
    gaps_.push_back({offset - erased * page_data_, offset});
}

/// Past a limit the last range grows over right bytes too, so that memory stays bounded.
void Ledger::add_wrong(ByteRange range) {
  constexpr size_t kMostRanges = size_t{1} << 18;
  if (options_.spare) {
    range.begin -= range.begin % page_data_;
    range.end += (page_data_ - range.end % page_data_) % page_data_;
  }
  std::vector<ByteRange>& wrong = chip_.wrong;
  if (wrong.empty() || (wrong.back().end < range.begin && wrong.size() < kMostRanges))
    wrong.push_back(range);
  wrong.back().end = std::max(wrong.back().end, range.end);
}

/// A CRC that fails over bytes which are known to be wrong tells nothing new.
void Ledger::add_checksums() {
  Checksums sums = checksums_.finish();
  std::vector<ByteRange> all = std::exchange(chip_.wrong, {});
  const auto is_known = [&](ByteRange node) { return overlaps(all, node); };
  std::erase_if(sums.failed, is_known);
  std::erase_if(sums.torn, is_known);
  // A loss of power tears a few nodes, each at the end of what is written. A layout that misplaces
  // bytes tears most, and a page that was read as ones tears one with more pages behind it.
  const bool are_many = sums.torn.size() >= std::max<uint64_t>(8, sums.passed / 8);
  std::ranges::copy_if(sums.torn, std::back_inserter(sums.failed), [&](ByteRange node) {
    return sums.passed > 0 && (are_many || overlaps(gaps_, node));
  });
  if (sums.passed_bytes > Checksums::kFewBytes) {
    chip_.confirmed_by = std::move(sums.systems);
    chip_.checksums = sums.passed;
  }
  chip_.failed_checksums = sums.failed.size();
  all.insert(all.end(), sums.failed.begin(), sums.failed.end());
  std::ranges::sort(all, {}, &ByteRange::begin);
  for (const ByteRange range : all) add_wrong(range);
}

Extraction Ledger::finish() {
  end_zeroed_blocks(true);
  add_checksums();
  const auto in_image = [&](uint64_t offset) {
    return options_.spare ? offset / page_data_ * chip_.page : offset;
  };
  chip_.bytes = in_image(offset_);
  for (ByteRange& range : chip_.wrong) range = {in_image(range.begin), in_image(range.end)};
  if (!chip_.ranges.empty()) chip_.ranges.back().end = remarks_.blocks;
  chip_.looks_like_noise = chip_.checksums == 0 && looked_at_ > 0 && 10 * noisy_ >= 9 * looked_at_;
  chip_.report = summary_of(chip_, remarks_, options_);
  return std::move(chip_);
}

}  // namespace hyperbms::flash
