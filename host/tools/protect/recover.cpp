#include <algorithm>

#include "tools/protect/discovery.h"
#include "tools/protect/group_writer.h"
#include "tools/protect/protect.h"
#include "tools/protect/stripe_repair.h"

namespace hyperbms::archive {
namespace {

void add_lost(std::vector<ByteRange>& lost, ByteRange range) {
  if (range.begin == range.end) return;
  if (!lost.empty() && (lost.back().end == range.begin || lost.size() == Findings::kMaxRanges)) {
    lost.back().end = range.end;
  } else {
    lost.push_back(range);
  }
}

/// Takes the first `length` bytes of a group's data, with the report up to there.
using Delivery = std::function<void(ReceivedGroup& group, size_t length, const Findings& report)>;

class Recoverer {
 public:
  explicit Recoverer(Source& in) : source_(in) { report_.other_file = found_.other_file; }

  [[nodiscard]] const Geometry& geometry() const { return geometry_; }

  Findings run(const Delivery& deliver, const Progress& progress) {
    constexpr size_t kWorthAThread = size_t{1} << 19;
    const bool overlaps = geometry_.fits_two_groups() &&
                          geometry_.full().sectors() * geometry_.sector_bytes() >= kWorthAThread;
    SectorReader reader(source_, geometry_.file());
    std::optional<ReceivedGroup> groups[2];
    Background background;
    bool is_last = false;
    for (uint64_t number = 0; !is_last; ++number) {
      auto& place = groups[overlaps ? number % 2 : 0];
      ReceivedGroup& group = place ? *place : place.emplace(geometry_);
      group.read(reader, number);
      const auto& header = group.header();
      const bool is_beyond = reader.index() > group.first_index() + group.shape().sectors();
      is_last = (header && header->is_last) || (reader.has_ended() && !is_beyond);
      const auto finish = [this, &group, &deliver] {
        const size_t length = group.header() ? restore(group, *group.header()) : give_up(group);
        report_.bytes += length;
        report_.has_other_bytes |= group.has_foreign_sector();
        deliver(group, length, report_);
      };
      if (overlaps && !is_last) {
        background.run(finish);
      } else {
        background.finish();
        finish();
      }
      if (is_last) describe_end(group, reader);
      if (progress) progress();
    }
    report_.backend = stripes_.backend();
    return report_;
  }

 private:
  /// Each of these returns the number of bytes to write.
  size_t restore(ReceivedGroup& group, const GroupHeader& header) {
    const GroupShape shape = group.shape();
    const auto [trusted, is_confirmed] = repair_stripes(group, header);

    // Past the cut of a short file, nothing is written that could not be restored.
    const size_t payload_bytes = geometry_.payload_bytes();
    size_t kept = shape.data;
    while (kept > group.extent() && !trusted[kept - 1]) --kept;
    const uint64_t end = std::min(header.end, group.begin() + kept * payload_bytes);
    report_.has_end = header.is_last && is_confirmed && end == header.end;
    for (size_t position = 0; position < kept; ++position) {
      const uint64_t begin = group.begin() + position * payload_bytes;
      if (!trusted[position]) add_lost(report_.lost, {begin, std::min(end, begin + payload_bytes)});
    }
    if (is_mixed_) report_.lost = {{0, end}};
    return end - group.begin();
  }

  size_t give_up(const ReceivedGroup& group) {
    const GroupShape shape = group.shape();
    const size_t sectors = std::min(group.extent(), shape.sectors());
    report_.sectors += sectors;
    report_.damaged_sectors += sectors;
    digest_.reset();
    const size_t length =
        (sectors - std::min(sectors, shape.sectors() - shape.data)) * geometry_.payload_bytes();
    add_lost(report_.lost, {group.begin(), group.begin() + length});
    return length;
  }

  struct Verdict {
    std::vector<bool> trusted;  // for each data sector
    bool is_confirmed;          // the header
  };

  Verdict repair_stripes(ReceivedGroup& group, const GroupHeader& header) {
    const GroupShape shape = group.shape();
    report_.sectors += shape.sectors();
    for (size_t position = 0; position < shape.sectors(); ++position) {
      const bool is_in_place =
          group.sector(position).evidence == ReceivedGroup::Evidence::checksum_and_place;
      report_.damaged_sectors += is_in_place && group.is_intact_at(position) ? 0 : 1;
    }

    std::vector<bool> trusted(shape.data);
    bool is_confirmed = false;
    std::vector<uint64_t> digests;
    size_t spare = geometry_.spare_rows();
    for (size_t stripe = 0; stripe < shape.depth; ++stripe) {
      stripes_.repair(group, stripe);
      // Sectors that have slipped unseen can match the digest of the stripe beside theirs.
      const bool is_in_place = stripes_.confirms_header();
      is_confirmed = is_confirmed || is_in_place;
      bool is_whole = true;
      for (size_t row = 0; row < shape.data_rows(stripe); ++row) {
        trusted[shape.position(stripe, row)] = is_in_place && stripes_.is_trusted(row);
        is_whole = is_whole && stripes_.is_trusted(row);
      }
      if (const auto digest = stripes_.digest(); digest && is_whole) digests.push_back(*digest);
      const size_t used = std::min(geometry_.spare_rows(), stripes_.damaged_rows());
      if (shape.data_rows(stripe) > 0) spare = std::min(spare, geometry_.spare_rows() - used);
    }
    report_.margin = {
        std::min(report_.margin.sectors, spare),
        std::min(report_.margin.burst_bytes, geometry_.burst_bytes(spare, shape.depth))};

    // Groups that are each sound but come from different files: there is no telling which is ours.
    is_mixed_ |= digest_ && digests.size() == shape.depth &&
                 file_digest(*digest_, digests) != header.file_digest;
    digest_ = header.file_digest;
    return {trusted, is_confirmed};
  }

  void describe_end(const ReceivedGroup& last, SectorReader& reader) {
    const size_t sectors = last.shape().sectors();
    report_.is_cut_short = !report_.has_end || last.extent() < sectors ||
                           (last.extent() == sectors && reader.is_cut_short());
    report_.has_trailing_bytes = !report_.is_cut_short && !source_.is_disk() &&
                                 (last.extent() > sectors || !reader.has_ended());
    report_.slips = reader.slips();
    report_.leading_bytes = reader.leading_bytes();
    // After a cut there is no telling the stump of a sector from what was appended.
    const bool ends_in_doubt =
        report_.is_cut_short && last.extent() > 0 && !last.is_intact_at(last.extent() - 1);
    report_.has_other_bytes |= report_.has_trailing_bytes || reader.has_inserted_bytes() ||
                               ends_in_doubt || report_.other_file.has_value();
    // The rest of a disk is what it held before.
    if (!report_.has_end || source_.is_disk()) return;
    const uint64_t length = (last.first_index() + sectors) * geometry_.sector_bytes();
    report_.ignores_larger_file =
        found_.largest_file > length ||
        (report_.has_trailing_bytes && larger_file_follows(source_, reader.leave(), length));
    report_.has_end = !report_.ignores_larger_file;
  }

  PeekingSource source_;
  const Discovery found_ = discover(source_);
  const Geometry& geometry_ = found_.geometry;
  StripeRepair stripes_{geometry_};
  std::optional<uint64_t> digest_ = 0;  // of the groups so far, unless one had no header
  bool is_mixed_ = false;
  Findings report_;
};

}  // namespace

Findings recover(Source& in, Sink& out, const Progress& progress) {
  Recoverer recoverer(in);
  const size_t payload_bytes = recoverer.geometry().payload_bytes();
  const auto write_data = [&](ReceivedGroup& group, size_t length, const Findings& /*report*/) {
    const auto fill = [&](size_t position, auto piece) {
      copy_blocks(group.payload(position), piece);
    };
    write_pieces(out, divide_up(length, payload_bytes), payload_bytes, length, fill);
  };
  return recoverer.run(write_data, progress);
}

Findings repair(Source& in, Sink& out, const Progress& progress) {
  Recoverer recoverer(in);
  GroupWriter writer(recoverer.geometry(), out);
  const auto write_group = [&](ReceivedGroup& group, size_t length, const Findings& report) {
    const auto& header = group.header();
    if (!header || !report.lost.empty() || report.bytes != header->end) return;
    const Payloads data = [&](size_t position) {
      return Payload{group.payload(position), group.sector(position).hash};
    };
    writer.write(writer.seal(data, length, header->is_last), data);
  };
  return recoverer.run(write_group, progress);
}

}  // namespace hyperbms::archive
