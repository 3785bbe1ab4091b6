#include "decode/syndrome_table.h"

#include <utility>

#include "code/derived_codes.h"
#include "code/matrix_code.h"

namespace hyperbms {

/// A larger table of columns takes longer to make than a run is likely to save by it.
constexpr size_t kMaxColumnBytes = size_t{1} << 20;

/// The bits of a syndrome, but for the weight of an extended word.
static size_t syndrome_bits(const StoredCode& code) {
  const bool is_cyclic = code.as<HammingCode>() == nullptr && code.as<MatrixCode>() == nullptr;
  return is_cyclic ? SyndromeBits(base_of(code)).bits()
                   : (code.n() - code.k()) * code.packing().bits;
}

size_t syndrome_bytes(const StoredCode& code) {
  if (code.as<HammingCode>() != nullptr) return HammingCode::kSyndromeBytes;
  if (code.as<MatrixCode>() != nullptr) return code.parity_bytes();
  return SyndromeBits(base_of(code)).bytes() + (is_extended(code) ? 1 : 0);
}

SyndromeForm::SyndromeForm(const StoredCode& code)
    : bytes_(syndrome_bytes(code)), odd_(code.q() % 2 != 0 ? &base_of(code) : nullptr) {
  const size_t bits = syndrome_bits(code);
  last_ = (bits - 1) / 8;
  padding_ = static_cast<uint8_t>(0xfe << (bits - 1) % 8);
}

/// Each check has two bytes, and its value lies in the subfield of its orbit.
bool SyndromeForm::holds_elements(const uint8_t* syndrome) const {
  const Field& field = odd_->field();
  for (const Check& check : odd_->checks()) {
    const int value = syndrome[0] | syndrome[1] << 8;
    syndrome += 2;
    int subfield = 1;
    for (int k = 0; k < check.orbit_size; ++k) subfield *= odd_->q();
    if (value >= field.size()) return false;
    if (value != 0 && field.log(value) % (field.units() / (subfield - 1)) != 0) return false;
  }
  return true;
}

void SyndromeTable::copy_out(std::span<const int32_t> indices, uint8_t* out) const {
  const size_t stride = stride_;
  for (size_t at = 0; at < stride; at += kBlock) {
    const uint8_t* const from = memory_.data() + at;
    uint8_t* to = out + at;
    for (const int32_t index : indices)
      store(std::exchange(to, to + stride), load(from + index * stride));
  }
}

size_t SyndromeTable::list_nonzero(size_t first, size_t end, int32_t* indices) const {
  size_t found = 0;
  const auto list = [&](auto is_clean) {
    const uint8_t* syndrome = (*this)[first];
    for (size_t index = first, stride = stride_; index < end; ++index, syndrome += stride) {
      indices[found] = static_cast<int32_t>(index);
      found += is_clean(syndrome) ? 0 : 1;
    }
  };
  bytes_ <= sizeof(uint64_t) ? list([](const uint8_t* syndrome) { return load(syndrome)[0] == 0; })
                             : list([this](const uint8_t* syndrome) { return is_zero(syndrome); });
  return found;
}

void SyndromeTable::screen(Screener& screener, const Batch& batch, Suspects& suspects) {
  std::fill_n(memory_.data(), batch.words() * stride_, 0);
  for (suspects.start(); suspects.record < batch.count; suspects.size = 0) {
    screener.screen(batch, suspects);
    const Items from = suspects.syndromes, to = items();
    const std::span words(suspects.words(), suspects.size);
    for (size_t byte = 0, end = suspects.bytes(); byte < end; ++byte) {
      for (size_t k = 0; k < words.size(); ++k) to.byte(words[k], byte) = from.byte(k, byte);
    }
  }
}

CheckColumns::CheckColumns(const StoredCode& code)
    : bits_(base_of(code)),
      hamming_(code.as<HammingCode>()),
      is_extended_(is_extended(code)),
      is_tabled_(code.n() * bits_.symbol_bits() * bits_.bytes() <= kMaxColumnBytes),
      table_(is_tabled_ ? code.n() * bits_.symbol_bits() : 0, syndrome_bytes(code)) {
  const size_t width = bits_.symbol_bits();
  for (size_t bit = 0; is_tabled_ && bit < code.n() * width; ++bit)
    compute(bit / width, 1U << bit % width, table_[bit]);
}

void CheckColumns::compute(size_t position, unsigned change, uint8_t* syndrome) const {
  if (hamming_ != nullptr) {
    for (size_t byte = 0; byte < HammingCode::kSyndromeBytes; ++byte)
      syndrome[byte] ^= static_cast<uint8_t>(hamming_->column(position) >> 8 * byte);
    return;
  }
  const CodeModel& code = bits_.code();
  if (position < code.n())
    bits_.add(code.cell(position), code.element(change), {syndrome, bits_.bytes()});
  if (is_extended_) syndrome[bits_.bytes()] ^= 1;
}

}  // namespace hyperbms
