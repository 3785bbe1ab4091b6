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
#include "decode/whole_copy.h"

namespace hyperbms {

class Orchestrator final : public Worker {
 public:
  /// The most words in one call.
  static constexpr size_t kMaxBatch = size_t{1} << 30;

  /// A refiner serves the jobs that have soft values.
  Orchestrator(const StoredCode& code, Engine engine, int max_corrections,
               std::shared_ptr<Refiner> refiner = {});

  void decode(const Job& job) override {
    if (job.ragged != nullptr) return decode_ragged(job);
    decode_whole(job);
  }
  /// One word with no details gets a Job only if it is a suspect, since making one takes as long as
  /// screening a short word.
  [[nodiscard]] bool takes_alone(const Batch& batch) const {
    return batch.words() == 1 && !engine_.fusion;
  }
  void decode_alone(const Batch& batch, int8_t* result, const BlankPages* blanks) {
    *result = 0;
    suspects_.start();
    enter(lockstep::Stage::syndromes);
    engine_.screener->screen(batch, suspects_);
    if (suspects_.size > 0) correct_alone(batch, result, blanks);
  }
  void check(const Batch& batch, int8_t* results) override;
  /// The first stage alone: writes a syndrome for each word, and counts those that are not zero.
  size_t screen(const Batch& batch, uint8_t* syndromes);
  /// The second stage alone, for a job whose batch has no bytes. It writes the job's results, and
  /// for each word as many errata as the code can fill erasures.
  void solve(const uint8_t* syndromes, const Job& job, Erratum* errata);

  [[nodiscard]] bool has_stripe_coder() const { return engine_.stripes != nullptr; }
  /// Restores the lost rows of a stripe in each column that has no other error, and gives the rest
  /// the result kFailed. The job has all but the words. Its optional outputs are left alone.
  Damage survey(const Stripe& stripe, const Job& job);
  /// Decodes the columns that a survey has failed.
  void repair(const Stripe& stripe, const Job& job);

  void set_probe(lockstep::Probe* probe) { probe_ = probe; }

 private:
  void decode_whole(const Job& job) {
    job.clear_details();
    if (job.erasures != nullptr) return decode_with_erasures(job);
    job.clear_results();
    run(job);
  }
  [[gnu::noinline]] void decode_ragged(const Job& job);
  [[gnu::noinline]] void correct_alone(const Batch& batch, int8_t* result,
                                       const BlankPages* blanks);
  void decode_with_erasures(const Job& job);
  /// Counts the erasures of each word, and fails those that the code cannot fill. Returns whether
  /// all have failed.
  bool refuse_too_erased(const Job& job);
  [[nodiscard]] bool shares_erasures(const Job& job) const;
  bool fill_shared_erasures(const Job& job);
  /// The erasures of one of a job's words, until the next call.
  std::span<const int32_t> erasures_of(const Job& job, size_t word);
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
  /// Takes a job through the stages, of which `screen()` is the first.
  template <class Screen>
  void run_stages(const Job& job, Screen screen);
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
  const StripeMatrix* matrix_;  // null unless the code is given by one
  // These hold one group of suspects.
  Suspects suspects_;
  ErrataTable errata_;
  std::unique_ptr<int32_t[]> erasures_;
  std::vector<Extent> extents_;
  std::vector<uint8_t*> rows_;  // of interleaved words
  ColumnCopy copy_;
  WholeCopy whole_copy_{code_};
  std::vector<int8_t> column_errors_;
  lockstep::Probe* probe_ = nullptr;
};

}  // namespace hyperbms
