#include "decode/modified_engine.h"

#include <algorithm>
#include <utility>

#include "decode/hamming_engine.h"
#include "decode/last_bit.h"
#include "decode/layered_screener.h"
#include "decode/matrix_engine.h"
#include "decode/weights.h"

namespace hyperbms {
namespace {

/// Where the words of a code and of its base lie in one kind of record.
struct ModifiedLayer {
  ModifiedLayer(const ModifiedCode& code, const Placement& placement)
      : own(&placement), base(code.base_placement(placement)) {
    for (size_t word = 0; code.is_extended() && word < placement.words(); ++word) {
      uint8_t& constant = constants.emplace_back();
      for (const auto [offset, length, bits] :
           stretches.emplace_back(stretches_of(code, placement, word))) {
        for (size_t k = 0; k < length; ++k) constant ^= placement.constant(offset + k) & bits;
      }
    }
  }

  [[nodiscard]] bool is_transparent() const { return stretches.empty(); }

  /// Adds the weight of each word, as the last byte of its syndrome.
  void complete(const Batch& tile, SyndromeTable& table) const {
    const size_t each = base.words(), boundary = base.part_bytes(0);
    const Items weights{table[0] + table.bytes() - 1, table.items().stride};
    for (size_t word = 0; word < each; ++word) {
      std::array<uint8_t, kTile> sums;
      std::fill_n(sums.begin(), tile.count, constants[word]);
      for (Stretch stretch : stretches[word]) {
        const size_t part = stretch.offset < boundary ? 0 : 1;
        stretch.offset -= part * boundary;
        add_stretch(tile.parts[part], stretch, tile.count, sums.data());
      }
      fold_to_parities(sums.data(), tile.count);
      for (size_t k = 0, count = tile.count; k < count; ++k)
        *weights.item(k * each + word) = sums[k];
    }
  }

  static constexpr size_t kTile = kModifiedTile;
  const Placement* own;
  Placement base;
  // An extended code has these for each word: its bits, and the sum of the constant on them.
  std::vector<std::vector<Stretch>> stretches;
  std::vector<uint8_t> constants;
};

/// The symbols that are punctured are erasures to the base, and their values are dropped.
class ModifiedSolver final : public Solver {
 public:
  ModifiedSolver(const ModifiedCode& code, std::shared_ptr<Solver> base)
      : code_(code),
        base_(std::move(base)),
        last_bit_{code.positions().back(), code.max_erasures()},
        weight_byte_(syndrome_bytes(code.base())),
        lists_(lanes() * (code.base().max_erasures() + 1)) {}

  [[nodiscard]] size_t lanes() const override { return base_->lanes(); }

  void find(const Problem& problem, Errata errata) override {
    Problem shared = problem;
    const bool has_erasures = !code_.is_extended() || problem.has_erasures();
    shared.erasures = has_erasures ? base_erasures(problem) : Erasures{};
    base_->find(shared, errata);
    if (!has_erasures) return settle_last_bits(problem, errata);
    for (size_t k = 0; k < problem.count; ++k) {
      if (errata.from(k).count() == kFailed) continue;
      code_.is_extended() ? last_bit_.settle(problem.syndromes.byte(k, weight_byte_),
                                             problem.erasures.of(k), errata.from(k))
                          : drop_punctured(errata.from(k));
    }
  }

 private:
  Erasures base_erasures(const Problem& problem) {
    const size_t most = code_.base().max_erasures();
    const auto n = static_cast<int32_t>(code_.base().n());
    for (size_t k = 0; k < problem.count; ++k) {
      const auto erased = problem.erasures.of(k);
      int32_t* const list = &lists_[k * (most + 1)];
      int32_t* end =
          std::copy_if(erased.begin(), erased.end(), list + 1, [n](int32_t at) { return at < n; });
      for (auto at = static_cast<int32_t>(code_.n()); at < n; ++at) *end++ = at;
      *list = static_cast<int32_t>(end - list - 1);
    }
    return {lists_.data(), most};
  }

  /// Does what LastBit would for words without erasures, in loops that a compiler
  /// vectorises.
  void settle_last_bits(const Problem& problem, Errata errata) const {
    const int32_t t = code_.t(), last = code_.positions().back();
    const Items weights{&problem.syndromes.byte(0, weight_byte_), problem.syndromes.stride};
    int32_t *const counts = &errata.count(), *const errors = &errata.errors();
    for (size_t k = 0, end = problem.count; k < end; ++k) errors[k] = *weights.item(k);
    // Every free seat gets the last bit, and the count says whether the first of them has it.
    for (int seat = 0; seat < t; ++seat) {
      int32_t *const positions = &errata.position(seat), *const changes = &errata.change(seat);
      for (size_t k = 0, end = problem.count; k < end; ++k)
        positions[k] = counts[k] > seat ? positions[k] : last;
      std::fill_n(changes, problem.count, 1);
    }
    for (size_t k = 0, end = problem.count; k < end; ++k) {
      const int32_t found = counts[k], weight = errors[k];
      const int32_t all = found + ((found ^ weight) & 1);
      const bool fails = (found == kFailed) | (all > t);
      counts[k] = errors[k] = fails ? int32_t{kFailed} : all;
    }
  }

  void drop_punctured(Errata word) const {
    const int found = std::exchange(word.count(), word.errors());
    for (int k = word.errors(); k < found; ++k) {
      if (static_cast<size_t>(word.position(k)) < code_.n())
        word.add_erasure(word.position(k), word.change(k));
    }
  }

  const ModifiedCode& code_;
  std::shared_ptr<Solver> base_;
  LastBit last_bit_;
  size_t weight_byte_;
  std::vector<int32_t> lists_;
};

}  // namespace

std::vector<Engine> make_word_engines(const Backend& backend, const StoredCode& code,
                                      const Placements& placements, int threads) {
  if (const auto* hamming = code.as<HammingCode>())
    return make_hamming_engines(backend, *hamming, placements, threads);
  if (const auto* given = code.as<MatrixCode>())
    return make_matrix_engines(backend, *given, threads);
  const auto* modified = code.as<ModifiedCode>();
  if (modified == nullptr) return backend.make_engines(base_of(code), placements, threads);
  std::vector<Engine> engines =
      LayeredScreener<ModifiedLayer>::make_engines(backend, *modified, placements, threads);
  for (Engine& engine : engines)
    engine.solver = std::make_shared<ModifiedSolver>(*modified, engine.solver);
  return engines;
}

}  // namespace hyperbms
