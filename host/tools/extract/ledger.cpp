#include "tools/extract/ledger.h"

#include <fmt/format.h>

#include "tools/identify/survey.h"

namespace hyperbms::flash {
namespace {

/// A summary names this many items of a list, and counts the rest.
constexpr size_t kMostListed = 16;

template <class Item, class Name>
std::string list(const std::vector<Item>& items, std::string_view separator, Name name) {
  std::string text;
  for (size_t k = 0; k < std::min(items.size(), kMostListed); ++k)
    text += fmt::format("{}{}", k > 0 ? separator : "", name(items[k]));
  if (items.size() > kMostListed)
    text += fmt::format("{}and {} more", separator, items.size() - kMostListed);
  return text;
}

std::string name_span(uint64_t begin, uint64_t end) {
  return end - begin > 1 ? fmt::format("{}-{}", begin, end - 1) : std::to_string(begin);
}

std::string name_range(const BlockRange& range) {
  std::string text = fmt::format("block{} {}: ", range.end - range.begin > 1 ? "s" : "",
                                 name_span(range.begin, range.end));
  if (range.code.empty()) return text + "no layout fits";
  text += fmt::format("{}{}at worst {} errors in a word, of t = {}\n  --code \"{}\" --frame \"{}\"",
                      range.controller, range.controller.empty() ? "" : "; ", range.most_errors,
                      range.t, range.code, range.frame);
  if (range.key_period > 0)
    text += "\n  scrambled by " + name_scrambler(range.key_polynomial, range.key_period);
  return text;
}

}  // namespace

Ledger::Ledger(size_t page_bytes, size_t block_pages) {
  chip_.page = page_bytes;
  chip_.block = block_pages;
}

void Ledger::add_bad(const Block& block) {
  chip_.bad_blocks.push_back(blocks_++);
  chip_.wear.resize(chip_.wear.size() + block.pages.size(), kBadBlock);
}

void Ledger::add_good(const Block& block, const PageFormat* format, Health health) {
  if (health == Health::marked_but_readable) readable_marked_.push_back(blocks_);
  // Erased and bad blocks have no layout of their own, and belong to the range before them.
  const auto is_written = [](const PageOutcome& page) { return page.score.written > 0; };
  if (std::ranges::any_of(block.pages, is_written) && (chip_.ranges.empty() || format != latest_)) {
    if (!chip_.ranges.empty()) chip_.ranges.back().end = blocks_;
    BlockRange range;
    range.begin = chip_.ranges.empty() ? 0 : blocks_;
    if (format != nullptr) {
      range.controller = format->controller();
      range.code = format->code_name();
      range.frame = format->frame().spec();
      range.key_period = format->scrambling().period;
      range.key_polynomial = format->scrambling().polynomial;
      range.t = format->frame().code().t();
    }
    chip_.ranges.push_back(std::move(range));
    latest_ = format;
  }
  ++blocks_;
}

void Ledger::add_page(const PageOutcome& page, const PageFormat& format, Page data,
                      uint64_t offset) {
  if (page.score.written == 0) return chip_.wear.push_back(kBlank);
  const int8_t most = std::ranges::max(page.results);
  chip_.wear.push_back(page.score.failed > 0 ? kFailed : most);
  chip_.ranges.back().most_errors = std::max<int>(chip_.ranges.back().most_errors, most);
  chip_.words += page.score.written;
  chip_.failed += page.score.failed;
  std::vector<ByteRange> wrong;
  for (size_t word = 0; word < page.results.size(); ++word) {
    chip_.errors += std::max<int>(page.results[word], 0);
    if (page.results[word] == kFailed)
      std::ranges::copy(format.data_of(word), std::back_inserter(wrong));
  }
  std::ranges::sort(wrong, {}, &ByteRange::begin);
  for (const auto [begin, end] : wrong) add_wrong({offset + begin, offset + end});

  // A prime keeps the pages that are looked at from falling in step with the blocks.
  if (const uint64_t index = written_pages_++; index < 256 || index % 31 == 0) {
    ++looked_at_;
    noisy_ += unevenness(data) < kUnevennessOfNoise ? 1 : 0;
  }
}

/// Past a limit the last range grows over right bytes too, so that memory stays bounded.
void Ledger::add_wrong(ByteRange range) {
  constexpr size_t kMostRanges = size_t{1} << 18;
  std::vector<ByteRange>& wrong = chip_.wrong;
  if (wrong.empty() || (wrong.back().end < range.begin && wrong.size() < kMostRanges))
    wrong.push_back(range);
  wrong.back().end = std::max(wrong.back().end, range.end);
}

Extraction Ledger::finish(uint64_t image_bytes, bool skips_bad) {
  chip_.bytes = image_bytes;
  if (!chip_.ranges.empty()) chip_.ranges.back().end = blocks_;
  chip_.looks_like_noise = looked_at_ > 0 && 10 * noisy_ >= 9 * looked_at_;
  chip_.report = summary(skips_bad);
  return std::move(chip_);
}

std::string Ledger::summary(bool skips_bad) const {
  const auto as_is = [](uint64_t number) { return number; };
  std::string text =
      fmt::format("{} pages of {} bytes in {} blocks, of which {} pages are written\n",
                  chip_.wear.size(), chip_.page, blocks_, written_pages_);
  if (!chip_.ranges.empty()) text += list(chip_.ranges, "\n", name_range) + '\n';
  text += chip_.bad_blocks.empty()
              ? "no bad blocks\n"
              : fmt::format("bad blocks, {}: {}\n", skips_bad ? "left out" : "written as all ones",
                            list(chip_.bad_blocks, ", ", as_is));
  if (!readable_marked_.empty()) {
    text += fmt::format("blocks that are marked bad, but decode and are kept: {}\n",
                        list(readable_marked_, ", ", as_is));
  }
  text += notes_;
  if (chip_.looks_like_noise) {
    text +=
        "the image looks like noise: unless it is compressed, it may be encrypted, or scrambled\n"
        "before encoding, which --key undoes\n";
  }
  text += fmt::format("{} bytes from {} words, with {} errors corrected; ", chip_.bytes,
                      chip_.words, chip_.errors);
  if (chip_.failed == 0) return text + "every word is right\n";
  text += fmt::format("{} words failed\n", chip_.failed);
  if (chip_.wrong.empty()) return text;
  return text +
         fmt::format("wrong bytes of the image: {}\n", list(chip_.wrong, ", ", [](ByteRange range) {
                       return name_span(range.begin, range.end);
                     }));
}

}  // namespace hyperbms::flash
