// The layouts of a dump under one arrival, by the cheapest step first: the catalogue, the catalogue
// under a scrambler, and then the search.
#pragma once

#include "tools/identify/search.h"
#include "tools/identify/survey.h"

namespace hyperbms::flash {

/// The steps are taken in their order here. Each does nothing if those before it left too little.
class Surveyor {
 public:
  /// Samples the dump and tries the catalogue. `page` is 0 for the usual sizes.
  Surveyor(Source& dump, SurveyPlan plan, size_t page, Arrival arrival);

  void try_keys();
  /// Gives what the first steps of a search find, and keeps nothing.
  [[nodiscard]] std::optional<Finding> peek() const;
  void try_search();
  [[nodiscard]] Survey finish();

  [[nodiscard]] Arrival arrival() const { return arrival_; }
  /// The finding of the most pages so far, or null.
  [[nodiscard]] const Finding* best() const;
  /// The share of the sample's words that the findings decode, in eighths.
  [[nodiscard]] long share() const;
  /// Whether the dump holds whole pages of this size, as far as its length is known.
  [[nodiscard]] bool divides(size_t page_bytes) const {
    return plan_.length.value_or(0) % page_bytes == 0;
  }

 private:
  struct CountedFinding {
    Finding finding;
    size_t pages;  ///< of the sample
  };

  [[nodiscard]] Effort effort() const {
    return is_size_guessed_ || plan_.is_eager ? Effort::shared : Effort::full;
  }
  /// Gives a call that shows the progress so far, so that the caller can stop long work.
  [[nodiscard]] std::function<void()> heartbeat() const {
    return [this] { plan_.progress(searched_); };
  }
  [[nodiscard]] size_t least_pages() const;
  /// The pages that no finding accounts for yet.
  [[nodiscard]] size_t left() const;
  void choose_samples();
  void drop_unlikely_sizes();
  void try_catalogue();
  void try_cut_sizes();
  void weigh_rivals();
  bool keep(std::optional<Finding> finding, bool is_last = false);
  std::optional<Finding> unscramble(const Description& description);
  [[nodiscard]] std::vector<const PageSample*> samples_to_search() const;
  [[nodiscard]] std::string report_found(const Finding& found) const;
  [[nodiscard]] std::string report_failure() const;

  Arrival arrival_;
  ArrivedSource dump_;
  SurveyPlan plan_;
  double searched_ = 0;  // the share of the search
  std::vector<PageSample> samples_;
  std::vector<PageSample> differences_;  // none, or those of each sample
  size_t first_count_ = 0;               // of the pages in the sample
  bool is_size_guessed_ = false, has_tried_keys_ = false;
  std::vector<CountedFinding> findings_;
  // These three are for a report of failure.
  std::string seen_, hint_;
  std::optional<Description> unkeyed_;
};

}  // namespace hyperbms::flash
