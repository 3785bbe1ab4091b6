#pragma once

#include <functional>
#include <vector>

#include "tools/io/stream.h"
#include "tools/protect/geometry.h"

namespace hyperbms::archive {

struct Payload {
  std::span<const uint8_t> bytes;
  uint64_t hash;
};

/// The payload of each data sector of a group, by its position.
using Payloads = std::function<Payload(size_t position)>;

/// Makes the groups of a file, in order. One may be written while the next is sealed.
class GroupWriter {
 public:
  /// All of a group but its data.
  struct Seal {
    GroupHeader header;
    GroupShape shape;
    uint64_t first_index = 0;
    std::vector<uint64_t> stripe_digests;
    std::vector<uint8_t> parity;
  };

  GroupWriter(const Geometry& geometry, Sink& out);

  Seal seal(const Payloads& data, size_t length, bool is_last);
  void write(const Seal& seal, const Payloads& data);

  [[nodiscard]] uint64_t sealed_bytes() const { return sectors_ * geometry_.sector_bytes(); }
  [[nodiscard]] std::string_view backend() const { return encoder_.backend(); }

 private:
  const Geometry& geometry_;
  Sink& out_;
  Encoder encoder_;
  StripeBuffer stripe_;
  GroupHeader latest_;
  uint64_t sectors_ = 0;
};

/// Writes `count` pieces of `piece_bytes` each, as `fill(k, piece)` makes them, but at most `limit`
/// bytes. They go out in runs that stay in the cache.
template <class Fill>
void write_pieces(Sink& out, size_t count, size_t piece_bytes, size_t limit, Fill fill) {
  constexpr size_t kRun = 64;
  const RawBuffer run(std::min(count, kRun) * piece_bytes);
  for (size_t first = 0; first < count; first += kRun) {
    const size_t pieces = std::min(kRun, count - first);
    for (size_t k = 0; k < pieces; ++k)
      fill(first + k, run.bytes().subspan(k * piece_bytes, piece_bytes));
    out.write(run.bytes().first(std::min(pieces * piece_bytes, limit - first * piece_bytes)));
  }
}

}  // namespace hyperbms::archive
