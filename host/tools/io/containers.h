// Files that wrap their data in a header, or compress it. The codes are systematic, so a stream of
// words may start with any of these signatures too, and one alone proves nothing.
#pragma once

#include <strings.h>

#include <filesystem>
#include <string>
#include <string_view>

#include "base/fail.h"
#include "tools/io/files.h"

namespace hyperbms {

inline constexpr std::string_view kNumpySignature = "\x93NUMPY";

/// `ending` has its dot, and may be in either case.
inline bool has_ending(const std::filesystem::path& path, const char* ending) {
  return strcasecmp(path.extension().c_str(), ending) == 0;
}

struct Container {
  std::string_view signature;  ///< a ? stands for any byte
  const char* ending;
  std::string_view name, remedy;

  /// The length of the longest signature.
  static constexpr size_t kHeadBytes = 12;

  [[nodiscard]] bool starts(std::string_view head) const {
    return head.size() >= signature.size() &&
           std::equal(signature.begin(), signature.end(), head.begin(),
                      [](char wanted, char found) { return wanted == '?' || wanted == found; });
  }
  /// Ends a sentence that starts with the name of the file.
  [[nodiscard]] std::string cause() const { return fmt::format("starts as {}; {}", name, remedy); }
};

/// Null if no signature is there.
inline const Container* container_of(std::string_view head) {
  static constexpr Container kContainers[] = {
      {"\x1f\x8b\x08", ".gz", "a gzip file", "unpack it with gzip -d"},
      {"\3757zXZ", ".xz", "an xz file", "unpack it with xz -d"},
      {"\x28\xb5\x2f\xfd", ".zst", "a zstd file", "unpack it with zstd -d"},
      {"BZh?1AY&SY", ".bz2", "a bzip2 file", "unpack it with bzip2 -d"},
      {"PK\x03\x04", ".zip", "a zip or .npz archive", "unpack it with unzip"},
      {"RIFF????WAVE", ".wav", "a WAV file", "demodulate it, or save its samples with no header"},
      {kNumpySignature, ".npy", "a NumPy file", "save the array with tofile"}};
  for (const Container& container : kContainers) {
    if (container.starts(head)) return &container;
  }
  return nullptr;
}

/// Throws if both the name and the signature of a file are those of a container.
inline void refuse_container(InputFile& file, const std::filesystem::path& path) {
  const Container* container =
      file.size() ? container_of(file.peek(Container::kHeadBytes)) : nullptr;
  if (container != nullptr && has_ending(path, container->ending))
    fail(Status::invalid_data, "{} {}", file.name(), container->cause());
}

/// A line for the report on a file in which nothing was found; empty unless it has a signature.
inline std::string container_note(const InputFile& file) {
  const Container* container = container_of(file.head());
  return container != nullptr ? fmt::format("{} {}.\n", file.name(), container->cause()) : "";
}

}  // namespace hyperbms
