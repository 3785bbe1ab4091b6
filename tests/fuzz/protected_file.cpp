// The input is a list of accidents, and of forgeries, that befall a small protected file. Random
// bytes would hardly get past a checksum, and a small code keeps each run short.
#include <fuzzer/FuzzedDataProvider.h>

#include <algorithm>
#include <cstdlib>
#include <map>

#include "tests/support/protected_files.h"

namespace hyperbms::archive {
namespace {

using test::Bytes;

constexpr size_t kSpareRows = 2;

struct Sample {
  Bytes original;
  Bytes file;
  size_t sector_bytes;
};

std::vector<Sample> make_samples() {
  const std::string spec = Code("q=16 r=1x15 t=2").spec();
  std::vector<Sample> samples;
  const auto add = [&](const FileHeader& file, const Bytes& original) {
    samples.push_back({original, test::protect_as(file, original), file.sector_bytes});
  };
  for (const size_t length : {0, 100, 1500, 4000}) {
    for (const FileHeader& file : {FileHeader{spec, kMinSector, 1}, {spec, kMinSector, 2, 8, 2}})
      add(file, test::random_bytes(length, samples.size()));
  }
  // Protected files as originals. A large sector holds some of their sectors intact.
  for (const size_t inner : {2, 3, 5}) {
    for (const size_t sector_bytes : {kMinSector, 4 * kMinSector})
      add({spec, sector_bytes, 2, 8, 2}, Bytes(samples[inner].file));
  }
  return samples;
}

/// Changes a byte of a header and makes the checksum right, in one sector or from it on.
void forge(std::span<uint8_t> file, size_t first, FuzzedDataProvider& input) {
  const auto place = input.ConsumeIntegralInRange<size_t>(8, 63);
  const auto value = input.ConsumeIntegral<uint8_t>();
  const size_t step = input.ConsumeBool() ? kMinSector : file.size();
  for (size_t offset = first; offset + kMinSector <= file.size(); offset += step) {
    file[offset + place] = value;
    const auto header = read_header(file.subspan(offset));
    if (!header || offset + header->file.sector_bytes > file.size()) continue;
    const auto sector = file.subspan(offset, header->file.sector_bytes);
    write_header(header->file, header->label,
                 hash_payload(sector.last(header->file.payload_bytes())), sector);
  }
}

enum class Edit { flip, overwrite, insert, drop, copy, scatter, stray, forge, kMaxValue = forge };

/// A sample's file, and what has befallen it.
struct Victim {
  const Sample& sample;
  Bytes file = sample.file;
  std::optional<size_t> cost =
      0;                     ///< the sectors that it may have lost; a forgery may cost anything
  size_t foreign_bytes = 0;  ///< of the sectors of other files

  /// The most sectors that so many bytes in one piece can touch.
  [[nodiscard]] size_t touched_by(size_t bytes) const {
    return divide_up(bytes - 1, sample.sector_bytes) + 1;
  }

  /// Whole sectors of any sample, this one too, put among its own or in their place.
  size_t add_strays(size_t at, std::span<const Sample> samples, FuzzedDataProvider& input) {
    const bool are_own = input.ConsumeBool();
    const Sample& from =
        are_own ? sample : samples[input.ConsumeIntegralInRange<size_t>(0, samples.size() - 1)];
    const size_t size = from.sector_bytes, sectors = from.file.size() / size;
    const auto first = input.ConsumeIntegralInRange<size_t>(0, sectors - 1);
    const size_t bytes = size * input.ConsumeIntegralInRange<size_t>(1, sectors - first);
    const size_t replaced = input.ConsumeBool() ? std::min(bytes, file.size() - at) : 0;
    file = test::spliced(file, at, replaced,
                         {&from.file[first * size], &from.file[first * size] + bytes});
    if (&from != &sample) foreign_bytes += bytes;
    // One insertion must be survived. A second can bring a copy into step by chance.
    return replaced == 0 ? kSpareRows : touched_by(replaced);
  }

  /// Returns the cost of one more edit.
  std::optional<size_t> edit(std::span<const Sample> samples, FuzzedDataProvider& input) {
    const auto kind = input.ConsumeEnum<Edit>();
    const auto at = input.ConsumeIntegralInRange<size_t>(0, file.size() - 1);
    const auto count =
        input.ConsumeIntegralInRange<size_t>(1, std::min<size_t>(2048, file.size() - at));
    const auto value = input.ConsumeIntegral<uint8_t>();
    const auto first = file.begin() + static_cast<ptrdiff_t>(at);
    const auto last = first + static_cast<ptrdiff_t>(count);
    const size_t size = sample.sector_bytes;
    switch (kind) {
      case Edit::flip: *first ^= value; return 1;
      case Edit::overwrite: std::fill(first, last, value); break;
      case Edit::insert: file.insert(first, count, value); return 1;
      case Edit::drop: file.erase(first, last); break;
      case Edit::copy:
        file = test::spliced(file, input.ConsumeIntegralInRange<size_t>(0, file.size()), 0,
                             {first, last});
        return kSpareRows + 1;
      case Edit::scatter:
        for (size_t k = 0; k < file.size() / size; ++k)
          file[k * size + (at + k * count) % size] ^= 1;
        return file.size() / size + kSpareRows;
      case Edit::stray: return add_strays(value % 4 != 0 ? at / size * size : at, samples, input);
      case Edit::forge: forge(file, at / kMinSector * kMinSector, input); return std::nullopt;
    }
    return touched_by(count);
  }

  /// The most bytes of one group of its sectors that are still there, unchanged. Nothing shows
  /// that two groups belong to one file unless both can be read.
  [[nodiscard]] size_t intact_bytes() const {
    std::map<uint64_t, size_t> by_group;
    size_t most = 0;
    for (size_t at = 0; at < sample.file.size(); at += sample.sector_bytes) {
      const auto sector = std::span(sample.file).subspan(at, sample.sector_bytes);
      if (std::search(file.begin(), file.end(), sector.begin(), sector.end()) != file.end())
        most =
            std::max(most, by_group[read_size_and_label(sector).second.group.end] += sector.size());
    }
    return most;
  }
};

void require(bool holds) {
  if (!holds) std::abort();
}

void require_truth(const Findings& found, Bytes bytes, const Bytes& original) {
  require(!found.has_end || bytes.size() == original.size());
  Bytes expected = original;  // and then zeros
  expected.resize(bytes.size());
  for (const auto& [begin, end] : found.lost)
    std::copy(expected.data() + begin, expected.data() + end, bytes.data() + begin);
  require(bytes == expected);
}

/// Another file may pass only if it is no smaller than what is left of the victim.
void require_fair_success(const Victim& victim, std::span<const Sample> samples, const Bytes& bytes,
                          bool repairs) {
  const auto gives = [&](const Sample& sample) {
    return bytes == (repairs ? sample.file : sample.original);
  };
  require(gives(victim.sample) || std::any_of(samples.begin(), samples.end(), [&](const Sample& s) {
            return gives(s) && s.file.size() >= victim.intact_bytes();
          }));
}

void fuzz(FuzzedDataProvider input) {
  static const std::vector<Sample> samples = make_samples();
  Victim victim{samples[input.ConsumeIntegralInRange<size_t>(0, samples.size() - 1)]};
  auto& [sample, file, cost, foreign_bytes] = victim;
  const bool repairs = input.ConsumeBool();
  for (int k = 0; k < 8 && input.remaining_bytes() > 0 && !file.empty(); ++k) {
    const auto more = victim.edit(samples, input);
    cost = cost && more ? std::optional(*cost + *more) : std::nullopt;
  }
  const bool must_survive = cost && *cost <= kSpareRows && foreign_bytes == 0;
  try {
    const auto [found, bytes] = test::recover_bytes(file, repairs ? repair : recover);
    require(found.is_whole() || !must_survive);
    for (const auto& [begin, end] : found.lost) require(begin <= end && end <= found.bytes);
    require(repairs || found.bytes == bytes.size());
    // A forged index may ask for 65,536 missing sectors, and a forged header for one group more.
    require(found.bytes <= 3 * file.size() + (65536 + kMaxGroupSectors) * kMaxSector);
    if (cost && found.is_whole()) require_fair_success(victim, samples, bytes, repairs);
    // What is saved of a file that is not whole may be that of whichever has most left.
    const bool is_alone = foreign_bytes == 0 && (!read_header(sample.original) || must_survive);
    if (cost && !repairs && is_alone) require_truth(found, bytes, sample.original);
  } catch (const Error& error) {
    require(error.status() == Status::invalid_data && !must_survive);
  }
}

}  // namespace
}  // namespace hyperbms::archive

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  hyperbms::archive::fuzz({data, size});
  return 0;
}
