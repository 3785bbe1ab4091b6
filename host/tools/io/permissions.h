// Who may read a file that is being made.
#pragma once

#include <sys/stat.h>

#include <filesystem>
#include <string>

namespace hyperbms {

/// Gives an open file the owner, mode, ACL and other attributes of the one that it will replace.
/// False, with errno, if the ACL cannot be set.
bool inherit_permissions(int descriptor, const std::filesystem::path& replaced);

/// Who may read a file.
struct Readers {
  struct stat status {};
  std::string acl;

  /// A pipe or the like, and a file that is not there, shut nobody out.
  [[nodiscard]] bool are_everybody() const {
    return (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode)) ||
           (status.st_mode & S_IROTH) != 0;
  }
};

Readers readers_of(int descriptor);
Readers readers_of(const std::string& path);

/// Shuts out of an open file all but these readers, who are not everybody. `may_regroup` lets the
/// file take their group.
void restrict_to(const Readers& readers, int descriptor, bool may_regroup);

}  // namespace hyperbms
