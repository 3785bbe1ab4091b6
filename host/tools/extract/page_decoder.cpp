#include "tools/extract/page_decoder.h"

namespace hyperbms::flash {

PageDecoder::PageDecoder(PageFormat format, int threads)
    : format_(std::move(format)),
      decoder_(format_.frame(), {.threads = threads, .recognize_blank = true}) {
  const Code& code = format_.frame().code();
  for (int result = -1; result <= code.t(); ++result)
    evidence_.push_back(evidence_of(code, result));
}

void PageDecoder::decode(const Stack& stack, std::span<const size_t> pages, const Visitor& visit) {
  // A tile fills the lanes of a solver, and its copies stay small however many reads there are.
  constexpr size_t kTileBytes = size_t{1} << 20;
  const size_t most = kTileBytes / stack.page_bytes + 1, words = format_.frame().words();
  tiles_.resize(stack.reads.size());
  for (size_t first = 0; first < pages.size(); first += most) {
    const std::span tile = pages.subspan(first, std::min(most, pages.size() - first));
    for (size_t read = 0; read < tiles_.size(); ++read) decode_read(stack, tile, read);
    for (size_t slot = 0; slot < tile.size(); ++slot) {
      if (tiles_.size() > 1) ballot_.settle(tiles_, slot);
      if ((tile[slot] + 1) * stack.page_bytes > stack.bytes)
        fail_cut_words(stack, tile[slot], slot);
      visit(tile[slot], &tiles_[0].corrected[slot * stack.page_bytes],
            std::span(tiles_[0].results).subspan(slot * words, words));
    }
  }
}

void PageDecoder::decode_read(const Stack& stack, std::span<const size_t> pages, size_t read) {
  const size_t words = format_.frame().words();
  auto& [plain, corrected, results] = tiles_[read];
  corrected.resize(pages.size() * stack.page_bytes);
  results.resize(pages.size() * words);
  marks_.resize(results.size());
  for (size_t k = 0; k < pages.size(); ++k) {
    format_.prepare(stack.page(pages[k], read), stack.first_page + pages[k],
                    &corrected[k * stack.page_bytes], &marks_[k * words]);
  }
  if (tiles_.size() > 1 || stack.bytes % stack.page_bytes != 0) plain = corrected;
  decoder_.decode(corrected, results);
  for (size_t k = 0; k < results.size(); ++k)
    results[k] = marks_[k] == kBlank ? kBlank : results[k];
}

/// The ones that stand for what is missing could make a word look erased, or decode it wrongly. A
/// page is written from its front, though, so one that starts erased is so to its end.
void PageDecoder::fail_cut_words(const Stack& stack, size_t index, size_t slot) {
  const size_t present = stack.bytes - index * stack.page_bytes, words = format_.frame().words();
  auto& [plain, corrected, all_results] = tiles_[0];
  const std::span results = std::span(all_results).subspan(slot * words, words);
  if (present >= kLeastSector && std::cmp_equal(std::ranges::count(results, kBlank), words)) return;
  for (size_t word = 0; word < words; ++word) {
    if (std::cmp_less_equal(2 * format_.bits_from(present, word), format_.frame().code().t()))
      continue;
    results[word] = kFailed;
    format_.copy_word(&plain[slot * stack.page_bytes], &corrected[slot * stack.page_bytes], word);
  }
}

}  // namespace hyperbms::flash
