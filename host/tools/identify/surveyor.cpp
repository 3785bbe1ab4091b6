#include "tools/identify/surveyor.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <utility>

#include "tools/identify/best_reading.h"
#include "tools/identify/recognize.h"
#include "tools/identify/scrambler.h"
#include "tools/identify/shift_register.h"

namespace hyperbms::flash {
namespace {

constexpr std::string_view kTried =
    "Tried: the catalogue of controllers, and then binary BCH with m = 13, 14 and 15, every\n"
    "primitive polynomial, t and bit order, and any mask; sectors of 512, 1024 and 2048 bytes,\n"
    "with up to 32 more protected bytes; parity in the spare area or after each sector.\n";
constexpr std::string_view kObstacles =
    "What might be in the way:\n"
    "  a scrambler that is no shift register, or under four periods of written pages\n"
    "  another page size, or an encrypted or compressed image that has no spare areas\n"
    "  another code (LDPC), or an unknown controller whose sectors are split or uneven\n"
    "  many flips in every sector: read the chip again, and give `extract` each read with --also\n";

std::string report_sample(const PageSample& sample) {
  const size_t distinct = sample.pages().size();
  return fmt::format(
      "  as pages of {} bytes: {} read, {} erased, {} distinct{}\n", sample.page_bytes(),
      sample.seen(), sample.erased(), distinct,
      distinct < kLeastPages ? fmt::format(": too few, as it takes {}", kLeastPages) : "");
}

bool is_steady(const PageSample& sample) {
  return sample.pages().size() >= 16 && sample.has_steady_spare();
}

/// A scrambler leaves no page with much of one byte, even where its register is short.
bool may_be_scrambled(const PageSample& sample) {
  const auto is_even = [](Page page) { return unevenness(page.first(kLeastSector)) < 5; };
  return holds_for_most(sample.pages(), is_even);
}

}  // namespace

Surveyor::Surveyor(Source& dump, SurveyPlan plan, size_t page, Arrival arrival)
    : arrival_(arrival), dump_(dump, arrival), plan_(std::move(plan)) {
  is_size_guessed_ = plan_.page == 0;
  plan_.page = page;
  plan_.length = plan_.length_after(arrival.offset);
  choose_samples();
  try_catalogue();
  if (findings_.empty()) try_cut_sizes();
}

void Surveyor::try_catalogue() {
  while (left() >= least_pages() && keep(recognize(samples_))) plan_.progress(searched_);
}

void Surveyor::weigh_rivals() {
  for (CountedFinding& each : findings_) {
    const bool is_first = &each == &findings_.front();
    if (each.finding.description.page_bytes != findings_.front().finding.description.page_bytes)
      continue;
    each.finding = best_reading(dump_, std::move(each.finding),
                                {.may_grow_page = is_first && is_size_guessed_,
                                 .tries_keys = plan_.tries_keys,
                                 .progress = heartbeat()});
    if (!each.finding.swap_is_unclear) continue;
    hint_ = fmt::format(
        "Not taken: the words have --code \"{}\" --frame \"{}\"\n"
        "but a byte of the data was exchanged with the bad-block marker, and it is not clear with\n"
        "which. Add swap= to that frame.\n",
        each.finding.description.code(), each.finding.description.frame());
  }
  const size_t page_bytes = best() != nullptr ? best()->description.page_bytes : 0;
  std::erase_if(findings_, [&](const CountedFinding& each) {
    return each.finding.swap_is_unclear || each.finding.description.page_bytes != page_bytes;
  });
}

Survey Surveyor::finish() {
  weigh_rivals();
  Survey found{.arrival = arrival_};
  for (CountedFinding& each : findings_) found.findings.push_back(std::move(each.finding));
  found.report = findings_.empty() ? report_failure() : report_found(found.findings.front());
  return found;
}

const Finding* Surveyor::best() const {
  return findings_.empty() ? nullptr : &findings_.front().finding;
}

long Surveyor::share() const {
  double pages = 0;
  for (const CountedFinding& each : findings_) {
    const Identification& counts = each.finding.counts;
    pages += static_cast<double>(each.pages * counts.decoded) / static_cast<double>(counts.words);
  }
  return findings_.empty() ? 0 : std::lround(8 * pages / static_cast<double>(first_count_));
}

size_t Surveyor::least_pages() const { return plan_.is_eager ? 1 : kLeastPages; }

size_t Surveyor::left() const {
  size_t most = 0;
  for (const PageSample& sample : samples_) most = std::max(most, sample.pages().size());
  return most;
}

void Surveyor::choose_samples() {
  std::vector<int> sizes;
  if (plan_.page != 0) {
    require_valid_page(plan_.page);
    sizes.push_back(static_cast<int>(plan_.page));
  } else {
    std::ranges::copy_if(usual_page_sizes(), std::back_inserter(sizes),
                         [&](int bytes) { return divides(bytes); });
  }
  samples_ = sample_pages(dump_, sizes, heartbeat());
  for (const PageSample& sample : samples_) seen_ += report_sample(sample);
  drop_unlikely_sizes();
}

/// At a wrong size no byte stays the same from page to page. That is a sign only where there are
/// pages enough, and some size does have such a byte. A key with a short period may hide it at
/// the right size, and show it at a multiple.
void Surveyor::drop_unlikely_sizes() {
  std::vector<int> steady;
  for (const PageSample& sample : samples_) {
    if (is_steady(sample)) steady.push_back(sample.page_bytes());
  }
  std::erase_if(samples_, [&](const PageSample& sample) {
    const auto is_multiple = [&](int bytes) { return bytes % sample.page_bytes() == 0; };
    return !steady.empty() && !sample.has_steady_spare() &&
           !(std::ranges::any_of(steady, is_multiple) && may_be_scrambled(sample));
  });
  std::erase_if(samples_,
                [&](const PageSample& sample) { return sample.pages().size() < least_pages(); });
  first_count_ = left();
}

void Surveyor::try_cut_sizes() {
  if (!plan_.is_eager || plan_.page != 0 || std::ranges::any_of(samples_, is_steady)) return;
  std::vector<int> sizes;
  std::ranges::remove_copy_if(usual_page_sizes(), std::back_inserter(sizes),
                              [&](int bytes) { return divides(bytes); });
  std::vector<PageSample> cut = sample_pages(dump_, sizes, heartbeat());
  std::erase_if(cut, [&](const PageSample& sample) {
    return samples_.empty() ? !sample.has_steady_spare() : !is_steady(sample);
  });
  if (cut.empty()) return;
  std::ranges::move(cut, std::back_inserter(samples_));
  drop_unlikely_sizes();
  try_catalogue();
}

/// Takes a finding, which settles the size of a page. The last stands for all that is left.
bool Surveyor::keep(std::optional<Finding> finding, bool is_last) {
  if (!finding) return false;
  std::erase_if(samples_, [&](const PageSample& sample) {
    return std::cmp_not_equal(sample.page_bytes(), finding->description.page_bytes);
  });
  PageSample& sample = samples_.front();
  const size_t before = left();
  if (findings_.empty()) first_count_ = before;
  sample.drop(is_last ? std::vector(before, true) : finding->fits);
  const bool ones_are_a_codeword = finding->description.inverts && finding->scrambling.period == 0;
  finding->counts.needs_blank |= sample.erased() > 0 && !ones_are_a_codeword;
  findings_.push_back({std::move(*finding), before - left()});
  std::ranges::stable_sort(findings_, std::greater{}, &CountedFinding::pages);
  return true;
}

std::optional<Finding> Surveyor::unscramble(const Description& description) {
  std::optional<Finding> found =
      find_scrambler(description, PageClasses(dump_, description.page_bytes, heartbeat()));
  if (!found && !unkeyed_) unkeyed_ = description;
  return found;
}

void Surveyor::try_keys() {
  if (std::exchange(has_tried_keys_, true) || !plan_.tries_keys) return;
  // Junk in a few blocks must not hold up a dump whose layout is known.
  if (8 * left() < first_count_ || left() < kLeastPages) return;
  for (const PageSample& sample : samples_)
    differences_.push_back(
        PageClasses(dump_, sample.page_bytes(), heartbeat()).differences(sample.most_pages()));
  // Words that are the same in all pages leave no trace in the differences, so several layouts
  // may fit those. The key then tells them apart.
  constexpr size_t kMostTrials = 6;
  const std::vector<Finding> codes = recognize_all(differences_);
  if (!codes.empty()) differences_.clear();
  for (const Finding& code : std::span(codes).first(std::min(codes.size(), kMostTrials))) {
    const auto is_same = [&](const CountedFinding& known) {
      return known.finding.description.code() == code.description.code();
    };
    // Pages that are left over because they are worn have no key to find.
    if (2 * left() <= first_count_ && std::ranges::any_of(findings_, is_same)) return;
    if (keep(unscramble(code.description), true)) return;
  }
}

std::vector<const PageSample*> Surveyor::samples_to_search() const {
  std::vector<const PageSample*> all;
  for (size_t k = 0; k < samples_.size(); ++k) {
    // Four pages of 528 bytes are also one of 2112, which is much the more common.
    const auto is_larger = [](const PageSample& other) { return other.page_bytes() == 2112; };
    if (samples_[k].page_bytes() == 528 && std::ranges::any_of(samples_, is_larger)) continue;
    all.push_back(&samples_[k]);
    if (k < differences_.size() && may_be_scrambled(samples_[k])) all.push_back(&differences_[k]);
  }
  return all;
}

std::optional<Finding> Surveyor::peek() const {
  std::vector<const PageSample*> plain = samples_to_search();
  std::erase_if(plain, std::mem_fn(&PageSample::is_of_differences));
  return search(plain, Effort::glance, 1, {}, [&](double) { plan_.progress(searched_); }).finding;
}

void Surveyor::try_search() {
  if (2 * left() <= first_count_) return;
  SearchOutcome outcome = search(
      samples_to_search(), effort(), plan_.threads,
      [&](const Description& code) { return unscramble(code); },
      [&](double share) { plan_.progress(searched_ = share); });
  hint_ = outcome.hint;
  // One key for every word passes for a mask, under which the data would stay scrambled.
  if (outcome.finding && !outcome.finding->description.mask.empty() && plan_.tries_keys) {
    const PageClasses classes(dump_, outcome.finding->description.page_bytes, heartbeat());
    std::optional<Finding> keyed = find_scrambler(outcome.finding->description, classes);
    if (keyed || find_period(outcome.finding->description, classes) > 1)
      outcome.finding = std::move(keyed);
  }
  keep(std::move(outcome.finding), true);
}

std::string Surveyor::report_found(const Finding& found) const {
  const Description& description = found.description;
  const Identification& counts = found.counts;
  const Scrambling& scrambling = found.scrambling;
  const PageSample& sample = samples_.front();
  std::string text = fmt::format(
      "{} of {} words ({:.1f}%) decode in {} pages that the search did not use\n"
      "they have {} errors, and at most {} in a word\n"
      "of {} pages read, {} are erased\n",
      counts.decoded, counts.words,
      100 * static_cast<double>(counts.decoded) / static_cast<double>(counts.words), counts.pages,
      counts.errors, counts.most_errors, sample.seen(), sample.erased());
  if (!description.controller.empty())
    text += fmt::format("the layout is that of {}\n", description.controller);
  if (description.swapped) {
    text += fmt::format("byte {} was exchanged with the bad-block marker, and swap= undoes that\n",
                        *description.swapped);
  }
  if (scrambling.period > 0) {
    text += fmt::format("the pages are scrambled by {}\n",
                        name_scrambler(scrambling.polynomial, scrambling.period));
  }
  if (found.data_key || found.has_exchanged_data)
    text += "the data were changed before encoding, which is for `extract` to undo\n";
  if (scrambling.lost_seeds > 0)
    text +=
        fmt::format("{} words of the period are too worn to give a seed\n", scrambling.lost_seeds);
  if (const size_t others = first_count_ - findings_.front().pages; others > 0) {
    text += fmt::format(
        "{} of {} pages in the sample do not fit it; `extract` takes each block as it is\n", others,
        first_count_);
  }
  return text;
}

std::string Surveyor::report_failure() const {
  if (seen_.empty() && samples_.empty()) {
    return "No code was found: no usual page size divides the dump. Give the size of a page with "
           "its spare area.\n";
  }
  std::string text = "No code was found in the dump\n";
  if (arrival_.offset > 0) text += fmt::format("  from byte {} on\n", arrival_.offset);
  text += seen_;
  if (left() < kLeastPages) return text + "Read more of the chip, where it holds data.\n";
  text += kTried;
  if (effort() != Effort::full) text += "`identify --page` searches further.\n";
  if (unkeyed_) {
    text += fmt::format(
        "The pages are scrambled, but no register of up to 32 bits gives their key. Their\n"
        "differences have --code \"{}\" --frame \"{}\"\n",
        unkeyed_->code(), unkeyed_->frame());
  }
  return text.append(hint_).append(kObstacles);
}

std::optional<Finding> glance(const PageSample& sample) {
  if (std::optional<Finding> known = recognize({&sample, 1})) return known;
  return search_briefly(sample);
}

std::string name_scrambler(uint64_t polynomial, size_t period) {
  std::string text;
  for (int power = kLongestRegister; power > 0; --power) {
    if ((polynomial >> power & 1) != 0) text += power > 1 ? fmt::format("x^{} + ", power) : "x + ";
  }
  return text + (period > 1 ? fmt::format("1, from seeds that repeat every {} pages", period)
                            : "1, alike in every page");
}

}  // namespace hyperbms::flash
