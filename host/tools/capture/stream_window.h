#pragma once

#include <vector>

#include "code/keystream.h"
#include "evidence/marker.h"
#include "soft/kernels.h"
#include "tools/io/stream.h"

namespace hyperbms {

enum class InputKind { packed, bits, int8, float32 };

/// How a receiver hands over its bits.
struct Signalling {
  InputKind kind = InputKind::packed;
  bool positive_is_one = false;
  bool is_nrzm = false;  ///< a bit is the exclusive-or of two neighbours

  [[nodiscard]] bool is_soft() const {
    return kind == InputKind::int8 || kind == InputKind::float32;
  }
  [[nodiscard]] bool is_plain() const { return kind == InputKind::packed && !is_nrzm; }
  /// The bytes that one bit takes, unless the bits are packed.
  [[nodiscard]] size_t value_bytes() const {
    return kind == InputKind::float32 ? sizeof(float) : 1;
  }
};

/// A stretch of a receiver's stream, as packed hard decisions. Soft values stay beside them, for
/// their magnitudes alone.
class StreamWindow {
 public:
  /// So many bytes may be read past the last bit.
  static constexpr size_t kOverread = 16;

  /// It has room for `least_bytes` of decisions, and a megabyte or two of input beyond them. The
  /// decisions are exclusive-ored with `key`, unless that is null.
  StreamWindow(Source& source, Signalling signalling, BitOrder order, size_t least_bytes,
               const Keystream* key);

  [[nodiscard]] const uint8_t* bytes() const { return bytes_.data(); }
  [[nodiscard]] uint64_t bits() const { return bits_; }
  /// The bit of the stream at which the window starts.
  [[nodiscard]] uint64_t start() const { return 8 * dropped_; }
  [[nodiscard]] const Signalling& signalling() const { return signalling_; }
  /// The values from a bit of the window on; none unless the input is soft.
  [[nodiscard]] SoftValues values(uint64_t first) const {
    return signalling_.is_soft() ? SoftValues(values_.data(), signalling_.value_bytes()).from(first)
                                 : SoftValues{};
  }
  /// Copies the decisions from a place on, aligned and upright.
  void copy_bytes(Sighting place, std::span<uint8_t> out) const {
    copy_shifted(&bytes_[place.bit / 8], place.bit % 8, out.data(), out.size(), order_,
                 place.inverted ? 0xff : 0);
  }
  /// Appends the values of some bits to `out`, if the input has any.
  void copy_values(uint64_t first, size_t count, std::vector<uint8_t>& out) const;
  /// The first bytes of the input as they came, up to a megabyte.
  [[nodiscard]] std::span<const uint8_t> head() const { return head_; }

  void drop(size_t bytes);
  /// Waits for one more bit at least, and returns false at the end.
  bool read_on();
  /// Whether more input, or its end, comes before anyone would notice the wait.
  [[nodiscard]] bool can_read_on() const { return Patience().lasts_for(source_); }

 private:
  size_t read_input(std::span<uint8_t> room, size_t least);
  size_t read_packed();
  size_t read_values();
  void undo_nrzm(size_t count);

  Source& source_;
  Signalling signalling_;
  BitOrder order_;
  const Keystream* key_;
  const SoftKernels& kernels_;
  std::vector<uint8_t> bytes_, values_, fresh_, head_;
  uint64_t bits_ = 0, dropped_ = 0;
  uint64_t offset_ = 0;  // in the input
  size_t begun_ = 0;     // the bytes of a float whose end has not come yet
  // The latest level and its magnitude, for NRZ-M. The line is taken to start at a sure 0.
  bool level_ = false;
  float magnitude_ = FLT_MAX;
};

}  // namespace hyperbms
