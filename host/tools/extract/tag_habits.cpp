#include "tools/extract/tag_habits.h"

namespace hyperbms::flash {

TagHabits::TagHabits(std::vector<uint8_t> tag_bits)
    : tag_bits_(std::move(tag_bits)),
      usual_page_(tag_bits_.size(), 0xff),
      usual_ones_(tag_bits_),
      zeros_(8 * tag_bits_.size()) {}

void TagHabits::learn(Page page) {
  constexpr int kEnoughPages = 128;
  if (pages_ == kEnoughPages || is_zeros(page)) return;
  ++pages_;
  for (size_t byte = 0; byte < page.size(); ++byte) {
    if (tag_bits_[byte] == 0) continue;
    unsigned usual_zeros = 0, usual_ones = 0;
    for (size_t bit = 0; bit < 8; ++bit) {
      const int zeros = zeros_[8 * byte + bit] += ~page[byte] >> bit & 1;
      usual_zeros |= 8 * zeros >= 7 * pages_ ? 1U << bit : 0;
      usual_ones |= 8 * zeros <= pages_ ? 1U << bit : 0;
    }
    // A byte that varies is the file system's, even if some of its bits never change.
    const bool is_steady = (~(usual_zeros | usual_ones) & tag_bits_[byte]) == 0;
    usual_page_[byte] = is_steady ? ~(usual_zeros & tag_bits_[byte]) : 0xff;
    usual_ones_[byte] = usual_ones & tag_bits_[byte];
  }
}

bool TagHabits::lacks_usual_ones(Page page) const {
  int usual = 0, found = 0;
  for (size_t byte = 0; byte < page.size(); ++byte) {
    usual += std::popcount(usual_ones_[byte]);
    found += std::popcount<unsigned>(usual_ones_[byte] & page[byte]);
  }
  return usual >= 8 && 4 * found < usual;
}

}  // namespace hyperbms::flash
