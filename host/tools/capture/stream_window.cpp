#include "tools/capture/stream_window.h"

#include <utility>

#include "api/backends.h"
#include "base/fail.h"

namespace hyperbms {
namespace {

constexpr size_t kInputBytes = size_t{2} << 20;
constexpr size_t kHeadBytes = size_t{1} << 20;

}  // namespace

StreamWindow::StreamWindow(Source& source, Signalling signalling, BitOrder order,
                           size_t least_bytes, const Keystream* key)
    : source_(source),
      signalling_(signalling),
      order_(order),
      key_(key),
      kernels_(soft_kernels_of(*cpu_backends(Order::lex).front())) {
  const size_t expansion = signalling.kind == InputKind::packed ? 1 : 8 * signalling.value_bytes();
  const size_t room = least_bytes + kInputBytes / expansion;
  bytes_.resize(room + kOverread);
  if (!signalling.is_plain()) fresh_.resize(room);
  if (expansion > 1) values_.resize(room * expansion);
}

void StreamWindow::copy_values(uint64_t first, size_t count, std::vector<uint8_t>& out) const {
  if (!signalling_.is_soft()) return;
  const uint8_t* const from = &values_[first * signalling_.value_bytes()];
  out.insert(out.end(), from, from + count * signalling_.value_bytes());
}

void StreamWindow::drop(size_t bytes) {
  bits_ -= 8 * bytes;
  dropped_ += bytes;
  std::memmove(bytes_.data(), bytes_.data() + bytes, (bits_ + 7) / 8);
  const size_t each = signalling_.value_bytes();
  if (signalling_.is_soft())
    std::memmove(values_.data(), values_.data() + 8 * bytes * each, bits_ * each + begun_);
}

bool StreamWindow::read_on() {
  const size_t count = signalling_.kind == InputKind::packed ? read_packed() : read_values();
  if (count == 0) return false;
  if (signalling_.is_nrzm) undo_nrzm(count);
  // The key goes on whole bytes, so it comes off one that was begun, and goes on again.
  const size_t first = bits_ / 8;
  const auto apply_key = [&] {
    if (key_ != nullptr)
      key_->apply(std::span(bytes_).first((bits_ + 7) / 8).subspan(first), dropped_ + first);
  };
  apply_key();
  if (!signalling_.is_plain()) copy_bits(fresh_.data(), 0, bytes_.data(), bits_, count, order_);
  bits_ += count;
  apply_key();
  return true;
}

size_t StreamWindow::read_input(std::span<uint8_t> room, size_t least) {
  const size_t count = read_promptly(source_, room, least);
  head_.insert(head_.end(), room.data(), room.data() + std::min(count, kHeadBytes - head_.size()));
  offset_ += count;
  return count;
}

size_t StreamWindow::read_packed() {
  const size_t filled = bits_ / 8;
  return 8 * read_input({signalling_.is_plain() ? &bytes_[filled] : fresh_.data(),
                         bytes_.size() - kOverread - filled},
                        1);
}

size_t StreamWindow::read_values() {
  const size_t each = signalling_.value_bytes();
  const std::span<uint8_t> room = std::span(values_).subspan(bits_ * each);
  const size_t bytes = begun_ + read_input(room.subspan(begun_), each - begun_),
               count = bytes / each;
  begun_ = bytes % each;
  if (count == 0 && begun_ > 0) {
    fail(Status::invalid_data, "{} ends at offset {}, inside a float32 of 4 bytes; see --input",
         source_.name(), offset_);
  }
  if (signalling_.kind == InputKind::bits) {
    const std::span<uint8_t> bits = room.first(count);
    uint8_t all = 0;
    for (const uint8_t bit : bits) all |= bit;
    if (all > 1) {
      const auto wrong =
          std::find_if(bits.begin(), bits.end(), [](uint8_t bit) { return bit > 1; });
      fail(Status::invalid_data,
           "{}, offset {}: --input bits takes a byte of 0 or 1 for each bit, and this is {}{}",
           source_.name(), offset_ - (bits.end() - wrong), *wrong,
           *wrong == '0' || *wrong == '1' ? ", a digit of text" : "; soft values are --input int8");
    }
    for (uint8_t& bit : bits) bit = static_cast<uint8_t>(-bit);
  }
  kernels_.slice({room.data(), each}, count, order_, fresh_.data());
  if (signalling_.positive_is_one) invert_bytes(std::span(fresh_).first((count + 7) / 8));
  return count;
}

void StreamWindow::undo_nrzm(size_t count) {
  const bool high_first = order_ == BitOrder::high_first;
  const auto earlier = [=](unsigned before, unsigned byte) {
    return high_first ? byte >> 1 | before << 7 : byte << 1 | before >> 7;
  };
  const bool level = std::exchange(level_, bit_at(fresh_.data(), count - 1, order_));
  uint8_t* const bytes = fresh_.data();
  for (size_t k = (count - 1) / 8; k > 0; --k) bytes[k] ^= earlier(bytes[k - 1], bytes[k]);
  bytes[0] ^= earlier(level ? 0xff : 0, bytes[0]);
  if (!signalling_.is_soft()) return;

  const size_t each = signalling_.value_bytes();
  uint8_t* const data = &values_[bits_ * each];
  const SoftValues values(data, each);
  float before = magnitude_;
  for (size_t k = 0; k < count; ++k) {
    const float own = values.magnitude(k), weaker = std::min(own, std::exchange(before, own));
    // Only a negative byte can have the magnitude 128.
    values.are_floats() ? void(std::memcpy(data + k * sizeof weaker, &weaker, sizeof weaker))
                        : void(data[k] = static_cast<uint8_t>(-static_cast<int>(weaker)));
  }
  magnitude_ = before;
}

}  // namespace hyperbms
