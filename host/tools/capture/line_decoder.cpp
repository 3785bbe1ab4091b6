#include "tools/capture/line_decoder.h"

namespace hyperbms {
namespace {

/// Every bit of every reading is a chance for noise to pass for a frame.
constexpr double kEvidenceToChange = 44;
/// A hunt scans so many bits of each reading at a time.
constexpr uint64_t kHuntBits = 4096;

uint64_t less_by(uint64_t bit, uint64_t count) { return bit - std::min(bit, count); }

}  // namespace

Options LineDecoder::after(Options options) {
  // QPSK passes its soft values on, and so leaves their sign and NRZ-M to the next stage.
  if (options.inner != Inner::none || !options.has_soft_input()) {
    options.input = Input::packed;
    options.positive = 0;
    options.nrzm = false;
  }
  options.inner = Inner::none;
  options.qpsk = false;
  return options;
}

LineDecoder::LineDecoder(const RecordKind& kind, const Options& options)
    : searches_(options.search),
      gives_values_(after(options).has_soft_input()),
      is_qpsk_(options.inner == Inner::none),
      is_nrzm_(options.nrzm),
      order_(RecordModel(kind).placement.order()),
      frame_bits_(8 * kind.bytes()),
      readings_(options, order_) {
  if (kind.frame() == nullptr) return;
  probe_.emplace(*kind.frame(), options, readings_);
  const std::vector<uint8_t>& marker = model_of(*kind.frame()).spec().marker;
  marker_bits_ = 8 * std::max<size_t>(marker.size(), 4);
  if (searches_) marker_.emplace(marker, order_);
  if (!searches_) expected_ = latest_;
}

std::span<const uint8_t> LineDecoder::take(std::span<const uint8_t> bytes,
                                           StreamWindow::Flow flow) {
  using Flow = StreamWindow::Flow;
  out_.erase(out_.begin(), out_.begin() + static_cast<ptrdiff_t>(handed_over_));
  readings_.append(bytes);
  const bool has_ended = flow == Flow::has_ended;
  advance({has_ended ? readings_.bits() : readings_.settled_bits(), has_ended, false});
  if (flow == Flow::pauses) give_waiting_frame();
  // A few bits more complete the byte in which a frame ends. Records in step end with a byte, so
  // the few bits after them can only be an encoder's tail.
  if (has_ended) give(searches_ ? (readings_.bits() + 7) / 8 * 8 : readings_.bits() / 8 * 8);
  const uint64_t needed =
      searches_ ? less_by(std::min(given_, hunted_), frame_bits_) : less_by(given_, frame_bits_);
  readings_.drop_before(needed);
  handed_over_ = out_.size() - (!gives_values_ && given_ % 8 != 0 ? 1 : 0);
  return {out_.data(), handed_over_};
}

void LineDecoder::restart() {
  readings_.restart();
  if (probe_) expected_ = Sighting{0, false};
  whole_end_ = given_ = handed_over_ = 0;
  out_.clear();
}

uint64_t LineDecoder::symbol_of(uint64_t bit) {
  while (changes_.size() > 1 && changes_[1].bit <= bit) changes_.pop_front();
  return readings_.symbol_of(changes_.front().convention, bit);
}

void LineDecoder::advance(Horizon horizon) {
  if (!probe_) return give(horizon.end / 8 * 8);
  while (expected_ ? follow(horizon) : hunt(horizon)) continue;
}

int LineDecoder::wrong_marker_bits(size_t convention, Sighting place) {
  const auto [bytes, offset] = readings_.read(convention, place.bit, place.bit + marker_->bits());
  return marker_->wrong_bits(bytes, {offset, place.inverted});
}

LineProbe::Outcome LineDecoder::examine(size_t convention, Sighting place, Horizon horizon) {
  return probe_->examine(convention, place,
                         std::min(marker_bits_, horizon.end - place.bit - frame_bits_));
}

bool LineDecoder::follow(Horizon horizon) {
  const Sighting place = *expected_;
  if (place.bit + frame_bits_ + (horizon.is_final ? 0 : marker_bits_) > horizon.end) return false;
  const LineProbe::Outcome outcome = examine(convention_, place, horizon);
  if (horizon.is_tentative && !outcome.is_whole) return false;
  if (searches_) {
    // A cyclic code goes on decoding out of step, so a marker must turn up now and then.
    const bool has_marker = wrong_marker_bits(convention_, place) <= marker_->tolerance();
    if (outcome.evidence < kSureBits ||
        !(has_marker || (had_marker_ && !has_turned_at(place.bit)))) {
      if (!horizon.is_tentative) expected_.reset();
      return !horizon.is_tentative;
    }
    had_marker_ = has_marker;
  }
  accept(place, outcome.is_whole, horizon);
  return true;
}

std::vector<LineDecoder::Candidate> LineDecoder::candidates(uint64_t first, uint64_t end,
                                                            size_t conventions) {
  std::vector<Candidate> all;
  std::vector<Sighting> places;
  for (size_t k = 0; k < conventions; ++k) {
    const size_t convention = (convention_ + k) % readings_.conventions();
    const auto [bytes, offset] = readings_.read(convention, first, end + marker_->bits() - 1);
    places.clear();
    marker_->scan(bytes, offset, offset + end - first, 2 * (end - first) + 1, places);
    for (const Sighting place : places)
      all.push_back({{first + place.bit - offset, place.inverted}, convention});
  }
  std::ranges::stable_sort(all, {}, [](const Candidate& one) { return one.place.bit; });
  return all;
}

/// Whether the marker is clearly there in another reading or polarity that may decode as well.
bool LineDecoder::has_turned_at(uint64_t bit) {
  return std::ranges::any_of(
      candidates(bit - 1, bit + 2, is_qpsk_ ? readings_.conventions() : 1),
      [&](Candidate other) { return wrong_marker_bits(other.convention, other.place) <= 1; });
}

bool LineDecoder::has_next_marker(Candidate frame, Horizon horizon) {
  const Sighting next{frame.place.bit + frame_bits_, frame.place.inverted};
  return next.bit + marker_->bits() <= horizon.end &&
         wrong_marker_bits(frame.convention, next) <= marker_->tolerance();
}

double LineDecoder::evidence_of(Candidate frame, const LineProbe::Outcome& outcome,
                                Horizon horizon) {
  const auto of_marker = [&](uint64_t bit) {
    return marker_->evidence(wrong_marker_bits(frame.convention, {bit, frame.place.inverted}));
  };
  const uint64_t next = frame.place.bit + frame_bits_;
  return outcome.evidence + of_marker(frame.place.bit) +
         (next + marker_->bits() <= horizon.end ? of_marker(next) : 0);
}

// Noise has many near markers, and a cyclic code decodes a frame from one that lies just before it.
std::optional<bool> LineDecoder::has_rival(Candidate frame, double evidence, Horizon horizon) {
  const int wrong = wrong_marker_bits(frame.convention, frame.place);
  if (wrong == 0 || has_next_marker(frame, horizon)) return false;
  const uint64_t first = frame.place.bit,
                 end = std::min(first + frame_bits_, horizon.end + 1 - marker_->bits());
  for (const Candidate& rival : candidates(first, end, readings_.conventions())) {
    if (wrong_marker_bits(rival.convention, rival.place) >= wrong) continue;
    if (rival.place.bit + frame_bits_ + (horizon.is_final ? 0 : marker_bits_) > horizon.end) {
      if (horizon.is_final && !horizon.is_tentative) continue;
      return std::nullopt;
    }
    if (evidence_of(rival, examine(rival.convention, rival.place, horizon), horizon) > evidence)
      return true;
  }
  return false;
}

bool LineDecoder::hunt(Horizon horizon) {
  const uint64_t limit =
      less_by(horizon.end + 1, frame_bits_ + (horizon.is_final ? 0 : marker_bits_));
  for (uint64_t first = hunted_, end = 0; first < limit; first = end) {
    end = std::min(first + kHuntBits, limit);
    for (const Candidate& found : candidates(first, end, readings_.conventions())) {
      const Sighting place = found.place;
      const LineProbe::Outcome outcome = examine(found.convention, place, horizon);
      const double evidence = evidence_of(found, outcome, horizon);
      if (evidence < kEvidenceToChange || (horizon.is_tentative && !outcome.is_whole)) continue;
      const std::optional<bool> is_beaten = has_rival(found, evidence, horizon);
      if (!is_beaten) return false;
      if (*is_beaten) continue;
      // Half of each reading makes a frame fail.
      if (found.convention != convention_)
        change_to(found, place.bit - (may_read_two_ways(found) ? frame_bits_ / 2 : 0));
      had_marker_ = true;
      accept(place, outcome.is_whole, horizon);
      return true;
    }
    if (horizon.is_tentative) continue;
    hunted_ = end;
    give(less_by(end, frame_bits_));
  }
  return false;
}

// Mirrored QPSK adds one byte to all of a frame, which under many codes leaves a codeword. If the
// frame before the change decodes both ways, nothing tells where in it the change came.
bool LineDecoder::may_read_two_ways(Candidate next) {
  if (!is_qpsk_ || next.place.bit < frame_bits_) return false;
  const uint64_t bit = next.place.bit - frame_bits_;
  // One that fails here may still decode with Chase, and then both ways.
  return bit + frame_bits_ / 2 >= given_ &&
         (!probe_->examine(convention_, {bit, latest_.inverted}, 0).is_whole ||
          probe_->examine(next.convention, {bit, next.place.inverted}, 0).is_whole);
}

// After such a change early in a frame, it decodes to other data, with errors up to the change.
// The data of another reading then explain the line better, if their start is read as before.
std::optional<LineDecoder::Candidate> LineDecoder::early_turn_in(Sighting place) {
  // Errors come in bursts behind a convolutional code, so chance goes further there.
  const ptrdiff_t margin = is_qpsk_ ? 2 : 4;
  if (!probe_->examine(convention_, place, 0).is_whole) return std::nullopt;
  const std::vector<bool> own = probe_->errors_in(convention_, place);
  const ptrdiff_t errors = std::ranges::count(own, true);
  for (size_t k = 1; errors >= margin && k < 2 * (is_qpsk_ ? readings_.conventions() : 1); ++k) {
    const Candidate other{{place.bit, place.inverted != (k % 2 != 0)},
                          (convention_ + k / 2) % readings_.conventions()};
    // Under NRZ-M, no turn inverts the bits of a convention.
    if ((is_nrzm_ && k % 2 != 0) || !probe_->examine(other.convention, other.place, 0).is_whole)
      continue;
    const std::vector<bool> before = probe_->errors_in(convention_, place),
                            after = probe_->errors_in(other.convention, other.place);
    // The errors that a turn at each bit would explain before it or in the marker, and after both.
    const auto gain = [&](const std::vector<bool>& left, size_t bit) {
      return static_cast<int>(own[bit]) - static_cast<int>(left[bit]);
    };
    ptrdiff_t early = 0, late = 0;
    const auto sum_for = [&](size_t bit) -> ptrdiff_t& {
      return bit < marker_bits_ ? early : late;
    };
    for (size_t bit = 0; bit < own.size(); ++bit) sum_for(bit) += gain(after, bit);
    for (size_t bit = 0; bit < own.size(); ++bit) {
      early += gain(before, bit);
      sum_for(bit) -= gain(after, bit);
      if (early >= margin && early + late >= margin) return other;
    }
  }
  return std::nullopt;
}

void LineDecoder::change_to(Candidate found, uint64_t bit) {
  constexpr size_t kMostChanges = 4096;
  give(bit);
  convention_ = found.convention;
  // The polarity of a reading means nothing, and a change of it would look like a turn of the
  // carrier.
  inverts_ = !is_nrzm_ && whole_end_ > 0 && (inverts_ != latest_.inverted) != found.place.inverted;
  if (changes_.size() == kMostChanges) changes_.pop_front();
  changes_.push_back({given_, convention_});
}

void LineDecoder::accept(Sighting place, bool is_whole, Horizon horizon) {
  latest_ = place;
  if (is_whole) whole_end_ = place.bit + frame_bits_;
  if (!is_qpsk_ && place.bit + frame_bits_ + marker_bits_ <= horizon.end)
    probe_->mend_marker(convention_, {place.bit + frame_bits_, place.inverted});
  if (searches_ && is_whole && !has_next_marker({place, convention_}, horizon)) {
    if (const std::optional<Candidate> turned = early_turn_in(place)) {
      change_to(*turned, place.bit + frame_bits_ / 2);
      latest_ = place = turned->place;
    }
  }
  expected_ = {place.bit + frame_bits_, place.inverted};
  // After lost symbols, the next frame starts inside this one.
  hunted_ = place.bit + frame_bits_ / 2;
  give(searches_ ? std::min(place.bit + marker_bits_ + 7, hunted_) : expected_->bit);
}

/// Gives the latest whole frame, with the marker after it if that has come.
void LineDecoder::give_waiting_frame() {
  const uint64_t bits = readings_.bits();
  if (!probe_) {
    if (bits % frame_bits_ == 0) give(bits);
    return;
  }
  advance({bits, true, true});
  if (whole_end_ <= given_) return;
  uint64_t end = whole_end_;
  if (const uint64_t limit = searches_ ? less_by(bits + 1, marker_->bits()) : 0; end < limit) {
    const std::vector<Candidate> next = candidates(end, std::min(limit, end + frame_bits_ / 2), 1);
    if (!next.empty()) end = next.front().place.bit + marker_->bits();
  }
  give((end + 7) / 8 * 8);
}

void LineDecoder::give(uint64_t end) {
  if (end <= given_) return;
  if (gives_values_) {
    end = std::max(given_, std::min(end, readings_.bits()));
    readings_.append_values(convention_, given_, end, inverts_, out_);
  } else {
    const auto [bytes, offset] = readings_.read(convention_, given_, end);
    const size_t first = out_.size() - (offset > 0 ? 1 : 0),
                 count = (offset + end - given_ + 7) / 8;
    const uint8_t earlier = first_bits(offset, order_),
                  begun = offset > 0 ? out_.back() & earlier : 0;
    out_.resize(first + count);
    std::copy_n(bytes, count, &out_[first]);
    if (inverts_) invert_bytes({&out_[first], count});
    out_[first] = begun | (out_[first] & ~earlier);
  }
  given_ = end;
}

}  // namespace hyperbms
