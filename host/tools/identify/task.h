// One kind of scan on one sample of pages: which pages, guesses and roots go into each step.
#pragma once

#include <algorithm>
#include <array>

#include "tools/identify/scan.h"

namespace hyperbms::flash {

/// A *pass* tries every root once, a slice of them in each *step*. Every step draws new pages: a
/// strong code has many roots that give it away, and then one bad draw costs little.
class ScanTask {
 public:
  enum class Kind {
    clean,           ///< heads that are just a sector
    worn_at_edges,   ///< few places
    worn_anywhere,   ///< few roots
    clean_extended,  ///< heads with more protected bytes too, which are 33 times as many
  };
  static constexpr std::array kKinds = {Kind::clean, Kind::worn_at_edges, Kind::worn_anywhere,
                                        Kind::clean_extended};

  ScanTask(const PageSample& sample, Kind kind);

  /// Draws the pages of this step.
  std::unique_ptr<Scan> prepare();
  [[nodiscard]] std::span<const Root> roots_of_step() const;
  [[nodiscard]] std::span<const Page> searched() const { return searched_; }
  [[nodiscard]] std::span<const Page> held_out() const { return held_out_; }
  void advance() { ++step_; }
  /// Leaves only the steps that are likeliest to find a code.
  void cut_short();
  void limit_steps(int most) { steps_ = std::min(steps_, most); }

  [[nodiscard]] const PageSample& sample() const { return *sample_; }
  [[nodiscard]] bool is_done() const { return step_ >= steps_; }
  /// Work is counted rather than timed, so that the outcome does not depend on the machine.
  [[nodiscard]] double work_done() const { return work_of_pass_ * step_ / steps_in_pass(); }
  [[nodiscard]] double total_work() const { return work_of_pass_ * steps_ / steps_in_pass(); }

 private:
  [[nodiscard]] std::span<const Root> roots() const;
  [[nodiscard]] int steps_in_pass() const { return kind_ == Kind::worn_anywhere ? 4 : 36; }
  /// Pages that differ from each other in the 512 bytes with this number.
  [[nodiscard]] std::vector<Page> distinct_at(int block, size_t most) const;
  /// Takes those pages, or any if there are not two, as a longer sector may yet differ.
  [[nodiscard]] std::vector<Page> pages_for(int block, size_t most) const;
  /// Whether there are too few pages to count on a pair in which word 0 is clean.
  [[nodiscard]] bool is_short_of_pages() const;

  const PageSample* sample_;
  Kind kind_;
  std::vector<uint8_t> zeros_;  // a difference is paired with this, and so gains no more flips
  int step_ = 0, steps_ = 0;
  double work_of_pass_ = 1;
  std::vector<Page> searched_, held_out_;
};

}  // namespace hyperbms::flash
