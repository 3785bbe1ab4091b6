// Solving takes syndromes, wherever they come from, to errata that are final. It never sees a word.
#pragma once

#include <climits>
#include <memory>
#include <span>

#include "code/batch.h"
#include "code/errata.h"
#include "lockstep/probe.h"

namespace hyperbms {

/// The erased positions of some words. Each word has its number of erasures, and then room for as
/// many rising positions as the code can fill.
struct Erasures {
  const int32_t* lists = nullptr;  ///< null if no word has any
  size_t most = 0;

  [[nodiscard]] Erasures from(size_t word) const {
    return {lists != nullptr ? lists + word * (most + 1) : lists, most};
  }
  [[nodiscard]] bool are_too_many(size_t word) const {
    return lists != nullptr && static_cast<size_t>(*from(word).lists) > most;
  }
  /// The erasures of a word. One with too many is solved as if it had none, and then refused.
  [[nodiscard]] std::span<const int32_t> of(size_t word) const {
    if (lists == nullptr || are_too_many(word)) return {};
    return {from(word).lists + 1, static_cast<size_t>(*from(word).lists)};
  }
};

/// The part of a word that is stored. The rest is known to be zero, so no change can be there.
struct Extent {
  int32_t first = 0, end = INT32_MAX;  ///< positions
  /// If a frame leaves out more than that, its placement and the word's index there.
  const Placement* placement = nullptr;
  size_t word = 0;
};

/// Words to solve. Only their packed syndromes are needed, as SyndromeBits has them.
struct Problem {
  /// Solvers load whole vectors, so these lie in memory like that of Suspects.
  Items syndromes;
  size_t count = 0;
  Erasures erasures{};
  const Extent* extents = nullptr;  ///< one for each word; null if all of each is stored
  int max_errors = INT_MAX;         ///< a limit below t, which the code sets anyway
  lockstep::Probe* probe = nullptr;

  [[nodiscard]] Problem slice(size_t first, size_t length) const {
    return {syndromes.from(first),
            length,
            erasures.from(first),
            extents != nullptr ? extents + first : extents,
            max_errors,
            probe};
  }
  [[nodiscard]] bool has_erasures() const;
  /// Fails each word whose errata are proved, but are outside what the problem allows.
  void refuse_excess(Errata errata) const;
};

/// A solver owns scratch memory, so it serves one thread.
class Solver {
 public:
  virtual ~Solver() = default;

  /// How many words it takes at once. Fewer may cost as much.
  [[nodiscard]] virtual size_t lanes() const { return 1; }

  void solve(const Problem& problem, Errata errata) {
    find(problem, errata);
    problem.refuse_excess(errata);
  }
  /// Writes the proved errata of each word, whatever its extent and the limit. A solver that leaves
  /// a word to another calls this of that one.
  virtual void find(const Problem& problem, Errata errata) = 0;
};

/// Memory for the errata of some words.
class ErrataTable {
 public:
  /// A pitch that is no power of two spreads one word's entries over the sets of the cache.
  ErrataTable(size_t words, size_t changes)
      : pitch_(words + Errata::kOverrun + 16),
        memory_(new int32_t[pitch_ * Errata::rows(changes + 1)]) {}
  [[nodiscard]] Errata errata() const { return {memory_.get(), pitch_}; }

 private:
  size_t pitch_;
  std::unique_ptr<int32_t[]> memory_;
};

}  // namespace hyperbms
