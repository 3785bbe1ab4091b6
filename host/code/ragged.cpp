#include "code/ragged.h"

#include <cstring>

#include "base/fail.h"
#include "code/derived_codes.h"
#include "code/scalar_word.h"

namespace hyperbms {

size_t most_shortening(const StoredCode& code) {
  if (code.as<ProductCode>() != nullptr)
    fail(Status::unsupported, "the blocks of a product cannot be shortened");
  return code.message_prefix();
}

RaggedItems::RaggedItems(const StoredCode& code, Of what, Lengthener* kernel)
    : code_(code),
      what_(what),
      kernel_(kernel),
      symbols_(what == Of::words ? code.n() : code.k()),
      bytes_(code.packing().bytes(symbols_)) {}

void RaggedItems::measure(std::span<const size_t> lengths, Of counted) {
  const Packing packing = code_.packing();
  const size_t most = most_shortening(code_), symbols = symbols_;
  const size_t longest = counted == Of::words ? code_.n() : code_.k();
  starts_.resize(lengths.size());
  offsets_.resize(lengths.size() + 1);
  size_t offset = 0, all_starts = 0;
  for (size_t k = 0; k < lengths.size(); ++k) {
    const size_t start = longest - lengths[k];
    if (lengths[k] > longest || start > most) {
      fail(Status::invalid_argument, "item {} has {} symbols; the {} of this code have {} to {}", k,
           lengths[k], counted == Of::words ? "words" : "messages", longest - most, longest);
    }
    all_starts |= start;
    offset += packing.bytes(symbols - start);
    starts_[k] = static_cast<int32_t>(start);
    offsets_[k + 1] = offset;
  }
  lack_whole_bytes_ = all_starts * packing.bits % 8 == 0;
}

size_t RaggedItems::lay_out(uint8_t* data, size_t stride) {
  data_ = data;
  stride_ = stride;
  const size_t count = starts_.size();
  if (stride == 0 || count == 0) return offsets_.back();
  for (size_t k = 0; k < count; ++k) {
    if (item_bytes(k) <= stride) continue;
    fail(Status::invalid_argument, "the stride of the {} is {}, and item {} has {} bytes", noun(),
         stride, k, item_bytes(k));
  }
  if (stride > PTRDIFF_MAX / count)
    fail(Status::invalid_argument, "{} {} would not fit in memory", count, noun());
  return (count - 1) * stride + item_bytes(count - 1);
}

void RaggedItems::require_valid_symbols() const {
  if (!has_spare_values(code_)) return;
  for (size_t k = 0; k < starts_.size(); ++k)
    scan_symbols(code_, {item(k)}, symbols_ - starts_[k], 1, k);
}

size_t RaggedItems::leading(size_t first, size_t count) const {
  const size_t reach = offsets_[first] + bytes_;
  size_t found = 0;
  while (found < count && offsets_[first + found + 1] < reach) ++found;
  return found;
}

Items RaggedItems::lengthen(size_t first, size_t count, std::vector<uint8_t>& memory) const {
  // Items that lie a large power of 2 apart would share few sets of the cache.
  const size_t lines = (bytes_ + kLengthenedLine - 1) / kLengthenedLine;
  const size_t stride = (lines % 8 == 0 ? lines + 1 : lines) * kLengthenedLine;
  memory.resize(std::max(memory.size(), count * stride + kLengthenedLine));
  const size_t to_next_line = -reinterpret_cast<uintptr_t>(memory.data()) % kLengthenedLine;
  const Items whole{memory.data() + to_next_line, stride};

  // The kernel reads around each item, so it takes neither the first few nor the last.
  size_t inner = 0, inner_end = 0;
  if (kernel_ != nullptr && are_tails() && bytes_ <= kMaxLengthened) {
    const size_t* const offsets = &offsets_[first];
    inner = leading(first, count);
    inner_end = count;
    while (inner_end > inner && offsets[inner_end] + kLengthenedLine > offsets[count]) --inner_end;
    kernel_(data_, offsets + inner, inner_end - inner, bytes_, whole.item(inner), stride);
  }
  for (size_t k = 0; k < inner; ++k) lengthen_one(first + k, whole.item(k));
  for (size_t k = inner_end; k < count; ++k) lengthen_one(first + k, whole.item(k));
  return whole;
}

void RaggedItems::lengthen_one(size_t index, uint8_t* whole) const {
  const size_t bits = code_.packing().bits, missing = starts_[index] * bits;
  if (missing % 8 == 0) {
    std::memset(whole, 0, missing / 8);
    std::copy_n(item(index), item_bytes(index), whole + missing / 8);
    return;
  }
  std::memset(whole, 0, bytes_);
  copy_bits(item(index), 0, whole, missing, symbols_ * bits - missing,
            code_.placement(Form::whole).order());
}

void RaggedItems::put_back(const uint8_t* whole, size_t index) const {
  const size_t bits = code_.packing().bits, missing = starts_[index] * bits;
  if (missing % 8 == 0) {
    std::copy_n(whole + missing / 8, item_bytes(index), item(index));
    return;
  }
  copy_bits(whole, missing, item(index), 0, symbols_ * bits - missing,
            code_.placement(Form::whole).order());
}

void RaggedItems::write(const Items& whole, size_t first, size_t count) const {
  for (size_t k = 0; k < count; ++k) {
    const size_t bytes = item_bytes(first + k);
    if (lack_whole_bytes_) {
      std::memcpy(item(first + k), whole.item(k) + bytes_ - bytes, bytes);
    } else if (bytes > 0) {
      item(first + k)[bytes - 1] = 0;
      put_back(whole.item(k), first + k);
    }
  }
}

}  // namespace hyperbms
