#include "soft/value_layout.h"

#include <bit>

#include "base/fail.h"

namespace hyperbms {

size_t values_in(const StoredCode& code, const Placement& records) {
  if (!std::has_single_bit<unsigned>(code.q())) {
    fail(Status::unsupported, "a value for each bit needs a code whose q is a power of 2, not {}",
         code.q());
  }
  const bool is_bare = &records == &code.placement(Form::whole);
  return is_bare ? code.n() * std::countr_zero<unsigned>(code.q()) : 8 * records.bytes();
}

ValueLayout::ValueLayout(const StoredCode& code, const Placement& records)
    : records_(records), values_each_(values_in(code, records)) {
  const auto width = static_cast<unsigned>(std::countr_zero<unsigned>(code.q()));
  if (&records != &code.placement(Form::whole) || width == records.width()) return;
  dense_.emplace(std::array<size_t, 2>{(values_each_ + 7) / 8, 0}, 1, code.n(), width,
                 records.order());
  for (const int32_t position : code.positions())
    dense_->place(0, position, static_cast<int32_t>(position * width));
}

std::vector<uint32_t> ValueLayout::addresses() const {
  std::vector<uint32_t> all(values_each_);
  for (size_t value = 0; value < all.size(); ++value) {
    const size_t width = placement().width();
    const size_t offset =
        dense_ ? records_.offset(0, value / width, dense_->sites().read_as(value % width)) : value;
    all[value] = static_cast<uint32_t>(address_of(offset, records_.order()));
  }
  return all;
}

void ValueLayout::to_record(const uint8_t* stream, size_t offset, uint8_t* record) const {
  const BitOrder order = records_.order();
  if (!dense_) {
    record[records_.bytes() - 1] = 0;
    return copy_bits(stream, offset, record, 0, values_each_, order);
  }
  std::fill_n(record, records_.bytes(), 0);
  const size_t width = dense_->width(),
               lead = order == BitOrder::high_first ? records_.width() - width : 0;
  for (size_t position = 0; position < records_.n(); ++position)
    copy_bits(stream, offset + position * width, record, position * records_.width() + lead, width,
              order);
}

void ValueLayout::to_stream(const uint8_t* record, uint8_t* stream, size_t offset) const {
  const BitOrder order = records_.order();
  if (!dense_) return copy_bits(record, 0, stream, offset, values_each_, order);
  const size_t width = dense_->width(),
               lead = order == BitOrder::high_first ? records_.width() - width : 0;
  for (size_t position = 0; position < records_.n(); ++position)
    copy_bits(record, position * records_.width() + lead, stream, offset + position * width, width,
              order);
}

void ValueLayout::gather(const SoftKernels& kernels, SoftValues record, size_t word,
                         std::vector<float>& out) const {
  const Sites sites = placement().sites();
  const size_t width = sites.width, bits = sites.n * width;
  out.resize(bits + SoftKernels::kGranule, INFINITY);
  if (placement().is_sequence()) return kernels.magnitudes(record, bits, out.data());
  const int32_t* const starts = sites.sites + word * sites.n;
  for (size_t position = 0, end = 1; position < sites.n; position = end++) {
    if (starts[position] >= 0) {
      while (end < sites.n && starts[end] == starts[end - 1] + static_cast<int32_t>(width)) ++end;
      kernels.magnitudes(record.from(starts[position]), (end - position) * width,
                         &out[position * width]);
      continue;
    }
    for (unsigned bit = 0; bit < width; ++bit) {
      const int32_t offset = sites.offset(word, position, bit);
      out[position * width + sites.read_as(bit)] =
          offset == Sites::kUnstored ? INFINITY : record.magnitude(offset);
    }
  }
}

}  // namespace hyperbms
