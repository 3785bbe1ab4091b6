#include "decode/stripes.h"

#include <cstring>

#include "stripe/stripe_coder.h"

namespace hyperbms {

Items ColumnCopy::take(const StoredCode& code, const Stripe& columns,
                       std::span<const int32_t> positions) {
  bytes_.resize(code.n() * columns.count);
  const Items copies{bytes_.data(), 1, columns.count};
  for (size_t k = 0; k < positions.size(); ++k)
    std::memcpy(&copies.byte(0, k), columns.rows[positions[k]] + columns.first, columns.count);
  return copies;
}

void ColumnCopy::put_back(const Stripe& columns) const {
  for (size_t row = 0, count = columns.count; row * count < bytes_.size(); ++row) {
    uint8_t* const original = columns.rows[row] + columns.first;
    if (std::memcmp(original, &bytes_[row * count], count) != 0)
      std::memcpy(original, &bytes_[row * count], count);
  }
}

void ColumnCopy::put_back_erased(const Stripe& columns, const Job& job) const {
  const size_t count = columns.count, mask_stride = job.erasure_stride;
  const int8_t* const results = job.results;
  for (size_t row = 0; job.erasures != nullptr && row * count < bytes_.size(); ++row) {
    const uint8_t* const marks = job.erasures + row;
    if (mask_stride == 0 && *marks == 0) continue;
    uint8_t* const original = columns.rows[row] + columns.first;
    const uint8_t* const copy = &bytes_[row * count];
    for (size_t k = 0; k < count; ++k) {
      if (results[k] != kFailed && marks[k * mask_stride] != 0) original[k] = copy[k];
    }
  }
}

void fail_lone_columns(std::span<int8_t> results) {
  for (size_t k = 1; k + 1 < results.size(); ++k) {
    if (results[k - 1] == kFailed && results[k + 1] == kFailed) results[k] = kFailed;
  }
}

void encode_stripe(const StoredCode& code, BatchEncoder& encoder, const Stripe& stripe) {
  if (encoder.stripes) {
    encoder.stripes->run(encoder.stripes->encoding(), stripe);
    return;
  }
  ColumnCopy copy;
  for (size_t first = 0, width = ColumnCopy::width(code); first < stripe.count; first += width) {
    const Stripe columns = stripe.slice(first, std::min(width, stripe.count - first));
    const Items messages = copy.take(code, columns, code.message_positions());
    const Items parities{&messages.byte(0, code.k()), 1, messages.step};
    encoder.encode({{messages, parities}, &code.placement(Form::split), columns.count}, {});
    for (size_t k = 0; k < code.n() - code.k(); ++k) {
      std::memcpy(columns.rows[code.parity_positions()[k]] + columns.first, &parities.byte(0, k),
                  columns.count);
    }
  }
}

}  // namespace hyperbms
