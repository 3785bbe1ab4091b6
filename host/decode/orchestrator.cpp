#include "decode/orchestrator.h"

#include <algorithm>
#include <cstring>

#include "code/scalar_word.h"
#include "decode/correction.h"
#include "decode/erasure_masks.h"

namespace hyperbms {
namespace {

/// Takes blank pages out from among the suspects, since the decoder might take one for a damaged
/// codeword. An exact codeword is no suspect, so it is never called blank.
class BlankSieve final : public Sieve {
 public:
  explicit BlankSieve(const Job& job) : job_(job) {}

  /// Null if the job knows no blank pages.
  [[nodiscard]] Sieve* if_wanted() { return job_.blanks != nullptr ? this : nullptr; }

  bool settles(size_t word) override {
    const StoredWord stored = job_.batch.word(word);
    if (job_.blanks->all_ones_is_codeword(stored.index) ||
        !job_.blanks->restore(stored.record, stored.index)) {
      return false;
    }
    job_.results[word] = kBlank;
    return true;
  }

 private:
  const Job& job_;
};

/// Calls `work` on each longest slice of a job, of one word a record, whose results all `fit`.
template <class Fits, class Work>
void for_each_stretch(const Job& job, Fits fit, Work work) {
  int8_t* const end = job.results + job.batch.count;
  for (int8_t* first = job.results; (first = std::find_if(first, end, fit)) != end;) {
    int8_t* const last = std::find_if_not(first, end, fit);
    work(job.slice(first - job.results, last - first));
    first = last;
  }
}

}  // namespace

Orchestrator::Orchestrator(const CodeModel& code, std::unique_ptr<Engine> engine, Order order,
                           int max_corrections)
    : code_(code),
      engine_(std::move(engine)),
      plan_(engine_->plan()),
      max_corrections_(max_corrections),
      max_erasures_(code.max_erasures()),
      solver_(code, order),
      syndrome_(code.checks().size()),
      erasures_(engine_->lanes(), max_erasures_) {}

lockstep::Way Orchestrator::choose(lockstep::Stage stage, Costs costs) const {
  using lockstep::Way;
  const auto asked = probe_ != nullptr ? probe_->way(stage) : std::nullopt;
  if (asked && costs.across != kNever && costs.along != kNever) return *asked;
  return costs.along < costs.across ? Way::along : Way::across;
}

lockstep::Way Orchestrator::screening_way(const Batch& batch) {
  if (const std::tuple shape(batch.placement, batch.count, batch.parts[0].step);
      shape != weighed_) {
    screening_costs_ = engine_->screening_costs(batch);
    weighed_ = shape;
  }
  return choose(lockstep::Stage::syndromes, screening_costs_);
}

void Orchestrator::decode(const Job& job) {
  finished_ = 0;
  const size_t words = job.batch.words();
  std::fill_n(job.results, words, 0);
  job.clear_details();
  if (job.erasures == nullptr) return run(job);

  // Too many erasures leave a word in doubt even if it happens to be a codeword.
  const bool all_alike = job.erasure_stride == 0 && job.batch.placement->is_complete();
  size_t erasures = 0;
  for (size_t word = 0; word < words; ++word) {
    if (word == 0 || !all_alike) erasures = count_erasures(job, word);
    if (job.erasure_counts != nullptr) job.erasure_counts[word] = static_cast<int32_t>(erasures);
    if (erasures > max_erasures_) job.results[word] = kFailed;
  }
  if (!fill_shared_erasures(job)) run(job);
  finished_ = words;
}

void Orchestrator::check(const Batch& batch, int8_t* results) {
  std::fill_n(results, batch.words(), 0);
  screen_all(batch, nullptr, [&](uint32_t word) { results[word] = kFailed; });
}

template <class Visit>
void Orchestrator::screen_all(const Batch& batch, Sieve* sieve, Visit visit) {
  finished_ = 0;
  engine_->begin(batch, {.sieve = sieve, .way = screening_way(batch)});
  while (finished_ < batch.words()) {
    const Suspects suspects = engine_->screen();
    for (const uint32_t word : suspects.words) visit(word);
    finished_ = suspects.screened;
  }
}

size_t Orchestrator::find_erasures(const Job& job, size_t word, size_t suspect) {
  const size_t count =
      job.erasures != nullptr ? list_erasures(job, word, erasures_.room(suspect)) : 0;
  erasures_.set_count(suspect, count);
  return count;
}

/// Solving for shared erasures is cubic in the bits of the parity. Up to a few hundred bits that is
/// over quickly, and the next batch is likely to have the same ones.
bool Orchestrator::repays_filling(size_t words) const {
  const size_t bits = size_t{8} * code_.parity_bytes();
  return words >= (bits > 256 && plan_ != nullptr ? 2 * bits : 32);
}

bool Orchestrator::shares_erasures(const Job& job) const {
  for (size_t word = 1; job.erasure_stride != 0 && word < job.batch.count; ++word) {
    if (std::memcmp(job.erasures, job.erasures + word * job.erasure_stride, code_.n()) != 0) {
      return false;
    }
  }
  return true;
}

bool Orchestrator::fill_shared_erasures(const Job& job) {
  const Placement& placement = *job.batch.placement;
  if (placement.words() != 1 || !repays_filling(job.batch.count) || !shares_erasures(job))
    return false;
  const size_t erasures = find_erasures(job, 0, 0);
  const bool is_hopeless = erasures > max_erasures_;
  if (erasures == 0 || !(is_hopeless || engine_->prepare_filling(placement, erasures_.of(0))))
    return false;

  if (job.blanks != nullptr) screen_all(job.batch, BlankSieve(job).if_wanted(), [](uint32_t) {});
  if (is_hopeless) return true;
  for_each_stretch(
      job, [](int8_t result) { return result != kBlank; },
      [&](const Job& stretch) { engine_->fill_erasures(stretch.batch, stretch.results); });

  // What is left has errors too. With no room for one beside the erasures, it has failed for good.
  if (erasures + 2 > max_erasures_) return true;
  for_each_stretch(
      job, [](int8_t result) { return result == kFailed; },
      [&](const Job& stretch) { run(stretch); });
  return true;
}

void Orchestrator::run(const Job& job) {
  BlankSieve sieve(job);
  engine_->begin(job.batch, {.solving = true,
                             .erasures = job.erasures != nullptr,
                             .sieve = sieve.if_wanted(),
                             .way = screening_way(job.batch)});
  finished_ = 0;
  for (const size_t words = job.batch.words(); finished_ < words;) {
    enter(lockstep::Stage::syndromes);
    const Suspects suspects = engine_->screen();
    if (!suspects.words.empty()) solve_and_correct(job, suspects.words);
    finished_ = suspects.screened;
  }
}

void Orchestrator::solve_and_correct(const Job& job, std::span<const uint32_t> words) {
  if (plan_ == nullptr) {
    for (size_t suspect = 0; suspect < words.size(); ++suspect)
      solve_by_reference(job, suspect, words[suspect]);
    return;
  }

  const Erasures* const erasures = job.erasures != nullptr ? &erasures_ : nullptr;
  for (size_t suspect = 0; erasures != nullptr && suspect < words.size(); ++suspect)
    find_erasures(job, words[suspect], suspect);
  const lockstep::Patterns patterns = engine_->solve(
      choose(lockstep::Stage::bms, engine_->solving_costs(words.size())), erasures, probe_);
  enter(lockstep::Stage::correction);
  correct_words(*plan_, max_corrections_, job, patterns, words, erasures);
}

void Orchestrator::solve_by_reference(const Job& job, size_t suspect, size_t word) {
  find_erasures(job, word, 0);
  job.results[word] = kFailed;
  if (erasures_.are_too_many(0)) return;
  engine_->syndrome(suspect, syndrome_);
  const auto errata = solver_.solve(syndrome_, erasures_.of(0));
  if (!errata || std::ssize(*errata) - std::ssize(erasures_.of(0)) > max_corrections_) return;

  const StoredWord stored = job.batch.word(word);
  std::array<int32_t, 2 * kMaxErrors + 1> positions;
  std::array<Symbol, 2 * kMaxErrors + 1> changes;
  size_t count = 0;
  const auto list = [&](bool wants_erased) {
    for (const auto& [position, value, erased] : *errata) {
      if (erased != wants_erased || value == 0) continue;
      positions[count] = position;
      changes[count++] = change_for(code_, stored.read(position), value);
    }
    return static_cast<int>(count);
  };
  const int errors = list(false);
  list(true);
  correct_word(job, word, std::span(positions).first(count), changes.data(), errors);
}

}  // namespace hyperbms
