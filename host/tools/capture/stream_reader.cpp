#include "tools/capture/stream_reader.h"

#include "base/fail.h"

namespace hyperbms {

StreamReader::StreamReader(Source& source, Signalling signalling, const StoredCode& code,
                           const Placement& placement, std::string_view noun)
    : name_(source.name()),
      noun_(noun),
      layout_(code, placement),
      record_bytes_(placement.bytes()),
      bits_each_(signalling.kind == InputKind::packed ? 8 * record_bytes_ : layout_.values_each()),
      window_(source, signalling, placement.order(), record_bytes_ + 1, nullptr) {}

size_t StreamReader::read(std::span<uint8_t> items, std::span<uint8_t> /*erasures*/) {
  while (window_.bits() - next_ < bits_each_) {
    window_.drop(next_ / 8);
    next_ %= 8;
    if (window_.read_on()) continue;
    if (window_.bits() == next_) return 0;
    const bool is_packed = window_.signalling().kind == InputKind::packed;
    fail(Status::invalid_data,
         "{}, {} {}: the last {} is short, {} of {} {}; see --input, and --search for a capture",
         name_, is_packed ? "bit" : "value", window_.start() + next_, noun_, window_.bits() - next_,
         bits_each_, is_packed ? "bits" : "values");
  }
  first_ = next_;
  const size_t count =
      std::min(items.size() / record_bytes_, (window_.bits() - next_) / bits_each_);
  for (size_t k = 0; k < count; ++k, next_ += bits_each_) {
    uint8_t* const record = &items[k * record_bytes_];
    bits_each_ == layout_.values_each()
        ? layout_.to_record(window_.bytes(), next_, record)
        : void(std::memcpy(record, window_.bytes() + next_ / 8, record_bytes_));
  }
  return count;
}

}  // namespace hyperbms
