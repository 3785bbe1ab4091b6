#include "tools/capture/line_probe.h"

#include "tools/capture/frame_trials.h"

namespace hyperbms {
namespace {

/// A wrong word would pin wrong bits, so one must be this unlikely to come of noise.
constexpr double kEvidenceToPin = 24;

Options for_probe(const Options& options) {
  return {.backend = options.uses_device() ? "cpu" : options.backend, .any_codeword = true};
}

}  // namespace

LineProbe::LineProbe(const Frame& frame, const Options& options, LineReadings& readings)
    : decoder_(frame, for_probe(options)),
      frame_(*decoder_.model().frame),
      readings_(readings),
      feeds_back_(options.inner != Inner::none && options.feedback),
      corrected_(frame.bytes()),
      results_(frame.words()) {
  for (int errors = 0; errors <= frame.code().t(); ++errors)
    evidence_.push_back(word_evidence(stored_form(frame.code()), errors));
}

LineProbe::Outcome LineProbe::examine(size_t convention, Sighting place, size_t beyond) {
  decode(convention, place);
  for (size_t pinned = 0; feeds_back_ && may_gain(pinned);) {
    feed_back(convention, place, beyond);
    decode(convention, place);
  }
  const size_t failed = std::ranges::count(results_, kFailed);
  if (failed == results_.size() || is_idle(corrected_)) return {};
  double evidence = -log2_binomial(results_.size(), failed);
  for (const int8_t errors : results_) evidence += evidence_of(errors);
  return {std::max(evidence, 0.0), failed == 0};
}

void LineProbe::mend_marker(size_t convention, Sighting place) {
  // For 32 bits, this is over four deviations from what other symbols give.
  constexpr float kLeastAgreement = 0.7F;
  const BitOrder order = frame_.spec().order;
  const std::vector<uint8_t>& marker = frame_.spec().marker;
  const auto [bytes, offset] = readings_.read(convention, place.bit, place.bit + 8 * marker.size());
  std::vector<size_t> wrong;
  for (size_t bit = 0; bit < 8 * marker.size(); ++bit) {
    if ((bit_at(bytes, offset + bit, order) != place.inverted) != bit_at(marker.data(), bit, order))
      wrong.push_back(offset + bit);
  }
  // A few wrong bits do no harm, and may be the trace of a slip.
  if (marker.size() < 4 || wrong.size() <= marker.size() ||
      readings_.agreement(convention, place, marker) < kLeastAgreement)
    return;
  for (const size_t bit : wrong) flip_bit(bytes, bit, order);
}

std::vector<bool> LineProbe::errors_in(size_t convention, Sighting place) {
  const BitOrder order = frame_.spec().order;
  std::ranges::copy(frame_.spec().marker, corrected_.begin());
  std::vector<bool> errors(8 * frame_.bytes());
  const auto [bytes, offset] = readings_.read(convention, place.bit, place.bit + errors.size());
  for (size_t bit = 0; bit < errors.size(); ++bit)
    errors[bit] = (bit_at(bytes, offset + bit, order) != place.inverted) !=
                  bit_at(corrected_.data(), bit, order);
  return errors;
}

void LineProbe::decode(size_t convention, Sighting place) {
  const auto [bytes, offset] =
      readings_.read(convention, place.bit, place.bit + 8 * frame_.bytes());
  copy_shifted(bytes, offset, corrected_.data(), corrected_.size(), frame_.spec().order,
               place.inverted ? 0xff : 0);
  decoder_.decode(ConstView{corrected_}, 1, results_.data());
}

bool LineProbe::may_gain(size_t& pinned) const {
  const size_t sure = std::ranges::count_if(
      results_, [&](int8_t errors) { return evidence_of(errors) >= kEvidenceToPin; });
  return sure > std::exchange(pinned, sure) && std::ranges::count(results_, kFailed) > 0;
}

void LineProbe::feed_back(size_t convention, Sighting place, size_t beyond) {
  const BitOrder order = frame_.spec().order;
  const std::span<const FrameModel::Owner> owners = frame_.owners();
  const auto is_in_word = [&](size_t bit) {
    return owners[bit].use == FrameModel::Use::message ||
           owners[bit].use == FrameModel::Use::parity;
  };
  pins_.assign(2 * (owners.size() + beyond), 0);
  for (size_t bit = 0; bit < owners.size(); ++bit) {
    if (is_in_word(bit) && evidence_of(results_[owners[bit].word]) >= kEvidenceToPin)
      pins_[2 * bit + (bit_at(corrected_.data(), bit, order) != place.inverted ? 1 : 0)] = 1;
  }
  readings_.decode_pinned(convention, place.bit, pins_, again_);
  const auto [bytes, offset] = readings_.read(convention, place.bit, place.bit + owners.size());
  for (size_t bit = 0; bit < owners.size(); ++bit) {
    const bool has_changed =
        bit_at(again_.data(), bit, order) != bit_at(bytes, offset + bit, order);
    if (has_changed && is_in_word(bit) && results_[owners[bit].word] == kFailed)
      flip_bit(bytes, offset + bit, order);
  }
}

}  // namespace hyperbms
