// Finds packets, which say their own length, and decodes them.
#pragma once

#include "api/record_decoder.h"
#include "evidence/marker_scan.h"
#include "frame/packet_form.h"
#include "tools/capture/record_finder.h"

namespace hyperbms {

/// Gives each packet at the start of a frame's room, with zeros after it.
class PacketSearch final : public RecordFinder {
 public:
  /// The arguments are those of a FrameSearch.
  PacketSearch(const Frame& frame, const Options& options, std::string name);

  void offer(std::span<const uint8_t> bytes, StreamWindow::Flow flow) override;
  Found read(std::span<uint8_t> frames) override;
  [[nodiscard]] Receiver::Totals totals() const override { return totals_; }
  /// The most that a packet may have, and still be corrected.
  [[nodiscard]] size_t most_errors() const { return most_errors_; }
  /// Corrects the packets of the latest read as a decoder would, and gives their payloads' lengths.
  void correct(std::span<uint8_t> frames, std::span<int8_t> results, const Details& details,
               std::span<size_t> lengths) const;

 private:
  struct Packet {
    std::vector<uint8_t> word;  ///< unscrambled, and corrected unless it has failed
    int8_t result = kFailed;
  };

  /// Reads on until it finds one, or has read all of the offer.
  std::optional<Packet> find(std::span<uint8_t> frame);
  /// Copies as much of the longest packet at a place as has come, and gives the bytes of its word.
  size_t copy(Sighting place);
  [[nodiscard]] Packet decode(Sighting place, size_t room);
  /// Tries a word at each of some lengths, and gives the first that decodes well enough.
  [[nodiscard]] Packet first_to_decode(size_t shortest, size_t longest, double least_evidence);
  /// Tries every flip of the weakest bits, and leaves the best of them in the word at hand.
  [[nodiscard]] Packet chase(Sighting place, size_t length, double least_evidence);
  /// A word that decodes with too little evidence fails.
  std::vector<int8_t> decode_words(std::span<uint8_t> words, std::span<const size_t> lengths,
                                   double least_evidence);
  [[nodiscard]] int errors_of(std::span<const uint8_t> word) const;
  [[nodiscard]] bool settle_length(Sighting place, Packet& packet) const;
  [[nodiscard]] bool has_rival(const Packet& packet) const;
  void count_gap_up_to(uint64_t bit);

  Frame frame_;
  PacketForm form_;
  MarkerScan marker_;
  StreamWindow window_;
  RecordDecoder decoder_;
  bool takes_any_codeword_;
  int chase_, most_errors_;
  bool has_news_ = false;  // the stream has paused or ended since the latest search
  uint64_t from_ = 0;      // the bit of the window before which every place has been judged
  uint64_t covered_ = 0;   // the bit of the stream at which the latest packet ends
  std::vector<uint8_t> seen_, plain_;  // the place at hand: as it came, and its word unscrambled
  std::vector<Packet> found_;
  std::vector<uint64_t> starts_;
  Receiver::Totals totals_;
};

}  // namespace hyperbms
