#include "tools/capture/stream_reader.h"

#include "base/fail.h"

namespace hyperbms {
namespace {

Options without_its_key(Options options) {
  options.key = {};
  return options;
}

}  // namespace

StreamReader::StreamReader(const RecordModel& records, Options options, bool fills_window,
                           std::string name)
    : noun_(records.frame != nullptr ? "frame" : "word"),
      layout_(options.input != Input::packed || options.nrzm
                  ? std::make_optional<ValueLayout>(records.code, records.placement)
                  : std::nullopt),
      record_bytes_(records.placement.bytes()),
      bits_each_(options.input == Input::packed ? 8 * record_bytes_ : layout_->values_each()),
      fills_window_(fills_window),
      window_(without_its_key(std::move(options)), records.placement.order(), record_bytes_ + 1,
              std::move(name)) {}

RecordFinder::Found StreamReader::read(std::span<uint8_t> records) {
  while (ready_ == 0) {
    window_.drop(next_ / 8);
    next_ %= 8;
    window_.read_on();
    // Bytes that are still on offer show that the window is full.
    const bool waits = fills_window_ && window_.can_read_on() && !window_.has_offer();
    if (!waits) ready_ = whole_records();
    if (ready_ > 0 || window_.has_offer()) continue;
    if (window_.has_ended() && window_.bits() > next_) refuse_short_record();
    return {};
  }
  const SoftValues values = window_.values(next_);
  starts_.resize(std::min(records.size() / record_bytes_, ready_));
  ready_ -= starts_.size();
  for (size_t k = 0; k < starts_.size(); ++k, next_ += bits_each_) {
    starts_[k] = window_.start() + next_;
    uint8_t* const record = &records[k * record_bytes_];
    if (layout_ && bits_each_ == layout_->values_each()) {
      layout_->to_record(window_.bytes(), next_, record);
    } else {
      std::memcpy(record, window_.bytes() + next_ / 8, record_bytes_);
    }
  }
  return {starts_, values};
}

void StreamReader::refuse_short_record() const {
  const std::string_view unit = window_.is_packed() ? "bit" : "value";
  fail(Status::invalid_data,
       "{}, {} {}: the last {} is short, {} of {} {}s; see --input, and --search for a capture",
       window_.name(), unit, window_.start() + next_, noun_, window_.bits() - next_, bits_each_,
       unit);
}

}  // namespace hyperbms
