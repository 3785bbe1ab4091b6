// The symbols of a line come in pairs, of a convolutional code or of QPSK. A *convention* says
// where pairs start, and how each is to be turned. Under each one the line has another *reading* as
// bits.
#pragma once

#include "evidence/marker.h"
#include "tools/capture/symbols.h"

namespace hyperbms {

/// Inverting both symbols only inverts the bits, which a search for frames allows for.
struct Convention {
  bool is_late;  ///< pairs start at odd symbols
  bool swaps;
  bool inverts;  ///< the second symbol, after any swap
};

/// Makes each reading as far as it is asked for, window by window. Bits are numbered from the start
/// of the stream, and are past NRZ-M if the options have that.
class LineReadings {
 public:
  LineReadings(const Options& options, BitOrder order);

  /// The first is CCSDS's, or for QPSK the symbols as they are.
  [[nodiscard]] size_t conventions() const { return readings_.size(); }
  /// The symbol at which a bit starts.
  [[nodiscard]] uint64_t symbol_of(size_t convention, uint64_t bit) const {
    return viterbi_ ? 2 * bit + (readings_[convention].convention.is_late ? 1 : 0) : bit;
  }

  void append(std::span<const uint8_t> bytes) { symbols_.append(bytes); }
  /// Forgets the stream.
  void restart();
  /// It will not be asked for bits before this one.
  void drop_before(uint64_t bit);
  /// The bits for which there are symbols, and those of them that no later symbol will change.
  [[nodiscard]] uint64_t bits() const { return viterbi_ ? symbols_.size() / 2 : symbols_.size(); }
  [[nodiscard]] uint64_t settled_bits() const;

  /// Some bits of a reading, which last until the next call that is not const or `read`. A few more
  /// bytes may be read after them. Changes to settled ones stay.
  struct Bits {
    uint8_t* bytes;
    uint64_t offset;  ///< of the first that was asked for, within a byte
  };
  Bits read(size_t convention, uint64_t first, uint64_t end);

  /// Decodes a stretch again, with the `pins` of trellis::Job for its bits. It looks at no symbol
  /// after them.
  void decode_pinned(size_t convention, uint64_t first, std::span<const int8_t> pins,
                     std::vector<uint8_t>& bits);
  /// How well the symbols of a convolutional code agree with some bytes at a place, from -1 to 1.
  [[nodiscard]] float agreement(size_t convention, Sighting place,
                                std::span<const uint8_t> bytes) const;
  /// For QPSK: appends the soft values of some bits, before NRZ-M.
  void append_values(size_t convention, uint64_t first, uint64_t end, bool negates,
                     std::vector<uint8_t>& out) const;

 private:
  static constexpr size_t kWindow = trellis::kWindow, kWindowBytes = kWindow / 8;

  struct Reading {
    Convention convention;
    std::vector<uint8_t> bytes{};
    /// For each window, the symbols that there were when it was made.
    std::vector<uint64_t> made_at{};
  };

  [[nodiscard]] bool is_made(const Reading& reading, uint64_t window) const;
  [[nodiscard]] uint64_t symbols_to_settle(uint64_t bits) const {
    return viterbi_ ? 2 * (bits + trellis::kTail) + 1 : bits + 1;
  }
  void decode(const trellis::Job& job, uint8_t* bits);
  void slice(Convention convention, uint64_t first, size_t count, uint8_t* bits);

  bool is_nrzm_;
  BitOrder order_;
  const SoftKernels& kernels_;
  std::unique_ptr<trellis::Viterbi> viterbi_;  // null for QPSK
  Symbols symbols_;
  std::vector<Reading> readings_;
  uint64_t first_window_ = 0;
  std::vector<int8_t> levels_, pins_;
};

}  // namespace hyperbms
