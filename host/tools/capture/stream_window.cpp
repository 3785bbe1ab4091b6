#include "tools/capture/stream_window.h"

#include "api/backends.h"
#include "base/fail.h"

namespace hyperbms {

StreamWindow::StreamWindow(const Options& options, const RecordModel& records, size_t least_bytes,
                           std::string name)
    : input_(options.input),
      is_soft_(options.has_soft_input()),
      inverts_(options.positive == 1),
      keeps_line_values_(records.frame != nullptr &&
                         records.frame->spec().length != LengthField::none),
      order_(records.placement.order()),
      name_(std::move(name)),
      kernels_(soft_kernels_of(*cpu_backends(Order::lex).front())) {
  if (options.nrzm) add_descrambler({1});
  if (records.frame != nullptr && !records.frame->spec().taps.empty())
    add_descrambler(records.frame->spec().taps);
  constexpr size_t kInputBytes = size_t{2} << 20;
  const size_t expansion = is_packed() ? 1 : 8 * value_bytes();
  const size_t room = least_bytes + kInputBytes / expansion;
  bytes_.resize(room + kOverread);
  if (!is_plain()) fresh_.resize(room + kOverread);
  if (expansion > 1) values_.resize(room * expansion);
  if (!options.key.empty()) key_.emplace(std::vector(options.key.begin(), options.key.end()));
}

void StreamWindow::add_descrambler(const std::vector<int>& taps) {
  descramblers_.emplace_back(taps, order_);
  for (const int earlier : std::vector(spread_)) {
    for (const int tap : taps) spread_.push_back(earlier + tap);
  }
}

void StreamWindow::offer(std::span<const uint8_t> bytes, Flow flow) {
  require_input(input_, bytes, flow == Flow::has_ended, name_, offset_);
  offered_ = bytes;
  flow_ = flow;
}

void require_input(Input input, std::span<const uint8_t> bytes, bool are_last,
                   std::string_view name, uint64_t offset) {
  if (input == Input::float32 && are_last && (offset + bytes.size()) % sizeof(float) != 0) {
    fail(Status::invalid_data, "{} ends at offset {}, inside a float32 of 4 bytes; see --input",
         name, offset + bytes.size());
  }
  if (input != Input::bits) return;
  uint8_t all = 0;
  for (const uint8_t bit : bytes) all |= bit;
  if (all <= 1) return;
  const auto wrong = std::ranges::find_if(bytes, [](uint8_t bit) { return bit > 1; });
  fail(Status::invalid_data,
       "{}, offset {}: --input bits takes a byte of 0 or 1 for each bit, and this is {}{}", name,
       offset + (wrong - bytes.begin()), *wrong,
       *wrong == '0' || *wrong == '1' ? ", a digit of text" : "; soft values are --input int8");
}

void StreamWindow::copy_values(uint64_t first, size_t count, std::vector<uint8_t>& out) const {
  if (!is_soft_) return;
  const uint8_t* const from = &values_[first * value_bytes()];
  out.insert(out.end(), from, from + count * value_bytes());
}

void StreamWindow::drop(size_t bytes) {
  bits_ -= 8 * bytes;
  dropped_ += bytes;
  std::memmove(bytes_.data(), bytes_.data() + bytes, (bits_ + 7) / 8);
  const size_t each = value_bytes();
  if (is_soft_)
    std::memmove(values_.data(), values_.data() + 8 * bytes * each, bits_ * each + begun_);
}

void StreamWindow::read_on() {
  const size_t count = is_packed() ? read_packed() : read_values();
  if (count == 0) return;
  for (Descrambler& descrambler : descramblers_) {
    descrambler.take_bits(fresh_.data(), count);
    if (is_soft_ && !keeps_line_values_)
      descrambler.take_magnitudes(&values_[bits_ * value_bytes()], value_bytes(), count);
  }
  // The key goes on whole bytes, so it comes off one that was begun, and goes on again.
  const size_t first = bits_ / 8;
  const auto apply_key = [&] {
    if (key_)
      key_->apply(std::span(bytes_).first((bits_ + 7) / 8).subspan(first), dropped_ + first);
  };
  apply_key();
  if (!is_plain()) copy_bits(fresh_.data(), 0, bytes_.data(), bits_, count, order_);
  bits_ += count;
  apply_key();
}

size_t StreamWindow::read_input(std::span<uint8_t> room) {
  const size_t count = std::min(room.size(), offered_.size());
  std::copy_n(offered_.begin(), count, room.begin());
  offered_ = offered_.subspan(count);
  offset_ += count;
  return count;
}

size_t StreamWindow::read_packed() {
  const size_t filled = bits_ / 8;
  return 8 * read_input({is_plain() ? &bytes_[filled] : fresh_.data(),
                         bytes_.size() - kOverread - filled});
}

size_t StreamWindow::read_values() {
  const size_t each = value_bytes();
  const std::span<uint8_t> room = std::span(values_).subspan(bits_ * each);
  const size_t bytes = begun_ + read_input(room.subspan(begun_)), count = bytes / each;
  begun_ = bytes % each;
  if (input_ == Input::bits) {
    // A bit of 1 becomes a negative value.
    for (uint8_t& bit : room.first(count)) bit = static_cast<uint8_t>(-bit);
  }
  kernels_.slice({room.data(), each}, count, order_, fresh_.data());
  if (inverts_) invert_bytes(std::span(fresh_).first((count + 7) / 8));
  return count;
}

}  // namespace hyperbms
