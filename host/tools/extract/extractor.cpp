// A survey of the whole dump gives its layouts. The blocks then stream by under the layout of the
// one before. A page that fails tries the others, and a block that fails gets a survey of its own.
#include "tools/extract/extractor.h"

#include <fmt/format.h>

#include <cstring>
#include <map>
#include <numeric>

#include "base/fail.h"
#include "base/threads.h"
#include "code/keystream.h"
#include "frame/frame_spec.h"
#include "tools/extract/ledger.h"
#include "tools/extract/reads.h"
#include "tools/identify/survey.h"

namespace hyperbms::flash {
namespace {

PageFormat format_of(Finding found) {
  return {found.description.make_frame(), found.description.code(),
          std::move(found.description.controller), std::move(found.scrambling)};
}

PageFormat given_format(const ExtractOptions& options) {
  if (options.frame.empty())
    fail(Status::invalid_argument, "a code needs its frame, which says where the words lie");
  const std::string code(options.code.empty() ? parse_frame(options.frame).code : options.code);
  if (code.empty()) fail(Status::invalid_argument, "a frame that is no preset needs its code");
  Frame frame(options.frame, Code(code));
  if (options.page != 0 && options.page != frame.bytes())
    fail(Status::invalid_argument, "a page has {} bytes, but the frame {}", options.page,
         frame.bytes());
  return {std::move(frame), code};
}

/// A look for a new layout costs as much as decoding a thousand blocks, so junk must not get one
/// each time. Blocks that use the same bytes of the spare area share their chances.
class Curiosity {
 public:
  bool wants(const PageSample& sample, uint64_t block) {
    std::vector<bool> used = varying_bytes(sample.pages());
    used.erase(used.begin(), used.begin() + data_bytes(used.size()));
    if (!std::has_single_bit(++seen_[used]) || seen_[used] == 2 || vain_ >= 8 + block / 256)
      return false;
    ++vain_;
    return true;
  }
  void reward() { --vain_, seen_.clear(); }

 private:
  std::map<std::vector<bool>, uint64_t> seen_;
  uint64_t vain_ = 0;
};

class Extractor {
 public:
  Extractor(std::vector<PageFormat> formats, const ExtractOptions& options)
      : options_(options),
        page_bytes_(formats.front().frame().bytes()),
        data_bytes_(formats.front().frame().payload_bytes()),
        ledger_(page_bytes_, options.block) {
    for (PageFormat& format : formats) decoders_.emplace_back(std::move(format), options.threads);
    if (!options.key.empty()) key_.emplace(options.key);
  }

  Extraction run(Reads& reads, Sink& sink, const std::function<void(double)>& progress) {
    // Memory holds a block of each read, of their majority, and twice of the image.
    const size_t largest = (size_t{96} << 20) / (reads.each().size() + 3);
    if (options_.block > largest / page_bytes_) {
      fail(Status::invalid_argument, "a block of {} pages of {} bytes is past the limit of {} MiB",
           options_.block, page_bytes_, largest >> 20);
    }
    constexpr size_t kStackBytes = size_t{1} << 20;
    const size_t pages =
        std::max<size_t>(kStackBytes / page_bytes_ / options_.block, 1) * options_.block;
    std::vector<uint8_t> majority(pages * page_bytes_);
    image_.resize(pages * data_bytes_);
    outcomes_.resize(pages);
    BackgroundWriter writer(sink);
    Stack stack{{}, page_bytes_};
    for (; (stack.bytes = reads.read(majority)) > 0; stack.first_page += pages) {
      std::fill(majority.begin() + stack.bytes, majority.end(), 0xff);
      stack.reads = {majority.data()};
      for (const std::vector<uint8_t>& read : reads.each()) stack.reads.push_back(read.data());
      writer.write(image_, extract_stack(stack));
      if (const size_t rest = stack.bytes % page_bytes_; rest > 0)
        ledger_.add_note(fmt::format("the last page is cut, after {} of its bytes", rest));
      const auto done = static_cast<double>(stack.first_page * page_bytes_ + stack.bytes);
      progress(reads.length() ? done / static_cast<double>(*reads.length()) : 0);
    }
    writer.finish();
    if (reads.are_unlike())
      ledger_.add_note("the reads differ in over a quarter of their bytes; are they of one chip?");
    return ledger_.finish(written_, options_.skip_bad);
  }

 private:
  /// Returns the bytes of the image that it made.
  size_t extract_stack(const Stack& stack) {
    std::vector<size_t> all(stack.pages());
    std::iota(all.begin(), all.end(), 0);
    try_layout(stack, all, current_, true);
    const uint64_t start = written_;
    for (size_t first = 0; first < all.size(); first += options_.block) {
      const Block block{
          stack, first,
          std::span(outcomes_).subspan(first, std::min(options_.block, all.size() - first))};
      find_layouts(block);
      finish(block, &image_[written_ - start]);
    }
    return written_ - start;
  }

  /// A page keeps its new outcome if it has no other, or if this one is clearly better.
  void try_layout(const Stack& stack, std::span<const size_t> pages, size_t layout, bool is_first) {
    PageDecoder& decoder = decoders_[layout];
    const Frame& frame = decoder.format().frame();
    decoder.decode(stack, pages, [&](size_t page, const uint8_t* corrected, auto results) {
      Score score;
      for (const int8_t result : results) {
        if (result != kBlank) score.add({1, result == kFailed, decoder.evidence(result)});
      }
      PageOutcome& outcome = outcomes_[page];
      if (!is_first && !score.beats(outcome.score)) return;
      outcome.layout = layout;
      outcome.score = score;
      outcome.results.assign(results.begin(), results.end());
      frame.extract_payloads({corrected, page_bytes_}, {&image_[page * data_bytes_], data_bytes_});
    });
  }

  /// Lists the pages that have a failed word, by their index in the stack.
  static std::vector<size_t> troubled(const Block& block) {
    std::vector<size_t> pages;
    for (size_t k = 0; k < block.pages.size(); ++k) {
      if (block.pages[k].score.failed > 0) pages.push_back(block.first + k);
    }
    return pages;
  }

  void find_layouts(const Block& block) {
    const size_t first = block.pages.front().layout;
    for (size_t layout = 0; layout < decoders_.size(); ++layout) {
      if (layout != first) try_layout(block.stack, troubled(block), layout, false);
    }
    if (!options_.frame.empty()) return;
    PageSample sample(static_cast<int>(page_bytes_));
    for (const size_t page : troubled(block)) {
      const Page stored = block.stack.page(page);
      if (!outcomes_[page].score.is_explained() && !is_zeros(stored) && !is_erased(stored))
        sample.keep_if_new(stored);
    }
    const Score score = block.score();
    if (sample.pages().empty() || 4 * score.failed <= score.written ||
        !curiosity_.wants(sample, (block.stack.first_page + block.first) / options_.block))
      return;
    std::optional<Finding> found = glance(sample);
    const auto is_known = [&](const PageDecoder& known) {
      return known.format().frame().spec() == found->description.frame() &&
             known.format().code_name() == found->description.code() &&
             known.format().scrambling().period == 0;
    };
    if (!found || std::ranges::any_of(decoders_, is_known)) return;
    curiosity_.reward();
    decoders_.emplace_back(format_of(std::move(*found)), options_.threads);
    try_layout(block.stack, troubled(block), decoders_.size() - 1, false);
  }

  /// Moves a block's data to its place in the image, which is earlier if bad blocks were left out.
  void finish(const Block& block, uint8_t* place) {
    const size_t layout = block.commonest_layout(), bytes = block.pages.size() * data_bytes_;
    const PageFormat& format = decoders_[layout].format();
    const Health health = health_of(block, format.has_no_spare());
    if (health == Health::bad) {
      ledger_.add_bad(block);
      if (!options_.skip_bad) std::fill_n(place, bytes, 0xff), written_ += bytes;
      return;
    }
    const bool is_explained = block.score().is_explained();
    if (is_explained && block.score().written > 0) current_ = layout;
    ledger_.add_good(block, is_explained || !options_.frame.empty() ? &format : nullptr, health);
    if (const uint8_t* data = &image_[block.first * data_bytes_]; data != place)
      std::memmove(place, data, bytes);
    for (PageOutcome& page : block.pages) {
      const std::span data(std::exchange(place, place + data_bytes_), data_bytes_);
      if (!is_explained || page.score.is_noise()) page.distrust();
      if (key_ && page.score.written > 0) key_->apply(data, written_);
      ledger_.add_page(page, decoders_[page.layout].format(), data, written_);
      written_ += data_bytes_;
    }
  }

  const ExtractOptions& options_;
  size_t page_bytes_, data_bytes_;
  std::deque<PageDecoder> decoders_;  // by layout
  size_t current_ = 0;
  Curiosity curiosity_;
  std::optional<Keystream> key_;
  Ledger ledger_;
  uint64_t written_ = 0;  // bytes of the image
  // These are for the pages of one stack.
  std::vector<uint8_t> image_;
  std::vector<PageOutcome> outcomes_;
};

}  // namespace

Extraction extract(std::vector<Source*> sources, Sink& image, const ExtractOptions& options) {
  const auto step = [&](std::string_view name) {
    return [&options, name](double share) {
      options.progress ? options.progress(name, share) : void();
    };
  };
  if (options.block == 0) fail(Status::invalid_argument, "a block needs at least one page");
  const int threads = thread_count({.threads = options.threads});
  std::vector<PageFormat> formats;
  if (!options.code.empty() || !options.frame.empty()) {
    formats.push_back(given_format(options));
  } else if (options.page != 0) {
    require_valid_page(options.page);
  }
  Reads reads(std::move(sources), formats.empty(), [&] { step("searching")(0); });
  Arrival arrival;
  if (formats.empty()) {
    Survey found =
        survey(reads, {options.page, reads.length(), true, true, step("searching"), threads});
    arrival = found.arrival;
    for (Finding& finding : found.findings) formats.push_back(format_of(std::move(finding)));
    if (formats.empty()) {
      Extraction nothing;
      nothing.report = std::move(found.report);
      return nothing;
    }
  }
  reads.replay(arrival);
  return Extractor(std::move(formats), options).run(reads, image, step("extracting"));
}

}  // namespace hyperbms::flash
