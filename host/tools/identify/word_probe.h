#pragma once

#include "tools/identify/description.h"
#include "tools/identify/roots.h"

namespace hyperbms::flash {

/// Whether a word lies within t flips of a codeword. One of zeros or ones is `empty`.
enum class Nearness { empty, no, perhaps, surely };

/// Tries single words under a BCH layout, which is far cheaper than making its decoder.
class WordProbe {
 public:
  explicit WordProbe(const Description& description);

  Nearness of(Page page, size_t word);

 private:
  const Root& root_;
  WordGatherer gatherer_;
  std::vector<Evaluation> at_;
  std::vector<Element> syndromes_;
};

}  // namespace hyperbms::flash
