#include "tools/extract/page_decoder.h"

namespace hyperbms::flash {

PageDecoder::PageDecoder(PageFormat format, int threads)
    : format_(std::move(format)),
      decoder_(format_.frame(), {.threads = threads, .recognize_blank = true}) {
  const Code& code = format_.frame().code();
  for (int result = -1; result <= code.t(); ++result)
    evidence_.push_back(evidence_of(code, result));
}

void PageDecoder::decode(const BlockStack& stack, std::span<const size_t> pages,
                         std::span<uint8_t> home, const PageVisitor& visit) {
  // A tile fills the lanes of a solver, and its copies stay small however many reads there are.
  constexpr size_t kTileBytes = size_t{1} << 20;
  const size_t most = kTileBytes / stack.page_bytes + 1, words = format_.frame().words();
  tiles_.resize(stack.reads.size());
  for (size_t first = 0; first < pages.size(); first += most) {
    const std::span tile = pages.subspan(first, std::min(most, pages.size() - first));
    decode_read(stack, tile, 0, home.subspan(std::min(first * stack.page_bytes, home.size())));
    for (size_t read = 1; read < tiles_.size(); ++read) decode_read(stack, tile, read, {});
    for (size_t slot = 0; slot < tile.size(); ++slot) {
      if (tiles_.size() > 1) {
        replace_lost_words(stack, tile[slot], slot);
        ballot_.settle(tiles_, slot);
      }
      if ((tile[slot] + 1) * stack.page_bytes > stack.bytes)
        fail_cut_words(stack, tile[slot], slot);
      uint8_t* const corrected = &tiles_[0].corrected[slot * stack.page_bytes];
      const std::span results = std::span(tiles_[0].results).subspan(slot * words, words);
      WordCounts score;
      for (size_t word = 0; word < words; ++word) {
        if (results[word] == kBlank) format_.restore_note(stack.page(tile[slot]), corrected, word);
        const size_t index = std::min<size_t>(results[word] - kFailed, evidence_.size() - 1);
        score.add(results[word], evidence_[index]);
      }
      visit(tile[slot], corrected, score, results);
    }
  }
}

void PageDecoder::decode_read(const BlockStack& stack, std::span<const size_t> pages, size_t read,
                              std::span<uint8_t> home) {
  const size_t words = format_.frame().words();
  auto& [plain, corrected, room, results] = tiles_[read];
  const size_t bytes = pages.size() * stack.page_bytes;
  const bool fits_home = home.size() >= bytes;
  if (!fits_home) room.resize(bytes);
  corrected = fits_home ? home.first(bytes) : std::span(room);
  results.resize(pages.size() * words);
  marks_.resize(results.size());
  for (size_t k = 0; k < pages.size(); ++k) {
    format_.prepare(stack.page(pages[k], read), stack.first_page + pages[k],
                    &corrected[k * stack.page_bytes], &marks_[k * words]);
  }
  if (tiles_.size() > 1 || stack.bytes % stack.page_bytes != 0)
    plain.assign(corrected.begin(), corrected.end());
  decoder_.decode(corrected, results);
  for (size_t k = 0; k < results.size(); ++k)
    results[k] = marks_[k] == kBlank ? kBlank : results[k];
}

/// A read may lose a page as ones or as zeros, which pass for an erased word and for a codeword.
/// Such a word gets no vote beside one that another read decodes.
void PageDecoder::replace_lost_words(const BlockStack& stack, size_t index, size_t slot) {
  const size_t words = format_.frame().words(), start = slot * stack.page_bytes;
  const auto result = [&](size_t read, size_t word) -> int8_t& {
    return tiles_[read].results[slot * words + word];
  };
  std::vector<bool> is_zeroed, is_empty;
  for (size_t read = 0; read < tiles_.size(); ++read) {
    is_zeroed.push_back(is_zeros(stack.page(index, read)));
    is_empty.push_back(is_zeroed.back() || is_erased(stack.page(index, read)));
  }
  // The read in which the most words decode stands in for those that have lost the page.
  size_t best = 0, written = 0;
  ptrdiff_t most = -1;
  for (size_t read = 1; read < tiles_.size(); ++read) {
    if (is_empty[read]) continue;
    ++written;
    const auto decoded = std::ranges::count_if(std::span(&result(read, 0), words),
                                               [](int8_t errors) { return errors >= 0; });
    if (decoded > most) best = read;
    most = std::max(most, decoded);
  }
  // Noise in one read of many does not unsettle a page that the others have erased.
  if (most == 0 && 2 * written < tiles_.size() - 1) return;
  // A page that no read has is erased, unless they all have zeros.
  if (best == 0) best = std::ranges::find(is_zeroed, false) - is_zeroed.begin();
  if (best == 0 || best == tiles_.size()) return;
  const DecodedPages& source = tiles_[best];
  for (size_t read = 0; read < tiles_.size(); ++read) {
    DecodedPages& target = tiles_[read];
    if (read == best) continue;
    if (is_empty[read]) {
      std::copy_n(&source.plain[start], stack.page_bytes, &target.plain[start]);
      std::copy_n(&source.corrected[start], stack.page_bytes, &target.corrected[start]);
    }
    for (size_t word = 0; word < words; ++word) {
      const bool is_lost = result(read, word) == kBlank && result(best, word) >= 0;
      if (!is_empty[read] && !is_lost) continue;
      format_.copy_word(&source.plain[start], &target.plain[start], word);
      format_.copy_word(&source.corrected[start], &target.corrected[start], word);
      result(read, word) = result(best, word);
    }
  }
}

/// The ones that stand for what is missing could make a word look erased, or decode it wrongly. A
/// page is written from its front, though, so one that starts erased is so to its end.
void PageDecoder::fail_cut_words(const BlockStack& stack, size_t index, size_t slot) {
  const size_t present = stack.bytes - index * stack.page_bytes, words = format_.frame().words();
  auto& [plain, corrected, room, all_results] = tiles_[0];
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
