#include "tools/io/pipe_head.h"

namespace hyperbms {

PipeHead::PipeHead(Source& pipe, size_t memory, const std::function<void()>& progress)
    : pipe_(pipe) {
  std::vector<uint8_t> buffer(kChunk);
  for (size_t used = 0; used < memory && !has_ended_; progress()) {
    const size_t count = pipe.read(buffer);
    const Chunk& chunk = chunks_.emplace_back(pack(std::span(buffer).first(count)));
    used += sizeof chunk + chunk.bytes.size() + chunk.others.capacity() * sizeof chunk.others[0];
    size_ += count;
    has_ended_ = count < kChunk;
  }
}

PipeHead::Chunk PipeHead::pack(std::span<const uint8_t> bytes) {
  for (const uint8_t usual : {0xff, 0}) {
    Chunk sparse{{}, usual};
    for (size_t k = 0; k < bytes.size() && sparse.others.size() < kChunk / 16; ++k) {
      if (bytes[k] != usual) sparse.others.emplace_back(k, bytes[k]);
    }
    if (sparse.others.size() < kChunk / 16) return sparse;
  }
  return {{bytes.begin(), bytes.end()}};
}

uint64_t PipeHead::drain(const std::function<void()>& progress) {
  std::vector<uint8_t> buffer(kChunk);
  uint64_t length = size_;
  while (!has_ended_) {
    const size_t count = pipe_.read(buffer);
    length += count;
    has_ended_ = count < kChunk;
    progress();
  }
  return length;
}

size_t PipeHead::read(std::span<uint8_t> buffer) {
  size_t filled = 0;
  while (filled < buffer.size() && offset_ < size_) {
    const Chunk& chunk = chunks_[offset_ / kChunk];
    const size_t start = offset_ % kChunk;
    const std::span part = buffer.subspan(
        filled, std::min<uint64_t>({buffer.size() - filled, kChunk - start, size_ - offset_}));
    if (chunk.bytes.empty()) {
      std::ranges::fill(part, chunk.usual);
    } else {
      std::copy_n(&chunk.bytes[start], part.size(), part.begin());
    }
    for (const auto& [at, byte] : chunk.others) {
      if (at - start < part.size()) part[at - start] = byte;
    }
    filled += part.size();
    offset_ += part.size();
  }
  return filled + (goes_on_ && !has_ended_ ? pipe_.read(buffer.subspan(filled)) : 0);
}

}  // namespace hyperbms
