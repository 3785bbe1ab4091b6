#pragma once

#include <optional>
#include <string>
#include <vector>

#include "api/record_model.h"
#include "code/keystream.h"
#include "evidence/marker.h"
#include "soft/kernels.h"
#include "tools/capture/descrambler.h"

namespace hyperbms {

/// Throws unless the next bytes of a stream, from `offset` on, are of its kind and may be its last
/// if they are.
void require_input(Input input, std::span<const uint8_t> bytes, bool are_last,
                   std::string_view name, uint64_t offset);

/// A stretch of a receiver's stream, as packed hard decisions. Soft values stay beside them, for
/// their magnitudes alone.
class StreamWindow {
 public:
  /// So many bytes may be read past the last bit.
  static constexpr size_t kOverread = 16;

  /// What is known of the input after the bytes that have been offered.
  enum class Flow { goes_on, pauses, has_ended };

  /// It has room for `least_bytes` of decisions, and 2 MiB of input beyond them. Of the options it
  /// takes `input`, `nrzm` and `positive`, and it takes `key` off the decisions, after the `taps`
  /// of a frame. Errors call the stream `name`.
  StreamWindow(const Options& options, const RecordModel& records, size_t least_bytes,
               std::string name);

  [[nodiscard]] const uint8_t* bytes() const { return bytes_.data(); }
  [[nodiscard]] uint64_t bits() const { return bits_; }
  /// The bit of the stream at which the window starts.
  [[nodiscard]] uint64_t start() const { return 8 * dropped_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] bool is_packed() const { return input_ == Input::packed; }
  /// The bytes that one bit of the input takes, unless the bits are packed.
  [[nodiscard]] size_t value_bytes() const { return input_ == Input::float32 ? sizeof(float) : 1; }
  /// The values from a bit of the window on; none unless the input is soft.
  [[nodiscard]] SoftValues values(uint64_t first) const {
    return is_soft_ ? SoftValues(values_.data(), value_bytes()).from(first) : SoftValues{};
  }
  /// One wrong bit on the line spoils the decisions that come so many after it. The values of
  /// packets stay those of the line; others are as reliable as the weakest that goes into them.
  [[nodiscard]] std::span<const int> spread() const { return spread_; }
  /// Copies the decisions from a place on, aligned and upright.
  void copy_bytes(Sighting place, std::span<uint8_t> out) const {
    copy_shifted(&bytes_[place.bit / 8], place.bit % 8, out.data(), out.size(), order_,
                 place.inverted ? 0xff : 0);
  }
  /// Appends the values of some bits to `out`, if the input has any.
  void copy_values(uint64_t first, size_t count, std::vector<uint8_t>& out) const;

  /// Gives it the next bytes of the input, which must last until it has read them all. Throws, and
  /// takes none, if they are not of its kind.
  void offer(std::span<const uint8_t> bytes, Flow flow);
  void drop(size_t bytes);
  /// Reads as many of those bytes as it has room for.
  void read_on();
  /// Whether it has been offered bytes that it has not read.
  [[nodiscard]] bool has_offer() const { return !offered_.empty(); }
  /// Whether it is worth waiting for more input.
  [[nodiscard]] bool can_read_on() const { return has_offer() || flow_ == Flow::goes_on; }
  [[nodiscard]] bool has_ended() const { return !has_offer() && flow_ == Flow::has_ended; }

 private:
  void add_descrambler(const std::vector<int>& taps);
  [[nodiscard]] bool is_plain() const { return is_packed() && descramblers_.empty(); }
  size_t read_input(std::span<uint8_t> room);
  size_t read_packed();
  size_t read_values();

  Input input_;
  bool is_soft_, inverts_, keeps_line_values_;
  BitOrder order_;
  std::optional<Keystream> key_;
  std::string name_;
  const SoftKernels& kernels_;
  std::span<const uint8_t> offered_;
  Flow flow_ = Flow::goes_on;
  std::vector<uint8_t> bytes_, values_, fresh_;
  uint64_t bits_ = 0, dropped_ = 0;
  uint64_t offset_ = 0;  // in the input
  size_t begun_ = 0;     // the bytes of a float whose end has not come yet
  std::vector<Descrambler> descramblers_;
  std::vector<int> spread_{0};
};

}  // namespace hyperbms
