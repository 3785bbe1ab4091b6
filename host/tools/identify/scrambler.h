#pragma once

#include "tools/identify/confirm.h"
#include "tools/identify/page_classes.h"

namespace hyperbms::flash {

/// Finds the least number of pages at which the differences of pages have this BCH code.
size_t find_period(const Description& description, const PageClasses& classes);

/// Finds the period, the register and the key of pages whose differences have this BCH code, and
/// whether the code is inverted. A quarter of the pages are held out, and must prove it all. If
/// the key turns out to be zero, the finding has none.
std::optional<Finding> find_scrambler(Description description, const PageClasses& classes);

}  // namespace hyperbms::flash
