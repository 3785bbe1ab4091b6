/// @file
/// What a scrub finds in the shards of a stripe. The calls on shards in memory are those of the
/// Encoder and the Decoder.
#pragma once

#include <filesystem>
#include <functional>

#include "hyperbms/options.hpp"
#include "hyperbms/records.hpp"

namespace hyperbms {

/// The bytes from `begin` up to `end`.
struct ByteRange {
  uint64_t begin = 0;
  uint64_t end = 0;

  friend bool operator==(const ByteRange&, const ByteRange&) = default;
};

/// A shard that is there, but has wrong bytes.
struct BadShard {
  size_t shard = 0;    ///< its number, from 0
  uint64_t bytes = 0;  ///< how many are wrong
  /// They lie in these, which rise. Wrong bytes that are fewer than 64 apart share a range, and so
  /// do further ones if there would be more than 1,024.
  std::vector<ByteRange> ranges;
};

/// Damage that is beyond repair is a result, never a failure of the call.
struct Scrub {
  std::vector<BadShard> bad;  ///< in rising order; none unless the stripe is repairable
  std::vector<size_t> lost;   ///< in rising order
  bool repairable = true;     ///< whether one answer explains all the damage, if there is any
  /// Whether too little parity is to spare to see an error in every shard. The lost ones are then
  /// restored right only if the others are.
  bool unchecked = false;
  std::string problem;                 ///< why it is not repairable, as a sentence
  std::vector<ByteRange> unexplained;  ///< where that damage lies, if it was read

  /// Whether nothing needs repair.
  [[nodiscard]] bool is_whole() const noexcept { return repairable && bad.empty() && lost.empty(); }
};

/// How to scrub files.
struct FileScrub {
  bool repair = false;         ///< writes what is bad or lost, if the stripe is repairable
  std::vector<size_t> lost{};  ///< shards that count as lost even though their files exist
  Options options{};           ///< of these, `backend` applies
  /// Is told now and then whether repair has begun, and how many bytes of each shard are done.
  std::function<void(bool is_repairing, uint64_t done, uint64_t length)> progress{};
};

/// Scrubs the n files or disks of a stripe, in bounded memory. One that does not exist is lost.
/// Returns what was found before any repair. A repair that is killed leaves the stripe no worse.
[[nodiscard]] HYPERBMS_API Scrub scrub_files(const Code& code,
                                             std::span<const std::filesystem::path> shards,
                                             const FileScrub& how = {});

}  // namespace hyperbms
