// From one word that two pages hint at to the code and the frame of all.
#pragma once

#include <optional>

#include "tools/identify/description.h"
#include "tools/identify/scan.h"

namespace hyperbms::flash {

/// A lead that holds up: the exclusive-or of its pages has t roots in a row.
struct FoundWord {
  Root root;  ///< the first of them
  int t;
  Place place;
  Page page;  ///< one of the two
};

std::optional<FoundWord> follow(const Lead& lead);

/// The description that suits these pages best. It is a guess until other pages confirm it.
std::optional<Description> fit(const FoundWord& word, std::span<const Page> pages);

}  // namespace hyperbms::flash
