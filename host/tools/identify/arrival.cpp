#include "tools/identify/arrival.h"

#include <fmt/format.h>

#include <array>
#include <cstring>
#include <utility>

#include "base/fail.h"

namespace hyperbms::flash {

std::string Arrival::report() const {
  std::string text;
  if (offset > 0) text += fmt::format("the pages follow a header of {} bytes\n", offset);
  if (exchanges_pairs) text += "each pair of bytes is exchanged, as from a 16-bit bus\n";
  return text;
}

void require_offset_within(const Source& dump, std::optional<uint64_t> length,
                           std::optional<uint64_t> offset) {
  if (offset > 0 && length && offset >= length)
    fail(Status::invalid_argument, "--offset lies past the end of {}", dump.name());
}

void exchange_pairs(std::span<uint8_t> bytes) {
  constexpr uint64_t kEveryOther = 0x00ff00ff00ff00ff;
  size_t at = 0;
  for (uint64_t some = 0; at + sizeof some <= bytes.size(); at += sizeof some) {
    std::memcpy(&some, &bytes[at], sizeof some);
    some = (some & kEveryOther) << 8 | (some >> 8 & kEveryOther);
    std::memcpy(&bytes[at], &some, sizeof some);
  }
  for (; at + 1 < bytes.size(); at += 2) std::swap(bytes[at], bytes[at + 1]);
}

size_t ArrivedSource::read(std::span<uint8_t> buffer) {
  pass_header();
  if (!arrival_.exchanges_pairs) return dump_.read(buffer);
  size_t filled = 0;
  if (held_ && !buffer.empty()) {
    buffer[filled++] = *held_;
    held_.reset();
  }
  const std::span pairs = buffer.subspan(filled, (buffer.size() - filled) / 2 * 2);
  const size_t count = dump_.read(pairs);
  exchange_pairs(pairs.first(count));
  filled += count;
  if (count == pairs.size() && filled < buffer.size()) {
    if (const std::optional<uint8_t> last = split_pair()) buffer[filled++] = *last;
  }
  return filled;
}

std::optional<uint64_t> ArrivedSource::size() const {
  const std::optional<uint64_t> whole = dump_.size();
  return whole ? std::optional(*whole - std::min(*whole, arrival_.offset)) : std::nullopt;
}

void ArrivedSource::seek(uint64_t offset) {
  const bool is_in_pair = arrival_.exchanges_pairs && offset % 2 == 1;
  dump_.seek(arrival_.offset + offset - (is_in_pair ? 1 : 0));
  unread_header_ = 0;
  held_.reset();
  if (is_in_pair) split_pair();
}

void ArrivedSource::pass_header() {
  while (unread_header_ > 0) {
    std::vector<uint8_t> part(std::min<uint64_t>(unread_header_, 64 << 10));
    const size_t count = dump_.read(part);
    if (header_ != nullptr) header_->write(std::span(part).first(count));
    unread_header_ = count < part.size() ? 0 : unread_header_ - count;
  }
}

std::optional<uint8_t> ArrivedSource::split_pair() {
  std::array<uint8_t, 2> pair{};
  const size_t count = dump_.read(pair);
  if (count == 2) held_ = pair[0];
  return count > 0 ? std::optional(pair[count - 1]) : std::nullopt;
}

}  // namespace hyperbms::flash
