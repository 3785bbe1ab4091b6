#include "tools/capture/stream_reader.h"

#include "base/fail.h"

namespace hyperbms {
namespace {

Options without_its_key(Options options) {
  options.key = {};
  return options;
}

}  // namespace

StreamReader::StreamReader(const RecordModel& records, const Options& options, bool fills_window,
                           std::string name)
    : noun_(records.frame != nullptr ? "frame" : "word"),
      layout_(options.input != Input::packed || options.nrzm
                  ? std::make_optional<ValueLayout>(records.code, records.placement)
                  : std::nullopt),
      record_bytes_(records.placement.bytes()),
      bits_each_(options.input == Input::packed ? 8 * record_bytes_ : layout_->values_each()),
      fills_window_(fills_window),
      is_judged_(records.frame != nullptr && !records.frame->spec().marker.empty() &&
                 !options.any_codeword),
      window_(without_its_key(options), records, 2 * record_bytes_ + 1, std::move(name)) {
  if (!options.key.empty()) key_.emplace(std::vector(options.key.begin(), options.key.end()));
}

/// The end comes with no bytes. If it is refused nothing has changed, so a pause still gives the
/// whole records.
void StreamReader::offer(std::span<const uint8_t> bytes, StreamWindow::Flow flow) {
  window_.offer(bytes, flow);
  const uint64_t rest = (window_.bits() - next_) % bits_each_;
  if (flow != StreamWindow::Flow::has_ended || rest == 0) return;
  const std::string_view unit = window_.is_packed() ? "bit" : "value";
  fail(Status::invalid_data,
       "{}, {} {}: the last {} is short, {} of {} {}s; see --input, and --search for a capture",
       window_.name(), unit, window_.start() + window_.bits() - rest, noun_, rest, bits_each_,
       unit);
}

size_t StreamReader::count_ready() const {
  const uint64_t bits = window_.bits() - next_;
  if (!window_.can_read_on()) return bits / bits_each_;
  // Bytes that are still on offer show that the window is full.
  if (fills_window_ && !window_.has_offer()) return 0;
  const uint64_t sequel = is_judged_ ? 8 * std::min(record_bytes_, FrameJudge::kSequelBytes) : 0;
  return (bits - std::min(bits, sequel)) / bits_each_;
}

RecordFinder::Found StreamReader::read(std::span<uint8_t> records) {
  while (ready_ == 0) {
    window_.drop(next_ / 8);
    next_ %= 8;
    window_.read_on();
    ready_ = count_ready();
    if (ready_ == 0 && !window_.has_offer()) return {};
  }
  const SoftValues values = window_.values(next_);
  starts_.resize(std::min(records.size() / record_bytes_, ready_));
  ready_ -= starts_.size();
  for (size_t k = 0; k < starts_.size(); ++k, next_ += bits_each_) {
    starts_[k] = window_.start() + next_;
    copy_record(next_, &records[k * record_bytes_]);
  }
  if (is_judged_) find_neighbours(records.first(starts_.size() * record_bytes_));
  return {starts_, values, neighbours_};
}

void StreamReader::copy_record(uint64_t bit, uint8_t* record) const {
  if (layout_ && bits_each_ == layout_->values_each())
    return layout_->to_record(window_.bytes(), bit, record);
  std::memcpy(record, window_.bytes() + bit / 8, record_bytes_);
}

void StreamReader::find_neighbours(std::span<const uint8_t> frames) {
  const size_t bytes = record_bytes_, count = frames.size() / bytes;
  const size_t most = std::min(bytes, FrameJudge::kSequelBytes);
  const size_t after = std::min<size_t>(most, (window_.bits() - next_) / 8);
  const bool is_first = neighbours_.empty();
  if (!is_first) std::copy_n(&line_[neighbours_.size() * bytes], bytes, line_.begin());
  line_.resize(std::max(line_.size(), (count + 2) * bytes));
  std::ranges::copy(frames, &line_[bytes]);
  std::copy_n(window_.bytes() + next_ / 8, after, &line_[(count + 1) * bytes]);
  const std::span known = std::span(line_).first((count + 1) * bytes + after);
  if (key_) key_->apply(known.subspan(bytes), starts_.front() / 8);

  neighbours_.clear();
  for (size_t k = 0; k < count; ++k) {
    const std::span before = known.subspan(k * bytes, is_first && k == 0 ? 0 : bytes);
    const std::span sequel = known.subspan((k + 2) * bytes, k + 1 < count ? most : after);
    neighbours_.push_back({before, sequel, before});
  }
}

}  // namespace hyperbms
