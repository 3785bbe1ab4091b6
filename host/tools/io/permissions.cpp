#include "tools/io/permissions.h"

#include <linux/limits.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>
#include <string>

namespace hyperbms {
namespace {

constexpr const char* kAcl = "system.posix_acl_access";
constexpr auto kSameOwner = static_cast<uid_t>(-1);

/// What a call of the getxattr family writes; empty if it fails.
template <class Call>
std::string attribute_from(Call call) {
  std::string value(XATTR_SIZE_MAX, '\0');
  value.resize(std::max<ssize_t>(0, call(value.data(), value.size())));
  return value;
}

}  // namespace

bool inherit_permissions(int descriptor, const std::filesystem::path& replaced) {
  const char* path = replaced.c_str();
  struct stat old {};
  if (stat(path, &old) != 0) return false;
  // Only root can give a file away; for anyone else the new file is their own.
  const bool keeps_group = fchown(descriptor, old.st_uid, old.st_gid) == 0 ||
                           fchown(descriptor, kSameOwner, old.st_gid) == 0;

  fremovexattr(descriptor, kAcl);  // the folder's default, which the old file may not have
  const std::string names =
      attribute_from([&](char* out, size_t size) { return listxattr(path, out, size); });
  for (size_t at = 0; at < names.size(); at += std::strlen(&names[at]) + 1) {
    const std::string_view name = &names[at];
    // The rest, such as capabilities and signatures, vouch for the old contents.
    if (!name.starts_with("system.") && !name.starts_with("user.") && name != "security.selinux")
      continue;
    const std::string key(name);
    const std::string value = attribute_from(
        [&](char* out, size_t size) { return getxattr(path, key.c_str(), out, size); });
    if (fsetxattr(descriptor, key.c_str(), value.data(), value.size(), 0) != 0 && key == kAcl)
      return false;
  }
  const mode_t mode = old.st_mode & 0777;
  const mode_t beyond_others = mode & S_IRWXG & ~(mode << 3);
  fchmod(descriptor, keeps_group ? mode : mode & ~beyond_others);
  return true;
}

Readers readers_of(int descriptor) {
  Readers readers;
  fstat(descriptor, &readers.status);
  readers.acl = attribute_from(
      [&](char* out, size_t size) { return fgetxattr(descriptor, kAcl, out, size); });
  return readers;
}

Readers readers_of(const std::string& path) {
  Readers readers;
  stat(path.c_str(), &readers.status);
  readers.acl = attribute_from(
      [&](char* out, size_t size) { return getxattr(path.c_str(), kAcl, out, size); });
  return readers;
}

void restrict_to(const Readers& readers, int descriptor, bool may_regroup) {
  const Readers made = readers_of(descriptor);
  const gid_t group = readers.status.st_gid;
  // The bits of the group also bound everyone whom an ACL names.
  const bool shares_group =
      (readers.status.st_mode & S_IRGRP) != 0 && readers.acl == made.acl &&
      (made.status.st_gid == group || (may_regroup && fchown(descriptor, kSameOwner, group) == 0));
  fchmod(descriptor, made.status.st_mode & (shares_group ? S_IRWXU | S_IRWXG : S_IRWXU));
}

}  // namespace hyperbms
