// Streams that do nothing until somebody waits for them, so that a missing wait shows.
#pragma once

#include <deque>
#include <functional>
#include <list>

namespace hyperbms::ptx {

class Stream {
 public:
  /// The work that a stream had been given at some time.
  struct Mark {
    Stream* stream = nullptr;
    size_t given = 0;

    [[nodiscard]] bool has_passed() const { return stream == nullptr || stream->started_ >= given; }
    void finish() const {
      while (!has_passed()) {
        const std::function<void()> work = std::move(stream->pending_.front());
        stream->pending_.pop_front();
        ++stream->started_;
        work();
      }
    }
  };

  Stream(int on_device, bool blocking) : device(on_device), is_blocking(blocking) {}

  Mark mark() { return {this, started_ + pending_.size()}; }
  void push(std::function<void()> work) { pending_.push_back(std::move(work)); }
  void wait_for(Mark other) {
    if (!other.has_passed()) push([other] { other.finish(); });
  }

  int device;
  bool is_blocking;  ///< it takes turns with the device's default stream
  bool is_destroyed = false;

 private:
  std::deque<std::function<void()>> pending_;
  size_t started_ = 0;
};

/// The streams of one device. The last is its default stream.
class Streams {
 public:
  explicit Streams(int device) { all_.emplace_back(device, true); }

  Stream& standard() { return all_.back(); }
  Stream& create(bool blocking) { return all_.emplace_front(standard().device, blocking); }

  void push(Stream& stream, std::function<void()> work) {
    if (&stream == &standard()) {
      for (Stream& other : all_) {
        if (other.is_blocking && &other != &stream) stream.wait_for(other.mark());
      }
    } else if (stream.is_blocking) {
      stream.wait_for(standard().mark());
    }
    stream.push(std::move(work));
  }

  /// The latest first, which is the order least likely to be the one that was meant.
  void finish() {
    for (Stream& stream : all_) stream.mark().finish();
  }

 private:
  std::list<Stream> all_;
};

}  // namespace hyperbms::ptx
