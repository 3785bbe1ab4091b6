// A page has hundreds of layouts in the catalogue. They are ranked by the bytes that vary, a few
// words are probed for each, and only one that passes gets a decoder.
#include "tools/identify/recognize.h"

#include <algorithm>
#include <tuple>

#include "code/spec.h"
#include "tools/identify/catalogue.h"
#include "tools/identify/locator.h"
#include "tools/identify/roots.h"

namespace hyperbms::flash {
namespace {

struct Candidate {
  Description description;
  std::span<const Page> pages;
  bool are_differences;
  size_t unexplained;  ///< the bytes that are in use, and are neither its data nor its parity

  /// A word of a strong code is one of the weaker codes too, so the strong one comes first.
  [[nodiscard]] auto rank() const { return std::tuple(unexplained, -description.bch.t); }
};

/// Too few pages cannot show what varies, and then any byte counts that is not erased.
std::vector<bool> bytes_in_use(std::span<const Page> pages) {
  if (pages.size() >= 4) return varying_bytes(pages);
  std::vector<bool> used(pages.front().size());
  for (const Page page : pages) {
    for (size_t byte = 0; byte < page.size(); ++byte) used[byte] = used[byte] || page[byte] != 0xff;
  }
  return used;
}

/// Counts the whole bytes of some runs that are in use, and those that are not.
std::pair<size_t, size_t> count_used(const Runs& runs, const std::vector<bool>& used) {
  size_t all = 0, in_use = 0;
  for (const auto [offset, length] : runs) {
    for (size_t byte = (offset + 7) / 8; byte < (offset + length) / 8; ++byte, ++all)
      in_use += used[byte] ? 1 : 0;
  }
  return {in_use, all - in_use};
}

void add_candidates(const PageSample& sample, std::span<const Page> pages,
                    std::vector<Candidate>& candidates) {
  const std::vector<bool> used = bytes_in_use(pages);
  for (Description& description : catalogue(sample.page_bytes())) {
    if (sample.is_of_differences()) {
      if (description.bch.t == 0) continue;
      description.inverts = false;
    }
    Runs taken = description.payload;
    bool has_parity = false;
    for (const WordRuns& word : description.words) {
      const auto [in_use, idle] = count_used(word.parity, used);
      has_parity |= in_use > idle;
      append(taken, word.parity);
    }
    const size_t unexplained = count_used(complement(taken, sample.page_bytes()), used).first;
    if (has_parity)
      candidates.push_back(
          {std::move(description), pages, sample.is_of_differences(), unexplained});
  }
}

/// Whether some of a few words lie within t flips of the BCH code.
bool passes_probe(const Description& description, std::span<const Page> pages) {
  constexpr size_t kProbes = 12;
  const Bch code = description.bch;
  const Root& root = *std::ranges::find_if(usual_roots(), [&](const Root& usual) {
    return usual.polynomial == code.polynomial && usual.order == BitOrder::high_first;
  });
  std::vector<Evaluation> at;
  at.reserve(code.t);
  for (int k = 0; k < code.t; ++k) at.emplace_back(root, 2 * k + 1);

  const WordGatherer gatherer(description);
  const size_t each = description.words.size(), words = pages.size() * each;
  std::vector<Element> syndromes(code.t);
  size_t probed = 0, passed = 0;
  // A step that is prime and large visits all the words, each far from the one before.
  for (size_t k = 0; k < words && probed < kProbes && passed < 2; ++k) {
    const size_t index = k * 100003 % words;
    const std::vector<uint8_t> word = gatherer.gather(pages[index / each], index % each);
    if (is_zeros(word) || is_erased(word)) continue;
    ++probed;
    std::ranges::transform(at, syndromes.begin(),
                           [&](const Evaluation& power) { return power.of_bytes(word); });
    const Locator<kMaxErrors> locator(*root.field, syndromes);
    // The locator of noise splits once in t! times, so one that is short needs a second.
    if (locator.is_settled() || (locator.degree() <= code.t && locator.splits()))
      passed += locator.is_settled() || code.t >= 8 ? 2 : 1;
  }
  return passed >= 2;
}

std::optional<Finding> try_candidate(const Candidate& candidate) {
  if (candidate.description.bch.t > 0 && !passes_probe(candidate.description, candidate.pages))
    return std::nullopt;
  return confirm(candidate.description, candidate.pages, Proof::lenient, candidate.are_differences);
}

}  // namespace

std::optional<Finding> recognize(std::span<const PageSample> samples) {
  std::vector<std::vector<Page>> pages;
  pages.reserve(samples.size());
  std::vector<Candidate> candidates;
  for (const PageSample& sample : samples) {
    if (!pages.emplace_back(sample.pages()).empty())
      add_candidates(sample, pages.back(), candidates);
  }
  std::ranges::stable_sort(candidates, {}, &Candidate::rank);

  std::optional<Finding> found;
  for (const Candidate& candidate : candidates) {
    // Words that fill their page fit a page of twice or half the size as well, and then only the
    // place of the swapped marker tells which it is.
    const Description& description = candidate.description;
    if (found && (!description.swapped || description.code() != found->description.code() ||
                  description.page_bytes == found->description.page_bytes))
      continue;
    std::optional<Finding> next = try_candidate(candidate);
    if (next && (!found || next->shows_swap)) found = std::move(next);
    if (found && found->shows_swap) break;
  }
  return found;
}

}  // namespace hyperbms::flash
