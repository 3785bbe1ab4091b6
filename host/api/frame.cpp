#include "hyperbms/frame.hpp"

#include "api/arguments.h"
#include "code/items.h"
#include "evidence/evidence.h"
#include "evidence/randomizer.h"
#include "frame/frame_model.h"

namespace hyperbms {
namespace {

/// Only frames that have decoded are evidence: a stretch of silence is as plain as any payload.
void require_scrambled(const Frame& frame, std::span<const uint8_t> frames) {
  // A program may make this call billions of times.
  constexpr double kBeyondChance = 2.5 * kSureBits;
  const size_t bytes = frame.bytes(), count = std::min(frames.size() / bytes, kRandomizerSample);
  if (evidence_of_derandomizing(model_of(frame), frames) < kSureBits) return;
  FrameDecoder decoder(frame, {.backend = "reference"});
  std::vector<int8_t> results(frame.words());
  std::vector<uint8_t> decoded;
  for (size_t k = 0; k < count; ++k) {
    const std::span<const uint8_t> one = frames.subspan(k * bytes, bytes);
    decoder.check(one, results);
    if (std::ranges::count(results, kFailed) == 0)
      decoded.insert(decoded.end(), one.begin(), one.end());
  }
  if (evidence_of_derandomizing(model_of(frame), decoded) >= kBeyondChance)
    refuse_as_derandomized("their payloads are plainer as stored");
}

}  // namespace

Frame::Frame(std::string_view preset) {
  FrameSpec spec = parse_frame(preset);
  if (spec.code.empty())
    refuse("only a preset frame brings its code; this one needs to be given one");
  const Code code(spec.code);
  model_ = std::make_shared<const FrameModel>(std::move(spec), code);
}

Frame::Frame(std::string_view spec, const Code& code)
    : model_(std::make_shared<const FrameModel>(parse_frame(spec), code)) {}

const Code& Frame::code() const noexcept { return model_->code(); }
size_t Frame::bytes() const noexcept { return model_->bytes(); }
size_t Frame::words() const noexcept { return model_->placement().words(); }
size_t Frame::payload_bytes() const noexcept { return model_->payload_bytes(); }
const std::string& Frame::spec() const noexcept { return model_->spec().text; }

int64_t Frame::bit_offset(size_t word, size_t position) const {
  if (word >= words() || position >= code().n()) {
    fail(Status::invalid_argument, "there is no symbol {} of word {} in {} words of {} symbols",
         position, word, words(), code().n());
  }
  const Placement& placement = model_->placement();
  int64_t first = Placement::kUnstored;
  for (unsigned bit = 0; bit < placement.width(); ++bit) {
    const int64_t offset = placement.offset(word, position, bit);
    if (offset != Placement::kUnstored && (first == Placement::kUnstored || offset < first))
      first = offset;
  }
  return first;
}

void Frame::extract_payloads(std::span<const uint8_t> frames, std::span<uint8_t> payloads) const {
  const size_t count = whole_items(frames.size(), bytes(), "frames");
  require_size(payloads.size(), payload_bytes(), count, "payloads");
  if (model_->spec().presumes_scrambler && may_be_derandomized(*model_, frames))
    require_scrambled(*this, frames);
  for (size_t index = 0; index < count; ++index)
    model_->extract_payload(&frames[index * bytes()], &payloads[index * payload_bytes()]);
}

std::vector<std::string> frame_presets() {
  std::vector<std::string> names;
  for (const FramePreset& preset : frame_preset_table()) names.emplace_back(preset.name);
  return names;
}

}  // namespace hyperbms
