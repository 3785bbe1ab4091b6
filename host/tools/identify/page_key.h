#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "code/bit_runs.h"

namespace hyperbms::flash {

/// A scrambler's key, which repeats after some pages, and the register that makes it.
struct PageKey {
  uint64_t polynomial = 0;     ///< has x^k if a bit of the register takes the one k steps before it
  size_t period = 0;           ///< in pages; 0 if there is no key, or if that is not known
  std::vector<uint8_t> key{};  ///< one period, or nothing

  /// Puts the key on the page with this number, or takes it off.
  void apply(uint64_t number, std::span<uint8_t> page) const {
    if (!key.empty()) add_bytes(&key[number % period * page.size()], page.data(), page.size());
  }
};

/// Takes the seeds or the keys of some pages, `each` to a page, with `Part{}` for an unknown one.
/// Most registers that restart in a page do so from the same seed. If some page shows that, and
/// none shows otherwise, an unknown part gets the value of the others in its page.
template <class Part>
std::vector<Part> shared_within_pages(const std::vector<Part>& parts, size_t each) {
  std::vector<Part> shared(parts.size());
  bool is_shown = false;
  for (size_t k = 0; k < parts.size(); ++k) {
    if (parts[k] == Part{}) continue;
    if (shared[k] != Part{} && shared[k] != parts[k]) return parts;
    is_shown |= shared[k] == parts[k];
    std::fill_n(&shared[k - k % each], each, parts[k]);
  }
  return is_shown ? shared : parts;
}

/// It went on whole pages after encoding, and has zeros where no word lies.
struct Scrambling : PageKey {
  size_t lost_seeds = 0;  ///< of words that have written pages, but none good enough
};

/// It went on the data before encoding. Its polynomial is 0 if no register was seen, and it has no
/// bytes if they cannot be had whole and for sure. A plain boot area must be left as it is.
struct DataKey : PageKey {
  uint64_t end = UINT64_MAX;  ///< the first page that it does not apply to
};

}  // namespace hyperbms::flash
