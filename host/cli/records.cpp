#include "cli/records.h"

#include "base/fail.h"
#include "code/bit_runs.h"

namespace hyperbms::cli {
namespace {

std::optional<Frame> frame_of(const std::string& code, const std::optional<std::string>& frame) {
  if (!code.empty()) return frame ? std::optional(Frame(*frame, Code(code))) : std::nullopt;
  if (!frame) fail(Status::invalid_argument, "--code is required, or a preset --frame");
  if (parse_frame(*frame).code.empty())
    fail(Status::invalid_argument, "--code is required, since this --frame is no preset");
  return Frame(*frame);
}

ItemShape bytes_shape(std::string_view noun, size_t bytes) {
  return {noun, bytes, 256, Packing::of(256, false)};
}

}  // namespace

Records::Records(const std::string& code, const std::optional<std::string>& frame)
    : frame_(frame_of(code, frame)), code_(frame_ ? frame_->code() : Code(code)) {}

const Placement& Records::placement() const {
  return frame_ ? model_of(*frame_).placement() : stored_form(code_).placement(Form::whole);
}

ItemShape Records::shape() const {
  if (frame_) return bytes_shape("frame", frame_->bytes());
  return {"word", code_.n(), code_.q(), stored_form(code_).packing()};
}

ItemShape Records::message_shape() const {
  if (frame_) return bytes_shape("payload", frame_->payload_bytes());
  return {"message", code_.k(), code_.q(), stored_form(code_).packing()};
}

void Records::extract_messages(std::span<const uint8_t> records,
                               std::span<uint8_t> messages) const {
  frame_ ? frame_->extract_payloads(records, messages) : code_.extract_messages(records, messages);
}

bool Records::hold_more_than_messages(std::span<const uint8_t> records) const {
  if (!frame_) return false;
  const FrameModel& model = model_of(*frame_);
  const BitOrder order = placement().order();
  std::vector<uint8_t> payload(model.payload_bytes()), again(bytes());
  for (; !records.empty(); records = records.subspan(bytes())) {
    model.extract_payload(records.data(), payload.data());
    model.assemble(payload.data(), again.data());
    for (size_t byte = 0; byte < bytes(); ++byte) {
      for (size_t bit = 8 * byte; again[byte] != records[byte] && bit < 8 * byte + 8; ++bit) {
        const FrameModel::Use use = model.owners()[bit].use;
        if ((use == FrameModel::Use::none || use == FrameModel::Use::message) &&
            bit_at(again.data(), bit, order) != bit_at(records.data(), bit, order))
          return true;
      }
    }
  }
  return false;
}

std::string Records::name_count(uint64_t records) const {
  return frame_ ? fmt::format("{} words in {} frames", records * words(), records)
                : fmt::format("{} words", records);
}

std::string Records::name_word(uint64_t word) const {
  return frame_ ? fmt::format("frame {} word {}", word / words(), word % words())
                : fmt::format("word {}", word);
}

}  // namespace hyperbms::cli
