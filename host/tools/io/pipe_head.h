#pragma once

#include <deque>

#include "tools/io/stream.h"

namespace hyperbms {

/// The start of a pipe, held in memory so that it can seek. A stretch that is nearly all one byte,
/// as erased flash is, takes next to no room, so the head reaches past any length of those.
class PipeHead final : public Source {
 public:
  static constexpr size_t kUsualMemory = size_t{64} << 20;

  PipeHead(Source& pipe, size_t memory, const std::function<void()>& progress);

  [[nodiscard]] bool is_whole_pipe() const { return has_ended_; }
  /// Reads the rest of the pipe and drops it. Returns the length of all.
  uint64_t drain(const std::function<void()>& progress);
  /// Goes back to the start, for one last reading that goes on with the rest of the pipe.
  void replay() {
    offset_ = 0;
    goes_on_ = true;
  }

  size_t read(std::span<uint8_t> buffer) override;
  [[nodiscard]] std::optional<uint64_t> size() const override { return size_; }
  void seek(uint64_t offset) override { offset_ = offset; }
  [[nodiscard]] std::string name() const override { return pipe_.name(); }

 private:
  static constexpr size_t kChunk = size_t{64} << 10;

  /// It has its bytes, or else the usual one and those that differ from it.
  struct Chunk {
    std::vector<uint8_t> bytes;
    uint8_t usual = 0xff;
    std::vector<std::pair<uint16_t, uint8_t>> others{};
  };

  static Chunk pack(std::span<const uint8_t> bytes);

  Source& pipe_;
  std::deque<Chunk> chunks_;
  uint64_t size_ = 0, offset_ = 0;
  bool has_ended_ = false, goes_on_ = false;
};

}  // namespace hyperbms
