#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <bit>
#include <cerrno>
#include <random>
#include <utility>

#include "tools/io/file_error.h"
#include "tools/io/files.h"
#include "tools/io/permissions.h"
#include "tools/io/storage.h"

namespace hyperbms {
namespace {

namespace fs = std::filesystem;

fs::path folder_of(const fs::path& path) {
  return path.has_parent_path() ? path.parent_path() : ".";
}

fs::path temporary_beside(const fs::path& path) {
  std::random_device random;
  return folder_of(path) / fmt::format(".hyperbms-{:08x}{:08x}.part", random(), random());
}

/// These stand for a descriptor that is open already, even if it leads to a regular file.
bool names_a_descriptor(std::string_view path) {
  return path == "/dev/stdout" || path == "/dev/stderr" || path.starts_with("/dev/fd/") ||
         path.starts_with("/proc/");
}

/// The status of an output's origin, if writing to a file of status `out` would change it.
std::optional<struct stat> endangered(const Origin& origin, const struct stat& out) {
  struct stat in {};
  if (origin.file != nullptr && fstat(origin.file->descriptor(), &in) == 0 &&
      share_storage(in, out))
    return in;
  return std::nullopt;
}

/// No output holds what its origin reads on the side.
void spare_asides(const Origin& origin, const std::string& name, const struct stat& out) {
  for (const auto& [path, role] : origin.asides) {
    struct stat in {};
    if ((path == "-" ? fstat(STDIN_FILENO, &in) : stat(path.c_str(), &in)) == 0 &&
        share_storage(in, out))
      fail(Status::invalid_argument, "writing {} would overwrite {}", name, role);
  }
}

/// Who may read each file of an origin that not everybody may.
std::vector<Readers> private_inputs(const Origin& origin, bool with_main_file) {
  std::vector<Readers> inputs;
  if (origin.file != nullptr && with_main_file)
    inputs.push_back(readers_of(origin.file->descriptor()));
  for (const Origin::Aside& aside : origin.asides)
    inputs.push_back(aside.path == "-" ? readers_of(STDIN_FILENO) : readers_of(aside.path));
  std::erase_if(inputs, [](const Readers& readers) { return readers.are_everybody(); });
  return inputs;
}

}  // namespace

OutputFile::OutputFile(const std::string& path, const Origin& origin)
    : name_(path == "-" ? "standard output" : path) {
  struct stat status {};
  const bool exists = stat(path.c_str(), &status) == 0;
  try {
    const bool is_special = exists && (!S_ISREG(status.st_mode) || names_a_descriptor(path));
    if (path == "-" || is_special) {
      open_directly(path, S_ISREG(status.st_mode), origin);
    } else if (exists ? access(path.c_str(), W_OK) == 0 : errno == ENOENT && !path.empty()) {
      if (exists) spare_asides(origin, name_, status);
      replaces_ = exists;
      replaces_origin_ = exists && endangered(origin, status);
      open_replacement(path, origin);
    } else {
      cannot_write();
    }
  } catch (...) {
    discard();
    throw;
  }
}

void OutputFile::open_directly(const std::string& path, bool is_regular, const Origin& origin) {
  descriptor_ = path == "-"
                    ? dup(STDOUT_FILENO)
                    : open(path.c_str(), O_WRONLY | O_CLOEXEC | (is_regular ? O_APPEND : 0));
  if (descriptor_ < 0) cannot_write();
  is_terminal_ = isatty(descriptor_) != 0;
  struct stat out {};
  // What is written to a terminal, a link or the like does not come back from it.
  if (is_terminal_ || lseek(descriptor_, 0, SEEK_CUR) < 0 || fstat(descriptor_, &out) != 0) return;
  spare_asides(origin, name_, out);
  const auto in = endangered(origin, out);
  if (!in) return;
  const bool keeps_pace = origin.may_overwrite && in->st_rdev == out.st_rdev &&
                          (fcntl(descriptor_, F_GETFL) & O_APPEND) == 0;
  if (keeps_pace && origin.may_overwrite()) return;
  fail(Status::invalid_argument,
       "{} and {} are the same {}, and writing would destroy {}; write to another",
       origin.file->name(), name_, S_ISREG(out.st_mode) ? "file" : "device",
       keeps_pace ? "bytes that cannot be had back from the output" : "what is still to be read");
}

void OutputFile::open_replacement(const std::string& path, const Origin& origin) {
  target_ = follow_links(path);
  const std::vector<Readers> inputs = private_inputs(origin, !replaces_origin_);

  // A file with no name vanishes with the process. Not every file system offers one, and a file
  // with a name could be opened by others before its permissions are settled.
  if (access("/proc/self/fd", X_OK) == 0)
    descriptor_ = open(folder_of(target_).c_str(), O_TMPFILE | O_WRONLY | O_CLOEXEC, 0666);
  if (descriptor_ < 0) {
    temporary_ = temporary_beside(target_);
    descriptor_ = open(temporary_.c_str(), O_CREAT | O_EXCL | O_WRONLY | O_CLOEXEC,
                       replaces_ || !inputs.empty() ? 0600 : 0666);
  }
  if (descriptor_ < 0 || (replaces_ && !inherit_permissions(descriptor_, target_))) cannot_write();
  for (const Readers& readers : inputs)
    restrict_to(readers, descriptor_, !replaces_ && &readers == inputs.data());
}

void OutputFile::discard() noexcept {
  if (descriptor_ >= 0) close(descriptor_);
  if (!temporary_.empty()) unlink(temporary_.c_str());
}

void OutputFile::cannot_write() const { fail_with_errno("cannot write {}", name_); }

void OutputFile::require_text(std::span<const uint8_t> bytes) {
  for (const uint8_t byte : bytes) {
    const int ones = std::countl_one(byte);
    const bool is_control = (byte < ' ' && (byte < '\t' || byte > '\r')) || byte == 0x7f;
    if (is_control || ones > 4 || (ones == 1) != (continuations_ > 0)) {
      fail(Status::invalid_argument,
           "{} is a terminal, and the output is binary; name a file or use a pipe", name_);
    }
    continuations_ = ones == 1 ? continuations_ - 1 : std::max(0, ones - 1);
  }
}

void OutputFile::write(std::span<const uint8_t> bytes) {
  if (is_terminal_) require_text(bytes);
  unsent_ += bytes.size();
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor_, bytes.data(), bytes.size());
    if (count < 0 && waits_to_retry(descriptor_, POLLOUT)) continue;
    if (count < 0) cannot_write();
    bytes = bytes.subspan(count);
  }
  // The medium starts on these bytes now, so that `commit` has little to wait for. This is only a
  // hint, and whatever fails is reported there.
  constexpr size_t kSendBytes = size_t{8} << 20;
  if (unsent_ < kSendBytes) return;
  unsent_ = 0;
  sync_file_range(descriptor_, 0, 0, SYNC_FILE_RANGE_WRITE);
}

/// A disk, and many a file system, takes a write at once and only later finds that it cannot keep
/// it. Pipes and terminals have nothing to flush, and say so with EINVAL.
void OutputFile::seal() {
  if (descriptor_ < 0) return;
  if (fsync(descriptor_) != 0 && errno != EINVAL) cannot_write();
  if (!target_.empty() && temporary_.empty()) {
    temporary_ = temporary_beside(target_);
    const std::string self = fmt::format("/proc/self/fd/{}", descriptor_);
    if (linkat(AT_FDCWD, self.c_str(), AT_FDCWD, temporary_.c_str(), AT_SYMLINK_FOLLOW) != 0)
      cannot_write();
  }
  if (close(std::exchange(descriptor_, -1)) != 0) cannot_write();
}

/// Gives the file that is about to be replaced a second name, unless there is nothing in it.
fs::path OutputFile::keep_old() {
  std::error_code error;
  if (!replaces_ || fs::file_size(target_, error) == 0 || error) return {};
  for (int attempt = 0;; ++attempt) {
    fs::path kept = target_;
    kept.replace_filename(fmt::format("{}.old{}", target_.filename().string().substr(0, 240),
                                      attempt == 0 ? "" : fmt::format(".{}", attempt)));
    if (fs::exists(fs::symlink_status(kept, error))) continue;
    // Not every file system has links, and a file that is mounted by itself cannot even move.
    if (link(target_.c_str(), kept.c_str()) == 0 || rename(target_.c_str(), kept.c_str()) == 0)
      return kept;
    InputFile old(target_);
    OutputFile copy(kept, {&old});
    copy_all(old, copy);
    copy.commit(Lacks::nothing);
    return kept;
  }
}

/// A file that is mounted by itself, as containers do, cannot be replaced. While it is written over
/// the new contents lie complete beside it, and they stay there if that fails.
void OutputFile::copy_over_target() {
  try {
    InputFile complete(temporary_);
    descriptor_ = open(target_.c_str(), O_WRONLY | O_TRUNC | O_CLOEXEC);
    if (descriptor_ < 0) cannot_write();
    copy_all(complete, *this);
    seal();
  } catch (const FileError& error) {
    throw FileError(error.number(), fmt::format("{}; the output is in {}", error.what(),
                                                escaped(std::exchange(temporary_, {}).string())));
  }
  unlink(temporary_.c_str());
}

/// Some file systems cannot flush a folder, and some folders cannot be opened.
void OutputFile::flush_folder() const {
  const int folder = open(folder_of(target_).c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  if (folder < 0) return;
  const int error = fsync(folder) != 0 ? errno : 0;
  close(folder);
  errno = error;
  if (error == EIO || error == ENOSPC || error == EDQUOT) cannot_write();
}

fs::path OutputFile::commit(Lacks lacks) {
  seal();
  if (target_.empty()) return {};
  const bool loses_old =
      lacks == Lacks::some_of_itself || (lacks == Lacks::some_of_origin && replaces_origin_);
  fs::path kept = loses_old ? keep_old() : fs::path();
  // After a crash the name must lead to the old contents or to all of the new.
  if (replaces_) flush_folder();
  if (rename(temporary_.c_str(), target_.c_str()) != 0) {
    if (errno != EBUSY) cannot_write();
    copy_over_target();
  }
  temporary_.clear();
  flush_folder();
  return kept;
}

}  // namespace hyperbms
