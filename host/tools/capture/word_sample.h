#pragma once

#include <vector>

#include "hyperbms/frame.hpp"

namespace hyperbms {

/// A few words from all over a frame that has very many. They tell most noise from a frame at a
/// small share of the cost of decoding it.
class WordSample {
 public:
  static bool repays(const Frame& frame) { return frame.words() > 4 * kWords; }

  WordSample(const Frame& frame, const Options& options);

  /// False if under an eighth of the sample decodes. Where half of all the words would, that has a
  /// chance below 1e-10.
  bool may_decode(const uint8_t* frame);

 private:
  static constexpr size_t kWords = 64;

  Frame frame_;
  Decoder decoder_;
  std::vector<size_t> chosen_;
  std::vector<uint8_t> words_;
  std::vector<int8_t> results_;
};

}  // namespace hyperbms
