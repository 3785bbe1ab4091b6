#include "tools/protect/group_writer.h"

#include <algorithm>

namespace hyperbms::archive {

GroupWriter::GroupWriter(const Geometry& geometry, Sink& out)
    : geometry_(geometry), out_(out), encoder_(geometry.code()), stripe_(geometry) {}

GroupWriter::Seal GroupWriter::seal(const Payloads& data, size_t length, bool is_last) {
  const size_t payload_bytes = geometry_.payload_bytes();
  const GroupShape shape = geometry_.shape_for(length);
  std::vector<uint8_t> parity((shape.sectors() - shape.data) * payload_bytes);
  std::vector<uint64_t> digests;
  std::vector<uint64_t> hashes;
  for (size_t stripe = 0; stripe < shape.depth; ++stripe) {
    hashes.resize(shape.data_rows(stripe));
    stripe_.set_data_rows(hashes.size());
    for (size_t row = 0; row < hashes.size(); ++row) {
      const Payload payload = data(shape.position(stripe, row));
      copy_blocks(payload.bytes, stripe_.row(row));
      hashes[row] = payload.hash;
    }
    digests.push_back(stripe_digest(hashes));
    encoder_.encode_parity(stripe_.messages(), stripe_.parities(), payload_bytes);
    for (size_t row = hashes.size(); row < shape.rows(stripe); ++row) {
      std::copy_n(stripe_.row(row).begin(), payload_bytes,
                  &parity[(shape.position(stripe, row) - shape.data) * payload_bytes]);
    }
  }
  latest_ = {latest_.end + length, file_digest(latest_.file_digest, digests), is_last};
  sectors_ += shape.sectors();
  return {latest_, shape, sectors_ - shape.sectors(), std::move(digests), std::move(parity)};
}

void GroupWriter::write(const Seal& seal, const Payloads& data) {
  const FileHeader& file = geometry_.file();
  const auto payload_at = [&](size_t position) -> Payload {
    if (position < seal.shape.data) return data(position);
    const auto bytes =
        std::span(seal.parity)
            .subspan((position - seal.shape.data) * file.payload_bytes(), file.payload_bytes());
    return {bytes, hash_payload(bytes)};
  };
  write_pieces(out_, seal.shape.sectors(), file.sector_bytes, SIZE_MAX,
               [&](size_t position, std::span<uint8_t> sector) {
                 const Payload payload = payload_at(position);
                 const SectorLabel label{seal.header,
                                         seal.stripe_digests[position % seal.shape.depth],
                                         seal.first_index + position};
                 write_header(file, label, payload.hash, sector);
                 copy_blocks(payload.bytes, sector.last(payload.bytes.size()));
               });
}

}  // namespace hyperbms::archive
