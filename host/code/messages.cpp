#include "code/messages.h"

#include <cstring>

#include "code/bit_runs.h"

namespace hyperbms {
namespace {

void clear_bytes(const Items& item, size_t first, size_t end) {
  if (item.step == 1) std::memset(item.data + first, 0, end - first);
  for (size_t byte = first; item.step != 1 && byte < end; ++byte) item.byte(0, byte) = 0;
}

void place_message(const StoredCode& code, const Items& message, const Items& word) {
  const Packing packing = code.packing();
  const size_t head = packing.first_byte(code.message_prefix());
  clear_bytes(word, head, code.word_bytes());
  if (message.step == 1 && word.step == 1) {
    std::memcpy(word.data, message.data, head);
    size_t next = 8 * head;
    for (const auto& [offset, length] : code.message_tail()) {
      copy_bits(message.data, next, word.data, offset, length, code.placement(Form::whole).order());
      next += length;
    }
    return;
  }
  for (size_t byte = 0; byte < head; ++byte) word.byte(0, byte) = message.byte(0, byte);
  for (size_t index = head * 8 / packing.bits; index < code.k(); ++index) {
    packing.flip(word.data, code.message_positions()[index],
                 packing.get(message.data, index, message.step), word.step);
  }
}

}  // namespace

void extract_message(const StoredCode& code, const uint8_t* word, uint8_t* message) {
  const size_t head = code.packing().first_byte(code.message_prefix());
  message[code.message_bytes() - 1] = 0;
  std::memcpy(message, word, head);
  size_t next = 8 * head;
  for (const auto& [offset, length] : code.message_tail()) {
    copy_bits(word, offset, message, next, length, code.placement(Form::whole).order());
    next += length;
  }
}

void place_messages(const StoredCode& code, const Batch& batch, const Items& messages) {
  const size_t parity_bytes = batch.placement->part_bytes(1);
  for (size_t k = 0; k < batch.count; ++k) {
    if (parity_bytes != 0) clear_bytes(batch.parts[1].from(k), 0, parity_bytes);
    if (messages.data != nullptr) place_message(code, messages.from(k), batch.parts[0].from(k));
  }
}

}  // namespace hyperbms
