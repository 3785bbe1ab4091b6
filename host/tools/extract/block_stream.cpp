#include "tools/extract/block_stream.h"

#include <fmt/format.h>

#include "base/fail.h"
#include "code/keystream.h"
#include "tools/extract/ledger.h"

namespace hyperbms::flash {
namespace {

class BlockStream {
 public:
  BlockStream(Layouts& layouts, size_t block_pages, const ExtractOptions& options,
              PageObserver* observer)
      : options_(options),
        observer_(observer),
        layouts_(layouts),
        block_pages_(block_pages),
        page_bytes_(layouts.current().shape().bytes()),
        data_(layouts.current().shape().data_bytes()),
        made_bytes_(options.spare ? page_bytes_ : data_.size()),
        ledger_(layouts.current().shape(), block_pages, options) {
    if (!options.key.empty()) key_.emplace(options.key);
  }

  Extraction run(Reads& reads, Sink& sink) {
    // Memory holds a block of each read, of their majority, of the corrected pages, and twice of
    // the image.
    const size_t largest = (size_t{128} << 20) / (reads.each().size() + 4);
    if (block_pages_ > largest / page_bytes_) {
      fail(Status::invalid_argument, "a block of {} pages of {} bytes is past the limit of {} MiB",
           block_pages_, page_bytes_, largest >> 20);
    }
    constexpr size_t kStackBytes = size_t{1} << 20;
    const size_t pages =
        std::max<size_t>(kStackBytes / page_bytes_ / block_pages_, 1) * block_pages_;
    std::vector<uint8_t> majority(pages * page_bytes_);
    image_.resize(pages * made_bytes_);
    BackgroundWriter writer(sink);
    BlockStack stack{{}, page_bytes_};
    for (; (stack.bytes = reads.read(majority)) > 0; stack.first_page += pages) {
      std::fill(majority.begin() + stack.bytes, majority.end(), 0xff);
      stack.reads = {majority.data()};
      for (const std::vector<uint8_t>& read : reads.each()) stack.reads.push_back(read.data());
      extract_stack(stack);
      writer.write(image_, std::exchange(filled_, 0));
      const auto done = static_cast<double>(stack.first_page * page_bytes_ + stack.bytes);
      if (options_.progress)
        options_.progress("extracting",
                          reads.length() ? done / static_cast<double>(*reads.length()) : 0);
    }
    writer.finish();
    if (reads.are_unlike())
      ledger_.add_note("the reads differ in over a quarter of their bytes; are they of one chip?");
    return ledger_.finish();
  }

 private:
  void extract_stack(const BlockStack& stack) {
    layouts_.start(stack);
    for (size_t first = 0; first < stack.pages(); first += block_pages_) {
      const Block block =
          layouts_.settle(stack, first, std::min(block_pages_, stack.pages() - first));
      const Page rest{block.stored(0).data(), stack.bytes - first * page_bytes_};
      if (is_trailer(block, rest)) {
        if (observer_ != nullptr) observer_->see_trailer(rest);
        return ledger_.add_note(fmt::format(
            "the last {} bytes follow a whole block and are no page, so they are left out",
            rest.size()));
      }
      finish(block);
    }
    if (const size_t cut = stack.bytes % page_bytes_; cut > 0)
      ledger_.add_note(fmt::format("the last page is cut, after {} of its bytes", cut));
  }

  /// A programmer may put a few bytes of its own after the last block.
  [[nodiscard]] bool is_trailer(const Block& block, Page rest) const {
    constexpr size_t kLongestTrailer = 64 << 10;
    const bool follows_block = block.first_page() > 0 && block.pages.size() < block_pages_;
    const bool has_odd_length = rest.size() % page_bytes_ != 0 && rest.size() <= kLongestTrailer;
    if (!is_valid_page(page_bytes_) || !follows_block || !has_odd_length) return false;
    if (block.pages.size() > 1 && (options_.no_ecc || shows_good_marker(block.stored(0))))
      return false;
    return (options_.no_ecc || !block.holds_data()) &&
           (rest.size() < kLeastSector || !is_erased(rest));
  }

  void finish(const Block& block) {
    const WordCounts score = block.score();
    const bool is_explained = score.is_explained();
    if (is_explained && score.written > 0) layouts_.follow(block.commonest_layout());
    const Layout& usual = layouts_.current();
    const Health health = health_of(block, usual.shape());
    const bool is_bad = health == Health::bad, is_given = !options_.frame.empty();
    if (is_bad) {
      ledger_.add_bad(block);
    } else {
      ledger_.add_good(block, is_explained || is_given ? &usual.shape() : nullptr, health);
    }
    for (size_t k = 0; k < block.pages.size(); ++k) {
      PageOutcome& page = block.pages[k];
      const Layout& layout = page.score.written > 0 ? *page.layout : usual;
      const PageShape& shape = layout.shape_of(page.corrected, page.score);
      const uint64_t number = block.first_page() + k, offset = ledger_.data_bytes();
      const std::span made =
          std::span(image_).subspan(filled_, is_bad && options_.skip_bad ? 0 : made_bytes_);
      filled_ += made.size();
      if (!is_explained || page.score.is_noise() || page.is_zeroed || page.ends_in_zeros)
        page.distrust();
      if (!is_bad) {
        make_page(page, shape, number, made);
      } else if (options_.spare) {
        std::copy_n(block.stored(k).begin(), made.size(), made.begin());
      } else {
        std::ranges::fill(made, 0xff);
      }
      if (observer_ == nullptr) continue;
      const size_t present = block.stack.bytes - (block.first + k) * page_bytes_;
      observer_->see({number, block.stored(k).first(std::min(page_bytes_, present)), made, page,
                      layout, shape, offset, is_bad, is_explained || is_given});
    }
  }

  void make_page(const PageOutcome& page, const PageShape& shape, uint64_t number,
                 std::span<uint8_t> made) {
    const std::span data = options_.spare ? std::span(data_) : made;
    const bool is_written = page.score.written > 0;
    if (is_written || options_.no_ecc) {
      shape.take_data(page.corrected.data(), data.data());
    } else {
      std::ranges::fill(data, 0xff);
    }
    if (is_written) page.layout->convert_data(number, data.data());
    if (is_written && key_) key_->apply(data, ledger_.data_bytes());
    ledger_.add_page(page, shape, data, is_written && page.layout->stays_scrambled());
    if (!options_.spare) return;
    std::ranges::copy(page.corrected, made.begin());
    if (is_written) shape.put_data(data.data(), made.data());
  }

  const ExtractOptions& options_;
  PageObserver* observer_;
  Layouts& layouts_;
  size_t block_pages_, page_bytes_;
  std::vector<uint8_t> data_;  // of one page
  size_t made_bytes_;          // that a page gives the image
  std::optional<Keystream> key_;
  Ledger ledger_;
  std::vector<uint8_t> image_;  // of one stack
  size_t filled_ = 0;
};

}  // namespace

Extraction stream_blocks(Reads& reads, Layouts& layouts, size_t block_pages, Sink& image,
                         const ExtractOptions& options, PageObserver* observer) {
  return BlockStream(layouts, block_pages, options, observer).run(reads, image);
}

}  // namespace hyperbms::flash
