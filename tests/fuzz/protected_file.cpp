// Any bytes are refused with an Error, or recovered within bounded memory and output.
#include <cstdlib>

#include "protect/format.h"
#include "protect/protect.h"

namespace hyperbms::protect {
namespace {

/// Makes the checksums right, as a forger would: random changes alone never get past them.
void forge_checksums(std::span<uint8_t> file) {
  for (size_t offset = 0; offset < file.size(); offset += kMinSector) {
    const auto header = read_header(file.subspan(offset));
    if (!header || offset + header->file.sector_bytes > file.size()) continue;
    const auto sector = file.subspan(offset, header->file.sector_bytes);
    write_header(header->file, header->block, header->index,
                 hash_payload(sector.last(header->file.payload_bytes())), sector);
  }
}

void fuzz(std::vector<uint8_t> file) {
  if (file.size() % 2 == 1) forge_checksums(file);
  MemorySource source(file);
  MemorySink sink;
  try {
    const Recovery found = recover(source, sink);
    if (found.bytes != sink.bytes.size() || found.bytes > file.size() + kMaxWordBytes * kMaxSector)
      std::abort();
    for (const ByteRange& range : found.lost) {
      if (range.begin > range.end || range.end > found.bytes) std::abort();
    }
  } catch (const Error& error) {
    if (error.status() != Status::invalid_data) std::abort();
  }
}

}  // namespace
}  // namespace hyperbms::protect

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  hyperbms::protect::fuzz({data, data + size});
  return 0;
}
