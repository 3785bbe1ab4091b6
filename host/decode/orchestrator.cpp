#include "decode/orchestrator.h"

#include <algorithm>
#include <cstring>

#include "base/threads.h"
#include "code/matrix_code.h"
#include "decode/apply.h"
#include "decode/erasure_masks.h"
#include "decode/matrix_solvers.h"
#include "decode/syndrome_table.h"

namespace hyperbms {
namespace {

/// Restores a suspect that is a blank page, which the solver might take for a damaged codeword. An
/// exact codeword is no suspect, so it is never called blank.
bool restore_if_blank(const Job& job, size_t word) {
  const StoredWord stored = job.batch.word(word);
  if (job.blanks->all_ones_is_codeword(stored.index) ||
      !job.blanks->restore(stored.record, stored.index)) {
    return false;
  }
  job.results[word] = kBlank;
  return true;
}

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

Orchestrator::Orchestrator(const StoredCode& code, Engine engine, int max_corrections,
                           std::shared_ptr<Refiner> refiner)
    : code_(code),
      engine_(std::move(engine)),
      refiner_(std::move(refiner)),
      max_errors_(max_corrections < code.t() ? max_corrections : INT_MAX),
      max_erasures_(code.max_erasures()),
      is_punctured_(is_punctured(code)),
      matrix_(code.as<MatrixCode>() != nullptr ? &code.as<MatrixCode>()->matrix() : nullptr),
      suspects_(engine_.solver->lanes(), syndrome_bytes(code)),
      errata_(suspects_.group, (matrix_ != nullptr ? code : base_of(code)).max_erasures() +
                                   (refiner_ ? Refiner::kMaxFlips : 0)),
      erasures_(new int32_t[suspects_.group * (max_erasures_ + 1)]),
      extents_(suspects_.group),
      rows_(engine_.stripes ? code.n() : 0) {}

template <class Visit>
void Orchestrator::screen_all(const Batch& batch, Visit visit) {
  for (suspects_.start(); suspects_.record < batch.count; suspects_.size = 0) {
    engine_.screener->screen(batch, suspects_);
    std::for_each_n(suspects_.words(), suspects_.size, visit);
  }
}

template <class Screen>
void Orchestrator::run_stages(const Job& job, Screen screen) {
  const size_t records = job.batch.count;
  for (suspects_.start(); suspects_.record < records;) {
    enter(lockstep::Stage::syndromes);
    const size_t known = suspects_.size;
    screen();
    if (job.blanks != nullptr) remove_blanks(job, known);
    while (suspects_.size >= (suspects_.record < records ? suspects_.group : 1))
      solve_and_apply(job, std::min(suspects_.size, suspects_.group));
  }
}

void Orchestrator::correct_alone(const Batch& batch, int8_t* result, const BlankPages* blanks) {
  const Job job{.batch = batch, .results = result, .blanks = blanks};
  if (blanks != nullptr) remove_blanks(job, 0);
  if (suspects_.size > 0) solve_and_apply(job, 1);
}

void Orchestrator::check(const Batch& batch, int8_t* results) {
  std::fill_n(results, batch.words(), 0);
  if (is_punctured_) return check_by_solving({batch, results});
  screen_all(batch, [&](uint32_t word) { results[word] = kFailed; });
}

size_t Orchestrator::screen(const Batch& batch, uint8_t* syndromes) {
  const size_t bytes = suspects_.bytes();
  std::fill_n(syndromes, batch.words() * bytes, 0);
  size_t found = 0;
  for (suspects_.start(); suspects_.record < batch.count; suspects_.size = 0) {
    engine_.screener->screen(batch, suspects_);
    for (size_t k = 0; k < suspects_.size; ++k)
      copy_item(suspects_.syndromes.from(k), {syndromes + suspects_.words()[k] * bytes}, bytes);
    found += suspects_.size;
  }
  return found;
}

void Orchestrator::solve(const uint8_t* syndromes, const Job& job, Erratum* errata) {
  const size_t bytes = suspects_.bytes(), words = job.batch.words();
  job.clear_details();
  job.clear_results();
  std::fill_n(errata, words * max_erasures_, Erratum{-1, 0});
  if (job.erasures != nullptr) refuse_too_erased(job);
  suspects_.start();
  for (size_t word = 0; word < words; ++word) {
    const std::span syndrome(syndromes + word * bytes, bytes);
    if (std::ranges::any_of(syndrome, [](uint8_t byte) { return byte != 0; }))
      suspects_.add(word, syndrome.data());
    if (suspects_.size == 0 || (!suspects_.is_full() && word + 1 < words)) continue;

    engine_.solver->solve(problem_of(job, suspects_.size), errata_.errata());
    for (size_t k = 0; k < suspects_.size; ++k) {
      const size_t solved = suspects_.words()[k];
      list_errata(errata_.errata().from(k), solved, job,
                  {errata + solved * max_erasures_, max_erasures_});
    }
    suspects_.size = 0;
  }
}

/// A punctured codeword has a syndrome too, which the symbols that it lacks account for.
void Orchestrator::check_by_solving(const Job& job) {
  const Errata errata = errata_.errata();
  for (suspects_.start(); suspects_.record < job.batch.count;) {
    engine_.screener->screen(job.batch, suspects_);
    while (const size_t count = std::min(suspects_.size, suspects_.group)) {
      engine_.solver->solve(problem_of(job, count), errata);
      for (size_t k = 0; k < count; ++k)
        job.results[suspects_.words()[k]] = errata.from(k).count() == 0 ? 0 : kFailed;
      suspects_.drop_first(count);
    }
  }
}

std::span<const int32_t> Orchestrator::erasures_of(const Job& job, size_t word) {
  list_erasures(job, word, {erasures_.get(), max_erasures_ + 1});
  return Erasures{erasures_.get(), max_erasures_}.of(0);
}

bool Orchestrator::suits_stripe_coder(const Job& job) const {
  return engine_.stripes && job.batch.count >= StripeCoder::kLeastColumns &&
         job.erasures != nullptr && job.blanks == nullptr && shares_erasures(job) &&
         count_erasures(job, 0) <= max_erasures_;
}

Damage Orchestrator::restore_rows(const Stripe& stripe, const Job& job) {
  const auto lost = erasures_of(job, 0);
  if (!engine_.stripes->restore(stripe, lost, job.results)) return Damage::none;
  return lost.size() + 2 <= max_erasures_ ? Damage::repairable : Damage::beyond_repair;
}

void Orchestrator::solve_failed(const Job& job) {
  for_each_stretch(
      job, [](int8_t result) { return result == kFailed; },
      [&](const Job& stretch) { run(stretch); });
}

template <class Work>
void Orchestrator::for_failed_columns(const Stripe& stripe, const Job& job, Work work) {
  const size_t width = ColumnCopy::width(code_);
  for (size_t first = 0; first < stripe.count; first += width) {
    Job tile = job.slice(first, std::min(width, stripe.count - first));
    if (std::memchr(tile.results, kFailed, tile.batch.count) == nullptr) continue;
    const Stripe columns = stripe.slice(first, tile.batch.count);
    tile.batch.parts[0] = copy_.take(code_, columns, code_.positions());
    if (!work(columns, tile)) return;
  }
}

Damage Orchestrator::survey(const Stripe& stripe, const Job& job) {
  const bool has_restored = suits_stripe_coder(job);
  Damage damage = has_restored ? restore_rows(stripe, job) : Damage::none;
  if (has_restored && damage != Damage::repairable) return damage;
  if (!has_restored) std::fill_n(job.results, stripe.count, kFailed);

  for_failed_columns(stripe, job, [&](const Stripe& columns, Job tile) {
    column_errors_.assign(columns.count, 0);
    tile.error_counts = column_errors_.data();
    tile.positions = tile.erasure_counts = nullptr;
    has_restored ? solve_failed(tile) : decode_whole(tile);
    for (size_t k = 0; k < columns.count; ++k) {
      if (tile.results[k] == kFailed) damage = Damage::beyond_repair;
      if (column_errors_[k] == 0 && tile.results[k] != kBlank) continue;
      tile.results[k] = kFailed;
      damage = std::max(damage, Damage::repairable);
    }
    if (!has_restored) copy_.put_back_erased(columns, tile);
    return !has_restored || damage != Damage::beyond_repair;
  });
  return damage;
}

void Orchestrator::repair(const Stripe& stripe, const Job& job) {
  for_failed_columns(stripe, job, [&](const Stripe& columns, const Job& tile) {
    solve_failed(tile);
    copy_.put_back(columns);
    return true;
  });
}

void Orchestrator::decode_ragged(const Job& job) {
  const RaggedItems& words = *job.ragged;
  const Placement& placement = *job.batch.placement;
  // Copying a corrected word back takes a quarter as long as decoding it, under a light code.
  const bool corrects_in_place = words.are_tails() && placement.is_sequence() &&
                                 placement.is_bytewise() && code_.q() % 2 == 0 &&
                                 job.erasures == nullptr && job.blanks == nullptr;
  // Screening in place reads before each word, which the first few of a job do not allow.
  const size_t count = job.batch.count;
  const size_t copied =
      corrects_in_place && engine_.ragged ? words.leading(job.first_record, count) : count;
  for (size_t first = 0; first < copied; first += words.tile()) {
    const Job tile = job.slice(first, std::min(words.tile(), copied - first));
    Job whole = whole_copy_.take(tile);
    if (corrects_in_place) whole.ragged = &words;
    if (job.blanks != nullptr) whole_copy_.restore_blanks(whole, job.blanks->max_flips(), *this);
    decode_whole(whole);
    if (!corrects_in_place) whole_copy_.put_back(whole, words);
  }
  if (copied == count) return;

  const Job rest = job.slice(copied, count - copied);
  const std::span ends(words.ends() + rest.first_record, rest.batch.count);
  rest.clear_details();
  rest.clear_results();
  run_stages(rest, [&] { engine_.ragged->screen_ragged(words.data(), ends, suspects_); });
}

void Orchestrator::decode_with_erasures(const Job& job) {
  const auto& [head, tail] = job.batch.parts;
  const size_t head_rows = job.batch.placement->part_bytes(0);
  const bool is_interleaved = head.stride == 1 && (head_rows == code_.n() || tail.stride == 1);
  if (is_interleaved && engine_.fills_words_as_stripe && suits_stripe_coder(job)) {
    list_rows(head, head_rows, rows_.data());
    list_rows(tail, code_.n() - head_rows, rows_.data() + head_rows);
    if (job.erasure_counts != nullptr)
      std::fill_n(job.erasure_counts, job.batch.count, count_erasures(job, 0));
    if (restore_rows({rows_.data(), 0, job.batch.count}, job) == Damage::repairable)
      solve_failed(job);
    return;
  }

  job.clear_results();
  const bool is_hopeless = refuse_too_erased(job) && job.blanks == nullptr;
  if (!is_hopeless && !fill_shared_erasures(job)) run(job);
}

/// Too many erasures leave a word in doubt even if it happens to be a codeword.
bool Orchestrator::refuse_too_erased(const Job& job) {
  const size_t words = job.batch.words();
  const size_t alike = job.erasure_stride == 0 && job.batch.placement->is_complete() ? words : 1;
  size_t refused = 0;
  for (size_t word = 0; word < words; word += alike) {
    const size_t erasures = count_erasures(job, word);
    if (job.erasure_counts != nullptr) std::fill_n(job.erasure_counts + word, alike, erasures);
    if (erasures <= max_erasures_ &&
        (matrix_ == nullptr || can_fill(*matrix_, erasures_of(job, word))))
      continue;
    std::fill_n(job.results + word, alike, kFailed);
    refused += alike;
  }
  return refused == words;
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
  Filler* const filler = engine_.filler.get();
  if (filler == nullptr || job.batch.placement->words() != 1 || !filler->repays(job.batch) ||
      !shares_erasures(job))
    return false;
  const auto erased = erasures_of(job, 0);
  if (erased.empty() || !filler->prepare(job.batch, erased)) return false;

  bool some_failed = false;
  const auto fill = [&](const Job& some) { some_failed |= filler->fill(some.batch, some.results); };
  if (job.blanks == nullptr) {
    fill(job);
  } else {
    screen_all(job.batch, [&](uint32_t word) { restore_if_blank(job, word); });
    for_each_stretch(
        job, [](int8_t result) { return result != kBlank; }, fill);
  }

  // What is left has errors too. With no room for one beside the erasures, it has failed for good.
  if (some_failed && erased.size() + 2 <= max_erasures_) solve_failed(job);
  return true;
}

void Orchestrator::run(const Job& job) {
  const bool is_refined = refiner_ && job.values != nullptr;
  if (engine_.fusion && job.erasures == nullptr && !is_refined) return run_fused(job);
  run_stages(job, [&] { engine_.screener->screen(job.batch, suspects_); });
}

void Orchestrator::run_fused(const Job& job) {
  const Errata errata = errata_.errata();
  const uint32_t* const words = suspects_.words();
  // Words of one record may share a byte, so a thread's share starts and ends between records.
  const auto next_record = [&, each = job.batch.placement->words()](size_t k) {
    while (k > 0 && k < suspects_.size && words[k] / each == words[k - 1] / each) ++k;
    return k;
  };
  const auto correct = [&](int /*thread*/, size_t start, size_t length) {
    const size_t first = next_record(start), end = next_record(start + length);
    for (size_t k = first; job.blanks != nullptr && k < end; ++k) {
      // NOLINTNEXTLINE(*-signed-char-misuse): a result is a number
      if (restore_if_blank(job, words[k])) errata.from(k).count() = kBlank;
    }
    apply(code_, errata.from(first), {words + first, words + end}, job);
  };
  for (suspects_.start(); suspects_.record < job.batch.count; suspects_.size = 0) {
    engine_.fusion->screen_and_solve(job.batch, suspects_, errata);
    problem_of(job, suspects_.size).refuse_excess(errata);
    for_each_slice(engine_.threads, suspects_.size, job.batch.placement->bytes(), correct);
  }
}

void Orchestrator::remove_blanks(const Job& job, size_t first) {
  size_t kept = first;
  for (size_t k = first; k < suspects_.size; ++k) {
    if (restore_if_blank(job, suspects_.words()[k])) continue;
    if (kept++ != k) suspects_.move(k, kept - 1);
  }
  suspects_.size = kept;
}

Problem Orchestrator::problem_of(const Job& job, size_t count) {
  Problem problem{suspects_.syndromes, count, {}, nullptr, max_errors_, probe_};
  const uint32_t* const words = suspects_.words();
  if (job.erasures != nullptr) {
    for (size_t k = 0, room = max_erasures_ + 1; k < count; ++k)
      list_erasures(job, words[k], {&erasures_[k * room], room});
    problem.erasures = {erasures_.get(), max_erasures_};
  }
  if (const Placement* const placement = job.batch.placement; !placement->is_complete()) {
    const auto each = static_cast<uint32_t>(placement->words());
    for (size_t k = 0; k < count; ++k) {
      const uint32_t word = words[k] % each;
      const auto [first, end, runs] = placement->stored_range(word);
      extents_[k] = {first, end, runs == end - first ? nullptr : placement, word};
    }
    problem.extents = extents_.data();
  } else if (job.starts != nullptr) {
    for (size_t k = 0; k < count; ++k) extents_[k] = {job.starts[words[k]]};
    problem.extents = extents_.data();
  }
  return problem;
}

void Orchestrator::solve_and_apply(const Job& job, size_t count) {
  const Problem problem = problem_of(job, count);
  engine_.solver->solve(problem, errata_.errata());
  if (refiner_ && job.values != nullptr)
    refiner_->refine(job, suspects_.words(), problem, errata_.errata());
  enter(lockstep::Stage::correction);
  apply(code_, errata_.errata(), {suspects_.words(), count}, job);
  suspects_.drop_first(count);
}

}  // namespace hyperbms
