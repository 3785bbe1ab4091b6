#pragma once

#include <vector>

#include "circuit/word_bytes.h"
#include "code/derived_codes.h"

namespace hyperbms {

/// Erased flash reads as all ones, with a few bits flipped.
class BlankPages {
 public:
  /// Whether a code's words can be blank. Every value of a symbol's bits must be below q, or all
  /// ones is no word; and screening must tell a codeword, which it cannot once that is punctured.
  static bool suit(const StoredCode& code, const Placement& placement);

  /// Throws unless they suit the code.
  BlankPages(const StoredCode& code, const Placement& placement, int max_flips);
  /// Looks only at these bits of each word, and takes none of the words for a codeword.
  BlankPages(std::vector<std::vector<Stretch>> words, int max_flips) : max_flips_(max_flips) {
    for (std::vector<Stretch>& stretches : words) words_.push_back({std::move(stretches)});
  }

  [[nodiscard]] int max_flips() const { return max_flips_; }
  [[nodiscard]] std::span<const Stretch> stretches(size_t word) const {
    return words_[word].stretches;
  }
  /// If all ones is a codeword, ordinary decoding restores it and the word is never called blank.
  [[nodiscard]] bool all_ones_is_codeword(size_t word) const { return words_[word].is_codeword; }
  /// Whether at most `max_flips` of a word's stored bits are zero.
  [[nodiscard]] bool is_nearly_blank(const Record& record, size_t word) const {
    return count_zeros(record, word) <= max_flips_;
  }
  /// Sets every stored bit of a word that is nearly blank, and says whether it was.
  [[nodiscard]] bool restore(const Record& record, size_t word) const;
  /// Sets every stored bit of a word.
  void erase(const Record& record, size_t word) const;

 private:
  struct Word {
    std::vector<Stretch> stretches;
    bool is_codeword = false;
  };

  /// It stops counting once it is past `max_flips_`.
  [[nodiscard]] int count_zeros(const Record& record, size_t word) const;

  int max_flips_;
  std::vector<Word> words_;
};

}  // namespace hyperbms
