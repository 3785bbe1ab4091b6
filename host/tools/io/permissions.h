// Who may read a file that is being made.
#pragma once

#include <filesystem>

namespace hyperbms {

/// Gives an open file the owner, mode, ACL and other attributes of the one that it will replace.
/// False, with errno, if the ACL cannot be set.
bool inherit_permissions(int descriptor, const std::filesystem::path& replaced);

/// Whether an open file is a pipe or the like, or one that anybody may read.
bool is_public(int descriptor);

/// Shuts out of an open file all who may not read `origin`, which is not public. `is_new` lets the
/// file take the group of its origin.
void restrict_to_readers_of(int origin, int descriptor, bool is_new);

}  // namespace hyperbms
