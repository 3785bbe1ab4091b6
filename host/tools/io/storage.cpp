#include "tools/io/storage.h"

#include <fmt/format.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

namespace hyperbms {
namespace {

/// The kernel's folder for a block device; empty if there is none.
std::filesystem::path node_of(dev_t device) {
  std::error_code error;
  return std::filesystem::canonical(
      fmt::format("/sys/dev/block/{}:{}", major(device), minor(device)), error);
}

/// Whether two block devices are one, or one is a partition of the other.
bool disks_overlap(dev_t a, dev_t b) {
  const std::filesystem::path first = node_of(a), second = node_of(b);
  return a == b || (!first.empty() && !second.empty() &&
                    (first.parent_path() == second || second.parent_path() == first));
}

/// Whether a block device is a loop over a regular file.
bool is_loop_over(dev_t disk, const struct stat& file) {
  const std::filesystem::path node = node_of(disk);
  std::string path;
  struct stat backing {};
  return !node.empty() && std::getline(std::ifstream(node / "loop/backing_file"), path) &&
         stat(path.c_str(), &backing) == 0 && share_storage(backing, file);
}

}  // namespace

bool share_storage(const struct stat& read, const struct stat& written) {
  constexpr unsigned kNullAndZero = 1;  // their major number
  if (S_ISREG(read.st_mode) && S_ISBLK(written.st_mode))
    return disks_overlap(read.st_dev, written.st_rdev) || is_loop_over(written.st_rdev, read);
  if (S_ISBLK(read.st_mode) && S_ISREG(written.st_mode)) return is_loop_over(read.st_rdev, written);
  if ((read.st_mode & S_IFMT) != (written.st_mode & S_IFMT)) return false;
  if (S_ISBLK(read.st_mode)) return disks_overlap(read.st_rdev, written.st_rdev);
  if (S_ISCHR(read.st_mode))
    return read.st_rdev == written.st_rdev && major(read.st_rdev) != kNullAndZero;
  return S_ISREG(read.st_mode) && read.st_dev == written.st_dev && read.st_ino == written.st_ino;
}

std::filesystem::path follow_links(std::filesystem::path path) {
  std::error_code error;
  for (int depth = 0; depth < 40 && std::filesystem::is_symlink(path, error); ++depth) {
    path = path.parent_path() / std::filesystem::read_symlink(path, error);
  }
  return path;
}

bool is_same_output(const std::string& first, const std::string& second) {
  namespace fs = std::filesystem;
  if (first.empty() || second.empty()) return false;
  if (first == "-" && second == "-") return true;
  const auto exists = [](const std::string& path, struct stat& status) {
    return (path == "-" ? fstat(STDOUT_FILENO, &status) : stat(path.c_str(), &status)) == 0;
  };
  struct stat a {};
  struct stat b {};
  const bool has_first = exists(first, a), has_second = exists(second, b);
  if (has_first || has_second) {
    return has_first && has_second && !S_ISCHR(a.st_mode) &&
           (share_storage(a, b) || (a.st_dev == b.st_dev && a.st_ino == b.st_ino));
  }
  const fs::path one = "." / follow_links(first), other = "." / follow_links(second);
  std::error_code error;
  return one.filename() == other.filename() &&
         fs::equivalent(one.parent_path(), other.parent_path(), error);
}

}  // namespace hyperbms
