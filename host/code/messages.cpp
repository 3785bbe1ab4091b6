#include "code/messages.h"

#include <cstring>

#include "code/bit_runs.h"

namespace hyperbms {
namespace {

void clear_bytes(const Items& item, size_t first, size_t end) {
  if (item.step == 1) std::memset(item.data + first, 0, end - first);
  for (size_t byte = first; item.step != 1 && byte < end; ++byte) item.byte(0, byte) = 0;
}

}  // namespace

void extract_message(const CodeModel& code, const uint8_t* word, uint8_t* message) {
  const Packing packing = code.packing();
  const size_t head = packing.first_byte(code.message_prefix());
  std::memcpy(message, word, head);
  std::memset(message + head, 0, code.message_bytes() - head);
  for (size_t index = head * 8 / packing.bits; index < code.k(); ++index) {
    packing.flip(message, index, packing.get(word, code.message_positions()[index]));
  }
}

MessagePlacer::MessagePlacer(const CodeModel& code)
    : code_(code), head_(code.packing().first_byte(code.message_prefix())) {
  const size_t bits = code.packing().bits;
  for (const int32_t position : code.message_positions().subspan(head_ * 8 / bits)) {
    if (tail_.empty() || tail_.back().offset + tail_.back().length != bits * position)
      tail_.push_back({bits * position, 0});
    tail_.back().length += bits;
  }
}

void MessagePlacer::place(const Batch& batch, const Items& messages) const {
  const size_t parity_bytes = batch.placement->part_bytes(1);
  for (size_t k = 0; k < batch.count; ++k) {
    if (parity_bytes != 0) clear_bytes(batch.parts[1].from(k), 0, parity_bytes);
    if (messages.data != nullptr) place_one(messages.from(k), batch.parts[0].from(k));
  }
}

void MessagePlacer::place_one(const Items& message, const Items& word) const {
  clear_bytes(word, head_, code_.word_bytes());
  if (message.step == 1 && word.step == 1) {
    std::memcpy(word.data, message.data, head_);
    size_t next = 8 * head_;
    for (const auto& [offset, length] : tail_) {
      copy_bits(message.data, next, word.data, offset, length,
                code_.placement(Form::whole).order());
      next += length;
    }
    return;
  }
  const Packing packing = code_.packing();
  for (size_t byte = 0; byte < head_; ++byte) word.byte(0, byte) = message.byte(0, byte);
  for (size_t index = head_ * 8 / packing.bits; index < code_.k(); ++index) {
    packing.flip(word.data, code_.message_positions()[index],
                 packing.get(message.data, index, message.step), word.step);
  }
}

}  // namespace hyperbms
