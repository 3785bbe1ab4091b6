#include "cli/key_file.h"

#include "base/fail.h"
#include "cli/data_file.h"

namespace hyperbms::cli {

std::vector<uint8_t> read_key_bytes(const std::string& path) {
  constexpr size_t kMaxKeyBytes = size_t{256} << 20;
  constexpr size_t kStep = size_t{1} << 16;
  SideFile file(path);
  std::vector<uint8_t> key;
  for (size_t known = 0; key.size() == known; known += kStep) {
    key.resize(known + kStep);
    key.resize(known + file.read(std::span(key).subspan(known)));
    if (key.size() > kMaxKeyBytes)
      fail(Status::invalid_data, "the scrambling key in {} is past the limit of 256 MiB",
           file.name());
  }
  if (key.empty()) fail(Status::invalid_data, "the scrambling key in {} is empty", file.name());
  return key;
}

std::vector<uint8_t> read_key(const std::string& path, const std::string& in,
                              const Records& records) {
  if (path.empty()) return {};
  records.require_full_symbols("--scramble");
  if (path == "-" && in == "-")
    fail(Status::invalid_argument, "--scramble and IN cannot both be standard input");
  return read_key_bytes(path);
}

}  // namespace hyperbms::cli
