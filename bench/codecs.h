// hyperbms and its peers behind one interface, so that one piece of code times them all.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <vector>

#include "hyperbms/hyperbms.h"
#include "hyperbms/packing.hpp"

namespace hyperbms::bench {

struct Dimensions {
  size_t n, k;
  int t;
  Packing packing;
  unsigned largest = packing.mask();  ///< symbol

  [[nodiscard]] size_t word_bytes() const { return packing.bytes(n); }
  [[nodiscard]] size_t message_bytes() const { return packing.bytes(k); }
};

/// The erasures of each word, in the form that each decoder wants.
struct Marks {
  const uint8_t* masks = nullptr;
  const int* positions = nullptr;
  int each = 0;
};

class Codec {
 public:
  virtual ~Codec() = default;
  [[nodiscard]] virtual Dimensions dimensions() const = 0;
  /// Whether `encode` finds each message already at the start of its word, as the peers do.
  [[nodiscard]] virtual bool encodes_in_place() const { return true; }
  virtual void encode(const uint8_t* messages, uint8_t* words, size_t count) = 0;
  virtual void decode(uint8_t* words, size_t count, int8_t* results, Marks marks) = 0;
};

using MakeCodec = std::function<std::unique_ptr<Codec>()>;

/// Throws the message of a failed call.
void require(hyperbms_status status);

/// Through the C API: of this build, or of the shared `library` of another.
std::unique_ptr<Codec> make_hyperbms(const std::string& spec, const std::string& backend,
                                     int threads = 1, const std::string& library = "");

/// The peer that stands beside a code.
struct Peer {
  const char* spec;
  const char* name;
  MakeCodec make;
};
std::span<const Peer> peers();

/// Reads every byte once: the limit for any decoder.
uint64_t plain_read(std::span<const uint8_t> bytes);

}  // namespace hyperbms::bench
