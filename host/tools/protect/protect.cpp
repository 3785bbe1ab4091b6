#include "tools/protect/protect.h"

#include <algorithm>

#include "tools/protect/group_writer.h"

namespace hyperbms::archive {
namespace {

/// From this length on a sector is a disk's sector, so that losing one costs one.
constexpr size_t kSmallFile = 65536;

/// Full sectors, or for a small file those that make it smallest.
Geometry choose_geometry(const Code& code, size_t length, size_t burst) {
  Geometry best = Geometry::plan(code, kMaxSector, burst);
  if (length >= kSmallFile || burst > 0) return best;
  const auto total = [&](const Geometry& geometry) {
    return geometry.fitted_to(length, 0).shape_for(length).sectors() * geometry.sector_bytes();
  };
  for (size_t bytes = kMaxSector / 2; FileHeader{code.spec(), bytes}.is_valid(); bytes /= 2) {
    const Geometry smaller = Geometry::plan(code, bytes, 0);
    if (total(smaller) < total(best)) best = smaller;
  }
  return best;
}

/// The latest payloads of the input, each with its hash.
class PayloadRing {
 public:
  PayloadRing(size_t payloads, size_t payload_bytes)
      : payload_bytes_(payload_bytes), buffer_(payloads * payload_bytes), hashes_(payloads) {}

  [[nodiscard]] uint64_t bytes_read() const { return bytes_read_; }

  /// Reads until there have been `payloads` in all, and says whether the input has ended by then.
  bool read_up_to(uint64_t payloads, PeekingSource& source) {
    constexpr size_t kRun = 64;  // hashed while they are in the cache
    for (uint64_t next = bytes_read_ / payload_bytes_; next < payloads;) {
      const size_t place = next % hashes_.size();
      const size_t count = std::min<uint64_t>({kRun, payloads - next, hashes_.size() - place});
      const auto run = buffer_.bytes().subspan(place * payload_bytes_, count * payload_bytes_);
      const size_t bytes = source.read(run);
      std::fill(run.begin() + bytes, run.end(), 0);
      for (size_t k = place; k < place + count; ++k) hashes_[k] = hash_payload(payload(k));
      bytes_read_ += bytes;
      next += count;
      if (bytes < run.size()) return true;
    }
    return source.peek(1).empty();
  }

  [[nodiscard]] Payloads from(uint64_t first) const {
    return [this, first](size_t position) {
      const size_t place = (first + position) % hashes_.size();
      return Payload{payload(place), hashes_[place]};
    };
  }

 private:
  [[nodiscard]] std::span<const uint8_t> payload(size_t place) const {
    return buffer_.bytes().subspan(place * payload_bytes_, payload_bytes_);
  }

  size_t payload_bytes_;
  RawBuffer buffer_;
  std::vector<uint64_t> hashes_;
  uint64_t bytes_read_ = 0;
};

}  // namespace

Protection protect(const Code& code, Source& in, Sink& out, size_t burst,
                   const Progress& progress) {
  PeekingSource source(in);
  Geometry geometry = choose_geometry(code, source.peek(kSmallFile).size(), burst);
  // Only by reading as far as the last group may reach can one tell whether this is it.
  const size_t ahead = geometry.largest().data;
  const bool overlaps = geometry.fits_two_groups();
  PayloadRing ring(ahead + (overlaps ? geometry.full().data : 0), geometry.payload_bytes());
  bool is_last = ring.read_up_to(ahead, source);
  if (is_last) geometry = geometry.fitted_to(ring.bytes_read(), burst);

  GroupWriter writer(geometry, out);
  Background background;
  const size_t full_length = geometry.full().data * geometry.payload_bytes();
  for (uint64_t group = 0;; ++group) {
    const Payloads data = ring.from(group * geometry.full().data);
    const auto seal = std::make_shared<GroupWriter::Seal>(writer.seal(
        data, is_last ? ring.bytes_read() - group * full_length : full_length, is_last));
    background.run([&writer, seal, data] { writer.write(*seal, data); });
    if (progress) progress();
    if (is_last || !overlaps) background.finish();
    if (is_last) {
      const size_t depth = group == 0 ? seal->shape.depth : geometry.full().depth;
      return {ring.bytes_read(), writer.sealed_bytes(),
              geometry.burst_bytes(geometry.spare_rows(), depth), std::string(writer.backend())};
    }
    is_last = ring.read_up_to((group + 1) * geometry.full().data + ahead, source);
  }
}

}  // namespace hyperbms::archive
