// Decoding from soft values: a receiver's confidence in each bit.
#pragma once

#include "hyperbms/frame.hpp"

namespace hyperbms {

/// Decodes bare words or frames from a value for each stored bit, whose sign is the hard decision
/// and whose magnitude is its reliability. Words take Chase's algorithm, and binary products that
/// of Chase and Pyndiah. It owns scratch memory, so it serves one caller at a time.
///
/// A word that decodes is a codeword, but may lie further than t from its hard decisions, so it is
/// the wrong one more often than a Decoder's. Its result counts the symbols changed. Any other word
/// comes out as its hard decisions, with the result kFailed. So does one that noise explains
/// better, which under a weak code depends on the other words of the call. Zero is an erasure.
///
/// Beside those of a Decoder, the settings are:
///   chase=P       flips of the P least reliable bits are tried: 0 to 10; 4, or 5 for a product
///   positive=1    a positive value stands for 1, and not for 0
///   max_cost=X    a word fails if its changed bits weigh more than X times its mean magnitude
/// `max_corrections` bounds the symbols changed, and may be up to t + chase.
class HYPERBMS_API SoftDecoder {
 public:
  /// q must be a power of 2. A word has n log2 q values.
  explicit SoftDecoder(const Code& code, const Options& options = {},
                       std::string_view settings = {});
  /// A frame has a value for each of its bits.
  explicit SoftDecoder(const Frame& frame, const Options& options = {},
                       std::string_view settings = {});
  SoftDecoder(SoftDecoder&&) noexcept;
  SoftDecoder& operator=(SoftDecoder&&) noexcept;
  ~SoftDecoder();

  /// The values of one word or frame.
  [[nodiscard]] size_t values_each() const noexcept;

  /// Writes the words or frames to `out`, packed and back to back, and a result for each word.
  void decode(std::span<const int8_t> values, std::span<uint8_t> out, std::span<int8_t> results);
  /// The scale of floats does not matter, and NaN is an erasure too.
  void decode(std::span<const float> values, std::span<uint8_t> out, std::span<int8_t> results);

  [[nodiscard]] std::string_view backend() const noexcept;

 private:
  class __attribute__((visibility("hidden"))) Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace hyperbms
