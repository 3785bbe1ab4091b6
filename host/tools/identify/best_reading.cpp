#include "tools/identify/best_reading.h"

#include <algorithm>

#include "tools/identify/data_key.h"
#include "tools/identify/file_systems.h"
#include "tools/identify/marker_swap.h"
#include "tools/identify/rival_layouts.h"
#include "tools/identify/search.h"

namespace hyperbms::flash {
namespace {

/// A finding, and the pages of a sample as it corrects them.
struct CorrectedSample {
  Finding finding;
  CorrectedDump dump;
  std::vector<PageRun> runs;

  CorrectedSample(Source& source, Finding found)
      : finding(std::move(found)), dump(source, finding), runs(dump.sample()) {}

  [[nodiscard]] std::vector<Page> whole_pages() const {
    std::vector<Page> pages;
    for (const PageRun& run : runs) {
      for (size_t page = 0; page < run.pages(); ++page) {
        if (run.is_whole(page)) pages.push_back(run.page(page));
      }
    }
    return pages;
  }

  /// The share of the written words that decode.
  [[nodiscard]] double share() const {
    double written = 0, decoded = 0;
    for (const PageRun& run : runs) {
      written += std::ssize(run.results) - std::ranges::count(run.results, kBlank);
      decoded += std::ranges::count_if(run.results, [](int8_t result) { return result >= 0; });
    }
    return decoded / std::max(written, 1.0);
  }

  /// Wear fails a word only among others with many errors. A layout that is nearly right fails
  /// some words of each page, and finds the rest clean.
  [[nodiscard]] bool has_odd_failures() const {
    const int t = finding.description.bch.t;
    size_t written = 0, odd = 0;
    for (const PageRun& run : runs) {
      for (size_t page = 0; page < run.pages(); ++page) {
        const auto [least, most] = std::ranges::minmax(
            run.results_of(page), {}, [](int8_t result) { return result == kBlank ? 0 : result; });
        written += is_erased(run.page(page)) ? 0 : 1;
        odd += least == kFailed && most >= 0 && most < t ? 1 : 0;
      }
    }
    return 4 * odd > written;
  }

  /// Takes another layout of the same words.
  [[nodiscard]] Finding read_as(const Description& description) const {
    Finding other = finding;
    other.description = description;
    other.take(find_marker_swap(description, whole_pages(), false));
    return other;
  }
};

/// What the CRCs of a sample say of one way to read it.
struct CrcVerdict {
  uint64_t passed_bytes = 0, failed = 0;
  size_t page_bytes = 0;
  std::optional<uint64_t> first_of_ubi{};  ///< a page

  [[nodiscard]] bool is_telling() const { return passed_bytes > Checksums::kFewBytes; }
};

CrcVerdict check_sums(const Finding& finding, std::span<const PageRun> runs) {
  CrcVerdict verdict;
  for (const PageRun& run : runs) {
    const std::vector<uint8_t> image = image_of(run, finding);
    ChecksumReader reader;
    reader.add(image);
    const Checksums sums = reader.finish();
    verdict.passed_bytes += sums.passed_bytes;
    verdict.failed += sums.failed.size() + sums.torn.size();
    verdict.page_bytes = std::max(verdict.page_bytes, sums.page_bytes);
    if (std::ranges::count(sums.systems, "UBI") > 0)
      verdict.first_of_ubi = std::min(run.first, verdict.first_of_ubi.value_or(run.first));
  }
  return verdict;
}

Finding with_inverse_key(Finding finding) {
  const size_t bytes = data_bytes(finding.description.page_bytes);
  DataKey inverse =
      finding.data_key.value_or(DataKey{{.period = 1, .key = std::vector<uint8_t>(bytes)}});
  invert_bytes(inverse.key);
  finding.data_key = std::move(inverse);
  return finding;
}

class ReadingChooser {
 public:
  ReadingChooser(Source& dump, Finding finding, const ReadingOptions& options)
      : dump_(dump), options_(options), best_(dump, std::move(finding)) {}

  Finding run() {
    Finding& finding = best_.finding;
    if (finding.scrambling.period == 0 && best_.has_odd_failures()) search_again();
    finding.description.swapped = finding.swappable;
    if (const auto stronger = with_stronger_code(finding.description, best_.runs)) {
      finding.description = *stronger;
      best_ = CorrectedSample(dump_, finding);
    }
    choose_data();
    if (options_.may_grow_page && finding.scrambling.period == 0 && choose_page()) choose_data();
    if (!verdict_.is_telling()) look_under_the_data();
    if (!finding.data_key && options_.tries_keys) look_for_a_boot_key();
    if (verdict_.first_of_ubi && verdict_.page_bytes == data_bytes(finding.description.page_bytes))
      read_block_size(*verdict_.first_of_ubi);
    return std::move(finding);
  }

 private:
  /// Asks the search, for which a layout of the catalogue has left no pages.
  void search_again() {
    const size_t page_bytes = best_.finding.description.page_bytes;
    std::optional<Finding> found =
        search_briefly(sample_one_size(dump_, page_bytes, options_.progress));
    if (!found) return;
    CorrectedSample rival(dump_, std::move(*found));
    if (rival.share() > best_.share()) best_ = std::move(rival);
  }

  /// Takes a rival with the same words if its CRCs cover more, and says whether it did.
  bool offer(const Finding& rival) {
    const CrcVerdict verdict = check_sums(rival, best_.runs);
    if (verdict.passed_bytes <= std::max(verdict_.passed_bytes, Checksums::kFewBytes)) return false;
    best_.finding = rival;
    verdict_ = verdict;
    return true;
  }

  /// Chooses where the data start in a word, and which byte was exchanged with the marker.
  void choose_data() {
    options_.progress();
    const std::vector<Page> pages = best_.whole_pages();
    const std::vector<Description> starts = with_later_data(best_.finding.description);
    best_.finding = best_.read_as(starts.front());
    verdict_ = check_sums(best_.finding, best_.runs);
    if (has_doubtful_sums(starts, pages.size())) {
      for (const Description& start : starts) offer_swaps(start, pages);
    }
    // A driver's word on where the data start outweighs how they look.
    if (!verdict_.is_telling() && starts.front().controller.empty())
      best_.finding = best_.read_as(starts[bytes_before_data(starts.front(), pages)]);
  }

  /// Whether the image has a file system, of which another reading might confirm more.
  [[nodiscard]] bool has_doubtful_sums(std::span<const Description> starts, size_t pages) const {
    const size_t bytes = pages * data_bytes(starts.front().page_bytes);
    if (verdict_.failed > 0 || best_.finding.swap_is_unclear) return true;
    if (verdict_.passed_bytes > 0) return 2 * verdict_.passed_bytes < bytes;
    // Nodes are sought at even places, which are the odd ones of the next start.
    return starts.size() > 1 && check_sums(best_.read_as(starts[1]), best_.runs).passed_bytes > 0;
  }

  void offer_swaps(const Description& start, std::span<const Page> pages) {
    Finding rival = best_.read_as(start);
    offer(rival);
    for (const size_t partner : possible_partners(start, pages)) {
      rival.take({.byte = partner, .is_usual = true, .holds_data = true});
      offer(rival);
    }
    if (!rival.swappable) return;
    rival.take({});
    offer(rival);
  }

  /// Says whether it took a larger page.
  bool choose_page() {
    const Description small = best_.finding.description;
    // A true page keeps a byte free for its marker.
    const std::vector<Page> pages = best_.whole_pages();
    const bool is_small = data_bytes(small.page_bytes) == kLeastSector;
    const size_t marker = small.marker.value_or(usual_marker(small.page_bytes));
    const auto is_free = [&](Page page) { return page[marker] == 0xff; };
    const bool has_marker = holds_for_most(pages, is_free);
    const bool is_too_small = is_small && small.bch.t > 0 && !has_marker;
    // These three are shares of the words that decode.
    constexpr double kNearlyAll = 0.9, kSlightLoss = 0.05, kClearGain = 0.15;
    const double share = best_.share();
    for (const size_t bytes : usual_page_sizes()) {
      const bool divides_dump = *dump_.size() % bytes == 0;
      const bool is_possible =
          bytes % small.page_bytes == 0 || (share <= kNearlyAll && divides_dump);
      if (data_bytes(bytes) <= data_bytes(small.page_bytes) || !is_possible) continue;
      for (const Description& large : in_larger_page(small, bytes)) {
        options_.progress();
        CorrectedSample rival(dump_, Finding{large, best_.finding.counts});
        rival.finding = rival.read_as(large);
        const bool is_shown =
            rival.finding.shows_swap || rival.finding.swap_is_unclear ||
            (verdict_.page_bytes == data_bytes(bytes) && (is_small || !has_marker));
        const bool has_grown = best_.finding.description.page_bytes != small.page_bytes;
        const bool is_needed = is_too_small && divides_dump && !has_grown;
        const bool is_as_good = !best_.finding.shows_swap && rival.share() > share - kSlightLoss;
        if ((is_as_good && (is_shown || is_needed)) || rival.share() > best_.share() + kClearGain)
          best_ = std::move(rival);
      }
    }
    return best_.finding.description.page_bytes != small.page_bytes;
  }

  /// The data may have been changed before they were encoded, of which the parity knows nothing.
  void look_under_the_data() {
    const size_t bytes = data_bytes(best_.finding.description.page_bytes);
    Finding exchanged = best_.finding;
    exchanged.has_exchanged_data = true;
    if (offer(exchanged) || offer(with_inverse_key(best_.finding)) || !options_.tries_keys) return;
    CorrectedImage image(best_.dump, best_.finding);
    best_.finding.data_key = find_data_key(image, bytes, options_.progress);
    if (!best_.finding.data_key || best_.finding.data_key->key.empty()) return;
    // The data show a key and its inverse alike.
    verdict_ = check_sums(best_.finding, best_.runs);
    offer(with_inverse_key(best_.finding));
  }

  /// The boot blocks alone may be scrambled, and are then too few to show in a sample of all.
  void look_for_a_boot_key() {
    constexpr size_t kMostBytes = 2 << 20, kLeastBlock = 32;
    const size_t bytes = data_bytes(best_.finding.description.page_bytes);
    CorrectedImage image(best_.dump, best_.finding);
    std::vector<uint8_t> front(kMostBytes);
    const size_t pages = image.read(front) / bytes;
    size_t end = 0;
    for (; end < pages; ++end) {
      const Page page = Page(front).subspan(end * bytes, bytes);
      if (!is_erased(page) && is_plain_page(page)) break;
    }
    if (end == pages || end < kLeastBlock) return;
    end -= end % kLeastBlock;
    MemorySource boot(Page(front).first(end * bytes));
    best_.finding.data_key = find_data_key(boot, bytes, options_.progress);
    if (best_.finding.data_key) best_.finding.data_key->end = end;
  }

  /// UBI has a header at the front of each block.
  void read_block_size(uint64_t first_page) {
    constexpr size_t kMostBytes = 64 << 20;
    const size_t bytes = data_bytes(best_.finding.description.page_bytes);
    CorrectedImage image(best_.dump, best_.finding);
    std::vector<uint8_t> chunk(size_t{1} << 20);
    for (size_t length = 2 << 20; length <= kMostBytes; length *= 4) {
      ChecksumReader reader;
      image.seek(first_page * bytes);
      for (size_t done = 0; done < length; done += chunk.size())
        reader.add(std::span(chunk).first(image.read(chunk)));
      best_.finding.block_pages = reader.finish().block_bytes / bytes;
      if (best_.finding.block_pages > 0) return;
    }
  }

  Source& dump_;
  const ReadingOptions& options_;
  CorrectedSample best_;
  CrcVerdict verdict_;
};

}  // namespace

Finding best_reading(Source& dump, Finding finding, const ReadingOptions& options) {
  return ReadingChooser(dump, std::move(finding), options).run();
}

}  // namespace hyperbms::flash
