// Batch encoding and decoding of two-dimensional abelian codes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "hyperbms/error.hpp"
#include "hyperbms/export.h"
#include "hyperbms/version.h"

namespace hyperbms {

class StoredCode;

/// An immutable code. Copies are cheap, and any number of threads may share one.
class HYPERBMS_API Code {
 public:
  /// `spec` is a preset such as "page4k", items such as "q=2 r=15x15 t=4", or a product: "A * B".
  explicit Code(std::string_view spec);

  [[nodiscard]] int q() const noexcept;                 ///< alphabet size
  [[nodiscard]] size_t n() const noexcept;              ///< symbols in a word
  [[nodiscard]] size_t k() const noexcept;              ///< symbols in a message
  [[nodiscard]] int t() const noexcept;                 ///< errors corrected in a word
  [[nodiscard]] size_t word_bytes() const noexcept;     ///< of a packed word
  [[nodiscard]] size_t message_bytes() const noexcept;  ///< of a packed message
  [[nodiscard]] size_t parity_bytes() const noexcept;   ///< of a parity that is stored apart
  /// The code as key=value items, whichever way it was named.
  [[nodiscard]] const std::string& spec() const noexcept;

  /// Copies the message out of each word. Both buffers hold whole items back to back.
  void extract_messages(std::span<const uint8_t> words, std::span<uint8_t> messages) const;

 private:
  friend const StoredCode& stored_form(const Code& code) noexcept;
  std::shared_ptr<const StoredCode> model_;
};

enum class Layout {
  raw,          ///< byte b of item i is at i * stride + b
  interleaved,  ///< byte b of item i is at b * stride + i
};

/// Words, messages or parities in the caller's memory, at any alignment.
template <class Byte>
struct BasicView {
  std::span<Byte> bytes;
  size_t stride = 0;  ///< 0 leaves no gaps
  Layout layout = Layout::raw;

  /// A View converts to a ConstView.
  template <class Other, std::enable_if_t<std::is_same_v<Other, const Byte>, int> = 0>
  operator BasicView<Other>() const noexcept {
    return {bytes, stride, layout};
  }
};
using View = BasicView<uint8_t>;
using ConstView = BasicView<const uint8_t>;

/// The monomial order of the decoder. It changes the work, never the result.
enum class Order { lex, graded };

inline constexpr int kAllCores = -1;

/// This will never gain a field. Encoders and decoders also take `settings`, key=value items such
/// as "threads=4 max_corrections=0", which replace these options and will have the new ones.
struct Options {
  std::string backend = "auto";  ///< see backends(); HYPERBMS_BACKEND replaces "auto"
  Order order = Order::lex;
  int threads = 1;                       ///< or kAllCores
  std::optional<int> max_corrections{};  ///< refuse words with more errors than this (default t)
  bool recognize_blank = false;          ///< restore erased flash pages and report kBlank
};

/// A word's result is the number of symbols changed, at most 127, or one of these.
inline constexpr int8_t kFailed = -1;  ///< not corrected; left exactly as it came
inline constexpr int8_t kBlank = -2;   ///< an erased flash page, restored to all ones

/// Optional input and outputs of a decode. An empty span is not used.
struct Details {
  /// In: one byte a symbol, nonzero where erased. n bytes for every word, or n that all share.
  std::span<const uint8_t> erasures{};
  /// Out: t entries for every word: the positions of its errors in rising order, then -1.
  std::span<int32_t> positions{};
  /// Out: for every word, the errors corrected among the symbols that were not erased.
  std::span<int8_t> error_counts{};
  /// Out: for every word, the symbols marked as erased.
  std::span<int32_t> erasure_counts{};
};

/// A systematic encoder. It owns scratch memory, so it serves one caller at a time.
/// Input and output must not overlap.
class HYPERBMS_API Encoder {
 public:
  explicit Encoder(const Code& code, const Options& options = {});
  Encoder(const Code& code, const Options& options, std::string_view settings);
  Encoder(Encoder&&) noexcept;
  Encoder& operator=(Encoder&&) noexcept;
  ~Encoder();

  /// Messages back to back to words back to back.
  void encode(std::span<const uint8_t> messages, std::span<uint8_t> words);
  /// `count` of them, in any stride and layout.
  void encode(ConstView messages, View words, size_t count);
  /// Writes the parity alone, for words that are stored in two parts.
  void encode_parity(ConstView messages, View parities, size_t count);
  /// Encodes shards of a code of bytes. Shard i has symbol i of `length` words, and lies anywhere.
  /// Of the n shards this writes those of the parity, which for Reed-Solomon are the last n - k.
  void encode_shards(std::span<uint8_t* const> shards, size_t length);
  /// Encodes messages that are shortened at the front, each to its own length in symbols. They lie
  /// back to back, each from the start of a byte, and so do the words, which have n - k symbols
  /// more.
  void encode_ragged(std::span<const uint8_t> messages, std::span<const size_t> lengths,
                     std::span<uint8_t> words);

  /// The backend that does its work.
  [[nodiscard]] std::string_view backend() const noexcept;

 private:
  class __attribute__((visibility("hidden"))) Impl;
  std::unique_ptr<Impl> impl_;
};

/// Corrects words in place. It owns scratch memory, so it serves one caller at a time.
/// Every call handles `results.size()` words.
class HYPERBMS_API Decoder {
 public:
  explicit Decoder(const Code& code, const Options& options = {});
  Decoder(const Code& code, const Options& options, std::string_view settings);
  Decoder(Decoder&&) noexcept;
  Decoder& operator=(Decoder&&) noexcept;
  ~Decoder();

  /// Words back to back.
  void decode(std::span<uint8_t> words, std::span<int8_t> results, const Details& details = {});
  /// In any stride and layout.
  void decode(View words, std::span<int8_t> results, const Details& details = {});
  /// For words whose messages and parities lie apart.
  void decode(View messages, View parities, std::span<int8_t> results, const Details& details = {});
  /// Decodes n shards, as encode_shards takes them. `lost` is empty, or has a byte for each that is
  /// nonzero if it is to be restored. No other shard changes unless every column decodes.
  void decode_shards(std::span<uint8_t* const> shards, std::span<int8_t> results,
                     std::span<const uint8_t> lost = {});
  /// Whether the latest shards had no parity to spare. The lost ones are then right only if all the
  /// others were, and no result can tell.
  [[nodiscard]] bool shards_unchecked() const noexcept;
  /// Decodes words as encode_ragged writes them, with the lengths of the words. A word fails if its
  /// correction lies before its start.
  void decode_ragged(std::span<uint8_t> words, std::span<const size_t> lengths,
                     std::span<int8_t> results);

  /// Changes no word. A result is 0 for a codeword and kFailed for anything else.
  void check(std::span<const uint8_t> words, std::span<int8_t> results);
  void check(ConstView words, std::span<int8_t> results);
  void check(ConstView messages, ConstView parities, std::span<int8_t> results);

  /// The backend that does its work.
  [[nodiscard]] std::string_view backend() const noexcept;

 private:
  class __attribute__((visibility("hidden"))) Impl;
  std::unique_ptr<Impl> impl_;
};

/// The backends that can run on this machine, the one that "auto" prefers first.
HYPERBMS_API std::vector<std::string> backends();

/// The names of the presets.
HYPERBMS_API std::vector<std::string> presets();
/// The names of the presets that are products, which presets() leaves out.
HYPERBMS_API std::vector<std::string> product_presets();

}  // namespace hyperbms
