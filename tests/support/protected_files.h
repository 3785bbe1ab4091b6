// Protected files in memory, of any version and geometry.
#pragma once

#include <algorithm>
#include <random>
#include <utility>
#include <vector>

#include "tools/protect/group_writer.h"
#include "tools/protect/protect.h"

namespace hyperbms::test {

using Bytes = std::vector<uint8_t>;

/// As `protect` writes it, but with this header in place of the one that it would choose.
inline Bytes protect_as(const archive::FileHeader& file, Bytes original) {
  const archive::Geometry geometry(Code(file.spec), file);
  const size_t payload = file.payload_bytes();
  size_t left = original.size();
  original.resize(left + payload);
  MemorySink sink;
  archive::GroupWriter writer(geometry, sink);
  for (const uint8_t* next = original.data();;) {
    const bool is_last = left <= geometry.largest().data * payload;
    const size_t length = is_last ? left : geometry.full().data * payload;
    const archive::Payloads data = [&](size_t position) {
      const std::span bytes(next + position * payload, payload);
      return archive::Payload{bytes, archive::hash_payload(bytes)};
    };
    writer.write(writer.seal(data, length, is_last), data);
    if (is_last) return sink.bytes;
    next += length;
    left -= length;
  }
}

/// The report and the output of archive::recover or archive::repair.
inline std::pair<archive::Findings, Bytes> recover_bytes(
    const Bytes& file, decltype(archive::recover)& operation = archive::recover) {
  MemorySource source(file);
  MemorySink sink;
  const archive::Findings found = operation(source, sink, {});
  return {found, std::move(sink.bytes)};
}

inline Bytes random_bytes(size_t count, uint32_t seed = 1) {
  Bytes bytes(count);
  std::generate(bytes.begin(), bytes.end(), std::mt19937(seed));
  return bytes;
}

inline Bytes protect_bytes(const Bytes& original, const char* spec = archive::kDefaultCode,
                           size_t burst = 0) {
  MemorySource source(original);
  MemorySink sink;
  archive::protect(Code(spec), source, sink, burst);
  return sink.bytes;
}

/// With `count` bytes from `offset` on replaced by others.
inline Bytes spliced(Bytes file, size_t offset, size_t count, const Bytes& others) {
  const auto first = file.begin() + static_cast<ptrdiff_t>(offset);
  file.insert(file.erase(first, first + static_cast<ptrdiff_t>(count)), others.begin(),
              others.end());
  return file;
}

inline bool recovers(const Bytes& file, const Bytes& original) {
  const auto [found, bytes] = recover_bytes(file);
  return found.is_whole() && bytes == original;
}

}  // namespace hyperbms::test
