#pragma once

#include "tools/extract/ballot.h"

namespace hyperbms::flash {

/// Whole blocks of a dump, with ones after its end.
struct BlockStack {
  std::vector<const uint8_t*> reads;  ///< their majority, and then each if there are several
  size_t page_bytes = 0;
  uint64_t first_page = 0;  ///< its number in the dump
  size_t bytes = 0;         ///< up to the end of the dump

  [[nodiscard]] size_t pages() const { return (bytes + page_bytes - 1) / page_bytes; }
  [[nodiscard]] Page page(size_t index, size_t read = 0) const {
    return {reads[read] + index * page_bytes, page_bytes};
  }
};

/// How the words of a page or a block fared under one layout.
struct WordCounts {
  /// With so much evidence, the words that decode do not do so by chance.
  static constexpr double kSureBits = 16;

  size_t written = 0;  ///< the words that are not erased
  size_t failed = 0;
  double evidence = 0;

  void add(int8_t result, double bits) {
    if (result != kBlank) add({1, result == kFailed, bits});
  }
  void add(const WordCounts& more) {
    written += more.written;
    failed += more.failed;
    evidence += more.evidence;
  }
  [[nodiscard]] bool is_whole() const { return written > 0 && failed == 0; }
  /// Under a wrong layout a few words decode by chance, and must not be trusted.
  [[nodiscard]] bool is_explained() const { return 4 * failed <= written || evidence >= kSureBits; }
  /// Whether a page is noise, of which the few words that decode do so by chance.
  [[nodiscard]] bool is_noise() const { return 2 * failed > written && evidence < 4; }
  /// Whether a page has clearly the better layout here.
  [[nodiscard]] bool beats(const WordCounts& other) const {
    return written > 0 && is_explained() && evidence > std::max(other.evidence, 0.0) &&
           failed * other.written < other.failed * written;
  }
  [[nodiscard]] bool is_worse_than(const WordCounts& other) const {
    return failed > other.failed || (written == 0) != (other.written == 0);
  }
};

/// It gets a page's index in the stack, its corrected bytes, and the results of its words.
using PageVisitor =
    std::function<void(size_t, const uint8_t*, WordCounts, std::span<const int8_t>)>;

/// Corrects pages in one format.
class PageDecoder {
 public:
  PageDecoder(PageFormat format, int threads);
  PageDecoder(const PageDecoder&) = delete;
  PageDecoder& operator=(const PageDecoder&) = delete;

  [[nodiscard]] const PageFormat& format() const { return format_; }
  /// If `home` has room for all the pages, they are corrected there, back to back.
  void decode(const BlockStack& stack, std::span<const size_t> pages, std::span<uint8_t> home,
              const PageVisitor& visit);

 private:
  void decode_read(const BlockStack& stack, std::span<const size_t> pages, size_t read,
                   std::span<uint8_t> home);
  void replace_lost_words(const BlockStack& stack, size_t index, size_t slot);
  void fail_cut_words(const BlockStack& stack, size_t index, size_t slot);

  PageFormat format_;
  Decoder decoder_;
  Ballot ballot_{format_};
  std::vector<double> evidence_;     // by result, from kFailed on
  std::vector<DecodedPages> tiles_;  // for each of the stack's reads
  std::vector<int8_t> marks_;
};

}  // namespace hyperbms::flash
