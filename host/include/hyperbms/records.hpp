/// @file
/// What a buffer holds: bare words of a code, or frames. Either is called a record, and the user's
/// data in it is its payload.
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

#include "hyperbms/packing.hpp"

namespace hyperbms {

class FrameModel;
class StoredCode;

/// How the bytes of several items lie in memory.
enum class Layout {
  raw,          ///< byte b of item i is at i * stride + b
  interleaved,  ///< byte b of item i is at b * stride + i; not for frames on the host
};

/// Records, messages or parities in the caller's memory, at any alignment.
template <class Byte>
struct BasicView {
  std::span<Byte> bytes;
  size_t stride = 0;  ///< 0 leaves no gaps
  Layout layout = Layout::raw;

  /// A View converts to a ConstView.
  template <class Other, std::enable_if_t<std::is_same_v<Other, const Byte>, int> = 0>
  operator BasicView<Other>() const noexcept {
    return {{bytes.data(), bytes.size()}, stride, layout};
  }
};
using View = BasicView<uint8_t>;
using ConstView = BasicView<const uint8_t>;

/// An immutable code. Copies are cheap, and any number of threads may share one.
class HYPERBMS_API Code {
 public:
  /// `spec` is a preset such as "page4k", items such as "q=2 r=15x15 t=4", or a product: "A * B".
  explicit Code(std::string_view spec);
  /// Makes the code of shards whose parity is this matrix times k shards of data, over GF(256) with
  /// the polynomial 0x11d. `factors` has k for each shard of the parity.
  static Code from_matrix(size_t k, std::span<const uint8_t> factors);

  [[nodiscard]] int q() const noexcept;                 ///< the size of the alphabet
  [[nodiscard]] size_t n() const noexcept;              ///< the symbols in a word
  [[nodiscard]] size_t k() const noexcept;              ///< the symbols in a message
  [[nodiscard]] int t() const noexcept;                 ///< the errors corrected in a word
  [[nodiscard]] size_t word_bytes() const noexcept;     ///< the bytes of a packed word
  [[nodiscard]] size_t message_bytes() const noexcept;  ///< the bytes of a packed message
  [[nodiscard]] size_t parity_bytes() const noexcept;   ///< the bytes of a parity stored apart
  [[nodiscard]] Packing packing() const noexcept;       ///< how its symbols lie in bytes
  [[nodiscard]] bool is_product() const noexcept;       ///< whether it was named as "A * B"
  /// A word with e errors and f erasures decodes if 2e + f is at most this.
  [[nodiscard]] int max_erasures() const noexcept;
  /// The polynomial of the field in which its roots lie, as base-p digits. Throws for a product.
  [[nodiscard]] int64_t polynomial() const;
  /// The code as key=value items, whichever way it was named.
  [[nodiscard]] const std::string& spec() const noexcept;

  /// The positions in a word of the symbols of its message, in rising order.
  [[nodiscard]] std::span<const int32_t> message_positions() const noexcept;
  /// The positions of the other symbols, in rising order.
  [[nodiscard]] std::span<const int32_t> parity_positions() const noexcept;
  /// The most symbols that a ragged word or message can lack at its front. Throws for a product.
  [[nodiscard]] size_t most_shortening() const;
  /// The bytes of one syndrome of Decoder::syndromes. Throws for a product.
  [[nodiscard]] size_t syndrome_bytes() const;
  /// The chance that a word of random symbols decodes.
  [[nodiscard]] double chance_of_noise() const;

  /// Copies the message out of each word. Both buffers hold whole items back to back.
  void extract_messages(std::span<const uint8_t> words, std::span<uint8_t> messages) const;

 private:
  friend const StoredCode& stored_form(const Code& code) noexcept;
  std::shared_ptr<const StoredCode> model_;
};

/// An immutable record of fixed size that holds words of one code, such as a flash page or a radio
/// frame. Copies are cheap, and any number of threads may share one.
class HYPERBMS_API Frame {
 public:
  /// A preset such as "ccsds-4", with the code that it brings.
  explicit Frame(std::string_view preset);
  /// Items such as "size=2112 words=4 message=512w:512 parity=2084+7w:7", or a preset's layout.
  Frame(std::string_view spec, const Code& code);

  [[nodiscard]] const Code& code() const noexcept;      ///< the code of its words
  [[nodiscard]] size_t bytes() const noexcept;          ///< the bytes of one frame
  [[nodiscard]] size_t words() const noexcept;          ///< the words in one frame
  [[nodiscard]] size_t payload_bytes() const noexcept;  ///< the bytes of its payload
  [[nodiscard]] bool has_marker() const noexcept;       ///< whether it has `sync=`
  /// Whether it has `length=`, and so stands for packets. Its sizes are then those of the longest.
  [[nodiscard]] bool has_length() const noexcept;
  /// Whether it has that or `taps=`, which only a Receiver and a Transmitter serve.
  [[nodiscard]] bool needs_stream() const noexcept;
  /// The layout as key=value items, whichever way it was named.
  [[nodiscard]] const std::string& spec() const noexcept;

  /// Where the first stored bit of a symbol is, counted as `unit=bit` counts; -1 if it has none.
  [[nodiscard]] int64_t bit_offset(size_t word, size_t position) const;
  /// Lists, for each word, the offsets of its bits that differ between two copies of one frame.
  [[nodiscard]] std::vector<std::vector<int32_t>> changed_bits(
      std::span<const uint8_t> before, std::span<const uint8_t> after) const;
  /// Copies the payload out of each frame, unscrambled. Both buffers hold whole items back to back.
  /// A preset with a scrambler throws for frames that seem derandomized, unless `scramble=` follows
  /// its name.
  void extract_payloads(std::span<const uint8_t> frames, std::span<uint8_t> payloads) const;
  /// Whether some corrected frames hold bits that encoding their payloads would not give back, as a
  /// flash page does that has notes in its spare area.
  [[nodiscard]] bool hold_more_than_payloads(std::span<const uint8_t> frames) const;

 private:
  friend const FrameModel& model_of(const Frame& frame) noexcept;
  std::shared_ptr<const FrameModel> model_;
};

/// A code or a frame; both convert to it. The payload of a bare word is its message.
class HYPERBMS_API RecordKind {
 public:
  RecordKind(Code code) : code_(std::move(code)) {}                       // NOLINT(*-explicit-*)
  RecordKind(const Frame& frame) : code_(frame.code()), frame_(frame) {}  // NOLINT(*-explicit-*)

  /// The code of its words.
  [[nodiscard]] const Code& code() const noexcept { return code_; }
  /// The frame, or null for bare words.
  [[nodiscard]] const Frame* frame() const noexcept { return frame_ ? &*frame_ : nullptr; }
  [[nodiscard]] size_t bytes() const noexcept;          ///< the bytes of one record
  [[nodiscard]] size_t words() const noexcept;          ///< the words in one record
  [[nodiscard]] size_t payload_bytes() const noexcept;  ///< the bytes of its payload
  [[nodiscard]] size_t payload_bits() const noexcept;   ///< the bits of those that are no padding
  /// The soft values of one record: 8 for each byte of a frame, or n log2 q for a bare word. Throws
  /// unless q is a power of 2.
  [[nodiscard]] size_t values_each() const;

  /// Copies the payload out of `count` records, as Frame::extract_payloads does. `lengths` is as in
  /// Details, and each message is then as much shorter as its word.
  void extract_payloads(ConstView records, View payloads, size_t count,
                        std::span<const size_t> lengths = {}) const;
  /// Finds the first of some payloads, back to back, that its record would not give back whole: its
  /// padding is set, or the marker takes the place of other bytes.
  [[nodiscard]] std::optional<size_t> find_lossy(std::span<const uint8_t> payloads) const;

 private:
  Code code_;
  std::optional<Frame> frame_;
};

/// The names of the preset codes.
HYPERBMS_API std::vector<std::string> presets();
/// The names of the preset frames.
HYPERBMS_API std::vector<std::string> frame_presets();

}  // namespace hyperbms
