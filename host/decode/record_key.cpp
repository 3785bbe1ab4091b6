#include "decode/record_key.h"

#include <algorithm>

#include "base/fail.h"
#include "code/bit_runs.h"

namespace hyperbms {

RecordKey::RecordKey(const StoredCode& code, const Placement& placement, const Options& options)
    : key_({options.key.begin(), options.key.end()}) {
  if (code.q() != 1 << placement.width()) {
    fail(Status::invalid_argument,
         "a key needs symbols that fill their bits: q = 2, 4, 16, 256 or 65536, or a frame");
  }
  if (options.recognize_blank)
    blanks_.emplace(code, placement,
                    std::min(options.max_corrections.value_or(code.t()), code.t()));
}

void RecordKey::apply(const Batch& batch, uint64_t offset) const {
  const Items records = batch.parts[0];
  const size_t bytes = batch.placement->bytes();
  if (records.stride == bytes) return key_.apply({records.data, batch.count * bytes}, offset);
  for (size_t k = 0; k < batch.count; ++k) key_.apply({records.item(k), bytes}, offset + k * bytes);
}

void RecordKey::take_off(const Batch& batch, uint64_t offset) {
  is_blank_.resize(blanks_ ? batch.words() : 0);
  for (size_t word = 0; blanks_ && word < batch.words(); ++word) {
    const StoredWord stored = batch.word(word);
    is_blank_[word] = blanks_->is_nearly_blank(stored.record, stored.index) ? 1 : 0;
  }
  put_back(batch, offset);
}

void RecordKey::put_back(const Batch& batch, uint64_t offset) {
  if (!blanks_) return apply(batch, offset);
  const size_t words = batch.placement->words(), bytes = batch.placement->bytes();
  for (size_t k = 0; k < batch.count; ++k, offset += bytes) {
    const std::span is_blank = std::span(is_blank_).subspan(k * words, words);
    const auto written = static_cast<size_t>(std::ranges::count(is_blank, 0));
    if (written == words) apply(batch.slice(k, 1), offset);
    if (written == words || written == 0) continue;

    own_key_.assign(bytes, 0);
    key_.apply(own_key_, offset);
    for (size_t word = 0; word < words; ++word) {
      if (is_blank[word] == 0) continue;
      for (const Stretch& stretch : blanks_->stretches(word)) {
        for (uint8_t& byte : std::span(own_key_).subspan(stretch.offset, stretch.length))
          byte &= static_cast<uint8_t>(~stretch.bits);
      }
    }
    add_bytes(own_key_.data(), batch.parts[0].item(k), bytes);
  }
}

}  // namespace hyperbms
