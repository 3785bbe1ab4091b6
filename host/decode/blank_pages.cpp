#include "decode/blank_pages.h"

#include <algorithm>
#include <bit>

#include "algebra/fail.h"
#include "code/scalar_word.h"

namespace hyperbms {

BlankPages::BlankPages(const CodeModel& code, int max_flips) : code_(code), max_flips_(max_flips) {
  if (code.q() != 1 << code.packing().bits) {
    fail(Status::invalid_argument,
         "blank pages need q = 2, 4, 16, 256 or 65536; with q={} a word cannot be all ones",
         code.q());
  }
  std::vector<uint8_t> ones(code.word_bytes(), 0xff);
  std::vector<Element> syndrome(code.checks().size());
  compute_syndrome(code, {{Items{ones.data()}}, Form::whole, 1}, 0, syndrome);
  all_ones_is_codeword_ = std::all_of(syndrome.begin(), syndrome.end(), std::logical_not{});
}

uint8_t BlankPages::used_bits(Form form, size_t part, size_t byte) const {
  if (byte + 1 < code_.part_bytes(form, part)) return 0xff;
  return ~code_.packing().padding(code_.positions(form, part).size());
}

bool BlankPages::is_nearly_blank(const Batch& batch, size_t word) const {
  int flips = 0;
  for (size_t part = 0; part < batch.parts.size(); ++part) {
    const size_t bytes = code_.part_bytes(batch.form, part);
    for (size_t byte = 0; byte < bytes; ++byte) {
      const uint8_t zeros = ~batch.parts[part].byte(word, byte);
      if (zeros == 0) continue;
      flips += std::popcount<uint8_t>(zeros & used_bits(batch.form, part, byte));
      if (flips > max_flips_) return false;
    }
  }
  return true;
}

void BlankPages::restore(const Batch& batch, size_t word) const {
  for (size_t part = 0; part < batch.parts.size(); ++part) {
    const size_t bytes = code_.part_bytes(batch.form, part);
    for (size_t byte = 0; byte < bytes; ++byte) {
      uint8_t& stored = batch.parts[part].byte(word, byte);
      if (stored != 0xff) stored |= used_bits(batch.form, part, byte);
    }
  }
}

}  // namespace hyperbms
