// Syndromes that no word had, made up from errata, for giving to a solver directly.
#pragma once

#include <algorithm>
#include <map>
#include <random>
#include <vector>

#include "circuit/syndrome_bits.h"
#include "decode/screener.h"
#include "decode/solver.h"

namespace hyperbms::test {

/// The symbol that is added at each position.
using Changes = std::map<int32_t, int32_t>;

class MadeUpSyndromes {
 public:
  MadeUpSyndromes(const CodeModel& code, size_t capacity, bool interleaved)
      : code_(code), bits_(code), suspects_(capacity, bits_.bytes()) {
    suspects_.start();
    if (interleaved) suspects_.interleave();
  }

  /// Adds a word with so many errors and erasures at random. A third of the erased symbols are
  /// right.
  void add(size_t errors, size_t erasures, std::mt19937_64& random) {
    const Field& field = code_.field();
    std::vector<Element> syndrome(code_.checks().size());
    std::vector<int32_t> taken;
    Changes& own = changes.emplace_back();
    while (taken.size() < std::min(errors + erasures, code_.n())) {
      const auto position = static_cast<int32_t>(random() % code_.n());
      if (std::find(taken.begin(), taken.end(), position) != taken.end()) continue;
      taken.push_back(position);
      if (taken.size() <= erasures && random() % 3 == 0) continue;
      const Element value = code_.element(own[position] = 1 + random() % (code_.q() - 1));
      for (size_t c = 0; c < syndrome.size(); ++c) {
        const Element power =
            code_.monomial_value(code_.cell(position), code_.checks()[c].exponent);
        syndrome[c] = field.add(syndrome[c], field.mul(value, power));
      }
    }
    taken.resize(erasures);
    std::sort(taken.begin(), taken.end());
    add_syndrome(syndrome, taken);
  }

  /// Adds a word that has these values at the checks, and these rising positions erased.
  void add_syndrome(const std::vector<Element>& syndrome, std::vector<int32_t> erased = {}) {
    std::vector<uint8_t> packed(bits_.bytes());
    bits_.pack(syndrome, packed.data());
    suspects_.add(0, packed.data());

    has_erasures_ |= !erased.empty();
    lists_.push_back(static_cast<int32_t>(erased.size()));
    erased.resize(code_.max_erasures());
    lists_.insert(lists_.end(), erased.begin(), erased.end());
  }

  [[nodiscard]] Problem problem() const {
    const auto most = static_cast<size_t>(code_.max_erasures());
    return {suspects_.syndromes, suspects_.size, {has_erasures_ ? lists_.data() : nullptr, most}};
  }

  std::vector<Changes> changes;  ///< of each word

 private:
  const CodeModel& code_;
  SyndromeBits bits_;
  Suspects suspects_;
  std::vector<int32_t> lists_;
  bool has_erasures_ = false;
};

}  // namespace hyperbms::test
