/// @file
/// Frames in a stream of bits: a receiver finds them, and decodes them.
#pragma once

#include <functional>

#include "hyperbms/tally.hpp"

namespace hyperbms {

/// An Encoder that was given a Frame.
using FrameEncoder = Encoder;
/// A Decoder that was given a Frame.
using FrameDecoder = Decoder;

/// The frames that a call of a Receiver has completed, in the order of the stream. Each member has
/// its items back to back, and lasts until the next call.
struct Received {
  std::span<const uint64_t> starts;   ///< the bit or value of the stream at which each starts
  std::span<const uint8_t> frames;    ///< upright and corrected; words that failed are as they came
  std::span<const uint8_t> payloads;  ///< those of frames in which a word failed are not right
  std::span<const int8_t> results;    ///< one for each word
  std::span<const int8_t> error_counts;     ///< as in Details
  std::span<const int32_t> erasure_counts;  ///< as in Details
  std::span<const int32_t> positions;       ///< as in Details, if they were asked for
  std::span<const uint8_t> uncorrected;     ///< the frames before decoding, if they were asked for
  /// For packets, the bytes of each payload. Packets and payloads each have the room of the
  /// longest, with zeros after them.
  std::span<const size_t> lengths{};

  /// The number of frames.
  [[nodiscard]] size_t size() const noexcept { return starts.size(); }
};

/// What else a Receiver is told about its stream, and what else it tells.
struct StreamDetails {
  bool payloads = true;             ///< whether it fills Received::payloads
  bool changes = false;             ///< whether it fills `positions` and `uncorrected`
  bool prompt = false;              ///< soft words do not wait for a batch; chunks then matter
  std::string name = "the stream";  ///< what its errors call the stream
  /// Is asked for the erasures of the next so many frames, as Details takes them.
  std::function<std::span<const uint8_t>(size_t frames)> erasures{};
};

/// Finds frames by their marker, at any bit and in either polarity, and decodes them. It takes its
/// stream in chunks of any size, which do not change what it finds, and keeps a bounded part of it.
/// It serves one caller at a time.
///
/// A frame comes once the marker after it has, since that is evidence on it. Soft words that are
/// weighed against each other, as under a weak code or with no search, come 2 MiB of values at a
/// time. Behind an inner code or QPSK it waits for the next frame, and a packet waits for as many
/// bytes as the longest has.
class HYPERBMS_API Receiver {
 public:
  /// What the search has passed over, and what it has turned upright.
  struct Totals {
    uint64_t frames = 0;        ///< the frames that it has given
    uint64_t inverted = 0;      ///< those of them that came in the other polarity
    uint64_t skipped_bits = 0;  ///< the bits that belong to no frame, after any inner code
    uint64_t gaps = 0;          ///< the stretches of such bits
  };

  /// Takes a Frame with a marker; or, with Options::search off, any Frame or Code. A search takes
  /// Options::key off the whole stream, and gives the frames without it.
  explicit Receiver(const RecordKind& kind, const Options& options = {},
                    StreamDetails details = {});
  Receiver(Receiver&&) noexcept;
  Receiver& operator=(Receiver&&) noexcept;
  ~Receiver();

  /// Takes the next bytes of the stream, which hold what Options::input says and may end anywhere.
  Received push(std::span<const uint8_t> bytes);
  /// Takes the next soft values, which must be of the type that Options::input says.
  Received push(std::span<const int8_t> values);
  /// Does so for floats.
  Received push(std::span<const float> values);
  /// Says that the stream pauses, and gives the frames that were only waiting for what follows
  /// them.
  Received flush();
  /// Says that the stream has ended, and gives its last frames. Nothing may be pushed after it.
  /// If it ends inside a float, or with no search inside a record, this throws; `flush` then still
  /// gives the frames before.
  Received finish();

  /// The totals so far.
  [[nodiscard]] Totals totals() const noexcept;
  /// The outcomes of all the words so far.
  [[nodiscard]] const Tally& tally() const noexcept;
  /// As for a Decoder.
  [[nodiscard]] const Refusals& refusals() const noexcept;
  /// The backend that does its work.
  [[nodiscard]] std::string_view backend() const noexcept;

 private:
  class __attribute__((visibility("hidden"))) Impl;
  std::unique_ptr<Impl> impl_;
};

/// Makes the stream of packed bits that a Receiver takes. It serves one caller at a time.
class HYPERBMS_API Transmitter {
 public:
  /// Of the options it takes `backend`, `threads`, `nrzm` and `inner`.
  explicit Transmitter(const RecordKind& kind, const Options& options = {});
  Transmitter(Transmitter&&) noexcept;
  Transmitter& operator=(Transmitter&&) noexcept;
  ~Transmitter();

  /// Gives the next bytes of the stream for some payloads, which last until the next call. Those of
  /// packets may have `lengths`, as in Received.
  std::span<const uint8_t> send(std::span<const uint8_t> payloads,
                                std::span<const size_t> lengths = {});
  /// Starts another stream, from a line that has had only zeros.
  void restart() noexcept;
  /// The backend that does its work.
  [[nodiscard]] std::string_view backend() const noexcept;

 private:
  class __attribute__((visibility("hidden"))) Impl;
  std::unique_ptr<Impl> impl_;
};

}  // namespace hyperbms
