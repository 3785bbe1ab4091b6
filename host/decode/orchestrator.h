// The orchestrator takes a batch through the three stages of decoding:
//
//   Screener   records    -> the suspects, and their syndromes
//   Solver     syndromes  -> errata: BMS over B, roots, values, and the proof
//   apply      errata     -> the records, and the results
//
// A backend supplies the first two. A word is written to only after the proof.
#pragma once

#include <vector>

#include "decode/backend.h"
#include "decode/job.h"
#include "decode/stripes.h"

namespace hyperbms {

class Orchestrator {
 public:
  /// The most words in one call.
  static constexpr size_t kMaxBatch = size_t{1} << 30;

  /// A refiner serves the jobs that have soft values.
  Orchestrator(const StoredCode& code, Engine engine, int max_corrections,
               std::shared_ptr<Refiner> refiner = {});

  void decode(const Job& job) {
    job.clear_details();
    if (job.erasures != nullptr) return decode_with_erasures(job);
    job.clear_results();
    run(job);
  }
  /// Restores the lost rows of a stripe in each column that has no other error, and gives the rest
  /// the result kFailed. The job has all but the words, and erasures that they share.
  Damage survey(const Stripe& stripe, const Job& job);
  /// Decodes the columns that a survey has failed.
  void repair(const Stripe& stripe, const Job& job);
  /// A result is 0 for a codeword and kFailed for any other word.
  void check(const Batch& batch, int8_t* results);

  [[nodiscard]] bool screens_ragged() const { return engine_.ragged != nullptr; }
  void set_probe(lockstep::Probe* probe) { probe_ = probe; }

 private:
  void decode_with_erasures(const Job& job);
  [[nodiscard]] bool shares_erasures(const Job& job) const;
  bool fill_shared_erasures(const Job& job);
  /// The erasures of a job's first word.
  Erasures first_erasures(const Job& job);
  [[nodiscard]] bool suits_stripe_coder(const Job& job) const;
  /// Calls a stripe repairable if some column has failed that the solver might still correct.
  Damage restore_rows(const Stripe& stripe, const Job& job);
  /// Calls `work(columns, tile)` with a copy of each run of columns that holds a failed one, until
  /// that returns false.
  template <class Work>
  void for_failed_columns(const Stripe& stripe, const Job& job, Work work);
  void solve_failed(const Job& job);
  /// Calls `visit` on each suspect, and solves none.
  template <class Visit>
  void screen_all(const Batch& batch, Visit visit);
  void run(const Job& job);
  [[gnu::noinline]] void run_fused(const Job& job);
  [[gnu::noinline]] void remove_blanks(const Job& job, size_t first);
  [[gnu::noinline]] void solve_and_apply(const Job& job, size_t count);
  void check_by_solving(const Job& job);
  /// What is known of the first `count` suspects.
  Problem problem_of(const Job& job, size_t count);
  void enter(lockstep::Stage stage) const {
    if (probe_ != nullptr) probe_->enter(stage);
  }

  const StoredCode& code_;
  Engine engine_;
  std::shared_ptr<Refiner> refiner_;
  int max_errors_;
  size_t max_erasures_;
  bool is_punctured_;
  // These hold one group of suspects.
  Suspects suspects_;
  ErrataTable errata_;
  std::unique_ptr<int32_t[]> erasures_;
  std::vector<Extent> extents_;
  std::vector<uint8_t*> rows_;  // of interleaved words
  ColumnCopy copy_;
  std::vector<int8_t> column_errors_;
  lockstep::Probe* probe_ = nullptr;
};

}  // namespace hyperbms
