// A page has hundreds of layouts in the catalogue. They are ranked by the bytes that vary, a few
// words are probed for each, and only one that passes gets a decoder.
#include "tools/identify/recognize.h"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "tools/identify/catalogue.h"
#include "tools/identify/hamming_map.h"
#include "tools/identify/word_probe.h"

namespace hyperbms::flash {
namespace {

/// The words that a probe looks at.
constexpr size_t kProbes = 12;

struct Candidate {
  Description description;
  std::span<const Page> pages;
  bool are_differences;
  /// The bytes in use that are neither its data nor its parity, and the idle ones in a parity.
  size_t unexplained;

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
    bool has_parity = false;
    size_t unexplained = count_used(description.tags(), used).first;
    for (const WordRuns& word : description.words) {
      const auto [in_use, idle] = count_used(word.parity, used);
      has_parity |= in_use > idle;
      unexplained += in_use > idle ? idle : 0;
    }
    if (has_parity)
      candidates.push_back(
          {std::move(description), pages, sample.is_of_differences(), unexplained});
  }
}

/// Whether some of a few words lie within t flips of the BCH code, and at most `most_misses` not.
bool passes_bch_probe(const Description& description, std::span<const Page> pages,
                      size_t most_misses) {
  WordProbe probe(description);
  const size_t each = description.words.size(), words = pages.size() * each;
  size_t probed = 0, passed = 0, missed = 0;
  constexpr size_t kPrimeStep = 100003;  // visits all the words, each far from the one before
  for (size_t k = 0; k < words && probed < kProbes; ++k) {
    const size_t index = k * kPrimeStep % words;
    const Nearness nearness = probe.of(pages[index / each], index % each);
    probed += nearness != Nearness::empty ? 1 : 0;
    if (nearness == Nearness::surely) passed += 2;
    if (nearness == Nearness::perhaps) passed += 1;
    if (nearness == Nearness::no && ++missed > most_misses) return false;
    if (passed >= 2 && most_misses >= kProbes) break;
  }
  return passed >= 2;
}

/// The other codes are short enough for the reference decoder, which needs no tables.
bool passes_other_probe(Description description, std::span<const Page> pages) {
  description.words.resize(1);
  description.payload = description.words.front().message;
  const size_t count = std::min(pages.size(), kProbes);
  std::vector<uint8_t> frames;
  for (size_t k = 0; k < count; ++k) {
    const Page page = pages[k * pages.size() / count];
    frames.insert(frames.end(), page.begin(), page.end());
  }
  std::vector<int8_t> results(count);
  Decoder(description.make_frame(), {.backend = "reference", .recognize_blank = true})
      .decode(frames, results);
  return 8 * std::ranges::count(results, kFailed) < 7 * std::ssize(results);
}

/// To beat a layout that decodes every word, a rival must decode nearly all.
std::optional<Finding> try_candidate(const Candidate& candidate, bool must_be_whole) {
  const Description& layout = candidate.description;
  const size_t most_misses = must_be_whole ? 2 : kProbes;
  const bool passes = layout.bch.t > 0 ? passes_bch_probe(layout, candidate.pages, most_misses)
                                       : passes_other_probe(layout, candidate.pages);
  if (!passes) return std::nullopt;
  return confirm(layout, candidate.pages, Proof::lenient, candidate.are_differences);
}

bool is_repeat_of(const Description& small, const Description& large) {
  Runs payload;
  for (size_t start = 0; start < 8 * large.page_bytes; start += 8 * small.page_bytes) {
    for (const auto [offset, length] : small.payload)
      append_bits(payload, {start + offset, length});
  }
  return payload == large.payload;
}

bool is_hamming(const Description& description) {
  return description.other_code.starts_with("hamming");
}

struct ProvedLayout {
  Finding finding;
  size_t unexplained;

  [[nodiscard]] size_t page_bytes() const { return finding.description.page_bytes; }
  /// The share of the sample's words that decode, in eighths.
  [[nodiscard]] long share() const {
    const Identification& counts = finding.counts;
    const size_t strangers =
        (finding.fits.size() - counts.pages) * finding.description.words.size();
    return std::lround(8 * static_cast<double>(counts.decoded) /
                       static_cast<double>(counts.words + strangers));
  }

  /// Layouts of one code may share some of their words, a word may be one of a stronger code, and
  /// the front of a page may pass for a smaller page.
  [[nodiscard]] bool is_rivalled_by(const Candidate& other) const {
    const Description& rival = other.description;
    const size_t bytes = rival.page_bytes;
    if (rival.code() == finding.description.code()) return true;
    if (std::max(bytes, page_bytes()) % std::min(bytes, page_bytes()) != 0) return false;
    const Bch own = finding.description.bch, its = rival.bch;
    if (own.t > 0 && its.polynomial == own.polynomial && its.t >= own.t) return true;
    if (bytes == page_bytes() && is_hamming(finding.description) && is_hamming(rival))
      return other.unexplained <= unexplained;
    return bytes > page_bytes() &&
           (share() < 8 || other.unexplained <= unexplained * (bytes / page_bytes()));
  }

  [[nodiscard]] bool is_whole() const {
    const Identification& counts = finding.counts;
    return counts.decoded == counts.words && counts.pages == finding.fits.size();
  }
  /// A wrong order of a Hamming parity decodes many words, but it fails some that have no error.
  [[nodiscard]] bool may_be_other_hamming() const {
    return is_hamming(finding.description) && !is_whole();
  }

  [[nodiscard]] bool beats(const ProvedLayout& other) const {
    // Samples of two sizes hold different data, so their evidence cannot be compared.
    if (page_bytes() == other.page_bytes()) return finding.evidence > other.finding.evidence;
    if (share() != other.share()) return share() > other.share();
    const Bch own = finding.description.bch, its = other.finding.description.bch;
    if (own.polynomial == its.polynomial && own.t != its.t) return own.t > its.t;
    // Words that fill their page also fill one of twice or half the size. Only a swapped marker
    // tells which it is, and without one the data are the same.
    if (finding.shows_swap != other.finding.shows_swap) return finding.shows_swap;
    if (is_whole() != other.is_whole()) return is_whole();
    const auto [small, large] = std::ranges::minmax(finding.description, other.finding.description,
                                                    {}, &Description::page_bytes);
    const bool prefers_large = small.page_bytes < 2048 || !is_repeat_of(small, large);
    return page_bytes() == (prefers_large ? large : small).page_bytes;
  }
};

void insert_in_order(std::vector<ProvedLayout>& proved, ProvedLayout next) {
  const auto place =
      std::ranges::find_if(proved, [&](const ProvedLayout& other) { return next.beats(other); });
  proved.insert(place, std::move(next));
}

/// Whether `other` is a Hamming layout that explains the same pages as well as `found` does.
bool is_hamming_as_good(const Finding& other, const Finding& found) {
  return other.description.page_bytes == found.description.page_bytes &&
         is_hamming(other.description) && other.evidence + 2 > found.evidence;
}

/// Adds the Hamming layouts that the pages themselves show, unless the catalogue has them.
void add_hamming_maps(std::span<const PageSample> samples, std::vector<ProvedLayout>& proved) {
  for (const PageSample& sample : samples) {
    if (sample.is_of_differences()) continue;
    const std::vector<Page> pages = sample.pages();
    for (const Description& description : map_hamming(pages)) {
      // Some small pages in a row pass for a large one whose sectors lie among their spare bytes.
      const auto is_repeated = [&](const ProvedLayout& small) {
        return small.page_bytes() < description.page_bytes &&
               is_repeat_of(small.finding.description, description);
      };
      if (!proved.empty() && is_repeated(proved.front())) continue;
      std::optional<Finding> found = confirm(description, pages, Proof::lenient);
      const auto is_known = [&](const ProvedLayout& row) {
        return is_hamming_as_good(row.finding, *found);
      };
      if (found && std::ranges::none_of(proved, is_known))
        insert_in_order(proved, {std::move(*found), 0});
    }
  }
}

}  // namespace

std::vector<Finding> recognize_all(std::span<const PageSample> samples) {
  std::vector<std::vector<Page>> pages;
  pages.reserve(samples.size());
  std::vector<Candidate> candidates;
  for (const PageSample& sample : samples) {
    if (!pages.emplace_back(sample.pages()).empty())
      add_candidates(sample, pages.back(), candidates);
  }
  std::ranges::stable_sort(candidates, {}, &Candidate::rank);

  // The usual sizes that divide one chip never have so many rows. All the sizes together would
  // take longer than the search.
  constexpr size_t kMostCandidates = 2500;
  std::vector<ProvedLayout> proved;
  for (size_t k = 0; k < candidates.size(); ++k) {
    if (proved.empty() && k >= kMostCandidates) break;
    if (!proved.empty() && !proved.front().is_rivalled_by(candidates[k])) continue;
    const bool must_be_whole = !proved.empty() && proved.front().is_whole();
    if (std::optional<Finding> found = try_candidate(candidates[k], must_be_whole))
      insert_in_order(proved, {std::move(*found), candidates[k].unexplained});
  }
  if (proved.empty() || proved.front().may_be_other_hamming()) add_hamming_maps(samples, proved);

  std::vector<Finding> findings;
  findings.reserve(proved.size());
  for (ProvedLayout& each : proved) findings.push_back(std::move(each.finding));
  return findings;
}

std::optional<Finding> recognize(std::span<const PageSample> samples) {
  const std::vector<Finding> all = recognize_all(samples);
  // Any order of a Hamming code's pairs corrects a word with one error, each at another bit. If no
  // word tells two of them apart, the image would be a guess.
  const auto is_as_good = [&](const Finding& other) { return is_hamming_as_good(other, all[0]); };
  if (all.empty() || std::any_of(all.begin() + 1, all.end(), is_as_good)) return std::nullopt;
  return all.front();
}

}  // namespace hyperbms::flash
