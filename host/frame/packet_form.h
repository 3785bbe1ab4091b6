#pragma once

#include "frame/frame_model.h"

namespace hyperbms {

/// What a frame with `length=` fixes for its packets. Each is a *head*, which is the marker and the
/// length, and then one word that is shortened at its front.
class PacketForm {
 public:
  /// Throws unless the frame is laid out so. It must outlive this.
  explicit PacketForm(const FrameModel& frame);

  [[nodiscard]] size_t head_bytes() const { return spec_.head_bytes(); }
  [[nodiscard]] size_t shortest_word() const { return shortest_word_; }
  [[nodiscard]] size_t longest_word() const { return spec_.bytes - head_bytes(); }
  [[nodiscard]] bool protects_length() const { return spec_.length == LengthField::golay; }

  /// The bytes of the word that a head says, if it says a possible number clearly enough.
  [[nodiscard]] std::optional<size_t> read_length(std::span<const uint8_t> head) const;
  /// The fewest bits of a head that are wrong if its word has this length.
  [[nodiscard]] int wrong_length_bits(std::span<const uint8_t> head, size_t length) const {
    return std::popcount(field_in(head) ^ nearest_field(head, length));
  }
  /// These two take a whole packet. The first keeps its marker and its flags.
  void correct_length(std::span<uint8_t> packet) const;
  void write_head(std::span<uint8_t> packet) const;
  /// Puts the frame's scrambler on a word, or takes it off.
  void scramble(std::span<uint8_t> word) const;

 private:
  [[nodiscard]] uint32_t field_in(std::span<const uint8_t> head) const;
  [[nodiscard]] uint32_t nearest_field(std::span<const uint8_t> head, size_t length) const;
  void put_field(uint32_t field, std::span<uint8_t> head) const;

  const FrameModel& frame_;
  const FrameSpec& spec_;
  size_t shortest_word_;
};

}  // namespace hyperbms
