#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "code/code_model.h"
#include "code/keystream.h"
#include "frame/frame_spec.h"
#include "hyperbms/records.hpp"

namespace hyperbms {

/// Everything that a frame string fixes for one code: where the words lie, and the payload.
class FrameModel {
 public:
  /// What a bit of the frame is for, the marker aside.
  enum class Use : uint8_t { none, message, parity, padding };
  struct Owner {
    Use use = Use::none;
    uint16_t word = 0;
  };

  FrameModel(FrameSpec spec, Code code);

  [[nodiscard]] const FrameSpec& spec() const { return spec_; }
  [[nodiscard]] const Code& code() const { return code_; }
  [[nodiscard]] const Placement& placement() const { return placement_; }
  [[nodiscard]] size_t bytes() const { return spec_.bytes; }
  [[nodiscard]] size_t payload_bits() const { return payload_bits_; }
  [[nodiscard]] size_t payload_bytes() const { return (payload_bits_ + 7) / 8; }
  /// The bits of the payload, in its order.
  [[nodiscard]] std::span<const BitRun> payload_runs() const { return payload_; }
  /// The owner of each bit, by its offset.
  [[nodiscard]] std::span<const Owner> owners() const { return owners_; }

  /// Calls `visit(offset, owner)` on each bit in which two frames differ, in rising order.
  template <class Visit>
  void for_each_difference(const uint8_t* frame, const uint8_t* other, Visit visit) const {
    for (size_t byte = 0; byte < bytes(); ++byte) {
      for (size_t bit = 8 * byte; frame[byte] != other[byte] && bit < 8 * byte + 8; ++bit) {
        if (bit_at(frame, bit, spec_.order) != bit_at(other, bit, spec_.order))
          visit(bit, owners_[bit]);
      }
    }
  }

  /// Whether every bit of the marker is in a message, where decoding corrects it.
  [[nodiscard]] bool protects_marker() const;
  /// Whether a frame keeps every bit of a payload's bytes. The marker and padding take some.
  [[nodiscard]] bool keeps_any_payload() const;
  /// Throws if the payload takes in parity bits, which encoding would overwrite.
  void require_encodable() const;

  void extract_payload(const uint8_t* frame, uint8_t* payload) const;
  /// Copies a payload to its bits of a frame, and does not scramble it.
  void place_payload(const uint8_t* payload, uint8_t* frame) const;
  /// Puts the scrambler on a payload, or takes it off.
  void scramble_payload(uint8_t* payload) const;
  /// Writes a frame whose words lack only their parity: it is zero, as the code sees it.
  void assemble(const uint8_t* payload, uint8_t* frame) const;

 private:
  [[nodiscard]] std::vector<int32_t> claim(std::span<const FramePiece> pieces, int64_t w, Use use,
                                           size_t word);
  void require_inside(const FramePiece& piece, int64_t w) const;
  void place_words(const WordGroup& group, int64_t w, size_t first_word);
  void place_parity(size_t word, std::span<const int32_t> offsets, const WordGroup& group);
  void place_symbols(size_t word, std::span<const int32_t> positions,
                     std::span<const int32_t> offsets);
  void choose_payload();
  void add_scrambler();

  FrameSpec spec_;
  Code code_;
  Placement placement_;
  std::vector<Owner> owners_;
  std::vector<uint8_t> constant_;
  std::vector<uint8_t> empty_frame_;  // before it is scrambled
  std::vector<BitRun> payload_;
  size_t payload_bits_ = 0;
  std::optional<Keystream> key_;          // for what follows the marker
  std::optional<Keystream> payload_key_;  // the part of it that falls on the payload
  /// What `assemble` makes of zeros, if the frame is scrambled and its payload is one run of bytes.
  /// Any other payload then only adds to that, in one pass.
  std::vector<uint8_t> frame_of_zeros_;
};

inline const FrameModel& model_of(const Frame& frame) noexcept { return *frame.model_; }

}  // namespace hyperbms
