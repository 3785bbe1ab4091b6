#pragma once

#include "tools/extract/ballot.h"

namespace hyperbms::flash {

/// Whole blocks of a dump, with ones after its end.
struct Stack {
  std::vector<const uint8_t*> reads;  ///< their majority, and then each if there are several
  size_t page_bytes = 0;
  uint64_t first_page = 0;  ///< its number in the dump
  size_t bytes = 0;         ///< up to the end of the dump

  [[nodiscard]] size_t pages() const { return (bytes + page_bytes - 1) / page_bytes; }
  [[nodiscard]] Page page(size_t index, size_t read = 0) const {
    return {reads[read] + index * page_bytes, page_bytes};
  }
};

/// Corrects pages in one format.
class PageDecoder {
 public:
  /// It gets a page's index in the stack, its corrected bytes, and the results of its words.
  using Visitor = std::function<void(size_t, const uint8_t*, std::span<const int8_t>)>;

  PageDecoder(PageFormat format, int threads);
  PageDecoder(const PageDecoder&) = delete;
  PageDecoder& operator=(const PageDecoder&) = delete;

  [[nodiscard]] const PageFormat& format() const { return format_; }
  [[nodiscard]] double evidence(int8_t result) const {
    return evidence_[std::min<size_t>(result - kFailed, evidence_.size() - 1)];
  }
  /// If `home` has room for all the pages, they are corrected there, back to back.
  void decode(const Stack& stack, std::span<const size_t> pages, std::span<uint8_t> home,
              const Visitor& visit);

 private:
  void decode_read(const Stack& stack, std::span<const size_t> pages, size_t read,
                   std::span<uint8_t> home);
  void replace_lost_words(const Stack& stack, size_t index, size_t slot);
  void fail_cut_words(const Stack& stack, size_t index, size_t slot);

  PageFormat format_;
  FrameDecoder decoder_;
  Ballot ballot_{format_};
  std::vector<double> evidence_;     // by result, from kFailed on
  std::vector<DecodedPages> tiles_;  // for each of the stack's reads
  std::vector<int8_t> marks_;
};

}  // namespace hyperbms::flash
