// Some bytes may hold the sectors of several protected files: one inside another, one after
// another, or one written over another. A *reading* takes them for one of those files.
#pragma once

#include <vector>

#include "tools/protect/format.h"

namespace hyperbms::archive {

struct Reading {
  /// A header that was seen. Noise may have changed its index, unless that `is_sure`.
  struct Sighting {
    int64_t offset;
    int64_t index;
    bool is_sure;
  };

  FileHeader file;
  std::vector<Sighting> sightings;  ///< by offset
  /// The bytes of the distinct sectors that a checksum or a neighbour vouches for.
  uint64_t explained = 0;
  /// Files with one layout share a reading. One of them has at least this many bytes intact.
  uint64_t largest_group = 0;
  bool has_intact_sector = false;
  GroupHeader furthest;  ///< the header of the latest group in view

  /// The offset at which the file would start, going by one sighting.
  [[nodiscard]] int64_t origin(const Sighting& sighting) const {
    return sighting.offset - sighting.index * static_cast<int64_t>(file.sector_bytes);
  }
  /// Whether some sector lies where it would if the file started at `offset`.
  [[nodiscard]] bool starts_at(int64_t offset) const;
  /// The first and the last sighting that is sure; null if none is.
  [[nodiscard]] const Sighting* first() const;
  [[nodiscard]] const Sighting* last() const;
  /// The data sectors that the file has at least.
  [[nodiscard]] uint64_t data_sectors() const;
  /// Whether the file ends in view, with as many sectors as its data takes.
  [[nodiscard]] bool could_be_whole() const;
  /// Whether this file is a part of the original that `outer` protects.
  [[nodiscard]] bool lies_inside(const Reading& outer) const;
};

/// Every reading of some bytes, from the one that explains the most of them down.
std::vector<Reading> readings_of(std::span<const uint8_t> bytes);

}  // namespace hyperbms::archive
