// Finds frames in a stream of bits, a window at a time. docs/frames.md says which places count.
//
// `choose` walks the window in order and asks for verdicts as it needs them, so what it finds does
// not depend on how the stream was cut into windows. `foresee` only gets those verdicts in batches
// beforehand. The decoder's FrameJudge then weighs each frame that was found against its rivals.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "tools/capture/frame_trials.h"
#include "tools/capture/record_finder.h"
#include "tools/capture/surroundings.h"

namespace hyperbms {

/// Gives the frames that it finds as they came, but aligned to bytes, upright and without the key.
class FrameSearch final : public RecordFinder {
 public:
  /// The frame must have a marker. The other arguments are those of a StreamReader.
  FrameSearch(const Frame& frame, const Options& options, bool fills_window, std::string name);

  void offer(std::span<const uint8_t> bytes, StreamWindow::Flow flow) override;
  Found read(std::span<uint8_t> frames) override;
  /// These are complete once a read has found the end.
  [[nodiscard]] Receiver::Totals totals() const override { return totals_; }

 private:
  /// The last two put a place off until there is more input, or until there are more sightings.
  enum class Choice { skip, take, read_on, scan_on };

  void slide();
  [[nodiscard]] bool is_worth_scanning() const;
  void scan();
  void foresee();
  /// Returns what it stopped for.
  [[nodiscard]] Choice choose();
  [[nodiscard]] Choice look_back();
  [[nodiscard]] Choice take_if_frame(Sighting place, bool follows);
  [[nodiscard]] Choice judge(Sighting place, bool follows);
  [[nodiscard]] Choice judge_against_noise(Sighting place, const Verdict& verdict);
  [[nodiscard]] Choice judge_against_rivals(Sighting place, const Verdict& verdict);
  void take(Sighting place, bool follows);
  void record(Sighting place);
  void count_gap_up_to(uint64_t bit);
  [[nodiscard]] bool is_whole(Sighting place) const {
    return place.bit + frame_bits_ <= window_.bits();
  }
  /// After lost bits a frame starts inside the one before, but a marker like 555555 does so always.
  [[nodiscard]] bool is_new(Sighting place) const {
    return window_.start() + place.bit + frame_bits_ / 2 >= covered_;
  }
  /// The first bit at which a marker would not fit in the window.
  [[nodiscard]] uint64_t end_of_markers() const {
    return window_.bits() + 1 - std::min<uint64_t>(marker_.bits(), window_.bits() + 1);
  }
  [[nodiscard]] std::vector<Sighting> sightings_between(uint64_t first, uint64_t end) const;
  [[nodiscard]] std::optional<Sighting> predecessor(Sighting place) const;

  uint64_t frame_bits_;
  bool protects_marker_;
  bool has_one_stretch_;
  bool fills_window_;
  /// A cyclic code also decodes a frame that is out of step: by so many bits with any data, and by
  /// so many with some.
  uint64_t near_bits_, slip_bits_;
  MarkerScan marker_;
  StreamWindow window_;
  FrameTrials trials_;
  Surroundings surroundings_;

  bool has_ended_ = false;
  bool is_done_ = false;
  bool needs_input_ = true;
  bool has_news_ = false;          // the stream has paused or ended since the latest scan
  bool is_cut_short_ = false;      // the scan stopped before the end of the window
  bool may_have_slipped_ = false;  // the latest frame decoded, and `look_back` has not been there

  // These count bits from the start of the window.
  std::vector<Sighting> sightings_, others_;
  uint64_t first_sighting_ = 0;  // even if it has been dropped
  uint64_t scanned_from_ = 0;
  uint64_t horizon_ = 0;              // the scan has got this far
  uint64_t from_ = 0;                 // every place before it has been judged
  std::optional<Sighting> expected_;  // straight after the latest frame
  std::vector<Sighting> found_;
  size_t delivered_ = 0;

  uint64_t covered_ = 0;  // the bit of the stream at which the latest frame ends
  std::vector<uint64_t> starts_;
  std::vector<uint8_t> values_;
  Receiver::Totals totals_;
};

}  // namespace hyperbms
