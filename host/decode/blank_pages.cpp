#include "decode/blank_pages.h"

#include <algorithm>
#include <bit>
#include <cstring>

#include "base/fail.h"
#include "circuit/word_bytes.h"
#include "code/hamming_code.h"
#include "code/matrix_code.h"
#include "code/scalar_word.h"

namespace hyperbms {

static bool is_codeword(const StoredCode& code, const StoredWord& word) {
  uint32_t sum = 0;
  if (const auto* hamming = code.as<HammingCode>()) {
    for (const int32_t at : code.positions()) sum ^= word.read(at) != 0 ? hamming->column(at) : 0;
    return sum == 0;
  }
  for (size_t k = is_extended(code) ? code.n() : 0; k > 0; --k) sum ^= word.read(k - 1);
  // A word that is no codeword mostly fails the first check, and the others would take long.
  const CodeModel& base = base_of(code);
  std::vector<std::pair<size_t, Element>> terms;
  for (size_t position = 0; position < base.n(); ++position) {
    if (const Element value = base.element(word.read(position)); value != 0)
      terms.emplace_back(position, value);
  }
  return sum == 0 && std::ranges::all_of(base.checks(), [&](const auto& check) {
           const Field& field = base.field();
           Element total = 0;
           for (const auto& [position, value] : terms) {
             const Element power = base.monomial_value(base.cell(position), check.exponent);
             total = field.add(total, field.mul(value, power));
           }
           return total == 0;
         });
}

bool BlankPages::suit(const StoredCode& code, const Placement& placement) {
  return code.q() == 1 << placement.width() && code.as<ProductCode>() == nullptr &&
         code.as<MatrixCode>() == nullptr && !is_punctured(code);
}

BlankPages::BlankPages(const StoredCode& code, const Placement& placement, int max_flips)
    : max_flips_(max_flips), words_(placement.words()) {
  if (code.q() != 1 << placement.width()) {
    fail(Status::invalid_argument,
         "blank pages need q = 2, 4, 16, 256 or 65536; with q={} a word cannot be all ones",
         code.q());
  }
  if (!suit(code, placement))
    fail(Status::unsupported,
         "blank pages need a code that is not punctured or a product, and has no matrix");
  std::vector<uint8_t> ones(placement.bytes(), 0xff);
  for (size_t word = 0; word < words_.size(); ++word) {
    words_[word].is_codeword = is_codeword(code, {placement, Record{{ones.data()}}, word});
    words_[word].stretches = stretches_of(code, placement, word);
  }
}

int BlankPages::count_zeros(const Record& record, size_t word) const {
  int zeros = 0;
  for (const auto& [offset, length, bits] : words_[word].stretches) {
    size_t k = 0;
    if (record.step[offset < record.boundary ? 0 : 1] == 1) {
      // A blank page is read to its end, and nearly all of it is ones.
      const uint8_t* const bytes = &record[offset];
      for (std::array<uint64_t, 4> block{}; k + sizeof block <= length; k += sizeof block) {
        std::memcpy(block.data(), bytes + k, sizeof block);
        if (~(block[0] & block[1] & block[2] & block[3]) == 0) continue;
        for (const uint64_t eight : block) {
          zeros += std::popcount(~eight & bits * 0x0101010101010101U);
          if (zeros > max_flips_) return zeros;
        }
      }
    }
    for (; k < length; ++k) {
      for (unsigned rest = ~record[offset + k] & bits; rest != 0; rest &= rest - 1) {
        if (++zeros > max_flips_) return zeros;
      }
    }
  }
  return zeros;
}

bool BlankPages::restore(const Record& record, size_t word) const {
  const int zeros = count_zeros(record, word);
  if (zeros > 0 && zeros <= max_flips_) erase(record, word);
  return zeros <= max_flips_;
}

void BlankPages::erase(const Record& record, size_t word) const {
  for (const auto& [offset, length, bits] : words_[word].stretches) {
    if (bits == 0xff && record.step[offset < record.boundary ? 0 : 1] == 1) {
      std::memset(&record[offset], 0xff, length);
      continue;
    }
    for (size_t k = 0; k < length; ++k) record[offset + k] |= bits;
  }
}

}  // namespace hyperbms
