#include "tools/extract/page_shape.h"

#include <cstring>

#include "frame/frame_model.h"

namespace hyperbms::flash {

std::vector<uint8_t> tag_bits_of(const Frame& frame) {
  const FrameModel& model = model_of(frame);
  std::vector<bool> is_tag;
  for (const auto [use, word] : model.owners()) is_tag.push_back(use != FrameModel::Use::parity);
  for (const auto [offset, length] : model.payload_runs())
    std::fill_n(is_tag.begin() + offset, length, false);
  std::vector<uint8_t> bits(frame.bytes());
  for (size_t bit = 0; bit < is_tag.size(); ++bit)
    bits[bit / 8] |= is_tag[address_of(bit, model.spec().order)] ? 1U << bit % 8 : 0;
  return bits;
}

PageShape::PageShape(size_t page_bytes)
    : data_bytes_(flash::data_bytes(page_bytes)),
      marker_(usual_marker(page_bytes)),
      tag_bits_(page_bytes, 0xff),
      data_{{{0, data_bytes_}}} {
  std::fill_n(tag_bits_.begin(), data_bytes_, 0);
}

PageShape::PageShape(const Frame& frame, BlockRange title, std::optional<size_t> marker)
    : frame_(frame),
      title_(std::move(title)),
      data_bytes_(frame.payload_bytes()),
      marker_(is_valid_page(frame.bytes())
                  ? std::optional(marker.value_or(usual_marker(frame.bytes())))
                  : std::nullopt),
      tag_bits_(tag_bits_of(frame)),
      data_(frame.words()) {
  title_.frame = frame.spec();
  title_.t = frame.code().t();
  const FrameModel& model = model_of(frame);
  size_t next = 0;
  for (const auto [first, length] : model.payload_runs()) {
    for (const auto [use, word] : model.owners().subspan(first, length)) {
      const uint64_t byte = next++ / 8;
      if (use != FrameModel::Use::message && use != FrameModel::Use::parity) continue;
      if (data_[word].empty() || data_[word].back().end < byte) data_[word].push_back({byte});
      data_[word].back().end = byte + 1;
    }
  }
}

void PageShape::take_data(const uint8_t* page, uint8_t* data) const {
  if (frame_) return model_of(*frame_).extract_payload(page, data);
  std::memcpy(data, page, data_bytes_);
}

void PageShape::put_data(const uint8_t* data, uint8_t* page) const {
  if (!frame_) {
    std::memcpy(page, data, data_bytes_);
    return;
  }
  std::vector<uint8_t> stored(data, data + data_bytes_);
  model_of(*frame_).scramble_payload(stored.data());
  model_of(*frame_).place_payload(stored.data(), page);
}

}  // namespace hyperbms::flash
