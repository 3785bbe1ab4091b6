#include "tools/capture/frame_search.h"

#include <algorithm>

namespace hyperbms {
namespace {

/// A stream can be nothing but markers, so a window's sightings have a limit too.
constexpr size_t kMaxSightings = size_t{1} << 16;
/// An exact marker of this length needs no words to vouch for it.
constexpr int kTellingMarkerBits = 24;

/// The first of some places, in order, at `bit` or after it.
auto first_from(const std::vector<Sighting>& places, uint64_t bit) {
  return std::partition_point(places.begin(), places.end(),
                              [&](Sighting place) { return place.bit < bit; });
}

bool is_before(Sighting a, Sighting b) { return a.bit < b.bit; }

void merge_into(std::vector<Sighting>& places, const std::vector<Sighting>& more) {
  const auto middle = places.insert(places.end(), more.begin(), more.end());
  std::inplace_merge(places.begin(), middle, places.end(), is_before);
}

uint64_t slip_bits_of(const Frame& frame) {
  const uint64_t symbols = (frame.code().t() + 1) * frame.words();
  return std::min<uint64_t>(symbols * model_of(frame).placement().width(), 4 * frame.bytes());
}

}  // namespace

FrameSearch::FrameSearch(Source& source, const Frame& frame, const Settings& settings,
                         const Keystream* key, Signalling signalling)
    : frame_bits_(8 * frame.bytes()),
      protects_marker_(model_of(frame).protects_marker()),
      slip_bits_(slip_bits_of(frame)),
      marker_(model_of(frame).spec().marker, model_of(frame).spec().order),
      window_(source, signalling, model_of(frame).spec().order, 4 * frame.bytes(), key),
      trials_(frame, marker_, window_, settings) {
  static_assert(StreamWindow::kOverread >= MarkerScan::kOverread);
}

size_t FrameSearch::read(std::span<uint8_t> items, std::span<uint8_t> /*erasures*/) {
  while (delivered_ == found_.size() && !is_done_) {
    slide();
    foresee();
    needs_input_ = choose() == Choice::read_on;
    is_done_ = needs_input_ && has_ended_;
    if (is_done_) count_gap_up_to(window_.start() + window_.bits());
  }
  const size_t bytes = frame_bits_ / 8;
  starts_.clear();
  values_.clear();
  for (; delivered_ < found_.size() && starts_.size() < items.size() / bytes; ++delivered_) {
    trials_.copy_frame(found_[delivered_], &items[starts_.size() * bytes]);
    window_.copy_values(found_[delivered_].bit, frame_bits_, values_);
    starts_.push_back(window_.start() + found_[delivered_].bit);
  }
  return starts_.size();
}

/// Drops what has been judged but for one frame to look back on, reads on, and scans.
void FrameSearch::slide() {
  const size_t drop = (from_ - std::min(from_, frame_bits_)) / 8;
  window_.drop(drop);
  from_ -= 8 * drop;
  if (expected_) expected_->bit -= 8 * drop;

  if (needs_input_) has_ended_ = !window_.read_on();

  found_.clear();
  delivered_ = 0;
  sightings_.clear();
  trials_.restart();
  const uint64_t end = window_.bits() + 1 - std::min<uint64_t>(marker_.bits(), window_.bits() + 1);
  horizon_ = marker_.scan(window_.bytes(), from_, end, kMaxSightings, sightings_);
  is_cut_short_ = horizon_ < end;
  first_sighting_ = sightings_.empty() ? 0 : sightings_.front().bit;
}

/// The place straight before a frame, if it is free. It needs a trace of the marker, unless
/// decoding restores that: a cyclic code would decode the end of a cut frame, wrongly.
std::optional<Sighting> FrameSearch::predecessor(Sighting place) const {
  if (place.bit < frame_bits_ || window_.start() + place.bit - frame_bits_ < covered_)
    return std::nullopt;
  const Sighting before{place.bit - frame_bits_, place.inverted};
  if (!protects_marker_ && 4 * marker_.wrong_bits(window_.bytes(), before) > marker_.bits())
    return std::nullopt;
  return before;
}

void FrameSearch::foresee() {
  const bool is_short = marker_.bits() < kTellingMarkerBits;
  std::vector<Sighting> frames;  // those that decode, in order
  // It sets aside the places that it does not try, and keeps those that decode. All are in order.
  const auto try_places = [&](std::vector<Sighting>& places, std::vector<Sighting>* untried) {
    auto later = frames.begin();
    std::erase_if(places, [&](Sighting place) {
      while (later != frames.end() && later->bit <= place.bit) ++later;
      const bool is_inside = later != frames.begin() && place.bit < later[-1].bit + frame_bits_;
      if ((is_inside || !is_whole(place)) && untried != nullptr) untried->push_back(place);
      return is_inside || !is_whole(place);
    });
    trials_.sift(places, untried != nullptr);
    merge_into(frames, places);
  };

  // A short marker turns up all over real frames. Those that come again a frame later go first,
  // and spare the trials of the others.
  std::vector<Sighting> places;
  others_.clear();
  for (const Sighting place : sightings_) {
    const Sighting next{place.bit + frame_bits_, place.inverted};
    const bool goes_first =
        !is_short || (next.bit < horizon_ && marker_.is_at(window_.bytes(), next));
    (goes_first ? places : others_).push_back(place);
  }
  if (is_short) {
    // Only its words can vouch for a short marker, so the places where they failed are done with.
    sightings_.clear();
    try_places(places, &sightings_);
    const auto cut = static_cast<ptrdiff_t>(sightings_.size());
    try_places(others_, &sightings_);
    std::inplace_merge(sightings_.begin(), sightings_.begin() + cut, sightings_.end(), is_before);
    merge_into(sightings_, frames);
  } else {
    try_places(places, nullptr);
  }

  places.clear();
  for (size_t k = 0; k < frames.size(); ++k) {
    const auto before = predecessor(frames[k]);
    if (before && (k == 0 || frames[k - 1].bit + frame_bits_ < before->bit))
      places.push_back(*before);
    places.push_back({frames[k].bit + frame_bits_, frames[k].inverted});
  }
  std::sort(places.begin(), places.end(), is_before);
  try_places(places, nullptr);
}

FrameSearch::Choice FrameSearch::choose() {
  for (auto next = sightings_.begin();;) {
    next = std::find_if(next, sightings_.end(), [&](Sighting place) { return place.bit >= from_; });
    const uint64_t next_bit = next != sightings_.end() ? next->bit : horizon_;
    const bool follows = expected_ && expected_->bit <= next_bit;
    from_ = std::max(from_, follows ? expected_->bit : next_bit);
    if (from_ >= horizon_) return is_cut_short_ ? Choice::scan_on : Choice::read_on;

    const Sighting place = follows ? *expected_ : *next;
    const Choice choice = is_whole(place) ? judge(place, follows) : Choice::read_on;
    if (choice == Choice::read_on || choice == Choice::scan_on) return choice;
    if (follows) expected_.reset();
    if (choice == Choice::take) {
      take(place, follows);
    } else if (!follows) {
      from_ = place.bit + 1;
    }
  }
}

FrameSearch::Choice FrameSearch::judge(Sighting place, bool follows) {
  const int wrong = marker_.wrong_bits(window_.bytes(), place);
  const bool is_telling = wrong == 0 && marker_.bits() >= kTellingMarkerBits;
  const Verdict verdict = trials_.verdict(place);
  if (verdict.decodes) {
    const bool is_sure = verdict.has_exact_marker && (is_telling || follows || protects_marker_);
    return is_sure ? Choice::take : judge_against_rivals(place, verdict);
  }
  // After lost bits a frame starts inside the one before, but a marker like 555555 does so always.
  const bool is_new = window_.start() + place.bit + frame_bits_ / 2 >= covered_;
  return (is_telling && is_new) || (follows && wrong <= marker_.tolerance()) ? Choice::take
                                                                             : Choice::skip;
}

/// A place gives way to a sighting just after it that decodes with less damage.
FrameSearch::Choice FrameSearch::judge_against_rivals(Sighting place, const Verdict& verdict) {
  const uint64_t end = place.bit + slip_bits_;
  // A window that starts here cannot be made to see further.
  const bool is_first = first_sighting_ >= place.bit;
  if (horizon_ < end && is_cut_short_ && !is_first) return Choice::scan_on;
  for (auto rival = first_from(sightings_, place.bit);
       rival != sightings_.end() && rival->bit < end; ++rival) {
    if (!is_whole(*rival)) return has_ended_ ? Choice::take : Choice::read_on;
    const Verdict other = trials_.verdict(*rival);
    if (other.decodes && other.damage < verdict.damage) return Choice::skip;
  }
  return Choice::take;
}

void FrameSearch::take(Sighting place, bool follows) {
  const auto before = follows ? std::nullopt : predecessor(place);
  if (before && trials_.verdict(*before).decodes) record(*before);
  record(place);
  expected_ = {place.bit + frame_bits_, place.inverted};
  // A frame that fails may have lost bits, so the search goes on inside it.
  from_ = trials_.verdict(place).decodes ? expected_->bit : place.bit + 1;
}

void FrameSearch::record(Sighting place) {
  count_gap_up_to(window_.start() + place.bit);
  covered_ = window_.start() + place.bit + frame_bits_;
  totals_.inverted += place.inverted ? 1 : 0;
  found_.push_back(place);
}

void FrameSearch::count_gap_up_to(uint64_t bit) {
  if (bit <= covered_) return;
  totals_.skipped_bits += bit - covered_;
  ++totals_.gaps;
}

}  // namespace hyperbms
