// The dump is extracted once more. A page that gives what the image has goes out as it came, and
// any other is encoded anew.
#include <fmt/format.h>

#include <map>

#include "base/escape.h"
#include "base/fail.h"
#include "code/keystream.h"
#include "tools/extract/extractor.h"
#include "tools/extract/page_encoder.h"
#include "tools/io/containers.h"

namespace hyperbms {
namespace flash {
namespace {

bool is_all_ones(Page bytes) { return std::ranges::count(bytes, 0xff) == std::ssize(bytes); }

class Rewriter final : public PageObserver {
 public:
  Rewriter(Source& image, Sink& out, const ExtractOptions& options)
      : image_(image), out_(out), options_(options) {
    if (!options.key.empty()) key_.emplace(options.key);
  }

  Sink& start(const Arrival& arrival) override {
    exchanges_pairs_ = arrival.exchanges_pairs;
    return out_;
  }

  void see(const ExtractedPage& page) override {
    wanted_.resize(page.made.size());
    const size_t count = image_.read(wanted_);
    image_bytes_ += count;
    if (count < wanted_.size())
      refuse("ends after {} bytes, at page {} of the dump", image_bytes_, page.number);
    if (std::ranges::equal(wanted_, page.made)) return write(page.stored);
    require_writable(page);
    ++pages_;
    write(options_.spare ? with_new_page(page) : with_new_data(page));
  }

  void see_trailer(std::span<const uint8_t> bytes) override { write(bytes); }

  /// Returns the number of pages that were rewritten.
  uint64_t finish() {
    if (uint8_t more = 0; image_.read({&more, 1}) > 0)
      refuse("is longer than the {} bytes that the dump gives", image_bytes_);
    flush();
    return pages_;
  }

 private:
  template <class... Facts>
  [[noreturn]] void refuse(fmt::format_string<const Facts&...> cause, const Facts&... facts) const {
    fail(Status::invalid_data,
         "the image in {} {}; it must be one that `extract` makes of this dump, and --skip-bad and "
         "--spare must be as they were there",
         image_.name(), fmt::format(cause, facts...));
  }

  void require_writable(const ExtractedPage& page) const {
    if (page.is_bad) refuse("changes page {}, which is in a bad block", page.number);
    const auto refuse_page = [&](const char* obstacle) {
      fail(Status::invalid_data, "the image changes page {}, but {}", page.number, obstacle);
    };
    if (!page.is_explained) refuse_page("no layout fits its block");
    if (page.stored.size() < page.shape.bytes()) refuse_page("the dump ends inside it");
    if (page.layout.stays_scrambled()) refuse_page("its data have a key that only --key can give");
  }

  /// The image has data alone, so the page keeps its tags, or gets those that all pages have.
  Page with_new_data(const ExtractedPage& page) {
    const Page usual = page.layout.habits().usual_page(), tag_bits = page.shape.tag_bits();
    const PageOutcome& old = page.outcome;
    if (old.is_zeroed) {
      fresh_.assign(usual.begin(), usual.end());
    } else {
      fresh_.assign(old.corrected.begin(), old.corrected.end());
    }
    // A file system such as UBI writes to a page of ones later, which it cannot once that has a
    // parity. So such a page is erased, unless the file system has tags of its own in it.
    if (is_all_ones(wanted_) && !has_own_tags(page)) {
      std::ranges::fill(fresh_, 0xff);
      return fresh_;
    }
    for (size_t byte = 0; old.score.written == 0 && byte < fresh_.size(); ++byte)
      fresh_[byte] &= usual[byte] | ~tag_bits[byte];
    encoded(page, wanted_);
    if (is_retired(page)) fresh_[page.shape.marker().value_or(0)] = 0;
    return fresh_;
  }

  /// A marker that was written over a page with its parity passes for errors, and is corrected.
  static bool is_retired(const ExtractedPage& page) {
    const std::optional<size_t> marker = page.shape.marker();
    const PageFormat* const format = page.layout.format();
    return marker && !page.shape.covers_marker() && page.stored[*marker] == 0 &&
           page.outcome.corrected[*marker] == 0xff && format != nullptr &&
           format->scrambling().period == 0;
  }

  /// The image has whole pages, of which only the parity is not taken.
  Page with_new_page(const ExtractedPage& page) {
    fresh_ = wanted_;
    if (is_all_ones(fresh_)) return fresh_;
    std::vector<uint8_t> data(page.shape.data_bytes());
    page.shape.take_data(wanted_.data(), data.data());
    return encoded(page, data);
  }

  [[nodiscard]] bool has_own_tags(const ExtractedPage& page) const {
    // Flips in bytes that no word protects make no tags.
    constexpr int kMostFlips = 3;
    const Page usual = page.layout.habits().usual_page(), tag_bits = page.shape.tag_bits();
    const PageFormat* const format = page.layout.format();
    const bool is_scrambled = format != nullptr && format->scrambling().period > 0;
    int unusual = 0;
    for (size_t byte = 0; byte < fresh_.size(); ++byte) {
      const uint8_t known = is_scrambled ? format->word_bits()[byte] : 0xff;
      unusual += std::popcount<unsigned>((fresh_[byte] ^ usual[byte]) & tag_bits[byte] & known);
    }
    return unusual > kMostFlips;
  }

  Page encoded(const ExtractedPage& page, std::span<uint8_t> data) {
    if (key_) key_->apply(data, page.data_offset);
    page.layout.convert_data(page.number, data.data());
    page.shape.put_data(data.data(), fresh_.data());
    if (const PageFormat* format = page.layout.format())
      encoders_.try_emplace(format, *format).first->second.encode(fresh_, page.number);
    return fresh_;
  }

  void write(Page bytes) {
    constexpr size_t kEnoughBytes = size_t{1} << 20;
    pending_.insert(pending_.end(), bytes.begin(), bytes.end());
    if (pending_.size() >= kEnoughBytes && pending_.size() % 2 == 0) flush();
  }

  void flush() {
    if (exchanges_pairs_) exchange_pairs(pending_);
    out_.write(pending_);
    pending_.clear();
  }

  Source& image_;
  Sink& out_;
  const ExtractOptions& options_;
  std::optional<Keystream> key_;
  bool exchanges_pairs_ = false;
  std::map<const PageFormat*, PageEncoder> encoders_;
  std::vector<uint8_t> wanted_, fresh_, pending_;
  uint64_t image_bytes_ = 0, pages_ = 0;
};

/// Nothing is written before a layout is proved.
Rewriting rewrite(Source& dump, Source& image, Sink& out, const ExtractOptions& options) {
  Rewriter rewriter(image, out, options);
  NullSink nowhere;
  Rewriting done{extract({&dump}, nowhere, options, &rewriter)};
  done.report = done.chip.report;
  if (!done.chip.found()) return done;
  done.pages = rewriter.finish();
  done.report += fmt::format(
      "that was the dump; {} of its pages are rewritten, and the rest copied\n", done.pages);
  if (!done.is_sure()) done.report += "since CRCs fail in the dump, those pages may be wrong\n";
  return done;
}

}  // namespace
}  // namespace flash

Rewriting encode_into(std::span<const uint8_t> dump, std::span<const uint8_t> image,
                      std::vector<uint8_t>& out, const ExtractOptions& options) {
  MemorySource old(dump), wanted(image);
  MemorySink sink;
  Rewriting done = flash::rewrite(old, wanted, sink, options);
  if (done.chip.found()) out = std::move(sink.bytes);
  return done;
}

Rewriting encode_into_file(const std::filesystem::path& dump, const std::filesystem::path& image,
                           const std::filesystem::path& out, const ExtractOptions& options) {
  if (dump == "-" && image == "-")
    fail(Status::invalid_argument, "the dump and the image cannot both be standard input");
  InputFile old(dump), wanted(image);
  refuse_container(old, dump);
  refuse_container(wanted, image);
  OutputFile output(out, {&old, {{image, "the image"}, flash::key_file_of(options)}});
  Rewriting done = flash::rewrite(old, wanted, output, options);
  if (!done.chip.found()) {
    done.report += container_note(old);
    return done;
  }
  const std::string kept = output.commit(done.pages > 0 ? Lacks::some_of_origin : Lacks::nothing);
  if (!kept.empty()) done.report.insert(0, "the old contents are kept in " + escaped(kept) + '\n');
  return done;
}

}  // namespace hyperbms
