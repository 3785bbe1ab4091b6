// The rule of evidence for words that Chase has decoded on a device: first against silence, and
// then against a squelch.
#pragma once

#include "evidence/carrier_rules.h"
#include "kernels/device/soft/chase_kernels.h"

namespace hyperbms::kernels {

/// The `trials` of these passes are one with erasures for each word.
struct ReviewPass : ChasePass {
  SilenceRules silence;
  Soundings soundings;
  int32_t* erasures;  ///< as in Solving

  /// A word's list, which starts with the number of those erasures that the base has.
  [[nodiscard]] HYPERBMS_SHARED int32_t* erasures_of(uint32_t thread) const {
    return erasures + size_t{thread} * (silence.max_erasures + 1);
  }
};

/// Judges a word by its zeros, and writes its trial if it may gain by one.
struct SilenceKernel : ReviewPass {
  HYPERBMS_SHARED void operator()(size_t index) const {
    const auto thread = static_cast<uint32_t>(index);
    const bool is_retried = soundings.zeros[(first + thread) / soft.words] > 0 && judge(thread);
    const uint32_t erased = is_retried ? erase(thread) : 0, quads = hard.list.quads;
    entrants[thread].erased = erased;
    HYPERBMS_KEEP_LOOP
    for (uint32_t k = 0; k < quads; ++k)
      trials.list.syndromes[index * quads + k] = erased > 0 ? hard.list.syndrome(index)[k] : Quad{};
  }

 private:
  /// Calls `visit(position, zeros)` on each symbol that has any.
  template <class Visit>
  HYPERBMS_SHARED void for_each_silent_symbol(uint32_t thread, Visit visit) const {
    const WordMagnitudes magnitudes(soft, first + thread);
    HYPERBMS_KEEP_LOOP
    for (uint32_t position = 0, bit = 0; position < soft.sites.n; ++position) {
      uint32_t zeros = 0;
      HYPERBMS_KEEP_LOOP
      for (; bit < (position + 1) * soft.sites.width; ++bit) zeros += magnitudes[bit] == 0 ? 1 : 0;
      if (zeros > 0) visit(static_cast<int32_t>(position), zeros);
    }
  }

  /// Returns whether the word is to be tried again.
  [[nodiscard]] HYPERBMS_SHARED bool judge(uint32_t thread) const {
    using Verdict = SilenceRules::Verdict;
    const Errata errata = best.from(first + thread);
    const bool has_failed = errata.count() == kFailed;
    if (!silence.is_in_doubt({soundings.zeros[(first + thread) / soft.words]}, has_failed))
      return false;
    Zeros zeros;
    for_each_silent_symbol(thread, [&](int32_t /*position*/, uint32_t own) {
      zeros.bits += own;
      ++zeros.symbols;
    });
    entrants[thread].zeros = zeros;
    if (!silence.is_in_doubt(zeros, has_failed)) return false;
    if (has_failed) return true;

    const Changes changes(each_change(errata), WordMagnitudes(soft, first + thread));
    const Verdict verdict = silence.judge(zeros, changes.errors);
    if (verdict == Verdict::refused) errata.fail();
    return verdict == Verdict::refused || verdict == Verdict::retried;
  }

  /// Lists the erasures, and returns their number.
  [[nodiscard]] HYPERBMS_SHARED uint32_t erase(uint32_t thread) const {
    const uint32_t least = silence.least_zeros_to_erase([&](uint32_t bound) {
      uint32_t symbols = 0;
      for_each_silent_symbol(
          thread, [&](int32_t /*position*/, uint32_t zeros) { symbols += zeros >= bound ? 1 : 0; });
      return symbols;
    });
    int32_t* const list = erasures_of(thread);
    uint32_t erased = 0;
    list[0] = 0;
    for_each_silent_symbol(thread, [&](int32_t position, uint32_t zeros) {
      if (zeros < least) return;
      list[++erased] = position;
      if (position != last_bit.position) ++list[0];
    });
    return erased;
  }
};

/// Takes what erasures have found if that is better, refuses a faint word, and measures the word
/// for the CarrierKernel if that follows.
struct VerdictKernel : ReviewPass {
  int8_t* errors;  ///< of all the call's words, as a CarrierRun takes them; or null
  Steadiness* steadiness;

  HYPERBMS_SHARED void operator()(size_t index) const {
    const auto thread = static_cast<uint32_t>(index);
    const uint32_t word = first + thread;
    const Errata errata = best.from(word);
    const WordMagnitudes magnitudes(soft, word);
    const bool is_restored = entrants[thread].erased > 0 && adopt_if_better(thread, magnitudes);
    if (errata.count() != kFailed && soundings.is_faint(soft, word)) errata.fail();
    if (errors == nullptr) return;
    // Filling an erasure is no change of a sign, but it does use up checks, as t errors would.
    errors[word] = result_of(is_restored ? rules.t : errata.count());
    steadiness[word] = steadiness_of(magnitudes);
  }

 private:
  [[nodiscard]] HYPERBMS_SHARED bool adopt_if_better(uint32_t thread,
                                                     const WordMagnitudes& magnitudes) const {
    const Entrant& entrant = entrants[thread];
    const Errata errata = best.from(first + thread), candidate = found.from(thread);
    const int32_t* const list = erasures_of(thread);
    read(trials, thread, thread, entrant.weight, candidate, {list + 1, entrant.erased}, list[0]);
    if (candidate.count() == kFailed) return false;
    // Without Chase, the limit is that of hard decoding.
    if (rules.flips == 0 && rules.max_cost < 0 && candidate.errors() > rules.max_changes)
      return false;

    const Changes changes(each_change(candidate), magnitudes);
    if (!silence.admits(entrant.zeros, entrant.erased, candidate.errors(), changes, magnitudes))
      return false;
    if (errata.count() != kFailed &&
        cost_of_changes(each_change(errata), magnitudes) <= changes.cost)
      return false;
    errata.set_errors(0);
    each_change(candidate)(
        [&](int32_t position, int32_t change) { errata.add_erasure(position, change); });
    return true;
  }

  HYPERBMS_SHARED static Steadiness steadiness_of(const WordMagnitudes& magnitudes) {
    size_t start = 0;
    HYPERBMS_KEEP_LOOP
    while (start < magnitudes.size() && !is_measured(magnitudes[start])) ++start;
    if (start == magnitudes.size()) return {0, 0};
    const Steadiness::Piles<float> empty(magnitudes[start]);
    Steadiness::Piles<float> piles[4] = {empty, empty, empty, empty};
    magnitudes.for_each(
        [&](uint32_t /*start*/, uint32_t k, float magnitude) { piles[k % 4].add(magnitude); });
    const auto& [a, b, c, d] = piles;
    return Steadiness::of(a.sum + b.sum + c.sum + d.sum,
                          a.squares + b.squares + c.squares + d.squares,
                          a.count + b.count + c.count + d.count);
  }
};

}  // namespace hyperbms::kernels
