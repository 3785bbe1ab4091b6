// Whether two names, or two open files, lead to the same bytes.
#pragma once

#include <sys/stat.h>

#include <filesystem>
#include <string>

namespace hyperbms {

/// Whether writing to the file `written` changes what is read from the file `read`.
bool share_storage(const struct stat& read, const struct stat& written);

/// The file that a write to `path` reaches, be it there or not.
std::filesystem::path follow_links(std::filesystem::path path);

/// Whether two outputs would land in one file, present or to come, or in one disk or pipe. "-" is
/// standard output, and an empty path is no output.
bool is_same_output(const std::string& first, const std::string& second);

}  // namespace hyperbms
