#pragma once

#include <deque>

#include "tools/identify/arrival.h"
#include "tools/io/pipe_head.h"

namespace hyperbms::flash {

/// One or more reads of a chip, as a source of their majority. A tie goes to the first. It can
/// seek, in pipes as far as their heads reach, until `replay` starts the one pass over it all.
class Reads final : public Source {
 public:
  static constexpr size_t kMost = 15;

  /// Throws if the sources are known to differ in length. It reads the heads of pipes.
  Reads(std::vector<Source*> sources, const std::function<void()>& progress);

  /// The length of the whole dump, if that is known.
  [[nodiscard]] std::optional<uint64_t> length() const { return length_; }
  /// From here on each read is shown as `arrival` says, and the length lacks the header. The bytes
  /// of the first read's header go to `header`, during the next call of `read`.
  void replay(const Arrival& arrival = {}, Sink* header = nullptr);
  /// Gives the bytes of each read from the latest call, padded with ones; nothing for a lone read.
  [[nodiscard]] const std::vector<std::vector<uint8_t>>& each() const { return each_; }
  /// Whether so many bytes differ between the reads that they may be of different chips.
  [[nodiscard]] bool are_unlike() const { return 4 * disputed_bytes_ > read_bytes_; }

  size_t read(std::span<uint8_t> buffer) override;
  [[nodiscard]] std::optional<uint64_t> size() const override;
  void seek(uint64_t offset) override;
  [[nodiscard]] std::string name() const override { return sources_.front()->name(); }

 private:
  [[noreturn]] void refuse_length(const Source& other) const;
  void take_majority(std::span<uint8_t> majority);

  std::deque<PipeHead> heads_;
  std::deque<ArrivedSource> arrived_;
  std::vector<Source*> sources_;
  std::optional<uint64_t> length_;
  std::vector<std::vector<uint8_t>> each_;
  bool has_sought_ = false, is_replaying_ = false;
  uint64_t read_bytes_ = 0, disputed_bytes_ = 0;
};

}  // namespace hyperbms::flash
