// Preloaded into the program. The 512 bytes around BAD_OFFSET in BAD_FILE cannot be read. With
// FAIL_FLUSHES every write turns out to have failed only when it is flushed, and with LOG_FLUSHES
// each step of replacing a file goes to standard error. With WRITES_LEFT the program is killed
// when it has written in place so many times.
#include <errno.h>
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

ssize_t read(int descriptor, void* buffer, size_t count) {
  const char* name = getenv("BAD_FILE");
  const char* offset = getenv("BAD_OFFSET");
  struct stat bad;
  struct stat ours;
  if (name && offset && stat(name, &bad) == 0 && fstat(descriptor, &ours) == 0 &&
      bad.st_dev == ours.st_dev && bad.st_ino == ours.st_ino) {
    const off_t first = strtol(offset, NULL, 10) / 512 * 512;
    const off_t at = lseek(descriptor, 0, SEEK_CUR);
    if (at < first + 512 && at + (off_t)count > first) {
      errno = EIO;
      return -1;
    }
  }
  return syscall(SYS_read, descriptor, buffer, count);
}

ssize_t pwrite(int descriptor, const void* buffer, size_t count, off_t offset) {
  static long writes;
  const char* most = getenv("WRITES_LEFT");
  if (most && writes++ == strtol(most, NULL, 10)) (void)raise(SIGKILL);
  return syscall(SYS_pwrite64, descriptor, buffer, count, offset);
}

static void note(const char* step) {
  if (getenv("LOG_FLUSHES")) dprintf(STDERR_FILENO, "disk: %s\n", step);
}

int fsync(int descriptor) {
  struct stat status;
  note(fstat(descriptor, &status) == 0 && S_ISDIR(status.st_mode) ? "flush folder" : "flush file");
  if (getenv("FAIL_FLUSHES") && S_ISREG(status.st_mode)) {
    errno = EDQUOT;
    return -1;
  }
  return (int)syscall(SYS_fsync, descriptor);
}

int rename(const char* from, const char* to) {
  note("rename");
  return renameat(AT_FDCWD, from, AT_FDCWD, to);
}
