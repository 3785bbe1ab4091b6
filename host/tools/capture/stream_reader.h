#pragma once

#include "api/record_model.h"
#include "soft/value_layout.h"
#include "tools/capture/record_finder.h"

namespace hyperbms {

/// Finds the records that lie back to back in a stream.
class StreamReader final : public RecordFinder {
 public:
  /// It leaves the key on the records. If it `fills_window`, it gives none before that is full or
  /// the stream pauses.
  StreamReader(const RecordModel& records, Options options, bool fills_window, std::string name);

  void offer(std::span<const uint8_t> bytes, StreamWindow::Flow flow) override {
    window_.offer(bytes, flow);
  }
  Found read(std::span<uint8_t> records) override;

 private:
  [[nodiscard]] size_t whole_records() const { return (window_.bits() - next_) / bits_each_; }
  void refuse_short_record() const;

  std::string_view noun_;
  std::optional<ValueLayout> layout_;  // unless the bits are packed
  size_t record_bytes_;
  size_t bits_each_;  // packed words have their padding in the stream, and others do not
  bool fills_window_;
  StreamWindow window_;
  uint64_t next_ = 0;  // the bit of the window at which the next record starts
  size_t ready_ = 0;   // the records there that it may give
  std::vector<uint64_t> starts_;
};

}  // namespace hyperbms
