#include "protect/protect.h"

#include <algorithm>

#include "protect/format.h"

namespace hyperbms::protect {
namespace {

/// From this length on a sector is a disk's sector, so that losing one costs one.
constexpr size_t kSmallFile = 65536;

/// Full sectors, or for a small file those that make it smallest.
Geometry choose_geometry(const Code& code, size_t length) {
  Geometry best(code, kMaxSector);
  const auto total = [&](const Geometry& g) {
    const size_t data = g.data_sectors_for(length);
    return (data + (data + g.data_sectors - 1) / g.data_sectors * g.parity_sectors) *
           g.file.sector_bytes;
  };
  for (size_t bytes = kMaxSector / 2;
       length < kSmallFile && FileHeader{code.spec(), bytes}.is_valid(); bytes /= 2) {
    const Geometry smaller(code, bytes);
    if (total(smaller) < total(best)) best = smaller;
  }
  return best;
}

}  // namespace

Protection protect(const Code& code, Source& in, Sink& out, const Progress& progress) {
  PeekingSource source(in);
  const Geometry geometry = choose_geometry(code, source.peek(kSmallFile).size());
  const size_t payload_bytes = geometry.file.payload_bytes();
  Encoder encoder(code);
  Protection summary{.backend = std::string(encoder.backend())};
  std::vector<uint8_t> buffer(geometry.buffer_bytes());
  std::vector<uint64_t> hashes;
  BackgroundWriter writer(out);

  uint64_t index = 0;
  for (BlockHeader block; !block.is_last;) {
    // Read in one piece, then spread out from the back to make room for the headers.
    const size_t length = source.read(std::span(buffer).first(geometry.capacity()));
    const size_t data = geometry.data_sectors_for(length);
    std::fill(&buffer[length], &buffer[data * payload_bytes], 0);
    hashes.resize(data);
    for (size_t row = geometry.message_rows; row-- > 0;) {
      const std::span<uint8_t> payload = geometry.payload(buffer, row);
      if (row < data) {
        std::copy_backward(&buffer[row * payload_bytes], &buffer[(row + 1) * payload_bytes],
                           payload.end());
        hashes[row] = hash_payload(payload);
      } else {
        std::fill(payload.begin(), payload.end(), 0);
      }
    }
    encoder.encode_parity(geometry.rows_from(buffer, 0),
                          geometry.rows_from(buffer, geometry.message_rows), payload_bytes);

    block.end += length;
    block.block_digest = block_digest(hashes);
    block.file_digest = file_digest(block.file_digest, block.block_digest);
    block.is_last = source.peek(1).empty();
    for (size_t row = 0; row < geometry.parity_sectors; ++row) {
      const std::span<uint8_t> parity = geometry.payload(buffer, geometry.message_rows + row);
      hashes.push_back(hash_payload(parity));
      if (data < geometry.message_rows)
        std::copy(parity.begin(), parity.end(), geometry.payload(buffer, data + row).begin());
    }
    for (size_t row = 0; row < hashes.size(); ++row) {
      write_header(geometry.file, block, index++, hashes[row], geometry.sector(buffer, row));
    }
    writer.write(buffer, hashes.size() * geometry.file.sector_bytes);
    summary.original_bytes = block.end;
    if (progress) progress();
  }
  writer.finish();
  summary.protected_bytes = index * geometry.file.sector_bytes;
  return summary;
}

}  // namespace hyperbms::protect
