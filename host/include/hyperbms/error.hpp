/// @file
/// Why a call fails.
#pragma once

#if __cplusplus <= 201703L
// A missing file stops the compiler at once, where #error would let a hundred more errors follow.
#include <hyperbms needs C++20; compile with -std=c++20 or later>
#endif

#include <stdexcept>
#include <string>

#include "hyperbms/export.h"

namespace hyperbms {

/// Why a call failed. A word that cannot be corrected is a result, never a failure of the call.
enum class Status {
  ok = 0,
  invalid_spec = 1,      ///< the string names no code, or one past the limits
  invalid_argument = 2,  ///< a size, stride or option is wrong
  invalid_data = 3,      ///< a symbol is not below q, or a file is malformed
  unsupported = 4,       ///< the backend cannot run here, or cannot serve the code
  out_of_memory = 5,
  device_error = 6,  ///< a CUDA call failed
  io_error = 7,
  internal_error = 8,
};

/// What the C++ API throws, apart from std::bad_alloc.
class HYPERBMS_API Error : public std::runtime_error {
 public:
  Error(Status status, const std::string& message) : std::runtime_error(message), status_(status) {}
  /// The kind of failure. `what()` has its cause.
  [[nodiscard]] Status status() const noexcept { return status_; }

 private:
  Status status_;
};

/// The Error of a file that the system would not open, read or write.
class HYPERBMS_API FileError : public Error {
 public:
  FileError(int number, const std::string& message)
      : Error(Status::io_error, message), number_(number) {}
  /// The system's errno.
  [[nodiscard]] int number() const noexcept { return number_; }

 private:
  int number_;
};

}  // namespace hyperbms
