#include <fcntl.h>
#include <linux/fs.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>

#include "tools/io/file_error.h"
#include "tools/io/files.h"

namespace hyperbms {
namespace {

/// How drivers and file systems say that the medium, or its checksum, is bad at this place.
bool is_media_error(int error) {
  return error == EIO || error == EBADMSG || error == EILSEQ || error == ENODATA ||
         error == EUCLEAN || error == EREMOTEIO;
}

ssize_t read_uninterrupted(int descriptor, std::span<uint8_t> buffer) {
  for (;;) {
    const ssize_t count = read(descriptor, buffer.data(), buffer.size());
    if (count >= 0 || !waits_to_retry(descriptor, POLLIN)) return count;
  }
}

}  // namespace

InputFile::InputFile(const std::string& path)
    : name_(path == "-" ? "standard input" : escaped(path)),
      descriptor_(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC)) {
  if (descriptor_ < 0) fail_with_errno("cannot read {}", name_);
  struct stat status {};
  if (fstat(descriptor_, &status) == 0 && S_ISREG(status.st_mode)) size_ = status.st_size;
  uint64_t disk_bytes = 0;
  is_disk_ = S_ISBLK(status.st_mode);
  if (is_disk_ && ioctl(descriptor_, BLKGETSIZE64, &disk_bytes) == 0) size_ = disk_bytes;
}

InputFile::~InputFile() { close(descriptor_); }

std::string_view InputFile::peek(size_t count) {
  if (size_) ahead_.clear();
  while (ahead_.size() < count && !ended_) {
    std::vector<uint8_t> more(count - ahead_.size());
    const ssize_t bytes =
        size_ ? pread(descriptor_, more.data(), more.size(),
                      lseek(descriptor_, 0, SEEK_CUR) + static_cast<off_t>(ahead_.size()))
              : read_uninterrupted(descriptor_, more);
    if (bytes < 0) fail_with_errno("cannot read {} at offset {}", name_, offset_ + ahead_.size());
    if (bytes == 0) break;
    ahead_.append(more.begin(), more.begin() + bytes);
  }
  // A terminal says only once that it has ended.
  if (!size_ && count > 0 && ahead_.empty()) ended_ = true;
  return std::string_view(ahead_).substr(0, count);
}

bool InputFile::goes_on_with(std::string_view bytes) {
  for (size_t count = 1; count <= bytes.size(); ++count) {
    if (peek(count) != bytes.substr(0, count)) return false;
  }
  return true;
}

size_t InputFile::read(std::span<uint8_t> buffer) {
  size_t filled = 0;
  while (filled < buffer.size() && !ended_) filled += read_some(buffer.subspan(filled));
  return filled;
}

size_t InputFile::read_some(std::span<uint8_t> buffer) {
  constexpr size_t kHeadBytes = 512;
  if (ended_) return 0;
  ssize_t count = 0;
  if (size_ || ahead_.empty()) {
    count = read_uninterrupted(descriptor_, buffer);
  } else {
    count =
        static_cast<ssize_t>(ahead_.copy(reinterpret_cast<char*>(buffer.data()), buffer.size()));
    ahead_.erase(0, count);
  }
  if (count < 0 && reads_around_errors_ && size_ && is_media_error(errno))
    count = retry_by_sector(buffer);
  if (count < 0) fail_with_errno("cannot read {} at offset {}", name_, offset_);
  head_.append(buffer.data(), buffer.data() + std::min<size_t>(count, kHeadBytes - head_.size()));
  ended_ = count == 0;
  offset_ += count;
  return count;
}

void InputFile::seek(uint64_t offset) {
  // Standard input need not have started at the front of its file.
  if (lseek(descriptor_, static_cast<off_t>(offset - offset_), SEEK_CUR) < 0)
    fail_with_errno("cannot read {} at offset {}", name_, offset);
  offset_ = offset;
  ended_ = false;
}

/// Returns what `read` would.
ssize_t InputFile::retry_by_sector(std::span<uint8_t> buffer) {
  constexpr uint64_t kDiskSector = 512;
  const off_t start = lseek(descriptor_, 0, SEEK_CUR);
  if (start < 0) return -1;
  size_t filled = 0;
  for (uint64_t at = start; filled < buffer.size() && at < size_; at = start + filled) {
    const auto piece = buffer.subspan(
        filled,
        std::min<uint64_t>({kDiskSector - at % kDiskSector, buffer.size() - filled, *size_ - at}));
    const ssize_t count = read_uninterrupted(descriptor_, piece);
    if (count == 0) break;
    if (count < 0) {
      if (!is_media_error(errno) || lseek(descriptor_, at + piece.size(), SEEK_SET) < 0) return -1;
      std::fill(piece.begin(), piece.end(), 0);
      unreadable_bytes_ += piece.size();
    }
    filled += count < 0 ? piece.size() : count;
  }
  return static_cast<ssize_t>(filled);
}

bool InputFile::is_ready_by(std::chrono::steady_clock::time_point deadline) {
  if (size_ || ended_ || !ahead_.empty()) return true;
  const auto left =
      std::chrono::ceil<std::chrono::milliseconds>(deadline - std::chrono::steady_clock::now());
  pollfd wanted{descriptor_, POLLIN, 0};
  return left.count() > 0 && poll(&wanted, 1, static_cast<int>(left.count())) > 0;
}

}  // namespace hyperbms
