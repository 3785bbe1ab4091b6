// The search for one word. Whatever constant hides the parity, the exclusive-or of two pages has a
// codeword at each word's place, with the flips of both.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "tools/identify/roots.h"

namespace hyperbms::flash {

/// A place where two pages differ by what looks like a codeword.
struct Lead {
  Root root;
  Place place;
  Page first, second;
  int flips = 0;      ///< that keep it from being one
  int witnesses = 0;  ///< other pages with the same syndrome there
};

/// A few pages, and the guesses to try on their differences.
class Scan {
 public:
  using Listener = std::function<void(const Lead&)>;

  virtual ~Scan() = default;
  virtual void try_root(const Root& root, const Listener& listener) = 0;
  /// What try_root costs, in table lookups.
  [[nodiscard]] virtual double work(const Root& root) const = 0;
};

/// Finds a word that has no flip in two pages, at any tail of these heads. Each page is paired with
/// the `reach` that follow it, or with a reach of 0 only with the last.
std::unique_ptr<Scan> scan_clean(std::vector<Page> pages, const std::vector<Head>& heads,
                                 size_t reach);

/// Finds a word with a few flips in two pages, at one of these places.
std::unique_ptr<Scan> scan_worn(Page first, Page second, const std::vector<Place>& places);

}  // namespace hyperbms::flash
