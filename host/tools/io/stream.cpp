#include "tools/io/stream.h"

#include <cstring>
#include <system_error>
#include <utility>

namespace hyperbms {

size_t read_promptly(Source& source, std::span<uint8_t> buffer, size_t least) {
  Patience patience;
  size_t filled = 0;
  while (filled < buffer.size() && (filled < least || patience.lasts_for(source))) {
    const size_t count = source.read_some(buffer.subspan(filled));
    if (count == 0) break;
    filled += count;
  }
  return filled;
}

void copy_all(Source& from, Sink& to) {
  std::vector<uint8_t> buffer(size_t{1} << 20);
  while (const size_t count = from.read(buffer)) to.write(std::span(buffer).first(count));
}

std::span<const uint8_t> PeekingSource::peek(size_t count) {
  constexpr size_t kMaxRead = size_t{1} << 18;  // so that the reader finds it in the cache
  while (filled_ - used_ < count && !has_ended_) {
    if (ahead_.size() - filled_ < kCacheLine) make_room();
    const auto room = ahead_.bytes().subspan(
        filled_, std::min(kMaxRead, (ahead_.size() - filled_) / kCacheLine * kCacheLine));
    const size_t bytes = source_.read(room);
    filled_ += bytes;
    has_ended_ = bytes < room.size();
  }
  return ahead_.bytes().subspan(used_, std::min(count, filled_ - used_));
}

/// Bytes move only when that frees an eighth of the buffer, so each moves a few times at most.
void PeekingSource::make_room() {
  if (ahead_.size() < size_t{1} << 18)
    return ahead_.resize(std::max<size_t>(16384, 4 * ahead_.size()));
  if (used_ < ahead_.size() / 8) return ahead_.resize(ahead_.size() + ahead_.size() / 4);
  // So that the next read, which starts on a cache line of the input, lands on one.
  const size_t kept = filled_ - used_;
  const size_t start = (0 - reinterpret_cast<uintptr_t>(ahead_.bytes().data()) - kept) % kCacheLine;
  std::memmove(&ahead_.bytes()[start], ahead_.bytes().data() + used_, kept);
  used_ = start;
  filled_ = start + kept;
}

size_t PeekingSource::read(std::span<uint8_t> buffer) {
  const size_t count = MemorySource(ahead_.bytes().first(filled_).subspan(used_)).read(buffer);
  used_ += count;
  return count + (has_ended_ ? 0 : source_.read(buffer.subspan(count)));
}

void Background::run(const std::function<void()>& task) {
  finish();
  try {
    pending_ = std::async(std::launch::async, task);
  } catch (const std::system_error&) {
    task();
  }
}

void Background::finish() {
  if (pending_.valid()) pending_.get();
}

void BackgroundWriter::write(std::vector<uint8_t>& buffer, size_t count) {
  finish();
  in_flight_.resize(buffer.size());
  in_flight_.swap(buffer);
  background_.run([this, count] { sink_.write(std::span(in_flight_).first(count)); });
}

}  // namespace hyperbms
