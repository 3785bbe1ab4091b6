// The keys of --scramble and --key.
#pragma once

#include <string>
#include <vector>

#include "cli/records.h"

namespace hyperbms::cli {

inline constexpr std::string_view kKeyRole = "the key of --scramble";

/// Throws if the file is empty, or too large for a key.
std::vector<uint8_t> read_key_bytes(const std::string& path);
/// The key in the file `path`, for a command that reads `in`; empty if `path` is.
std::vector<uint8_t> read_key(const std::string& path, const std::string& in,
                              const Records& records);

}  // namespace hyperbms::cli
