#include "tools/identify/word_probe.h"

#include <algorithm>

#include "code/spec.h"
#include "tools/identify/locator.h"

namespace hyperbms::flash {

WordProbe::WordProbe(const Description& description)
    : root_(root_of(description.bch.polynomial)),
      gatherer_(description),
      syndromes_(description.bch.t) {
  at_.reserve(syndromes_.size());
  for (int k = 0; k < description.bch.t; ++k) at_.emplace_back(root_, 2 * k + 1);
}

Nearness WordProbe::of(Page page, size_t word) {
  const std::vector<uint8_t> bare = gatherer_.gather(page, word);
  if (is_dull(bare)) return Nearness::empty;
  std::ranges::transform(at_, syndromes_.begin(),
                         [&](const Evaluation& power) { return power.of_bytes(bare); });
  const Locator<kMaxErrors> locator(*root_.field, syndromes_);
  if (locator.is_settled()) return Nearness::surely;
  const auto t = static_cast<int>(syndromes_.size());
  if (locator.degree() > t || !locator.splits()) return Nearness::no;
  // The locator of noise splits once in t! times.
  return t >= 8 || locator.degree() < t ? Nearness::surely : Nearness::perhaps;
}

}  // namespace hyperbms::flash
