// The other libraries take a length with each call or handle, and their handles are cheap. Tables
// here are for one length and take a millisecond, so they are kept apart from the handles.
#pragma once

#include <array>
#include <atomic>
#include <functional>
#include <map>
#include <memory>

#if __has_include(<sys/single_threaded.h>)
#include <sys/single_threaded.h>
#endif

#include "hyperbms/hyperbms.hpp"

namespace hyperbms::compat {

/// Encodes and solves one word at a time, of one length, whose message and parity lie apart.
class Coder {
 public:
  explicit Coder(const std::string& spec);

  /// What a call needs to know of the code, without a call into the library for each.
  const size_t n, k;
  const Packing packing;
  /// Room for a message and its parity, for words that do not lie as this takes them.
  std::vector<uint8_t> message_copy, parity_copy;
  /// Room for the argument of `solve`.
  std::vector<uint8_t> erasure_mask;

  void encode(const uint8_t* message, uint8_t* parity);
  /// Corrects a whole word where it lies, and gives its result.
  int8_t decode(std::span<uint8_t> word) {
    int8_t result = 0;
    decoder_.decode(word, {&result, 1});
    return result;
  }
  /// Takes the syndrome of a word, and returns whether it is other than zero. With no message, that
  /// is all zeros.
  bool screen(const uint8_t* message, const uint8_t* parity) {
    return decoder_.syndromes({{message, message != nullptr ? message_copy.size() : 0}},
                              {{parity, parity_copy.size()}}, syndrome_) > 0;
  }
  /// Solves the syndrome that was taken last, for a word that lacks its first `start` symbols.
  /// `erasures` is empty, or a mask of n bytes. Gives nothing if the word fails.
  std::optional<std::span<const Erratum>> solve(size_t start,
                                                std::span<const uint8_t> erasures = {});

 private:
  explicit Coder(const Code& code);

  Code code_;
  Decoder decoder_{code_, {.backend = "cpu"}};
  std::optional<Encoder> encoder_;
  std::vector<uint8_t> syndrome_;
  std::vector<Erratum> errata_;
  Details details_;
};

/// A code in all its shortenings. Any number of threads may share one.
class Family {
 public:
  /// What names a code but for the length of its message, and the longest that can be.
  struct Spec {
    std::string items;  ///< of a "bch" or an "rs" code
    size_t parity;      ///< the symbols of a Reed-Solomon code's parity; 0 for BCH
    size_t most;

    bool operator==(const Spec&) const = default;
  };

  /// Gives the family of a spec. The latest few are kept, even while no handle has them. The first
  /// time, it calls `make()` for one, which throws if the spec names no code.
  static std::shared_ptr<Family> of(const Spec& spec,
                                    const std::function<std::shared_ptr<Family>()>& make);

  explicit Family(Spec spec) : spec_(std::move(spec)) {}

  /// The spec of the code whose messages have k symbols.
  [[nodiscard]] std::string spec_for(size_t k) const;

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

  static bool is_only_thread() {
#if __has_include(<sys/single_threaded.h>)
    return __libc_single_threaded != 0;
#else
    return false;
#endif
  }
  Seat& take_seat() {
    // An atomic exchange takes a fifth as long as a short word.
    if (is_only_thread()) return seats_.front();
    Seat& usual = seats_[usual_seat];
    return usual.is_taken.exchange(true, std::memory_order_acquire) ? take_other_seat() : usual;
  }
  Seat& take_other_seat();
  Coder& find_coder(Seat& seat, size_t k) const;

  /// A thread stays in the first seat until it meets another there, so a program with one thread at
  /// a time makes each table once.
  static inline thread_local size_t usual_seat = 0;

  Spec spec_;
  std::array<Seat, 256> seats_;
};

}  // namespace hyperbms::compat
