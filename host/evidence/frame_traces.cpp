// The part of FrameJudge that does without the next marker. An upset then shows only by its traces:
// corrections that it would predict, and a header that it has moved or inverted.
#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <utility>

#include "evidence/frame_judge.h"

namespace hyperbms {
namespace {

/// The traces of a turn, counted in inverted bits, and the evidence of a slip must reach these.
constexpr int kTurnedBits = 12;
constexpr double kSlipBits = 20;

}  // namespace

Rival FrameJudge::rival_by_traces() {
  if (shows_turn() && inverse_decodes()) return Rival::inverted;
  // A slip leaves a correction at the end, or several at the start.
  if (stretches_ > 1 || (wrong_bytes(bytes_ - 1, 1) == 0 && wrong_bytes(head_, kHeaderBytes) < 2 &&
                         !(is_continuous() && wrong_bytes(head_, 1) > 0)))
    return Rival::none;
  const auto step = static_cast<ptrdiff_t>(frame_.placement().width());
  for (ptrdiff_t distance = step; distance <= reach_; distance += step) {
    for (const ptrdiff_t shift : {distance, -distance}) {
      if (shows_slip(shift) && read_rival({shift, false}) &&
          count_failed(rival_results_) <= count_failed(reading_.results))
        return Rival::shifted;
    }
  }
  return is_beaten_by_slip_of_bits() ? Rival::shifted : Rival::none;
}

/// A slip of less than a symbol makes noise of most words. But a scrambler's sequence is a codeword
/// from any bit on, and that is all that an idle frame holds.
bool FrameJudge::is_beaten_by_slip_of_bits() {
  constexpr ptrdiff_t kMostBits = 64;
  if (frame_.spec().scrambler == Scrambler::none || wrong_bytes(head_, 2) < 2) return false;
  lay_line(reading_.seen, reading_.neighbours.sequel);
  line_.resize(line_.size() + kMostBits / 8);
  const ptrdiff_t reach = std::min(reach_, kMostBits);
  for (ptrdiff_t shift = -reach; shift <= reach; ++shift) {
    const Upset slip{shift, false};
    if (shift % static_cast<ptrdiff_t>(frame_.placement().width()) == 0) continue;
    if (!read_rival(slip) || count_failed(rival_results_) != 0) continue;
    // Any burst can pass for added bits, so the rival must also predict the bytes that were
    // corrected.
    if (std::equal(&rival_[head_], &rival_[head_ + 2], reading_.seen + head_) &&
        fewest_wrong_bytes(rival_.data(), slip) < fewest_wrong_bytes(reading_.corrected, slip))
      return true;
  }
  return false;
}

bool FrameJudge::shows_turn() const {
  constexpr int kErrorCost = 3;  // of a bit among the inverted ones that is not
  const auto inverse = [&](size_t k) { return static_cast<uint8_t>(~reading_.corrected[k]); };
  if (header_lead(inverse) <= -kHeaderLead) return true;
  const auto is_turned = [&](size_t bit) {
    const uint8_t* const sent = bit < 8 * head_ ? marker_.bytes().data() : reading_.corrected;
    return bit_at(reading_.seen, bit, marker_.order()) != bit_at(sent, bit, marker_.order());
  };
  int turned = 0;
  for (size_t bit = 8 * head_; bit > 0 && is_turned(bit - 1); --bit) ++turned;
  for (size_t bit = 8 * head_; bit < 8 * bytes_ && std::abs(turned) < kTurnedBits; ++bit)
    turned += is_turned(bit) ? 1 : -kErrorCost;
  return turned >= kTurnedBits;
}

/// Weighs what speaks for the frame's being a rotation of the one that was sent.
bool FrameJudge::shows_slip(ptrdiff_t shift) const {
  const uint8_t *const seen = reading_.seen + head_, *const body = reading_.corrected + head_;
  const size_t bits = end_of_words_ - 8 * head_, distance = std::abs(shift);
  if (distance + 16 >= bits) return false;
  const auto rotated = [&](size_t k) {
    return byte_at(body, std::min((8 * k + bits + shift) % bits, bits - 8), marker_.order());
  };
  if (header_lead([&](size_t k) { return rotated(k - head_); }) <= -kHeaderLead) return true;

  // These are the corrected bytes at the start that the rotation predicts. A burst has so many that
  // some fit by luck, so each is worth less the more were missed before it.
  int predicted = 0;
  double luck = 0;
  for (int k = 0, score = 0, missed = 0; k < reach_ / 8 && score + 2 > predicted; ++k) {
    const bool is_news = k == 0 || seen[k] != seen[k - 1];  // a run proves no more than one byte
    const bool is_corrected = seen[k] != body[k], fits = seen[k] == rotated(k);
    if (is_corrected && fits && is_news && ++score > predicted) {
      predicted = score;
      luck = log2_binomial(predicted + missed, predicted);
    }
    if (is_corrected && !fits) ++missed;
    if (!is_corrected && !fits) --score;
  }
  // Added bytes push the end of the frame into its sequel, and rotation brings that to the start.
  const std::span<const uint8_t> sequel = reading_.neighbours.sequel;
  for (ptrdiff_t k = 0; k < std::min(shift / 8, std::ssize(sequel)); ++k) {
    if (sequel[k] != body[k]) return false;
    predicted += seen[k] != body[k] && (k == 0 || body[k] != body[k - 1]) ? 1 : 0;
  }
  const double guessed_bits = 8.0 * predicted - luck + marker_bits_predicted(shift);
  if (guessed_bits <= 0) return false;

  // It also tells that errors fall just there, and on the last byte if some were lost.
  const size_t placed = predicted + (shift < 0 ? wrong_bytes(bytes_ - 1, 1) : 0);
  const double rarity =
      std::log2(static_cast<double>(bytes_) / static_cast<double>(wrong_bytes(0, bytes_)));
  const size_t nearer = 2 * distance / frame_.placement().width();
  return guessed_bits + static_cast<double>(placed) * rarity - std::log2(nearer) >= kSlipBits;
}

/// A slip inside the marker moves the rest of that, and a loss pulls the body in after it. Counts
/// the bits from the first wrong one to the marker's end, if the slip predicts them all.
int FrameJudge::marker_bits_predicted(ptrdiff_t shift) const {
  const size_t head = 8 * head_, body = end_of_words_ - head;
  const size_t lost = std::max<ptrdiff_t>(-shift, 0), added = std::max<ptrdiff_t>(shift, 0);
  const auto seen = [&](size_t bit) { return bit_at(reading_.seen, bit, marker_.order()); };
  const auto sent = [&](size_t bit) {
    if (bit < head) return bit_at(marker_.bytes().data(), bit, marker_.order());
    return bit_at(reading_.corrected, head + (bit - head + body - lost) % body, marker_.order());
  };
  size_t first = 0;
  while (first < head && seen(first) == sent(first)) ++first;
  for (size_t bit = first; bit < head; ++bit) {
    if (seen(bit + added) != sent(bit + lost)) return 0;
  }
  return static_cast<int>(head - first);
}

}  // namespace hyperbms
