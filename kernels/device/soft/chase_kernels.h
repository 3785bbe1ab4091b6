// Chase on a device, with a word in each thread. Its kernels stand between launches of the usual
// solver: one writes the syndromes of the trials, and the next weighs what was found for them.
// Until the last kernel a word is not changed, and only its errata are.
#pragma once

#include "decode/last_bit.h"
#include "kernels/device/soft/values.h"
#include "lockstep/seats.h"

namespace hyperbms::kernels {

/// Some syndromes that the solver has been through. It has passed over those of zero.
struct Solutions {
  SuspectList list;
  const Element* seats;
  uint32_t seats_each;
};

/// What the kernels pass on about a word.
struct Entrant {
  Contest contest;
  Contest::Sieve sieve;
  double hard_cost;
  uint32_t weight;  ///< of its hard decisions, modulo 2, if the code is extended
  Zeros zeros;
  uint32_t erased;  ///< the symbols, if it gets a trial with erasures

  [[nodiscard]] HYPERBMS_SHARED double cost_of(uint32_t pattern) const {
    double cost = 0;
    HYPERBMS_KEEP_LOOP
    for (; pattern != 0; pattern &= pattern - 1)
      cost += contest.least[lowest_bit_index(pattern)].cost;
    return cost;
  }
  /// Calls `visit(pattern, cost)` on each trial that may win.
  template <class Visit>
  HYPERBMS_SHARED void for_each_trial(Visit visit) const {
    if (!sieve.passes(~0U)) return;
    HYPERBMS_KEEP_LOOP
    for (uint32_t pattern = 1, end = 1U << contest.flips; pattern < end; ++pattern) {
      if (!sieve.passes(pattern)) continue;
      if (const double cost = cost_of(pattern); cost <= hard_cost) visit(pattern, cost);
    }
  }
};

/// A *pass* takes as many of a call's words as there is room for the trials of. Its kernels have a
/// thread for each.
struct ChasePass {
  lockstep::Plan plan;  ///< of the base
  ChaseRules rules;
  LastBit last_bit;  ///< its position is negative unless the code is extended
  Sites sites;
  bool is_complete;
  SoftRecords soft;
  Errata best;  ///< of all the call's words

  uint32_t first, count;
  Entrant* entrants;
  Errata found;  ///< room for each thread
  Solutions hard, trials;

  [[nodiscard]] size_t threads() const { return count; }

  /// Whether a word whose hard decoding has so many errors, or has failed, has a Contest.
  [[nodiscard]] constexpr bool is_entered(int errors) const {
    return errors != 0 && (rules.flips > 0 || rules.max_cost >= 0) && rules.is_contested(errors);
  }

  /// Makes errata of a solution for the word of a thread. The base sees the first `erased_in_base`
  /// of the erasures.
  HYPERBMS_SHARED void read(const Solutions& solutions, uint32_t index, uint32_t thread,
                            uint32_t weight, Errata errata, std::span<const int32_t> erased = {},
                            size_t erased_in_base = 0) const {
    errata.set_errors(0);
    if (solutions.list.has(index)) {
      const size_t rank = solutions.list.ranks[index] - 1;
      lockstep::Seats{solutions.seats + rank * solutions.seats_each}.to_errata(
          plan, erased.first(erased_in_base), errata);
    }
    if (last_bit.position >= 0 && errata.count() != kFailed)
      last_bit.settle(weight, erased, errata);
    if (is_complete) return;
    bool fits = true;
    each_change(errata)([&](int32_t position, unsigned change) {
      fits &= sites.can_flip((first + thread) % soft.words, position, change);
    });
    if (!fits) errata.fail();
  }
};

/// Takes a word's hard decoding, finds its least reliable bits, and writes its trials.
struct TrialKernel : ChasePass {
  Items records;
  const uint8_t* constant_weights;  ///< what a frame's constant adds to the weight of each word
  const Quad* columns;              ///< of the base's parity-check matrix, by position and bit

  HYPERBMS_SHARED void operator()(size_t index) const {
    const auto thread = static_cast<uint32_t>(index);
    Entrant& entrant = entrants[thread];
    const Errata errata = best.from(first + thread);
    const uint32_t weight = last_bit.position >= 0 ? weight_of(first + thread) : 0;
    entrant.weight = weight;
    read(hard, thread, thread, weight, errata);
    if (!is_entered(errata.count())) return;

    const WordMagnitudes magnitudes(soft, first + thread);
    Contest& contest = entrant.contest;
    contest.best = errata;
    contest.cost = entrant.hard_cost =
        errata.count() != kFailed ? cost_of_changes(each_change(errata), magnitudes) : INFINITY;
    contest.limit = rules.max_cost >= 0 ? rules.max_cost * mean_magnitude(magnitudes) : INFINITY;
    find_least(magnitudes, contest);
    entrant.sieve = contest.sieve(rules);
    entrant.for_each_trial([&](uint32_t pattern, double /*cost*/) {
      write_trial(
          contest, pattern, hard.list.syndrome(thread),
          trials.list.syndromes + (size_t{thread} << rules.flips | pattern) * hard.list.quads);
    });
  }

 private:
  [[nodiscard]] HYPERBMS_SHARED uint32_t weight_of(uint32_t word) const {
    const uint32_t record = word / soft.words, index = word % soft.words;
    uint32_t sum = constant_weights[index], position = 0;
    HYPERBMS_KEEP_LOOP
    for (; soft.is_sequence && position + 8 <= sites.n; position += 8)
      sum ^= records.byte(record, position / 8);
    HYPERBMS_KEEP_LOOP
    for (; position < sites.n; ++position) {
      if (const int32_t offset = sites.offset(index, position, 0); offset != Sites::kUnstored)
        sum ^= records.byte(record, offset / 8) >> address_of(offset, sites.order) % 8 & 1;
    }
    return parity(sum);
  }

  /// Finds the least reliable bits; of two equal ones the earlier counts as less. The sorted list
  /// is in registers and so has a fixed length. Entries of no magnitude fill its unused start.
  HYPERBMS_SHARED void find_least(const WordMagnitudes& magnitudes, Contest& contest) const {
    constexpr int kMost = ChaseRules::kMaxFlips;
    const int unused = kMost - rules.flips;
    float least[kMost];
    uint32_t indices[kMost] = {};
    HYPERBMS_UNROLL
    for (int k = 0; k < kMost; ++k) least[k] = k < unused ? 0 : INFINITY;
    magnitudes.for_each([&](uint32_t start, uint32_t offset, float magnitude) {
      if (magnitude >= least[kMost - 1]) return;
      HYPERBMS_UNROLL
      for (int k = kMost - 1; k >= 0; --k) {
        const int before = k > 0 ? k - 1 : 0;
        const bool moves_up = k > 0 && magnitude < least[before], is_kept = magnitude >= least[k];
        indices[k] = moves_up ? indices[before] : is_kept ? indices[k] : start + offset;
        least[k] = moves_up ? least[before] : is_kept ? least[k] : magnitude;
      }
    });
    int flips = 0;
    const uint32_t width = soft.sites.width;
    HYPERBMS_UNROLL
    for (int k = 0; k < kMost; ++k) {
      if (k < unused || least[k] > FLT_MAX) continue;
      contest.least[flips++] = {static_cast<int32_t>(indices[k] / width),
                                1U << soft.sites.read_as(indices[k] % width), least[k]};
    }
    contest.flips = flips;
  }

  HYPERBMS_SHARED void write_trial(const Contest& contest, uint32_t pattern, const Quad* own,
                                   Quad* trial) const {
    const uint32_t quads = hard.list.quads;
    HYPERBMS_KEEP_LOOP
    for (uint32_t k = 0; k < quads; ++k) {
      Quad sum = own[k];
      HYPERBMS_KEEP_LOOP
      for (uint32_t rest = pattern; rest != 0; rest &= rest - 1) {
        const Contest::Flip& flip = contest.least[lowest_bit_index(rest)];
        const size_t bit = flip.position * soft.sites.width + lowest_bit_index(flip.change);
        sum = sum ^ load_quad(columns + bit * quads + k);
      }
      trial[k] = sum;
    }
  }
};

/// Keeps the cheapest candidate of a word, if it is within the limits.
struct ChoiceKernel : ChasePass {
  HYPERBMS_SHARED void operator()(size_t index) const {
    const auto thread = static_cast<uint32_t>(index);
    const Errata errata = best.from(first + thread), candidate = found.from(thread);
    if (is_entered(errata.count())) {
      Entrant& entrant = entrants[thread];
      const WordMagnitudes magnitudes(soft, first + thread);
      entrant.for_each_trial([&](uint32_t pattern, double cost) {
        read(trials, thread << rules.flips | pattern, thread, entrant.weight ^ parity(pattern),
             candidate);
        if (candidate.count() != kFailed)
          entrant.contest.consider(pattern, cost, candidate, magnitudes);
      });
      if (entrant.contest.cost > entrant.contest.limit) errata.fail();
    }
    if (errata.count() > rules.max_changes) errata.fail();
  }
};

/// Changes the words by their errata, and writes their results.
struct ApplyKernel {
  Errata best;
  Items records;
  Sites sites;
  uint32_t words;      ///< in a record
  uint32_t together;   ///< the words of a thread: all of a record if they share bytes, or else one
  uint32_t all_words;  ///< of the call
  bool is_marked;      ///< a MarkerKernel may have failed some words
  int8_t* results;

  [[nodiscard]] size_t threads() const { return all_words / together; }

  HYPERBMS_SHARED void operator()(size_t thread) const {
    const uint32_t start = static_cast<uint32_t>(thread) * together;
    HYPERBMS_KEEP_LOOP
    for (uint32_t word = start; word < start + together; ++word) {
      if (is_marked && results[word] < 0) continue;
      const Record record{{records.item(word / words)}, {records.step}};
      each_change(best.from(word))([&](int32_t position, unsigned change) {
        sites.flip(record, word % words, position, change);
      });
      results[word] = result_of(best.from(word).count());
    }
  }
};

}  // namespace hyperbms::kernels
