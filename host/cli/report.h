// The file of `decode --report`. docs/formats.md gives its columns.
#pragma once

#include <span>
#include <string>
#include <vector>

#include "cli/outcomes.h"
#include "tools/io/files.h"

namespace hyperbms::cli {

class Report {
 public:
  Report(const std::string& path, const Records& records, const Origin& origin);

  /// Takes a chunk before it is decoded, to tell afterwards which bits changed.
  void remember(std::span<const uint8_t> received);
  /// `starts` has the bit of the input at which each frame starts, or is empty if they lie back to
  /// back.
  void write(const Outcomes& outcomes, std::span<const uint8_t> corrected,
             std::span<const uint64_t> starts);
  void commit() { file_.commit(Lacks::nothing); }

 private:
  [[nodiscard]] std::vector<int32_t> changed_bits(std::span<const uint8_t> corrected, size_t word,
                                                  std::span<const int32_t> positions) const;

  const Records& records_;
  OutputFile file_;
  std::vector<uint8_t> received_;
  uint64_t words_ = 0;
};

}  // namespace hyperbms::cli
