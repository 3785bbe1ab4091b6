#include "tools/capture/frame_search.h"

#include <algorithm>
#include <climits>
#include <cmath>

namespace hyperbms {
namespace {

/// A stream can be nothing but markers, so a window's sightings have a limit too.
constexpr size_t kMaxSightings = size_t{1} << 16;
/// So many frames after one may vouch for it.
constexpr int kCompany = 2;
/// Across a gap, they do so only for a frame that outweighs the gap by this much.
constexpr double kCompanyBits = 14;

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

/// A marker of one byte is sighted too often to try all the places in a frame.
uint64_t slip_bits_of(const FrameModel& frame) {
  const size_t head = frame.spec().marker.size();
  return head > 1 ? 8 * (frame.bytes() - head) : slip_reach(frame);
}

}  // namespace

FrameSearch::FrameSearch(const Frame& frame, const Options& options, bool fills_window,
                         std::string name)
    : frame_bits_(8 * frame.bytes()),
      protects_marker_(model_of(frame).protects_marker()),
      has_one_stretch_(model_of(frame).spec().stretches() == 1),
      fills_window_(fills_window),
      near_bits_(slip_reach(model_of(frame))),
      slip_bits_(slip_bits_of(model_of(frame))),
      marker_(model_of(frame).spec().marker, model_of(frame).spec().order),
      window_(options, RecordModel(frame.code(), &frame), (2 * kCompany + 3) * frame.bytes(),
              std::move(name)),
      trials_(frame, marker_, window_, options),
      surroundings_(model_of(frame), marker_, window_) {
  static_assert(StreamWindow::kOverread >= MarkerScan::kOverread);
}

void FrameSearch::offer(std::span<const uint8_t> bytes, StreamWindow::Flow flow) {
  window_.offer(bytes, flow);
  has_news_ = flow != StreamWindow::Flow::goes_on;
}

RecordFinder::Found FrameSearch::read(std::span<uint8_t> frames) {
  while (delivered_ == found_.size() && !is_done_) {
    if (needs_input_ && !window_.has_offer() && !has_news_) return {};
    slide();
    if (!is_worth_scanning()) return {};
    scan();
    foresee();
    needs_input_ = choose() == Choice::read_on;
    is_done_ = needs_input_ && has_ended_;
    if (is_done_) count_gap_up_to(window_.start() + window_.bits());
  }
  const size_t bytes = frame_bits_ / 8;
  starts_.clear();
  values_.clear();
  surroundings_.restart(std::min(frames.size() / bytes, found_.size() - delivered_));
  for (; delivered_ < found_.size() && starts_.size() < frames.size() / bytes; ++delivered_) {
    window_.copy_bytes(found_[delivered_], frames.subspan(starts_.size() * bytes, bytes));
    surroundings_.add(found_[delivered_]);
    window_.copy_values(found_[delivered_].bit, frame_bits_, values_);
    starts_.push_back(window_.start() + found_[delivered_].bit);
  }
  const SoftValues values(values_.empty() ? nullptr : values_.data(), window_.value_bytes());
  return {starts_, values, surroundings_.neighbours()};
}

/// Drops what has been judged but for one frame to look back on, and reads on.
void FrameSearch::slide() {
  const size_t drop = (from_ - std::min(from_, frame_bits_)) / 8;
  window_.drop(drop);
  from_ -= 8 * drop;
  if (expected_) expected_->bit -= 8 * drop;

  if (needs_input_) window_.read_on();
  has_ended_ = window_.has_ended();
}

/// A stream that comes a few bytes at a time must not have each place tried again for each of them.
bool FrameSearch::is_worth_scanning() const {
  // Bytes that are still on offer show that the window is full.
  if (!needs_input_ || has_news_ || window_.has_offer()) return true;
  const uint64_t earliest = from_ - std::min(from_, may_have_slipped_ ? slip_bits_ : 0);
  return !fills_window_ && earliest + frame_bits_ <= window_.bits();
}

void FrameSearch::scan() {
  has_news_ = false;
  found_.clear();
  delivered_ = 0;
  sightings_.clear();
  trials_.restart();
  const uint64_t end = end_of_markers();
  scanned_from_ = from_;
  horizon_ = marker_.scan(window_.bytes(), from_, end, kMaxSightings, sightings_);
  is_cut_short_ = horizon_ < end;
  first_sighting_ = sightings_.empty() ? 0 : sightings_.front().bit;
}

/// The place straight before a frame, if it is free. It needs a trace of the marker, unless
/// decoding restores that: a cyclic code would decode the end of a cut frame, wrongly.
std::optional<Sighting> FrameSearch::predecessor(Sighting place) const {
  if (place.bit < frame_bits_ || !is_new({place.bit - frame_bits_, place.inverted}))
    return std::nullopt;
  const Sighting before{place.bit - frame_bits_, place.inverted};
  if (!protects_marker_ && 4 * marker_.wrong_bits(window_.bytes(), before) > marker_.bits())
    return std::nullopt;
  return before;
}

void FrameSearch::foresee() {
  const bool is_short = !marker_.is_telling();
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
    if (may_have_slipped_) {
      const Choice choice = look_back();
      if (choice == Choice::take) continue;
      if (choice != Choice::skip) return choice;
      may_have_slipped_ = false;
    }
    next = std::find_if(next, sightings_.end(), [&](Sighting place) { return place.bit >= from_; });
    const uint64_t next_bit = next != sightings_.end() ? next->bit : horizon_;
    const bool follows = expected_ && expected_->bit <= next_bit;
    from_ = std::max(from_, follows ? expected_->bit : next_bit);
    if (from_ >= horizon_) return is_cut_short_ ? Choice::scan_on : Choice::read_on;

    const Sighting place = follows ? *expected_ : *next;
    const Choice choice = take_if_frame(place, follows);
    if (choice == Choice::read_on || choice == Choice::scan_on) return choice;
    if (choice == Choice::skip && follows) expected_.reset();
    if (choice == Choice::skip && !follows) from_ = place.bit + 1;
  }
}

/// A frame that lost its last few bits still decodes, and the next one then starts inside it.
FrameSearch::Choice FrameSearch::look_back() {
  const Sighting expected = *expected_, latest{expected.bit - frame_bits_, expected.inverted};
  const bool is_in_view = expected.bit < end_of_markers();
  if (!is_in_view && !has_ended_) return Choice::read_on;
  if (is_in_view && marker_.is_at(window_.bytes(), expected)) return Choice::skip;
  const auto damage_at = [&](Sighting place) {
    const Verdict verdict = is_whole(place) ? trials_.verdict(place) : Verdict{};
    return verdict.decodes ? verdict.damage : INT_MAX;
  };
  if (protects_marker_ && damage_at(expected) != INT_MAX) return Choice::skip;

  for (const Sighting place : sightings_between(expected.bit - slip_bits_, expected.bit)) {
    // Data are full of near markers, and one stretch that overlaps the next frame is not clean.
    const bool is_far = expected.bit - place.bit > near_bits_;
    if (is_far && (4 * marker_.wrong_bits(window_.bytes(), place) > marker_.tolerance() ||
                   (has_one_stretch_ && damage_at(latest) == 0)))
      continue;
    if (!has_ended_ && !is_whole(damage_at(place) == 0 ? place : expected)) return Choice::read_on;
    if (!is_whole(place) || damage_at(expected) < damage_at(place)) continue;
    // A rotation of the latest frame decodes too, but with its corrections.
    if (!is_new(place) && damage_at(place) > damage_at(latest)) continue;
    if (const Choice choice = take_if_frame(place, false); choice != Choice::skip) return choice;
  }
  return Choice::skip;
}

std::vector<Sighting> FrameSearch::sightings_between(uint64_t first, uint64_t end) const {
  if (scanned_from_ <= first && end <= horizon_)
    return {first_from(sightings_, first), first_from(sightings_, end)};
  std::vector<Sighting> places;
  marker_.scan(window_.bytes(), first, std::min(end, end_of_markers()), kMaxSightings, places);
  return places;
}

FrameSearch::Choice FrameSearch::take_if_frame(Sighting place, bool follows) {
  const Choice choice = is_whole(place) ? judge(place, follows) : Choice::read_on;
  if (choice != Choice::take) return choice;
  // What follows a frame is evidence on it, but a live stream that pauses must not hold it back.
  const uint64_t wanted = place.bit + frame_bits_ + 8 * surroundings_.sequel_wanted(place, follows);
  if (wanted > window_.bits() && window_.can_read_on()) return Choice::read_on;
  take(place, follows);
  return Choice::take;
}

FrameSearch::Choice FrameSearch::judge(Sighting place, bool follows) {
  const int wrong = marker_.wrong_bits(window_.bytes(), place);
  const Verdict verdict = trials_.verdict(place);
  if (!verdict.decodes) {
    const bool is_telling = wrong == 0 && marker_.is_telling();
    return (is_telling && is_new(place)) || (follows && wrong <= marker_.tolerance())
               ? Choice::take
               : Choice::skip;
  }
  if (const Choice choice = follows ? Choice::take : judge_against_noise(place, verdict);
      choice != Choice::take)
    return choice;
  const Sighting next{place.bit + frame_bits_, place.inverted};
  const bool is_in_step = next.bit < end_of_markers() && marker_.is_at(window_.bytes(), next);
  const bool is_sure = verdict.has_exact_marker && (protects_marker_ || is_in_step);
  return is_sure || verdict.damage == 0 ? Choice::take : judge_against_rivals(place, verdict);
}

/// Each bit since the latest frame was a chance for noise to pass for this one. A frame that cannot
/// outweigh them by itself needs the company of those that come soon after it.
FrameSearch::Choice FrameSearch::judge_against_noise(Sighting place, const Verdict& verdict) {
  const auto chances_in = [](uint64_t gap) { return std::log2(static_cast<double>(gap + 1)); };
  const uint64_t start = window_.start() + place.bit;
  double lead =
      verdict.evidence - chances_in(std::max(start, covered_) - std::min(start, covered_));
  for (int company = 0; company < kCompany && lead < kSureBits; ++company) {
    const Sighting straight{place.bit + frame_bits_, place.inverted};
    std::vector<Sighting> places = sightings_between(straight.bit, straight.bit + frame_bits_);
    places.insert(places.begin(), straight);
    const auto found = std::ranges::find_if(
        places, [&](Sighting later) { return is_whole(later) && trials_.verdict(later).decodes; });
    if (found == places.end()) {
      const bool has_seen_all = has_ended_ || is_whole({straight.bit + frame_bits_, false});
      return has_seen_all ? Choice::skip : Choice::read_on;
    }
    // Real frames must not vouch for whatever noise lies before them.
    if (found->bit > straight.bit &&
        trials_.verdict(place).evidence - chances_in(found->bit - straight.bit) < kCompanyBits)
      return Choice::skip;
    place = *found;
    lead += trials_.verdict(place).evidence - chances_in(place.bit - straight.bit);
  }
  return lead >= kSureBits ? Choice::take : Choice::skip;
}

/// A place gives way to a sighting just after it that decodes with less damage.
FrameSearch::Choice FrameSearch::judge_against_rivals(Sighting place, const Verdict& verdict) {
  const uint64_t end = place.bit + std::min(slip_bits_, frame_bits_ / 2);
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
  may_have_slipped_ = trials_.verdict(place).decodes;
  from_ = may_have_slipped_ ? expected_->bit : std::max(from_, place.bit + 1);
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
