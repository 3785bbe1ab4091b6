// A survey of the whole dump gives its layouts and the size of a block. Then the blocks stream by.
#include "tools/extract/extractor.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/fail.h"
#include "base/threads.h"
#include "frame/frame_spec.h"
#include "tools/extract/block_size.h"
#include "tools/extract/block_stream.h"
#include "tools/identify/header.h"

namespace hyperbms::flash {
namespace {

void add_given_layout(const ExtractOptions& options, int threads, std::deque<Layout>& layouts) {
  if (options.frame.empty())
    fail(Status::invalid_argument, "a code needs its frame, which says where the words lie");
  const std::string code(options.code.empty() ? parse_frame(options.frame).code : options.code);
  if (code.empty()) fail(Status::invalid_argument, "a frame that is no preset needs its code");
  const Frame frame(options.frame, Code(code));
  if (options.page != 0 && options.page != frame.bytes())
    fail(Status::invalid_argument, "a page has {} bytes, but the frame {}", options.page,
         frame.bytes());
  layouts.emplace_back(frame, code, threads);
}

/// Gives the layout that the options name, or none if it is to be found.
std::deque<Layout> given_layouts(const ExtractOptions& options, int threads) {
  std::deque<Layout> layouts;
  const bool has_code = !options.code.empty() || !options.frame.empty();
  if (options.no_ecc && has_code)
    fail(Status::invalid_argument, "--no-ecc uses no parity, so it takes no code or frame");
  if (options.no_ecc && options.page == 0)
    fail(Status::invalid_argument,
         "--no-ecc needs --page, the bytes of a page with its spare area");
  if (!has_code && options.page != 0) require_valid_page(options.page);
  if (has_code) add_given_layout(options, threads, layouts);
  if (options.no_ecc) layouts.emplace_back(options.page);
  return layouts;
}

Arrival arrival_under(const Layout& given, Source& dump, const SurveyPlan& plan) {
  if (!is_valid_page(plan.page)) return {plan.offset.value_or(0)};
  if (given.format() == nullptr) return find_bare_arrival(dump, plan);
  return find_arrival(dump, plan, given.format()->frame());
}

/// Lists the sizes that a block may have, of which the first is taken.
std::vector<size_t> block_sizes(Reads& reads, const Survey& found, const PageShape& shape,
                                const ExtractOptions& options, const SurveyPlan& plan) {
  if (options.block != 0) return {options.block};
  for (const Finding& finding : found.findings) {
    if (finding.block_pages != 0) return {finding.block_pages};
  }
  // Unless bad blocks are left out, no byte of the image moves with the size.
  const uint64_t most_bytes = options.skip_bad ? UINT64_MAX : uint64_t{32} << 20;
  ArrivedSource pages(reads, found.arrival);
  return likely_block_sizes(pages, plan.length_after(found.arrival.offset), shape, most_bytes,
                            [&] { plan.progress(0); });
}

void add_arrival(Extraction& chip, const Survey& found, bool has_slipped) {
  chip.offset = found.arrival.offset;
  chip.exchanges_pairs = found.arrival.exchanges_pairs;
  if (std::ranges::any_of(found.findings, &Finding::has_exchanged_data))
    chip.report.insert(0, "each pair of bytes was exchanged before encoding, and is put back\n");
  chip.report.insert(0, found.arrival.report());
  if (!has_slipped) return;
  chip.wrong = {{0, chip.bytes}};
  chip.report += fmt::format(
      "but the first {} bytes hold pages too, out of step with the rest, so the dump has lost or\n"
      "gained bytes, and no offset in the image is right; --offset 0 gives those pages\n",
      chip.offset);
}

void require_one_image(const Extraction& chip, std::span<const size_t> block_sizes) {
  const auto changes_image = [&](size_t pages) { return has_other_bad_pages(chip.wear, pages); };
  if (std::ranges::none_of(block_sizes.subspan(1), changes_image)) return;
  fail(Status::invalid_argument,
       "the dump does not show how many pages a block has (perhaps {}), and --skip-bad would leave "
       "out other pages with each; give --block, from the chip's data sheet",
       fmt::join(block_sizes, " or "));
}

}  // namespace

Extraction extract(std::vector<Source*> sources, Sink& image, const ExtractOptions& options,
                   PageObserver* observer) {
  const auto searching = [&](double share) {
    if (options.progress) options.progress("searching", share);
  };
  const int threads = thread_count({.threads = options.threads});
  std::deque<Layout> known = given_layouts(options, threads);
  const bool is_given = !known.empty();
  Reads reads(std::move(sources), [&] { searching(0); });
  require_offset_within(reads, reads.length(), options.offset);
  const SurveyPlan plan{.page = is_given ? known.front().shape().bytes() : options.page,
                        .length = reads.length(),
                        .is_eager = true,
                        .progress = searching,
                        .threads = threads,
                        .offset = options.offset};
  Survey found =
      is_given ? Survey{.arrival = arrival_under(known.front(), reads, plan)} : survey(reads, plan);
  for (Finding& finding : found.findings) {
    if (!options.key.empty() && std::ranges::equal(options.key, finding.scrambling.key)) {
      fail(Status::invalid_argument,
           "this key is the scrambler's, which `extract` takes off by itself; leave out --key, "
           "which is for data that were scrambled before they were encoded");
    }
    if (!options.key.empty()) finding.data_key.reset();
    known.emplace_back(finding, threads);
  }
  if (known.empty()) return {.report = std::move(found.report)};
  const std::vector<size_t> sizes = block_sizes(reads, found, known.front().shape(), options, plan);
  const PageFormat* const format = known.front().format();
  const bool has_slipped = !options.offset && found.arrival.offset > 0 && format != nullptr &&
                           header_holds_pages(reads, found.arrival.offset, format->frame());
  reads.replay(found.arrival, observer != nullptr ? &observer->start(found.arrival) : nullptr);
  Layouts layouts(std::move(known), !is_given, threads);
  Extraction chip = stream_blocks(reads, layouts, sizes.front(), image, options, observer);
  add_arrival(chip, found, has_slipped);
  if (options.skip_bad) require_one_image(chip, sizes);
  return chip;
}

}  // namespace hyperbms::flash
