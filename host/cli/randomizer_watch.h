#pragma once

#include <string>
#include <vector>

#include "hyperbms/frame.hpp"

namespace hyperbms::cli {

/// Keeps a preset from unscrambling frames that are derandomized already. Unlike one call of the
/// library it knows the input's name, and it gathers frames that come one by one.
class RandomizerWatch {
 public:
  /// It watches nothing if the frame is null, or if the user has named its scrambler.
  RandomizerWatch(const Frame* frame, const std::string& path);

  /// Takes some frames that were decoded. Throws if they seem derandomized.
  void see(std::span<const uint8_t> frames, std::span<const int8_t> results);
  /// A line if nothing has shown that they are scrambled, or else nothing.
  [[nodiscard]] std::string doubt() const;

 private:
  /// Whether the frames decode alike with the randomizer and without, and do not show which it is.
  [[nodiscard]] bool is_open() const;

  const Frame* frame_;
  bool is_named_cadu_;
  std::vector<uint8_t> sample_;
  double evidence_ = 0;
};

}  // namespace hyperbms::cli
