// Each step is taken on the dump as it is, and then under the arrivals that its bytes suggest,
// before the next and costlier one. Only the likeliest arrival gets the whole search.
#include "tools/identify/survey.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <tuple>

#include "tools/identify/diagnosis.h"
#include "tools/identify/header.h"
#include "tools/identify/surveyor.h"

namespace hyperbms::flash {
namespace {

class ArrivalSearch {
 public:
  ArrivalSearch(Source& dump, const SurveyPlan& plan)
      : dump_(dump),
        plan_(plan),
        given_{plan.offset.value_or(0), plan.exchanges_pairs.value_or(false)},
        as_given_(dump, plan, plan.page, given_) {}

  Survey run() {
    const bool is_in_step = is_whole_blocks();
    if (is_in_step && as_given_.best()->description.is_catalogued) return complete(as_given_);
    weigh(as_given_);
    if (is_in_step && as_given_.share() >= kMostWords) {
      try_other_order();
      return settle();
    }
    if (lead_ && lead_->is_known && lead_->share >= kMostWords && lead_->is_clean) return settle();
    phases_ = find_phases(dump_, plan_);
    try_catalogue();
    if (lead_ && lead_->share >= kMostWords) return settle();

    const std::vector<Phase> phases = likeliest_phases();
    if (lead_) {
      // The front of a cut page may pass for some smaller pages.
      const bool may_be_part = phases_.is_steady && phases.front().page_bytes > lead_->page_bytes;
      const Diagnosis cut = may_be_part ? diagnose_cut_spare(dump_, plan_, phases[0]) : Diagnosis{};
      return cut.is_sure ? Survey{.report = cut.report} : settle();
    }
    Diagnosis diagnosis = diagnose_spare_areas();
    if (diagnosis.is_sure) return {.report = diagnosis.report};
    try_keys_and_peek(phases);
    if (lead_) return settle();

    if (diagnosis.report.empty() && phases_.is_steady)
      diagnosis = diagnose_cut_spare(dump_, plan_, phases.front());
    if (diagnosis.report.empty() && !phases_.is_steady_throughout)
      diagnosis = diagnose_image(dump_, plan_);
    if (diagnosis.is_sure) return {.report = diagnosis.report};
    Survey found = search_likeliest(phases);
    if (found.findings.empty() && !diagnosis.report.empty()) found.report = diagnosis.report;
    return found;
  }

 private:
  static constexpr long kMostWords = 7, kHalfOfWords = 4;  // in eighths

  /// An arrival under which a layout was found.
  struct ArrivalLead {
    Arrival arrival;
    size_t page_bytes, words;
    long share;
    bool is_known;  ///< to the catalogue
    /// Pages that start too early may pass with more protected bytes beside the data, and a mask.
    /// This counts those bits of a word, and one for a mask, unless the layout is known.
    int64_t extras;
    bool is_at_end;  ///< the pages start with the file or end with it
    bool is_clean;

    [[nodiscard]] auto rank() const {
      return std::tuple(std::min(share, kMostWords), is_known, -extras, is_at_end, is_clean,
                        !arrival.exchanges_pairs, -static_cast<int64_t>(arrival.offset));
    }
  };

  /// Whether the dump is whole blocks under a layout, so that it has no header.
  [[nodiscard]] bool is_whole_blocks() const {
    if (as_given_.best() == nullptr) return false;
    const Description& layout = as_given_.best()->description;
    const bool is_small = layout.page_bytes < 1024;
    return plan_.length &&
           as_given_.divides(layout.page_bytes * usual_block_pages(layout.page_bytes)) &&
           as_given_.share() >= (is_small ? kMostWords : kHalfOfWords);
  }

  void weigh(const Surveyor& surveyor) {
    if (surveyor.best() != nullptr) weigh(*surveyor.best(), surveyor.arrival(), surveyor.share());
  }

  void weigh(const Finding& found, Arrival arrival, long share) {
    const Description& layout = found.description;
    const HeaderEnd end = plan_.offset ? HeaderEnd{arrival.offset, true}
                                       : find_header_end(dump_, plan_, arrival, layout.make_frame(),
                                                         found.scrambling);
    const size_t data_bits =
        std::min(bits_in(layout.payload) / layout.words.size(), layout.message_bits());
    const size_t extras = layout.message_bits() - data_bits + (layout.mask.empty() ? 0 : 1);
    const ArrivalLead reading{
        .arrival = {end.offset, arrival.exchanges_pairs},
        .page_bytes = layout.page_bytes,
        .words = layout.words.size(),
        .share = share,
        .is_known = layout.is_catalogued,
        .extras = layout.is_catalogued ? 0 : static_cast<int64_t>(extras),
        .is_at_end = end.offset == 0 || plan_.ends_whole(end.offset, layout.page_bytes),
        .is_clean = end.is_clean};
    if (!lead_ || reading.rank() > lead_->rank()) lead_ = reading;
  }

  /// Makes the surveyor of a phase, unless an earlier step has.
  Surveyor& surveyor_of(const Phase& phase) {
    const std::tuple key(phase.page_bytes, phase.arrival.offset, phase.arrival.exchanges_pairs);
    return others_.try_emplace(key, dump_, plan_, phase.page_bytes, phase.arrival).first->second;
  }

  void try_catalogue() {
    for (const Phase& phase : phases_.likely) {
      if (lead_ && lead_->share >= kMostWords) {
        // Only pages that start some whole words earlier or later can do as well.
        const uint64_t shift =
            lead_->arrival.offset + phase.page_bytes - phase.arrival.offset % phase.page_bytes;
        if (phase.page_bytes != lead_->page_bytes || shift * lead_->words % phase.page_bytes != 0)
          continue;
      }
      if (!is_as_given(phase)) weigh(surveyor_of(phase));
    }
    try_other_order();
  }

  /// Under a Hamming code both orders of a pair have a layout, and the catalogue may know one.
  void try_other_order() {
    if (lead_ && !lead_->is_known && !plan_.exchanges_pairs) {
      const Arrival other{lead_->arrival.offset, !lead_->arrival.exchanges_pairs};
      weigh(surveyor_of({lead_->page_bytes, other, 0}));
    }
  }

  [[nodiscard]] bool is_as_given(const Phase& phase) const {
    return phase.arrival == given_ &&
           (plan_.page != 0 || (as_given_.divides(phase.page_bytes) &&
                                std::ranges::count(usual_page_sizes(), phase.page_bytes) > 0));
  }

  /// Lists the few phases that are worth more than the catalogue, all of one size if any is steady.
  [[nodiscard]] std::vector<Phase> likeliest_phases() const {
    if (!phases_.is_steady) return phases_.likely;
    size_t bytes = std::ranges::min(phases_.likely, {}, &Phase::page_bytes).page_bytes;
    // Four pages of 528 bytes are also one of 2112, which is much the more common.
    if (bytes == 528 && std::ranges::count(phases_.likely, 2112, &Phase::page_bytes) > 0)
      bytes = 2112;
    const size_t most = bytes < 8192 ? 6 : 3;
    std::vector<Phase> phases;
    for (const Phase& phase : phases_.likely) {
      if (phase.page_bytes == bytes && phases.size() < most) phases.push_back(phase);
    }
    // A bus is exchanged less often than its steady bytes happen to look so.
    std::ranges::stable_sort(phases, std::greater{}, [](const Phase& phase) {
      return phase.score - (phase.arrival.exchanges_pairs ? 4 : 0);
    });
    return phases;
  }

  [[nodiscard]] Diagnosis diagnose_spare_areas() const {
    if (!phases_.is_steady_throughout) return {};
    Phase phase = phases_.likely.front();
    if (!plan_.offset) phase.arrival.offset %= phase.page_bytes;
    return diagnose_no_parity(dump_, plan_, phase);
  }

  /// With a header, such a length would be an accident.
  [[nodiscard]] bool has_length_of_blocks() const {
    const auto fits = [&](size_t page_bytes) { return as_given_.divides(64 * page_bytes); };
    return plan_.length &&
           (plan_.page != 0 ? fits(plan_.page) : std::ranges::any_of(usual_page_sizes(), fits));
  }

  /// Whether the dump as it was given is the one to search. Steady bytes near its end alone may be
  /// those of a few pages that repeat.
  [[nodiscard]] bool is_given_likeliest(std::span<const Phase> phases) const {
    if (!phases_.is_steady || is_as_given(phases.front()) || has_length_of_blocks()) return true;
    const auto is_whole = [&](size_t bytes) { return as_given_.divides(bytes); };
    if (plan_.page != 0) return plan_.length && is_whole(plan_.page);
    return !phases_.is_steady_throughout && std::ranges::any_of(usual_page_sizes(), is_whole);
  }

  void try_keys_and_peek(std::span<const Phase> phases) {
    as_given_.try_keys();
    weigh(as_given_);
    std::vector<Phase> others(phases.begin(), phases.end());
    std::erase_if(others, [&](const Phase& phase) {
      return is_as_given(phase) ||
             (phase.arrival.offset != given_.offset && has_length_of_blocks());
    });
    for (const Phase& phase : others) {
      if (lead_) return;
      surveyor_of(phase).try_keys();
      weigh(surveyor_of(phase));
    }
    const auto peek = [&](const Surveyor& surveyor) {
      if (lead_ && (lead_->is_known || (lead_->extras == 0 && lead_->is_at_end))) return;
      if (const std::optional<Finding> found = surveyor.peek())
        weigh(*found, surveyor.arrival(), kMostWords);
    };
    if (is_given_likeliest(phases) ||
        std::ranges::any_of(phases, [&](const Phase& phase) { return is_as_given(phase); }))
      peek(as_given_);
    if (!phases_.is_steady && plan_.page == 0) return;
    for (const Phase& phase : others) peek(surveyor_of(phase));
  }

  Survey search_likeliest(std::span<const Phase> phases) {
    if (is_given_likeliest(phases)) return complete(as_given_);
    Surveyor& likeliest = surveyor_of(phases.front());
    likeliest.try_search();
    weigh(likeliest);
    if (lead_ && lead_->arrival != likeliest.arrival()) return settle();
    return finish(likeliest);
  }

  /// Surveys the dump in full under the best reading.
  Survey settle() {
    const ArrivalLead lead = lead_.value();
    const bool suits_given = as_given_.best() != nullptr
                                 ? as_given_.share() >= lead.share
                                 : is_as_given({lead.page_bytes, given_, 0});
    if (lead.arrival == given_ && suits_given) return complete(as_given_);
    // The phase was tried at one size, and a multiple of that may explain more.
    if (lead.is_known && plan_.page == 0) {
      Surveyor any_size(dump_, plan_, 0, lead.arrival);
      if (any_size.share() >= std::max(lead.share, 1L)) return complete(any_size);
    }
    return complete(surveyor_of({lead.page_bytes, lead.arrival, 0}));
  }

  Survey complete(Surveyor& surveyor) const {
    surveyor.try_keys();
    surveyor.try_search();
    return finish(surveyor);
  }

  Survey finish(Surveyor& surveyor) const {
    const size_t bytes = surveyor.best() != nullptr ? surveyor.best()->description.page_bytes : 0;
    const bool may_be_cut = plan_.is_eager || plan_.page != 0 || surveyor.arrival().offset > 0;
    if (bytes == 0 || may_be_cut || surveyor.divides(bytes)) return surveyor.finish();
    return {
        .report = fmt::format(
            "No code was taken: no usual page size divides the dump. It has pages of {0} bytes,\n"
            "and a trailer or a last page that is cut. Give --page {0}.\n",
            bytes)};
  }

  Source& dump_;
  const SurveyPlan& plan_;
  Arrival given_;
  Surveyor as_given_;
  Phases phases_;
  std::map<std::tuple<size_t, uint64_t, bool>, Surveyor> others_;
  std::optional<ArrivalLead> lead_;
};

}  // namespace

PageSample sample_at(Source& dump, const SurveyPlan& plan, size_t page_bytes, Arrival arrival) {
  ArrivedSource pages(dump, arrival);
  return sample_one_size(pages, page_bytes, [&] { plan.progress(0); });
}

Survey survey(Source& dump, const SurveyPlan& plan) {
  Survey found = ArrivalSearch(dump, plan).run();
  // Under a Hamming code, pages are as good with their pairs exchanged, and only the CRCs can tell.
  if (found.findings.empty() || !found.findings.front().has_exchanged_data ||
      found.findings.front().description.bch.t > 0)
    return found;
  SurveyPlan other = plan;
  other.offset = found.arrival.offset;
  other.exchanges_pairs = !found.arrival.exchanges_pairs;
  Survey exchanged = ArrivalSearch(dump, other).run();
  return exchanged.findings.empty() ? found : exchanged;
}

}  // namespace hyperbms::flash
