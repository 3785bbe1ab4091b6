#pragma once

#include <vector>

#include "decode/job.h"

namespace hyperbms {

/// A copy of some ragged words at the code's full length, which the stages take as any others.
class WholeCopy {
 public:
  explicit WholeCopy(const StoredCode& code) : code_(code) {}

  /// Gives the job for copies of a job's words, and of their erasures.
  Job take(const Job& ragged);
  /// Finds the copies that are erased flash by the rule of BlankPages, and makes them clean until
  /// they are put back. `worker` tells which are codewords.
  void restore_blanks(const Job& whole, int max_flips, Worker& worker);
  /// Copies the words that decoding has changed to their originals.
  void put_back(const Job& whole, const RaggedItems& originals);

 private:
  [[nodiscard]] bool is_nearly_blank(const StoredWord& word, size_t start, int max_flips) const;
  void fill(const StoredWord& word, size_t start, Symbol symbol) const;

  const StoredCode& code_;
  std::vector<uint8_t> words_, masks_;
  std::vector<size_t> blanks_;
};

/// Writes the erasures of a job's ragged words where whole words have them, and returns the job
/// with those.
Job with_whole_erasures(Job job, std::vector<uint8_t>& masks);

}  // namespace hyperbms
