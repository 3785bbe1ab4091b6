// Several reads of a word give several *candidates*: what their majority decodes to, what each read
// does, and what Chase finds with the votes as soft values. The one nearest to all the reads wins.
#pragma once

#include "hyperbms/hyperbms.hpp"
#include "tools/extract/page_format.h"

namespace hyperbms::flash {

/// Some pages back to back, and a result for each of their words.
struct DecodedPages {
  std::vector<uint8_t> plain;  ///< without their key, and otherwise as they came
  std::span<uint8_t> corrected;
  std::vector<uint8_t> room;  ///< for those, unless they have a place elsewhere
  std::vector<int8_t> results;
};

class Ballot {
 public:
  explicit Ballot(const PageFormat& format) : format_(format) {}

  /// `all` has the majority, and then each read. The first gets the winners of this page.
  void settle(std::span<DecodedPages> all, size_t page);

 private:
  [[nodiscard]] const uint8_t* page_of(std::span<const uint8_t> pages) const {
    return &pages[page_ * format_.frame().bytes()];
  }
  [[nodiscard]] int8_t& result_of(DecodedPages& pages, size_t word) const {
    return pages.results[page_ * format_.frame().words() + word];
  }
  void chase(std::span<const DecodedPages> all);
  [[nodiscard]] bool is_plausible(size_t word, const uint8_t* majority) const;
  void elect(std::span<DecodedPages> all, size_t word, std::span<const uint8_t* const> candidates);

  const PageFormat& format_;
  size_t page_ = 0;
  std::optional<Decoder> soft_;
  // These hold what Chase made of the page, and the bits that any read and every read have set.
  std::vector<uint8_t> chased_, any_, every_;
  std::vector<int8_t> chased_results_;
};

}  // namespace hyperbms::flash
