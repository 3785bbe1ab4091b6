#include "tools/extract/page_format.h"

#include <cstring>

#include "frame/frame_model.h"

namespace hyperbms::flash {
namespace {

using Use = FrameModel::Use;

std::vector<bool> data_or_parity(const FrameModel& model) {
  std::vector<bool> marks;
  for (const FrameModel::Owner owner : model.owners()) marks.push_back(owner.use == Use::parity);
  for (const auto [offset, length] : model.payload_runs())
    std::fill_n(marks.begin() + offset, length, true);
  return marks;
}

std::vector<std::vector<Stretch>> all_bits(const FrameModel& model) {
  std::vector<std::vector<Stretch>> words;
  for (size_t word = 0; word < model.placement().words(); ++word)
    words.push_back(stretches_of(stored_form(model.code()), model.placement(), word));
  return words;
}

std::vector<std::vector<Stretch>> telling_bits(const FrameModel& model, const BlankPages& whole) {
  const std::vector<bool> tells = data_or_parity(model);
  std::vector<std::vector<Stretch>> words(model.placement().words());
  for (size_t word = 0; word < words.size(); ++word) {
    std::vector<Stretch>& kept = words[word];
    for (const auto [first, length, bits] : whole.stretches(word)) {
      for (uint32_t byte = first; byte < first + length; ++byte) {
        uint8_t mask = 0;
        for (size_t bit = 0; bit < 8; ++bit)
          mask |= tells[address_of(8 * byte + bit, model.spec().order)] ? bits & 1U << bit : 0;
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
PageFormat::PageFormat(Frame frame, std::string code_name, std::string controller,
                       Scrambling scrambling)
    : frame_(std::move(frame)),
      code_name_(std::move(code_name)),
      controller_(std::move(controller)),
      scrambling_(std::move(scrambling)),
      whole_(all_bits(model_of(frame_)), 0),
      telling_(telling_bits(model_of(frame_), whole_), 2 * frame_.code().t()),
      data_(frame_.words()) {
  const FrameModel& model = model_of(frame_);
  has_no_spare_ = std::ranges::count(data_or_parity(model), false) < 8;
  size_t next = 0;
  for (const auto [first, length] : model.payload_runs()) {
    for (const auto [use, word] : model.owners().subspan(first, length)) {
      const uint64_t byte = next++ / 8;
      if (use != Use::message && use != Use::parity) continue;
      if (data_[word].empty() || data_[word].back().end < byte) data_[word].push_back({byte});
      data_[word].back().end = byte + 1;
    }
  }
}

void PageFormat::prepare(Page stored, uint64_t number, uint8_t* plain, int8_t* marks) const {
  std::memcpy(plain, stored.data(), stored.size());
  const Record record{{plain}};
  for (size_t word = 0; word < data_.size(); ++word)
    marks[word] = telling_.is_nearly_blank(record, word) ? kBlank : 0;
  if (scrambling_.period > 0)
    add_bytes(&scrambling_.key[number % scrambling_.period * stored.size()], plain, stored.size());
  for (size_t word = 0; word < data_.size(); ++word) {
    if (marks[word] == kBlank) whole_.erase(record, word);
  }
}

size_t PageFormat::distance(const uint8_t* first, const uint8_t* second, size_t word) const {
  size_t count = 0;
  for (const auto [offset, length, bits] : whole_.stretches(word)) {
    if (bits == 0xff) count += count_differences(first + offset, second + offset, length);
    for (size_t at = offset; bits != 0xff && at < offset + length; ++at)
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
