#include "hyperbms/records.hpp"

#include <cmath>

#include "api/payloads.h"
#include "code/derived_codes.h"
#include "code/items.h"
#include "code/matrix_code.h"
#include "decode/syndrome_table.h"
#include "evidence/evidence.h"
#include "soft/value_layout.h"

namespace hyperbms {

Code::Code(std::string_view spec) : model_(make_code(spec)) {}

Code Code::from_matrix(size_t k, std::span<const uint8_t> factors) {
  return Code(matrix_spec(k, factors));
}

int Code::q() const noexcept { return model_->q(); }
size_t Code::n() const noexcept { return model_->n(); }
size_t Code::k() const noexcept { return model_->k(); }
int Code::t() const noexcept { return model_->t(); }
size_t Code::word_bytes() const noexcept { return model_->word_bytes(); }
size_t Code::message_bytes() const noexcept { return model_->message_bytes(); }
size_t Code::parity_bytes() const noexcept { return model_->parity_bytes(); }
Packing Code::packing() const noexcept { return model_->packing(); }
bool Code::is_product() const noexcept { return model_->as<ProductCode>() != nullptr; }
int Code::max_erasures() const noexcept { return model_->max_erasures(); }
const std::string& Code::spec() const noexcept { return model_->name(); }
std::span<const int32_t> Code::message_positions() const noexcept {
  return model_->message_positions();
}
std::span<const int32_t> Code::parity_positions() const noexcept {
  return model_->parity_positions();
}
int64_t Code::polynomial() const {
  const auto* given = model_->as<MatrixCode>();
  return (given != nullptr ? given->matrix().field() : base_of(*model_).field()).polynomial();
}
size_t Code::most_shortening() const { return hyperbms::most_shortening(*model_); }
double Code::chance_of_noise() const { return std::exp2(-word_evidence(*model_, t())); }

size_t Code::syndrome_bytes() const {
  if (is_product()) fail(Status::unsupported, "syndromes need a code that is no product");
  return hyperbms::syndrome_bytes(*model_);
}

void Code::extract_messages(std::span<const uint8_t> words, std::span<uint8_t> messages) const {
  extract_back_to_back(*this, nullptr, words, messages);
}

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
bool Frame::has_marker() const noexcept { return !model_->spec().marker.empty(); }
bool Frame::has_length() const noexcept { return model_->spec().length != LengthField::none; }
bool Frame::needs_stream() const noexcept { return has_length() || !model_->spec().taps.empty(); }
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

std::vector<std::vector<int32_t>> Frame::changed_bits(std::span<const uint8_t> before,
                                                      std::span<const uint8_t> after) const {
  require_size(before.size(), bytes(), 1, "the frame before");
  require_size(after.size(), bytes(), 1, "the frame after");
  std::vector<std::vector<int32_t>> offsets(words());
  model_->for_each_difference(
      before.data(), after.data(), [&](size_t bit, FrameModel::Owner owner) {
        if (owner.use == FrameModel::Use::message || owner.use == FrameModel::Use::parity)
          offsets[owner.word].push_back(static_cast<int32_t>(bit));
      });
  return offsets;
}

void Frame::extract_payloads(std::span<const uint8_t> frames, std::span<uint8_t> payloads) const {
  extract_back_to_back(code(), this, frames, payloads);
}

bool Frame::hold_more_than_payloads(std::span<const uint8_t> frames) const {
  const size_t count = whole_items(frames.size(), bytes(), "frames");
  std::vector<uint8_t> payload(payload_bytes()), again(bytes());
  bool hold_more = false;
  for (size_t k = 0; k < count && !hold_more; ++k) {
    const uint8_t* const frame = &frames[k * bytes()];
    model_->extract_payload(frame, payload.data());
    model_->assemble(payload.data(), again.data());
    model_->for_each_difference(frame, again.data(), [&](size_t /*bit*/, FrameModel::Owner owner) {
      hold_more |= owner.use == FrameModel::Use::none || owner.use == FrameModel::Use::message;
    });
  }
  return hold_more;
}

size_t RecordKind::bytes() const noexcept { return RecordModel(*this).placement.bytes(); }
size_t RecordKind::words() const noexcept { return RecordModel(*this).placement.words(); }
size_t RecordKind::payload_bytes() const noexcept { return RecordModel(*this).payload_bytes; }

size_t RecordKind::payload_bits() const noexcept {
  return frame_ ? model_of(*frame_).payload_bits() : code_.k() * code_.packing().bits;
}

size_t RecordKind::values_each() const {
  const RecordModel records(*this);
  return values_in(records.code, records.placement);
}

void RecordKind::extract_payloads(ConstView records, View payloads, size_t count,
                                  std::span<const size_t> lengths) const {
  PayloadCopy(code_, frame(), records, payloads, count, lengths).run();
}

std::optional<size_t> RecordKind::find_lossy(std::span<const uint8_t> payloads) const {
  const RecordModel records(*this);
  const size_t each = records.payload_bytes;
  const size_t count = whole_items(payloads.size(), each, records.payloads_name());
  if (records.frame == nullptr) {
    const uint8_t padding = code_.packing().padding(code_.k());
    for (size_t k = 0; padding != 0 && k < count; ++k) {
      if ((payloads[(k + 1) * each - 1] & padding) != 0) return k;
    }
  } else if (!records.frame->keeps_any_payload()) {
    std::vector<uint8_t> stored(bytes()), again(each);
    for (size_t k = 0; k < count; ++k) {
      records.frame->assemble(&payloads[k * each], stored.data());
      records.frame->extract_payload(stored.data(), again.data());
      if (!std::ranges::equal(again, payloads.subspan(k * each, each))) return k;
    }
  }
  return std::nullopt;
}

std::vector<std::string> presets() {
  std::vector<std::string> names;
  for (const Preset& preset : preset_table()) names.emplace_back(preset.name);
  for (const Preset& preset : product_preset_table()) names.emplace_back(preset.name);
  return names;
}

std::vector<std::string> frame_presets() {
  std::vector<std::string> names;
  for (const FramePreset& preset : frame_preset_table()) names.emplace_back(preset.name);
  return names;
}

}  // namespace hyperbms
