// The other libraries take a length with each call or handle, and their handles are cheap. Tables
// here are for one length and take a millisecond, so they are kept apart from the handles.
#pragma once

#include <array>
#include <atomic>
#include <map>
#include <memory>

#include "circuit/syndrome_bits.h"
#include "decode/backend.h"

namespace hyperbms::compat {

/// Encodes and solves one word at a time, of one length, whose message and parity lie apart.
class Coder {
 public:
  Coder(Spec spec, BitOrder order);

  [[nodiscard]] const CodeModel& code() const { return code_; }

  void encode(const uint8_t* message, uint8_t* parity);
  /// Takes the syndrome of a word, and returns whether it is other than zero. With no message, that
  /// is all zeros.
  bool screen(const uint8_t* message, const uint8_t* parity) {
    const Batch batch{
        {Items{const_cast<uint8_t*>(message != nullptr ? message : parity), message_stride_},
         Items{const_cast<uint8_t*>(parity), parity_stride_}},
        message != nullptr ? &split_ : &*parity_alone_,
        1};
    suspects_.start();
    engine_.screener->screen(batch, suspects_);
    return suspects_.size > 0;
  }
  /// Takes a syndrome as a value for each check.
  void take(std::span<const Element> syndrome);
  /// Gives the syndrome of a suspect in that form.
  void give(std::span<Element> syndrome);
  /// Solves the syndrome that was taken last, for a word that lacks its first `start` symbols.
  Errata solve(int32_t start, Erasures erasures = {});

  /// Room for a message and its parity, for words that do not lie as this takes them.
  std::vector<uint8_t> message_copy, parity_copy;

 private:
  CodeModel code_;
  Placement split_;
  std::optional<Placement> parity_alone_;  // of a binary code
  size_t message_stride_, parity_stride_;
  Engine engine_;
  std::unique_ptr<BatchEncoder> encoder_;
  Suspects suspects_;
  ErrataTable errata_;
  std::optional<SyndromeBits> bits_;
};

/// A code in all its shortenings. Any number of threads may share one.
class Family {
 public:
  /// Gives the family of a spec at its full length, and throws if that names no code. The latest
  /// few are kept, even while no handle has them.
  static std::shared_ptr<Family> of(const std::string& spec, BitOrder order = BitOrder::high_first);

  Family(const std::string& spec, BitOrder order);

  [[nodiscard]] unsigned polynomial() const { return polynomial_; }
  /// Gives the powers of the root of polynomial(), in the form that Linux has them, and a zero
  /// after the last. Only a binary code has this table.
  [[nodiscard]] std::span<const Element> powers() const { return powers_; }

  /// Calls `work(coder)` with one that no other thread has, and whose messages have k symbols or
  /// more.
  template <class Work>
  auto with_coder(size_t k, Work work) {
    Seat& seat = take_seat();
    const std::unique_ptr<Seat, Leave> held(&seat);
    return work(seat.latest != nullptr && seat.latest_k == k ? *seat.latest : find_coder(seat, k));
  }

 private:
  struct Length {
    size_t calls = 0;
    std::unique_ptr<Coder> coder;
  };
  /// The coders of one thread at a time, on a cache line of their own.
  struct alignas(64) Seat {
    std::atomic<bool> is_taken = false;
    Coder* latest = nullptr;
    size_t latest_k = 0, exact_coders = 0;
    std::map<size_t, Length> lengths;
  };
  struct Leave {
    void operator()(Seat* seat) const { seat->is_taken.store(false, std::memory_order_release); }
  };

  Seat& take_seat() {
    Seat& usual = seats_[usual_seat];
    return usual.is_taken.exchange(true, std::memory_order_acquire) ? take_other_seat() : usual;
  }
  Seat& take_other_seat();
  Coder& find_coder(Seat& seat, size_t k) const;

  /// A thread stays in the first seat until it meets another there, so a program with one thread at
  /// a time makes each table once.
  static inline thread_local size_t usual_seat = 0;

  Spec spec_;
  BitOrder order_;
  unsigned polynomial_;
  std::vector<Element> powers_;
  std::array<Seat, 256> seats_;
};

}  // namespace hyperbms::compat
