#pragma once

#include <fmt/format.h>

#include <utility>

#include "base/escape.h"
#include "hyperbms/error.hpp"

namespace hyperbms {

/// Throws an Error with a formatted message. Its arguments often come from files, so it is escaped.
/// They are passed by value, so that a check that passes need not keep them in memory.
template <class... Args>
[[noreturn, gnu::cold]] void fail(Status status, fmt::format_string<Args...> format, Args... args) {
  throw Error(status, escaped(fmt::format(format, std::move(args)...)));
}

}  // namespace hyperbms
