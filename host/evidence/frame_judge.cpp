#include "evidence/frame_judge.h"

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "code/bit_runs.h"

namespace hyperbms {
namespace {

/// The next marker must outweigh the places that lie nearer: inside the frame, and after it.
constexpr double kEarlyMarkerBits = 11, kLateMarkerBits = 6;
/// Words that an upset may have turned into noise need this much evidence.
constexpr double kUpsetWordBits = 10;

bool is_in_word(const FrameModel& frame, size_t bit) {
  const FrameModel::Use use = frame.owners()[bit].use;
  return use == FrameModel::Use::message || use == FrameModel::Use::parity;
}

size_t end_of_words(const FrameModel& frame) {
  size_t end = 8 * frame.bytes();
  while (!is_in_word(frame, end - 1)) --end;
  return end;
}

}  // namespace

size_t slip_reach(const FrameModel& frame) {
  const size_t width = frame.placement().width();
  // Half of the bits that a slip brings in are right by chance.
  const size_t symbols = (frame.code().t() + 1) * (width == 1 ? 3 : 1);
  const size_t body = 8 * (frame.bytes() - frame.spec().marker.size());
  return std::min(symbols * frame.spec().groups.back().interleave * width, body / 2);
}

FrameJudge::FrameJudge(const FrameModel& frame, Trial trial)
    : frame_(frame),
      trial_(std::move(trial)),
      marker_(frame.spec().marker, frame.spec().order),
      bytes_(frame.bytes()),
      head_(marker_.bytes().size()),
      stretches_(frame.spec().stretches()),
      middle_(bytes_ - (bytes_ - head_) / stretches_ / 2),
      end_of_words_(end_of_words(frame)),
      reach_(static_cast<ptrdiff_t>(slip_reach(frame))),
      far_reach_(8 * static_cast<ptrdiff_t>(std::min(bytes_, kSequelBytes) - head_)),
      is_weak_(is_weak(stored_form(frame.code()))),
      is_self_proving_(frame.protects_marker() && stretches_ == 1),
      rival_(bytes_),
      rival_results_(frame.placement().words()) {}

size_t FrameJudge::count_plain(Items frames, size_t count) {
  if (count < 2 || !has_marker(frames.data)) return 0;
  constexpr size_t kFramesAhead = 48;
  size_t plain = 0;
  while (plain + 1 < count && !looks_flat(frames.item(plain)) &&
         has_marker(frames.item(plain + 1))) {
    const uint8_t* const ahead = frames.item(std::min(plain + kFramesAhead, count - 1));
    __builtin_prefetch(ahead);
    __builtin_prefetch(ahead + middle_);
    ++plain;
  }
  return plain;
}

/// DVB inverts the marker of every eighth packet before it encodes that.
bool FrameJudge::is_inverted_by_sender(const uint8_t* frame) {
  return marker_.wrong_bits(frame, {0, true}) == 0 && !inverse_decodes();
}

/// Whether the inverse of a frame decodes too. The code is linear, so any frame tells.
bool FrameJudge::inverse_decodes() {
  if (!inverse_decodes_) {
    for (size_t k = 0; k < bytes_; ++k) rival_[k] = ~frame_.placement().constant(k);
    trial_(rival_, rival_results_);
    inverse_decodes_ = count_failed(rival_results_) < rival_results_.size();
  }
  return *inverse_decodes_;
}

/// Counts the bytes that decoding changed, among some of the frame.
size_t FrameJudge::wrong_bytes(size_t first, size_t count) const {
  size_t wrong = 0;
  for (size_t k = first; k < std::min(first + count, bytes_); ++k)
    wrong += reading_.seen[k] != reading_.corrected[k] ? 1 : 0;
  return wrong;
}

Rival FrameJudge::best_rival(const Reading& reading) {
  // A lone frame that is clean shows at once that it has no upset.
  const auto is_clean = [](int8_t result) { return result == 0; };
  if (reading.neighbours.sequel.empty() && reading.neighbours.earlier.empty() &&
      is_exact(reading.seen) && std::ranges::all_of(reading.results, is_clean) &&
      !looks_flat(reading.seen))
    return Rival::none;
  reading_ = reading;
  if (count_failed(reading.results) == reading.results.size()) return Rival::none;
  if (is_flat_line()) return Rival::flat_line;
  if (const Rival rival = rival_by_own_marker(); rival != Rival::none) return rival;
  const std::span<const uint8_t> sequel = reading.neighbours.sequel;
  if (is_self_proving_ || is_followed_in_step(sequel)) return Rival::none;

  if (sequel.empty()) return rival_by_traces();
  lay_line(reading.seen, sequel);
  for (const std::optional<Upset>& upset : upsets_at_next_marker()) {
    if (upset && is_beaten_under(*upset)) return upset->rival();
  }
  return rival_by_traces();
}

void FrameJudge::lay_line(const uint8_t* frame, std::span<const uint8_t> sequel) {
  line_.assign(frame, frame + bytes_);
  line_.insert(line_.end(), sequel.begin(), sequel.end());
  line_.resize(line_.size() + head_ + MarkerScan::kOverread);
}

/// Finds the marker in the line, between two distances from the end of the frame.
std::span<const Sighting> FrameJudge::sightings(ptrdiff_t first, ptrdiff_t last) {
  sightings_.clear();
  marker_.scan(line_.data(), 8 * bytes_ + first, 8 * bytes_ + last + 1, SIZE_MAX, sightings_);
  return sightings_;
}

/// A line at rest repeats one byte. Words of that kind can be data too, but hardly under a
/// scrambler, or without a marker, or where the stream breaks off, or with other bytes at one end.
bool FrameJudge::is_flat_line() const {
  if (!looks_flat(reading_.corrected)) return false;
  const uint8_t* const end = reading_.corrected + bytes_;
  const auto is_at_rest = [&](uint8_t byte) { return byte == end[-1]; };
  if (!std::all_of(end - (bytes_ - head_) / stretches_, end, is_at_rest)) return false;
  const std::span<const uint8_t> sequel = reading_.neighbours.sequel;
  // A burst whose last words are padding ends so too, which only a strong code can vouch for.
  const bool stays_flat =
      std::ranges::all_of(sequel.first(std::min(head_, sequel.size())), is_at_rest) &&
      (stretches_ == 1 || is_weak_ || is_continuous() || reading_.results.back() > 0);
  const bool breaks_off = sequel.size() >= head_ && !is_followed_in_step(sequel) &&
                          (stays_flat || (is_continuous() && reading_.results.back() > 0));
  const bool has_other_ends =
      stretches_ == 1 && std::max(wrong_bytes(head_, 4), wrong_bytes(bytes_ - 4, 4)) >= 3;
  return frame_.spec().scrambler != Scrambler::none || !marker_.starts(reading_.corrected) ||
         breaks_off || has_other_ends;
}

/// A marker that is missing may have been hit by a burst. It tells against the frame only if it is
/// inverted, or is seen nearby.
Rival FrameJudge::rival_by_own_marker() {
  const int wrong = marker_.wrong_bits(reading_.corrected, {0, false});
  if (wrong <= marker_.tolerance()) return Rival::none;
  if (marker_.starts(reading_.seen)) return Rival::shifted;  // decoding has spoilt it
  if (4 * wrong >= 3 * marker_.bits() && inverse_decodes()) return Rival::inverted;
  // A word that holds the marker proves what was sent there, and a sender keeps to it or its
  // inverse.
  if (is_self_proving_ && wrong < marker_.bits() && is_continuous() &&
      marker_.starts(reading_.neighbours.earlier.data()))
    return Rival::shifted;
  // A reading that is out of step has strange bytes at one end, and a short marker needs those.
  const bool has_strange_end = wrong_bytes(0, head_ + 1) + wrong_bytes(bytes_ - 1, 1) > 0;
  if (!marker_.is_telling() && !has_strange_end) return Rival::none;
  if (has_strange_end && !is_self_proving_ && is_continuous() &&
      !marker_.starts(reading_.neighbours.earlier.data()))
    return Rival::shifted;  // the stream has been out of step for a while

  // Frames that start early have the start of the next marker at their end. The last of them has
  // no next marker, but its own starts in the frame before.
  const ptrdiff_t reach = marker_.is_telling() ? far_reach_ : reach_;
  lay_line(reading_.seen, {reading_.seen, bytes_});
  if (has_marker_near_end(-reach, reach)) return Rival::shifted;
  if (reading_.neighbours.prequel.empty() || !marker_.is_telling()) return Rival::none;
  lay_line(reading_.neighbours.prequel.data(), {reading_.seen, bytes_});
  return has_marker_near_end(-reach_, 0) ? Rival::shifted : Rival::none;
}

/// Whether the line has a clear marker out of step, between two distances from the end of its
/// frame.
bool FrameJudge::has_marker_near_end(ptrdiff_t first, ptrdiff_t last) {
  return std::ranges::any_of(sightings(first, last), [&](Sighting place) {
    const bool is_aligned = (place.bit - 8 * bytes_) % frame_.placement().width() == 0;
    return place.bit != 8 * bytes_ && (marker_.is_telling() || is_aligned) &&
           2 * marker_.wrong_bits(line_.data(), place) <= marker_.tolerance();
  });
}

/// Takes the clearest sighting of the next marker before the end of the frame, and the clearest
/// from there on.
std::array<std::optional<FrameJudge::Upset>, 2> FrameJudge::upsets_at_next_marker() {
  // Among bursts a gap is ordinary, so only a near marker is worth the search. One stretch that is
  // out of step also has corrections, but for a coincidence.
  constexpr ptrdiff_t kCoincidence = 16;
  const bool is_clean = std::ranges::count(reading_.results, 0) == std::ssize(reading_.results);
  ptrdiff_t reach = stretches_ > 1 || is_continuous() ? far_reach_ : reach_;
  if (stretches_ <= 1 && is_clean) reach = std::min(kCoincidence, far_reach_);
  const bool starts_right = wrong_bytes(head_, 2) == 0 && marker_.starts(reading_.seen);
  const ptrdiff_t gap_of_burst = starts_right && stretches_ == 1 ? 0 : reach_;
  const ptrdiff_t longest_gap = is_continuous() ? reach : gap_of_burst;
  const ptrdiff_t room = 8 * std::ssize(reading_.neighbours.sequel) - marker_.bits();

  std::array<std::optional<Upset>, 2> best;
  std::array most{kEarlyMarkerBits, kLateMarkerBits};
  for (const Sighting place : sightings(-reach, std::min(longest_gap, room))) {
    const auto shift = static_cast<ptrdiff_t>(place.bit - 8 * bytes_);
    double evidence = marker_.evidence(marker_.wrong_bits(line_.data(), place));
    if (shift < 0 && stretches_ == 1 && !last_words_may_be_noise()) {
      // A marker inside one stretch is corrected away, so each byte tells for it or against it.
      const size_t inside = std::min<size_t>(-shift / 8, head_),
                   corrected = wrong_bytes(place.bit / 8, inside);
      evidence += 8 * (2 * static_cast<double>(corrected) - static_cast<double>(inside));
    }
    evidence -= std::log2(std::abs(shift) + 1);
    const size_t side = shift < 0 ? 0 : 1;
    if (evidence > most[side]) best[side] = Upset{shift, place.inverted};
    most[side] = std::max(most[side], evidence);
  }
  return best;
}

/// Whether the upset came after the frame: the next marker starts in step, or lacks its start.
bool FrameJudge::hit_next_marker(Upset upset) const {
  constexpr int kTellingBits = 2;
  const auto is_wrong = [&](int bit, Upset under) {
    const bool seen = bit_at(line_.data(), 8 * bytes_ + under.shift + bit, marker_.order());
    return (seen != under.inverts) != bit_at(marker_.bytes().data(), bit, marker_.order());
  };
  int in_step = 0, explained = 0;
  const auto known =
      std::min<ptrdiff_t>(marker_.bits(), 8 * std::ssize(reading_.neighbours.sequel));
  while (in_step < known && !is_wrong(in_step, {})) ++in_step;
  const auto end =
      std::min<ptrdiff_t>(in_step - std::min<ptrdiff_t>(upset.shift, 0), marker_.bits());
  for (int bit = 0; bit < end; ++bit) explained += is_wrong(bit, upset) ? 1 : 0;
  return explained >= kTellingBits;
}

bool FrameJudge::is_beaten_under(Upset upset) {
  if (stretches_ > 1 && std::abs(upset.shift) <= 8 && reading_.results.back() == 0 &&
      hit_next_marker(upset))
    return false;
  // A gap is a slip only in a stream that has none otherwise.
  const bool is_gap = upset.shift > 0 && !is_continuous();
  if (!is_gap && last_words_may_be_noise()) return true;
  // A long gap may be a frame that has lost its marker, and that is no rival of this one.
  if (2 * upset.shift > far_reach_) return false;
  if (stretches_ > 1) return are_last_words_beaten_under(upset);
  // A frame that has lost more than the code corrects decoded by a likeness of its data.
  if (-upset.shift > reach_) return true;
  if (!read_rival(upset) || count_failed(rival_results_) > count_failed(reading_.results))
    return false;
  const size_t own = fewest_wrong_bytes(reading_.corrected, upset);
  const size_t other = fewest_wrong_bytes(rival_.data(), upset);
  if (own != other) return other < own;
  // An upset just after the marker looks like one just before the next.
  return !is_gap && header_lead([&](size_t k) { return rival_[k]; }) < kHeaderLead;
}

/// An upset in the middle of a word makes noise of it, which a weak code may decode all the same.
bool FrameJudge::last_words_may_be_noise() const {
  double evidence = 0;
  for (const int8_t result : reading_.results.last(frame_.spec().groups.back().interleave))
    evidence +=
        result == kFailed ? 0 : word_evidence(stored_form(frame_.code()), std::max<int>(result, 0));
  return is_weak_ && evidence < kUpsetWordBits;
}

/// Where words lie one after another, the upset may lie between any two, and all after it are
/// wrong. Only a gap can lie between the frames without a trace in the last word.
bool FrameJudge::are_last_words_beaten_under(Upset upset) {
  if (!read_rival(upset)) return false;
  if (upset.shift <= 0) return rival_results_.back() != kFailed;
  const int t = frame_.code().t();
  const auto damage = [&](int8_t result) { return result == kFailed ? t + 1 : result; };
  const int needed = is_continuous() ? 0 : t + 1;
  int gain = 0;
  for (size_t word = rival_results_.size(); word-- > 0;) {
    gain += damage(reading_.results[word]) - damage(rival_results_[word]);
    if (gain >= needed && rival_results_[word] != kFailed) return true;
  }
  return false;
}

/// Decodes the frame as if the upset came straight after its marker. Returns whether that gives
/// another frame.
bool FrameJudge::read_rival(Upset upset) {
  // The corrections of one stretch hold for its rival too, and may have needed soft values.
  const uint8_t* const frame = stretches_ == 1 ? reading_.corrected : reading_.seen;
  const std::span<const uint8_t> sequel = reading_.neighbours.sequel;
  scratch_.assign(frame, frame + bytes_);
  scratch_.insert(scratch_.end(), sequel.begin(), sequel.end());
  scratch_.resize(std::max(scratch_.size(), bytes_ + std::abs(upset.shift) / 8 + 1));
  if (upset.inverts) invert_bytes(scratch_);

  std::copy_n(reading_.seen, bytes_, rival_.begin());
  std::ranges::copy(marker_.bytes(), rival_.begin());
  const size_t lost = std::max<ptrdiff_t>(-upset.shift, 0), first = 8 * head_ + lost;
  copy_bits(scratch_.data(), first + upset.shift, rival_.data(), first, 8 * bytes_ - first,
            marker_.order());
  // What one stretch has lost at its start, decoding has put at its end.
  if (stretches_ == 1 && lost < end_of_words_)
    copy_bits(scratch_.data(), end_of_words_ - lost, rival_.data(), 8 * head_, lost,
              marker_.order());
  trial_(rival_, rival_results_);
  return !std::equal(rival_.data() + head_, rival_.data() + bytes_, reading_.corrected + head_);
}

/// Counts the wrong bytes that there are if this frame and a marker were sent, and the upset came
/// at the bit that suits them best.
size_t FrameJudge::fewest_wrong_bytes(const uint8_t* sent, Upset upset) const {
  const BitOrder order = marker_.order();
  const size_t length = bytes_ + head_, lost = std::max<ptrdiff_t>(-upset.shift, 0);
  std::vector<uint8_t> before(length), after(length);
  std::copy_n(line_.begin(), length, before.begin());
  copy_bits(line_.data(), lost + upset.shift, after.data(), lost, 8 * length - lost, order);
  if (upset.inverts) invert_bytes(after);
  for (size_t k = 0; k < length; ++k) {
    const uint8_t byte = k % bytes_ < head_ ? marker_.bytes()[k % bytes_] : sent[k];
    before[k] ^= byte;
    after[k] ^= byte;
  }
  // No reading knows what was sent in a bit that belongs to no word.
  for (size_t bit = 8 * head_; bit < 8 * bytes_; ++bit) {
    if (is_in_word(frame_, bit)) continue;
    for (std::vector<uint8_t>* wrong : {&before, &after}) {
      if (bit_at(wrong->data(), bit, order)) flip_bit(wrong->data(), bit, order);
    }
  }

  const auto up_to = [&](size_t bit) { return first_bits(bit % 8, order); };
  std::vector<size_t> wrong_from(length + 1);
  for (size_t k = length; k-- > 0;) wrong_from[k] = wrong_from[k + 1] + (after[k] != 0 ? 1 : 0);
  size_t fewest = SIZE_MAX, wrong_so_far = 0;
  for (size_t bit = 0; bit + lost < 8 * length; ++bit) {
    const size_t resumed = bit + lost;
    const size_t at_upset = ((before[bit / 8] & up_to(bit)) != 0 ? 1 : 0) +
                            ((after[resumed / 8] & ~up_to(resumed)) != 0 ? 1 : 0);
    fewest = std::min(fewest, wrong_so_far + at_upset + wrong_from[resumed / 8 + 1]);
    if (bit % 8 == 7 && before[bit / 8] != 0) ++wrong_so_far;
  }
  return fewest;
}

}  // namespace hyperbms
