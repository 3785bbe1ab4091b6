#include "decode/record_key.h"

#include "base/fail.h"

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
  blank_words_.clear();
  for (size_t word = 0; blanks_ && word < batch.words(); ++word) {
    const StoredWord stored = batch.word(word);
    if (blanks_->is_nearly_blank(stored.record, stored.index)) blank_words_.push_back(word);
  }
  put_back(batch, offset);
}

void RecordKey::put_back(const Batch& batch, uint64_t offset) const {
  apply(batch, offset);
  if (!blanks_) return;
  for (const size_t word : blank_words_) {
    const StoredWord stored = batch.word(word);
    blanks_->erase(stored.record, stored.index);
  }
}

}  // namespace hyperbms
