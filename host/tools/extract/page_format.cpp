#include "tools/extract/page_format.h"

#include <cstring>

#include "frame/frame_model.h"
#include "tools/extract/page_shape.h"

namespace hyperbms::flash {
namespace {

std::vector<std::vector<Stretch>> all_bits(const FrameModel& model) {
  std::vector<std::vector<Stretch>> words;
  for (size_t word = 0; word < model.placement().words(); ++word)
    words.push_back(stretches_of(stored_form(model.code()), model.placement(), word));
  return words;
}

std::vector<std::vector<Stretch>> telling_bits(size_t count, const BlankPages& whole,
                                               Page tag_bits) {
  std::vector<std::vector<Stretch>> words(count);
  for (size_t word = 0; word < words.size(); ++word) {
    std::vector<Stretch>& kept = words[word];
    for (const auto [first, length, bits] : whole.stretches(word)) {
      for (uint32_t byte = first; byte < first + length; ++byte) {
        const uint8_t mask = bits & ~tag_bits[byte];
        if (kept.empty() || kept.back().bits != mask ||
            kept.back().offset + kept.back().length != byte)
          kept.push_back({byte, 0, mask});
        ++kept.back().length;
      }
    }
  }
  return words;
}

}  // namespace

// Half of a real parity is zeros, which is far more than 2t of them.
PageFormat::PageFormat(Frame frame, Scrambling scrambling)
    : frame_(std::move(frame)),
      scrambling_(std::move(scrambling)),
      tag_bits_(tag_bits_of(frame_)),
      word_bits_(frame_.bytes()),
      whole_(all_bits(model_of(frame_)), 0),
      telling_(telling_bits(frame_.words(), whole_, tag_bits_), 2 * frame_.code().t()),
      tags_(frame_.words()) {
  for (size_t word = 0; word < frame_.words(); ++word) {
    for (const auto [first, length, bits] : whole_.stretches(word)) {
      for (size_t byte = first; byte < first + length; ++byte) {
        word_bits_[byte] |= bits;
        if ((bits & tag_bits_[byte]) == 0xff) tags_[word].push_back(byte);
      }
    }
  }
}

void PageFormat::prepare(Page stored, uint64_t number, uint8_t* plain, int8_t* marks) const {
  std::memcpy(plain, stored.data(), stored.size());
  const Record record{{plain}};
  for (size_t word = 0; word < tags_.size(); ++word)
    marks[word] = telling_.is_nearly_blank(record, word) ? kBlank : 0;
  scrambling_.apply(number, {plain, stored.size()});
  for (size_t word = 0; word < tags_.size(); ++word) {
    if (marks[word] == kBlank) whole_.erase(record, word);
  }
}

void PageFormat::restore_note(Page stored, uint8_t* plain, size_t word) const {
  const auto is_written = [&](size_t byte) { return is_written_byte(stored[byte]); };
  if (std::ranges::none_of(tags_[word], is_written)) return;
  for (const size_t byte : tags_[word]) plain[byte] = stored[byte];
}

size_t PageFormat::distance(const uint8_t* first, const uint8_t* second, size_t word) const {
  size_t count = 0;
  for (const auto [offset, length, bits] : whole_.stretches(word)) {
    if (bits == 0xff) {
      count += count_differences(first + offset, second + offset, length);
      continue;
    }
    for (size_t at = offset; at < offset + length; ++at)
      count += std::popcount<unsigned>((first[at] ^ second[at]) & bits);
  }
  return count;
}

void PageFormat::copy_word(const uint8_t* from, uint8_t* to, size_t word) const {
  for (const auto [offset, length, bits] : whole_.stretches(word)) {
    for (size_t at = offset; at < offset + length; ++at) to[at] ^= (to[at] ^ from[at]) & bits;
  }
}

size_t PageFormat::bits_from(size_t byte, size_t word) const {
  size_t count = 0;
  for (const auto [offset, length, bits] : whole_.stretches(word)) {
    const size_t end = offset + length;
    count += (end - std::clamp<size_t>(byte, offset, end)) * std::popcount(bits);
  }
  return count;
}

}  // namespace hyperbms::flash
