// From one word that two pages hint at to the code and the frame of all.
#pragma once

#include <optional>
#include <string>

#include "hyperbms/hyperbms.hpp"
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

struct Description {
  std::string code, frame;
  PageLayout layout;
  bool inverts = false;
};

/// The description that suits these pages best. It is a guess until other pages confirm it.
std::optional<Description> fit(const FoundWord& word, std::span<const Page> pages);

/// The bits by which a decoder's result is likelier under the right description than for noise. The
/// chance that the sum for any number of noise words is above b is at most 2^-b.
double evidence_of(const Code& code, int result);

}  // namespace hyperbms::flash
