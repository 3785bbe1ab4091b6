#pragma once

#include "api/record_model.h"
#include "soft/value_layout.h"
#include "tools/capture/record_finder.h"

namespace hyperbms {

/// Finds the records that lie back to back in a stream. A frame with a marker waits for what
/// follows it, as in a search.
class StreamReader final : public RecordFinder {
 public:
  /// It leaves the key on the records. If it `fills_window`, it gives none before that is full or
  /// the stream pauses.
  StreamReader(const RecordModel& records, const Options& options, bool fills_window,
               std::string name);

  void offer(std::span<const uint8_t> bytes, StreamWindow::Flow flow) override;
  Found read(std::span<uint8_t> records) override;

 private:
  [[nodiscard]] size_t count_ready() const;
  void copy_record(uint64_t bit, uint8_t* record) const;
  void find_neighbours(std::span<const uint8_t> frames);

  std::string_view noun_;
  std::optional<ValueLayout> layout_;  // unless the bits are packed
  size_t record_bytes_;
  size_t bits_each_;  // packed words have their padding in the stream, and others do not
  bool fills_window_;
  bool is_judged_;  // by the frames around it
  std::optional<Keystream> key_;
  StreamWindow window_;
  uint64_t next_ = 0;  // the bit of the window at which the next record starts
  size_t ready_ = 0;   // the records there that it may give
  std::vector<uint64_t> starts_;
  std::vector<uint8_t> line_;  // without the key: the frame before those given, those, and the next
  std::vector<Neighbours> neighbours_;
};

}  // namespace hyperbms
