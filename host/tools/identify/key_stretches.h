// Where the true data are constant, a scrambled page is its key plus that constant. If the key's
// bits follow a polynomial f(x), they follow f(x)^8 = f(x^8) too. So its *bytes* follow f, whatever
// the order of their bits, and what f leaves of such a *stretch* is the constant.
#pragma once

#include <array>

#include "tools/identify/page_sample.h"
#include "tools/identify/shift_register.h"

namespace hyperbms::flash {

/// Lists the polynomial of each stretch that it finds. The `phase` moves the places that it tries.
std::vector<uint64_t> registers_shown(Page page, size_t phase);

class ByteRegister {
 public:
  struct Stretch {
    size_t begin, end;
    uint8_t constant;
  };

  /// The polynomial has x^k if a byte takes the one k steps before it.
  explicit ByteRegister(uint64_t polynomial);

  [[nodiscard]] uint64_t polynomial() const { return polynomial_; }
  [[nodiscard]] size_t degree() const { return delays_.back(); }
  /// Finds those that are long enough to be no accident.
  [[nodiscard]] std::vector<Stretch> stretches(Page bytes) const;
  /// Fills a key in both directions from the `degree()` bytes at `known`.
  void extend(std::span<uint8_t> key, size_t known) const;

 private:
  uint64_t polynomial_;
  std::vector<size_t> delays_;
};

/// The keys that stretches have shown, by sector and by class of pages.
class SeenKeys {
 public:
  struct Period {
    size_t pages = 0;
    size_t unlike = 0;  ///< the pages that share a key with one that has other data
  };

  SeenKeys(ByteRegister shifter, size_t page_bytes);

  void add(Page page, uint64_t number);
  /// The period, if keys repeat with it and none contradicts it.
  [[nodiscard]] std::optional<Period> period() const;
  /// The key of a whole period, or nothing if a part of it is unknown.
  [[nodiscard]] std::vector<uint8_t> key(size_t period) const;

 private:
  using Seed = std::array<uint8_t, kLongestRegister>;  // the first bytes of a sector's key
  using Seeds = std::vector<std::optional<Seed>>;
  struct Sighting {
    Seed seed;
    uint64_t page;
    size_t hash;  // of the page's data
  };

  [[nodiscard]] std::optional<Period> test_period(size_t pages) const;
  /// The sectors for which the register runs on, as far as the seeds of a period show.
  [[nodiscard]] size_t sectors_in_run(const Seeds& seeds) const;
  /// The key of a run of sectors, from the first of them that is known.
  [[nodiscard]] std::vector<uint8_t> key_of_run(std::span<const std::optional<Seed>> seeds) const;

  ByteRegister shifter_;
  size_t sectors_;                            // of a page
  std::vector<std::vector<Sighting>> cells_;  // for each sector of the longest period
};

}  // namespace hyperbms::flash
