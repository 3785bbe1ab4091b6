#include <algorithm>

#include "algebra/fail.h"
#include "protect/block_repair.h"
#include "protect/discovery.h"
#include "protect/protect.h"

namespace hyperbms::protect {
namespace {

Code code_of(const FileHeader& file, const Source& source) {
  try {
    Code code(file.spec);
    if (Geometry(code, file.sector_bytes).file == file) return code;
    fail(Status::invalid_spec, "its spec is not in the form that hyperbms writes");
  } catch (const Error& error) {
    fail(Status::invalid_data, "{} has a header that cannot be used: {}", source.name(),
         error.what());
  }
}

void add_lost(std::vector<ByteRange>& lost, ByteRange range) {
  if (range.begin == range.end) return;
  if (!lost.empty() && (lost.back().end == range.begin || lost.size() == Recovery::kMaxRanges)) {
    lost.back().end = range.end;
  } else {
    lost.push_back(range);
  }
}

class Recoverer {
 public:
  Recoverer(PeekingSource& source, const FileHeader& file, Sink& out)
      : source_(source),
        code_(code_of(file, source)),
        geometry_(code_, file.sector_bytes),
        block_(code_, geometry_),
        data_(geometry_.capacity()),
        writer_(out) {}

  Recovery run(const Progress& progress) {
    for (uint64_t index = 0; !report_.has_end && !report_.is_cut_short;
         index += geometry_.sectors()) {
      const size_t stored = block_.read(source_, report_.bytes, index);
      const size_t length = block_.header() ? repair_block(stored) : give_up_block(stored);
      const size_t payload_bytes = geometry_.file.payload_bytes();
      for (size_t row = 0; row * payload_bytes < length; ++row) {
        std::copy(block_.payload(row).begin(), block_.payload(row).end(),
                  &data_[row * payload_bytes]);
      }
      writer_.write(data_, length);
      report_.bytes += length;
      if (progress) progress();
    }
    writer_.finish();
    report_.spec = code_.spec();
    report_.backend = block_.backend();
    return report_;
  }

 private:
  /// Each of these returns the number of bytes to write for a block of which `stored` were read.
  size_t repair_block(size_t stored) {
    const BlockHeader header = *block_.header();
    const size_t expected = block_.sectors() * geometry_.file.sector_bytes;
    report_.sectors += block_.sectors();
    report_.damaged_sectors += block_.damaged_sectors();
    report_.is_cut_short = stored < expected;
    report_.has_end = header.is_last;
    report_.has_trailing_bytes = header.is_last && (stored > expected || !source_.peek(1).empty());
    block_.repair();

    // Past the cut of a short file, nothing is written that could not be restored.
    const size_t payload_bytes = geometry_.file.payload_bytes();
    size_t rows = block_.data_sectors();
    while (rows * geometry_.file.sector_bytes >= stored + geometry_.file.sector_bytes &&
           !block_.is_trusted(rows - 1))
      --rows;
    const uint64_t end = std::min(header.end, report_.bytes + rows * payload_bytes);
    report_.has_end = report_.has_end && end == header.end;
    for (size_t row = 0; row < rows; ++row) {
      const uint64_t begin = report_.bytes + row * payload_bytes;
      if (!block_.is_trusted(row))
        add_lost(report_.lost, {begin, std::min(end, begin + payload_bytes)});
    }

    // Blocks that are each sound but come from different files: there is no telling which is ours.
    if (digest_ && file_digest(*digest_, header.block_digest) != header.file_digest)
      report_.lost = {{0, end}};
    digest_ = header.file_digest;
    return end - report_.bytes;
  }

  size_t give_up_block(size_t stored) {
    const size_t sectors = stored / geometry_.file.sector_bytes;
    report_.sectors += sectors;
    report_.damaged_sectors += sectors;
    report_.is_cut_short = source_.peek(1).empty();
    digest_.reset();
    const size_t length =
        (sectors - std::min(sectors, geometry_.parity_sectors)) * geometry_.file.payload_bytes();
    add_lost(report_.lost, {report_.bytes, report_.bytes + length});
    return length;
  }

  PeekingSource& source_;
  Code code_;
  Geometry geometry_;
  Block block_;
  std::vector<uint8_t> data_;
  BackgroundWriter writer_;
  std::optional<uint64_t> digest_ = 0;  // of the blocks so far, unless one had no header
  Recovery report_;
};

}  // namespace

Recovery recover(Source& in, Sink& out, const Progress& progress) {
  PeekingSource source(in);
  return Recoverer(source, discover(source), out).run(progress);
}

}  // namespace hyperbms::protect
