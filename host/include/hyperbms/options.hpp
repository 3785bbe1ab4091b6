/// @file
/// The options of an encoder, a decoder, a receiver or a simulation.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "hyperbms/error.hpp"

namespace hyperbms {

/// The monomial order of the decoder. It changes the work, never the result.
enum class Order { lex, graded };

/// How a demodulator hands over its bits.
enum class Input {
  packed,   ///< eight in a byte
  bits,     ///< a byte of 0 or 1 for each
  int8,     ///< a soft value for each
  float32,  ///< a soft value for each, in the machine's byte order
};

/// A code that lies between the frames and the line.
enum class Inner {
  none,
  k7,  ///< the convolutional code of rate 1/2 with the generators 171 and 133 in octal
};

/// As the number of threads, this takes one for each core that the process may run on.
inline constexpr int kAllCores = -1;

/// An encoder uses `backend`, `threads` and `key`, and a decoder all that come before `nrzm`.
struct HYPERBMS_API Options {
  /// One of backends(), or "cpu" for the best of those on the CPU. So is "auto", unless
  /// HYPERBMS_BACKEND names one.
  std::string backend = "auto";
  Order order = Order::lex;  ///< graded runs on the reference backend
  int threads = 1;           ///< 1 to 1024, or kAllCores
  /// Words with more errors than this fail: 0 to t, or to t + chase with soft values. A product
  /// takes any number.
  std::optional<int> max_corrections{};
  bool recognize_blank = false;  ///< restores erased flash pages, and reports kBlank
  /// Accepts a codeword even where noise, silence or a slip explains the input better.
  bool any_codeword = false;
  /// The stored stream is exclusive-ored with these bytes, repeated. They are copied at set-up.
  std::span<const uint8_t> key{};

  std::optional<int> iterations{};  ///< the most passes over a product: 1 to 1000, by default 8
  bool best_effort = false;  ///< a product's block that fails is written as its last estimate

  /// With soft values, every flip of so many least reliable bits is tried: 0 to 10. The default is
  /// 4, or 5 for a product.
  std::optional<int> chase{};
  /// With soft values, a word fails if its changed bits weigh more than so many mean magnitudes.
  std::optional<double> max_cost{};
  int positive = 0;  ///< the bit that a positive soft value stands for

  Input input = Input::packed;  ///< what a Receiver is given
  bool nrzm = false;            ///< in its stream, a bit is the exclusive-or of two neighbours
  bool search = true;           ///< if false, its records lie back to back from the first bit
  /// Its stream has passed this code, after any NRZ-M. A search finds the convention, and else it
  /// is CCSDS's.
  Inner inner = Inner::none;
  bool feedback = true;  ///< the words that decode help the inner code's decoder with the others
  bool qpsk = false;     ///< its values are pairs of I and Q, which may be turned or exchanged

  /// Gives these options with some replaced by `settings`, such as "threads=all chase=6". The keys
  /// are the names of the members but `key`, and true is written `yes`. An unknown key is an error.
  [[nodiscard]] Options with(std::string_view settings) const;
  /// Whether `input` is a kind of soft value.
  [[nodiscard]] bool has_soft_input() const noexcept {
    return input == Input::int8 || input == Input::float32;
  }
  /// Whether one of `nrzm`, `inner` and `qpsk` is set, which only a stream can have.
  [[nodiscard]] bool has_line_code() const noexcept { return nrzm || inner != Inner::none || qpsk; }
  /// Whether the backend copies words to a GPU, which is best given large batches from one thread.
  [[nodiscard]] bool uses_device() const;
};

/// The backends that can run on this machine, the one that "auto" prefers first.
HYPERBMS_API std::vector<std::string> backends();

}  // namespace hyperbms
