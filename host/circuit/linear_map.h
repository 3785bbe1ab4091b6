#pragma once

#include <compare>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace hyperbms {

/// A GF(2)-linear map between byte strings, held as the image of each input bit.
class LinearMap {
 public:
  LinearMap(size_t inputs, size_t outputs)
      : inputs_(inputs), outputs_(outputs), images_(inputs * 8 * outputs) {}

  [[nodiscard]] size_t inputs() const { return inputs_; }
  [[nodiscard]] size_t outputs() const { return outputs_; }

  [[nodiscard]] std::span<uint8_t> image(size_t bit) {
    return std::span(images_).subspan(bit * outputs_, outputs_);
  }
  [[nodiscard]] std::span<const uint8_t> image(size_t bit) const {
    return std::span(images_).subspan(bit * outputs_, outputs_);
  }
  void connect(size_t input_bit, size_t output_bit) {
    image(input_bit)[output_bit / 8] ^= 1U << output_bit % 8;
  }

  /// What one input byte adds to one output byte: byte k is the image of bit k.
  [[nodiscard]] uint64_t block(size_t input, size_t output) const {
    uint64_t matrix = 0;
    for (size_t k = 0; k < 8; ++k) matrix |= uint64_t{image(input * 8 + k)[output]} << 8 * k;
    return matrix;
  }

  /// This map, then `next`.
  [[nodiscard]] LinearMap followed_by(const LinearMap& next) const;

  /// This map with its output bits moved, each from the first of a pair to the second.
  [[nodiscard]] LinearMap rewired(std::span<const std::pair<size_t, size_t>> wires,
                                  size_t outputs) const;
  /// Takes on the inputs of another map to the same outputs.
  void append(const LinearMap& more) {
    inputs_ += more.inputs_;
    images_.insert(images_.end(), more.images_.begin(), more.images_.end());
  }

  auto operator<=>(const LinearMap&) const = default;  // NOLINT(*-use-nullptr)

 private:
  size_t inputs_;
  size_t outputs_;
  std::vector<uint8_t> images_;
};

}  // namespace hyperbms
