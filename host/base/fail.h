#pragma once

#include <fmt/format.h>

#include <utility>

#include "base/escape.h"
#include "hyperbms/error.hpp"

namespace hyperbms {

/// Throws an Error with a formatted message. Its arguments often come from files, so it is escaped.
template <class... Args>
[[noreturn]] void fail(Status status, fmt::format_string<Args...> format, Args&&... args) {
  throw Error(status, escaped(fmt::format(format, std::forward<Args>(args)...)));
}

}  // namespace hyperbms
