// Whether two names, or two open files, lead to the same bytes.
#pragma once

#include <sys/stat.h>

#include <string>

namespace hyperbms {

/// Whether writing to the file `written` changes what is read from the file `read`.
bool share_storage(const struct stat& read, const struct stat& written);

/// Whether two paths name one regular file, present or to come, or one disk.
bool is_same_file(const std::string& first, const std::string& second);

}  // namespace hyperbms
