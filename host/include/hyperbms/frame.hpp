// Words as they are really stored: in flash pages, radio frames and the rows of a link.
#pragma once

#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

class FrameModel;

/// An immutable record of fixed size that holds words of one code. Copies are cheap, and any number
/// of threads may share one.
class HYPERBMS_API Frame {
 public:
  /// A preset such as "ccsds-4", with the code that it brings.
  explicit Frame(std::string_view preset);
  /// Items such as "size=2112 words=4 message=512w:512 parity=2084+7w:7", or a preset's layout.
  Frame(std::string_view spec, const Code& code);

  [[nodiscard]] const Code& code() const noexcept;
  [[nodiscard]] size_t bytes() const noexcept;
  [[nodiscard]] size_t words() const noexcept;  ///< in one frame
  [[nodiscard]] size_t payload_bytes() const noexcept;
  /// The layout as key=value items, whichever way it was named.
  [[nodiscard]] const std::string& spec() const noexcept;

  /// Where the first stored bit of a symbol is, counted as `unit=bit` counts; -1 if it has none.
  [[nodiscard]] int64_t bit_offset(size_t word, size_t position) const;
  /// Copies the payload out of each frame, unscrambled. Both buffers hold whole items back to back.
  /// A preset with a scrambler throws for frames that seem derandomized, unless `scramble=` follows
  /// its name.
  void extract_payloads(std::span<const uint8_t> frames, std::span<uint8_t> payloads) const;

 private:
  friend const FrameModel& model_of(const Frame& frame) noexcept;
  std::shared_ptr<const FrameModel> model_;
};

/// Makes frames of payloads. It owns scratch memory, so it serves one caller at a time.
class HYPERBMS_API FrameEncoder {
 public:
  explicit FrameEncoder(const Frame& frame, const Options& options = {},
                        std::string_view settings = {});
  FrameEncoder(FrameEncoder&&) noexcept;
  FrameEncoder& operator=(FrameEncoder&&) noexcept;
  ~FrameEncoder();

  /// Payloads back to back to frames back to back, which must not overlap. The marker replaces what
  /// a payload has in its place, and bits that nothing sets are ones.
  void encode(std::span<const uint8_t> payloads, std::span<uint8_t> frames);

  [[nodiscard]] std::string_view backend() const noexcept;

 private:
  class __attribute__((visibility("hidden"))) Impl;
  std::unique_ptr<Impl> impl_;
};

/// Corrects the words of frames where they lie, and touches no other bit. It owns scratch memory,
/// so it serves one caller at a time.
///
/// Frames lie back to back. Results and details are for each word, frame after frame, and mean what
/// they do for a Decoder. But all the words of a frame fail if its marker, or that of the next one,
/// shows it inverted or out of step.
class HYPERBMS_API FrameDecoder {
 public:
  explicit FrameDecoder(const Frame& frame, const Options& options = {},
                        std::string_view settings = {});
  FrameDecoder(FrameDecoder&&) noexcept;
  FrameDecoder& operator=(FrameDecoder&&) noexcept;
  ~FrameDecoder();

  void decode(std::span<uint8_t> frames, std::span<int8_t> results, const Details& details = {});
  /// Changes nothing. A result is 0 for a codeword in a sound frame, and else kFailed.
  void check(std::span<const uint8_t> frames, std::span<int8_t> results);

  [[nodiscard]] std::string_view backend() const noexcept;

 private:
  class __attribute__((visibility("hidden"))) Impl;
  std::unique_ptr<Impl> impl_;
};

/// The names of the preset frames.
HYPERBMS_API std::vector<std::string> frame_presets();

}  // namespace hyperbms
