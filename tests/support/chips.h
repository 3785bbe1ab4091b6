// Whole chips for `extract`: an image, and its dump under a layout, a scrambler and wear.
#pragma once

#include <random>
#include <vector>

#include "hyperbms/extract.hpp"
#include "hyperbms/frame.hpp"

namespace hyperbms::test {

/// A register whose next bit is the sum of those `delays` before it.
struct Register {
  std::vector<int> delays;
  size_t period = 1;
  bool runs_through_page = false;  ///< or else it restarts at each word
  bool has_seed_for_each_word = false;
  bool fills_bytes_backwards = false;
};

class TestChip {
 public:
  /// Every page is written, with random data.
  TestChip(Frame layout, size_t pages, uint64_t seed = 1);
  /// A page whose data are all ones stays erased.
  TestChip(Frame layout, std::vector<uint8_t> contents);

  [[nodiscard]] std::span<uint8_t> page(size_t index) {
    return std::span(dump).subspan(index * frame.bytes(), frame.bytes());
  }
  [[nodiscard]] std::span<uint8_t> data(size_t index) {
    return std::span(image).subspan(index * frame.payload_bytes(), frame.payload_bytes());
  }
  /// Makes the dump again from the image.
  void encode();
  /// Gives the protected bytes beside the data random values, but for the marker.
  void fill_tags();
  void erase(size_t first, size_t count);
  /// Leaves erased pages as they are.
  void scramble(const Register& shifter);
  void flip(size_t index, size_t word, size_t position);
  /// Gives every word from `least` to `most` wrong symbols.
  void wear(int least, int most);
  void append(const TestChip& other);

  /// Extracts the dump, and expects all of the image back.
  Extraction expect_whole(const ExtractOptions& options = {});
  /// Expects the image to go back to the very dump, and an edited one to come out of it again.
  void expect_way_back(const ExtractOptions& options = {}) const;

  Frame frame;
  std::mt19937_64 random;
  std::vector<uint8_t> image, dump;
};

/// Its data have runs of 00 and ff, text, repeats and noise.
TestChip ordinary_chip(const Frame& frame, size_t pages);

}  // namespace hyperbms::test
