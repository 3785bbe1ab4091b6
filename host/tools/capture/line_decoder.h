// The first stage of a receiver whose line has an inner code or QPSK. It gives the stream that a
// plain line would have had, for the usual search.
//
// Frames alone tell which convention holds. While they follow on each other, only that one is read.
// Where they do not, it *hunts* through all the readings for the next frame, and from there on
// gives the reading that has it. What it gives depends only on the symbols, and on where the stream
// pauses.
#pragma once

#include <deque>

#include "evidence/marker_scan.h"
#include "tools/capture/line_probe.h"
#include "tools/capture/stream_window.h"

namespace hyperbms {

class LineDecoder {
 public:
  /// With Options::search the records must be frames with a marker.
  LineDecoder(const RecordKind& kind, const Options& options);

  /// The options for the stream that one with these options gives.
  static Options after(Options options);

  /// Takes the next bytes of the input, and gives those of its stream that are now certain. They
  /// last until the next call.
  std::span<const uint8_t> take(std::span<const uint8_t> bytes, StreamWindow::Flow flow);
  /// Gets one that does not search ready for another stream.
  void restart();
  /// The symbol of the input at which a bit of its stream starts. The bits of the calls must rise.
  uint64_t symbol_of(uint64_t bit);

 private:
  /// How far it may look. A *tentative* look goes into bits that later symbols may still change, so
  /// it takes a frame that is whole, and concludes nothing from one that is not.
  struct Horizon {
    uint64_t end;
    bool is_final, is_tentative;
  };
  struct Candidate {
    Sighting place;
    size_t convention;
  };
  struct Change {
    uint64_t bit;
    size_t convention;
  };

  void advance(Horizon horizon);
  /// These two return whether there is more to do.
  bool follow(Horizon horizon);
  bool hunt(Horizon horizon);
  [[nodiscard]] std::vector<Candidate> candidates(uint64_t first, uint64_t end, size_t conventions);
  [[nodiscard]] int wrong_marker_bits(size_t convention, Sighting place);
  [[nodiscard]] LineProbe::Outcome examine(size_t convention, Sighting place, Horizon horizon);
  [[nodiscard]] bool has_turned_at(uint64_t bit);
  [[nodiscard]] bool has_next_marker(Candidate frame, Horizon horizon);
  /// What its words, its marker and the next say for a frame.
  [[nodiscard]] double evidence_of(Candidate frame, const LineProbe::Outcome& outcome,
                                   Horizon horizon);
  /// Whether a better frame starts inside one; nothing if that is not yet known.
  [[nodiscard]] std::optional<bool> has_rival(Candidate frame, double evidence, Horizon horizon);
  [[nodiscard]] bool may_read_two_ways(Candidate next);
  [[nodiscard]] std::optional<Candidate> early_turn_in(Sighting place);
  /// Gives another reading from `bit` on.
  void change_to(Candidate found, uint64_t bit);
  void accept(Sighting place, bool is_whole, Horizon horizon);
  void give_waiting_frame();
  /// Gives the current reading up to a bit.
  void give(uint64_t end);

  bool searches_, gives_values_, is_qpsk_, is_nrzm_;
  BitOrder order_;
  uint64_t frame_bits_, marker_bits_ = 0;
  LineReadings readings_;
  std::optional<LineProbe> probe_;    // for frames
  std::optional<MarkerScan> marker_;  // for a search

  size_t convention_ = 0;
  bool inverts_ = false;  // what it gives
  std::deque<Change> changes_{{0, 0}};
  std::optional<Sighting> expected_;  // straight after the latest frame
  Sighting latest_{0, false};         // that frame
  bool had_marker_ = false;
  uint64_t hunted_ = 0;     // every place before it has been tried
  uint64_t whole_end_ = 0;  // of the latest frame that is whole
  uint64_t given_ = 0;
  std::vector<uint8_t> out_;  // of packed bits, the last byte may be begun
  size_t handed_over_ = 0;
};

}  // namespace hyperbms
