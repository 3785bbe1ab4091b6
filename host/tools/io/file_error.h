#pragma once

#include <poll.h>

#include <cerrno>
#include <cstring>

#include "base/fail.h"

namespace hyperbms {

/// Throws a FileError for the system call that has just failed. Its message ends with the cause.
template <class... Args>
[[noreturn]] void fail_with_errno(fmt::format_string<Args...> format, Args&&... args) {
  const int number = errno;
  throw FileError(number, escaped(fmt::format(format, std::forward<Args>(args)...)) + ": " +
                              std::strerror(number));
}

/// Whether the read or write that has just failed should be tried again. A descriptor that its
/// owner made non-blocking is first waited for, until it has one of poll's `events`.
inline bool waits_to_retry(int descriptor, short events) {
  pollfd wanted{descriptor, events, 0};
  return (errno == EAGAIN && poll(&wanted, 1, -1) > 0) || errno == EINTR;
}

}  // namespace hyperbms
