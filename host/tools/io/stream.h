#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <functional>
#include <future>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "tools/io/raw_buffer.h"

namespace hyperbms {

class Source {
 public:
  virtual ~Source() = default;
  /// Fills `buffer` unless the input ends first, and returns the number of bytes read.
  virtual size_t read(std::span<uint8_t> buffer) = 0;
  /// Waits for one byte at most, and returns how many there were; 0 only at the end.
  virtual size_t read_some(std::span<uint8_t> buffer) { return read(buffer); }
  /// Waits until read_some would not, and says whether that came before the deadline.
  virtual bool is_ready_by(std::chrono::steady_clock::time_point /*deadline*/) { return true; }
  /// The length in bytes, which a pipe or a terminal does not have.
  [[nodiscard]] virtual std::optional<uint64_t> size() const { return std::nullopt; }
  /// A disk is longer than what was written to it, and the rest is whatever it held before.
  [[nodiscard]] virtual bool is_disk() const { return false; }
  /// Only a source that has a size can seek.
  virtual void seek(uint64_t /*offset*/) {}
  /// Messages call it by this name.
  [[nodiscard]] virtual std::string name() const = 0;
};

/// How long a reader that holds a whole item waits for more: long enough for a fast pipe to fill a
/// batch, and too short for anyone to notice on one that trickles.
class Patience {
 public:
  /// Whether to read on. The time runs from the first call.
  bool lasts_for(Source& source) {
    if (!deadline_) deadline_ = std::chrono::steady_clock::now() + std::chrono::milliseconds(20);
    return source.is_ready_by(*deadline_);
  }

 private:
  std::optional<std::chrono::steady_clock::time_point> deadline_;
};

/// Waits for `least` bytes, and then fills `buffer` as far as patience lasts. It returns fewer than
/// `least` only at the end.
size_t read_promptly(Source& source, std::span<uint8_t> buffer, size_t least);

class Sink {
 public:
  virtual ~Sink() = default;
  virtual void write(std::span<const uint8_t> bytes) = 0;
  void print(std::string_view text) {
    write({reinterpret_cast<const uint8_t*>(text.data()), text.size()});
  }
};

/// Passes on all that is left of a source.
void copy_all(Source& from, Sink& to);

class MemorySource final : public Source {
 public:
  explicit MemorySource(std::span<const uint8_t> bytes) : bytes_(bytes), rest_(bytes) {}

  size_t read(std::span<uint8_t> buffer) override {
    const size_t count = std::min(buffer.size(), rest_.size());
    std::copy_n(rest_.begin(), count, buffer.begin());
    rest_ = rest_.subspan(count);
    return count;
  }
  [[nodiscard]] std::optional<uint64_t> size() const override { return bytes_.size(); }
  void seek(uint64_t offset) override {
    rest_ = bytes_.subspan(std::min<uint64_t>(offset, bytes_.size()));
  }
  [[nodiscard]] std::string name() const override { return "the input"; }

 private:
  std::span<const uint8_t> bytes_, rest_;
};

class MemorySink final : public Sink {
 public:
  void write(std::span<const uint8_t> more) override {
    bytes.insert(bytes.end(), more.begin(), more.end());
  }

  std::vector<uint8_t> bytes;
};

class NullSink final : public Sink {
 public:
  void write(std::span<const uint8_t> /*bytes*/) override {}
};

/// A source that can be read ahead of its reader, even if it is a pipe.
class PeekingSource final : public Source {
 public:
  explicit PeekingSource(Source& source) : source_(source) {}

  /// The next `count` bytes or all that remain, without using them up. Valid until the next call.
  std::span<const uint8_t> peek(size_t count);
  /// Uses up bytes that have been peeked at, or all of them if they are fewer.
  void skip(size_t count) { used_ += std::min(count, filled_ - used_); }
  size_t read(std::span<uint8_t> buffer) override;
  [[nodiscard]] bool is_disk() const override { return source_.is_disk(); }
  [[nodiscard]] std::string name() const override { return source_.name(); }

 private:
  void make_room();

  Source& source_;
  RawBuffer ahead_;
  size_t used_ = 0;
  size_t filled_ = 0;
  bool has_ended_ = false;
};

/// Runs one task at a time on another thread, or on this one if no other can be started.
class Background {
 public:
  /// Waits for the task before it.
  void run(const std::function<void()>& task);
  /// Waits for the last task, and throws what that threw.
  void finish();

 private:
  std::future<void> pending_;
};

/// Writes one buffer on another thread while the caller fills the next.
class BackgroundWriter {
 public:
  explicit BackgroundWriter(Sink& sink) : sink_(sink) {}

  /// Takes the first `count` bytes of `buffer`, and leaves in it another buffer of the same size.
  void write(std::vector<uint8_t>& buffer, size_t count);
  /// Waits for the last write, and throws if it failed.
  void finish() { background_.finish(); }

 private:
  Sink& sink_;
  std::vector<uint8_t> in_flight_;
  Background background_;  // last, so that it is waited for before its buffer goes
};

}  // namespace hyperbms
