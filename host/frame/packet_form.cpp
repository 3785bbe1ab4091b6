#include "frame/packet_form.h"

#include <algorithm>

#include "code/items.h"

namespace hyperbms {

PacketForm::PacketForm(const FrameModel& frame)
    : frame_(frame), spec_(frame.spec()), shortest_word_(frame.code().parity_bytes() + 1) {
  const Code& code = frame.code();
  if (spec_.marker.empty()) refuse("length= needs a marker before it, sync=");
  if (code.q() != 256 || code.is_product() || frame.placement().words() != 1)
    refuse("length= needs one word, of a code of bytes");
  bool is_plain = spec_.bytes >= head_bytes() + shortest_word_ && longest_word() <= code.n() &&
                  spec_.payload.empty() && !spec_.inverts && spec_.parity_mask.empty() &&
                  !spec_.swapped && frame.payload_bytes() + code.parity_bytes() == longest_word();
  for (size_t k = 0; is_plain && k < longest_word(); ++k) {
    for (unsigned bit = 0; bit < 8; ++bit) {
      const size_t offset = 8 * (head_bytes() + k) + frame.placement().sites().read_as(bit);
      is_plain &= frame.placement().offset(0, code.n() - longest_word() + k, bit) ==
                  static_cast<int32_t>(offset);
    }
  }
  if (!is_plain) {
    refuse(
        "with length=, the message must start at byte {}, and the parity follow it to the end, "
        "with no payload=, invert=, mask= or swap=",
        head_bytes());
  }
  if (longest_word() + spec_.counted > UINT8_MAX)
    refuse("a word of {} bytes and counted={} are more than a length of one byte can say",
           longest_word(), spec_.counted);
}

uint32_t PacketForm::field_in(std::span<const uint8_t> head) const {
  uint32_t field = 0;
  for (size_t at = spec_.marker.size(); at < head_bytes(); ++at) field = field << 8 | head[at];
  return field;
}

void PacketForm::put_field(uint32_t field, std::span<uint8_t> head) const {
  for (size_t at = head_bytes(); at-- > spec_.marker.size(); field >>= 8)
    head[at] = static_cast<uint8_t>(field);
}

uint32_t PacketForm::nearest_field(std::span<const uint8_t> head, size_t length) const {
  const uint32_t seen = field_in(head), said = length + spec_.counted;
  uint32_t nearest = field_for(spec_.length, said);
  for (uint32_t flags = 1; protects_length() && flags < 16; ++flags) {
    const uint32_t other = field_for(spec_.length, flags << 8 | said);
    if (std::popcount(other ^ seen) < std::popcount(nearest ^ seen)) nearest = other;
  }
  return nearest;
}

std::optional<size_t> PacketForm::read_length(std::span<const uint8_t> head) const {
  const int most_wrong = protects_length() ? 3 : 0;
  // Mostly its last byte is right, and that is tried first.
  const size_t count = longest_word() + 1 - shortest_word_;
  const size_t first = head[head_bytes() - 1] + 256 * count - spec_.counted - shortest_word_;
  for (size_t k = 0; k < count; ++k) {
    const size_t length = shortest_word_ + (first + k) % count;
    if (wrong_length_bits(head, length) <= most_wrong) return length;
  }
  return std::nullopt;
}

void PacketForm::correct_length(std::span<uint8_t> packet) const {
  put_field(nearest_field(packet, packet.size() - head_bytes()), packet);
}

void PacketForm::write_head(std::span<uint8_t> packet) const {
  std::ranges::copy(spec_.marker, packet.begin());
  put_field(field_for(spec_.length, packet.size() - head_bytes() + spec_.counted), packet);
}

void PacketForm::scramble(std::span<uint8_t> word) const {
  for (size_t k = 0; k < std::min(word.size(), longest_word()); ++k)
    word[k] ^= frame_.placement().constant(head_bytes() + k);
}

}  // namespace hyperbms
