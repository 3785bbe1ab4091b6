#include "tools/extract/layout.h"

#include "tools/identify/arrival.h"
#include "tools/identify/catalogue.h"

namespace hyperbms::flash {
namespace {

/// A frame cannot say where its marker is, but the catalogue may have the same one.
std::optional<size_t> catalogued_marker(const Frame& frame) {
  if (!is_valid_page(frame.bytes())) return std::nullopt;
  for (const Description& known : catalogue(frame.bytes())) {
    if (known.marker && known.frame() == frame.spec()) return known.marker;
  }
  return std::nullopt;
}

Frame frame_with(Description description, std::optional<size_t> swapped) {
  description.swapped = swapped;
  return description.make_frame();
}

PageShape shape_with(const Finding& found, std::optional<size_t> swapped) {
  const PageKey* key = &found.scrambling;
  if (key->period == 0 && found.data_key) key = &*found.data_key;
  const BlockRange title{.controller = found.description.controller,
                         .code = found.description.code(),
                         .key_period = key->period,
                         .key_polynomial = key->polynomial};
  return {frame_with(found.description, swapped), title, found.description.marker};
}

/// The bytes of a swap are no tags, whichever of them has the data.
std::vector<uint8_t> steady_tag_bits(const PageShape& shape, const Finding& found) {
  std::vector<uint8_t> bits(shape.tag_bits().begin(), shape.tag_bits().end());
  if (found.swappable) bits[*found.swappable] = bits[data_bytes(bits.size())] = 0;
  return bits;
}

}  // namespace

Layout::Layout(size_t page_bytes)
    : plain_(page_bytes), habits_({plain_.tag_bits().begin(), plain_.tag_bits().end()}) {}

Layout::Layout(const Frame& frame, const std::string& code_name, int threads)
    : plain_(frame, {.code = code_name}, catalogued_marker(frame)),
      decoder_(std::in_place, PageFormat(frame), threads),
      habits_(tag_bits_of(frame)) {}

Layout::Layout(Finding found, int threads)
    : plain_(shape_with(found, std::nullopt)),
      habits_(steady_tag_bits(plain_, found)),
      data_key_(found.data_key),
      is_keyed_(data_key_.has_value()),
      exchanges_data_(found.has_exchanged_data) {
  if (found.swappable) {
    swapped_ = shape_with(found, found.swappable);
    judge_.emplace(swap_bytes(found.description, *found.swappable),
                   found.description.swapped.has_value());
  }
  decoder_.emplace(PageFormat(found.description.make_frame(), std::move(found.scrambling)),
                   threads);
}

const PageShape& Layout::shape() const {
  return judge_ && judge_->is_swapped() ? *swapped_ : plain_;
}

const PageShape& Layout::shape_of(Page corrected, const WordCounts& score) const {
  return score.failed > 0 || !judge_ || judge_->is_swapped(corrected) ? shape() : plain_;
}

bool Layout::has_words_of(const Description& description) const {
  return plain_.title().code == description.code() && format()->scrambling().period == 0 &&
         plain_.title().frame == frame_with(description, std::nullopt).spec();
}

void Layout::decode(const BlockStack& stack, std::span<const size_t> pages, std::span<uint8_t> home,
                    const PageVisitor& visit) {
  if (decoder_) return decoder_->decode(stack, pages, home, visit);
  for (const size_t page : pages) {
    const Page data = stack.page(page).first(plain_.data_bytes());
    const bool is_cut = page * stack.page_bytes + data.size() > stack.bytes;
    const int8_t if_whole = is_erased(data) ? kBlank : 0;
    const int8_t result = is_cut ? kFailed : if_whole;
    WordCounts score;
    score.add(result, result == 0 ? WordCounts::kSureBits : 0);
    visit(page, data.data(), score, {&result, 1});
  }
}

void Layout::study(uint64_t first, std::span<const std::pair<size_t, Page>> pages) {
  std::vector<Page> bare;
  for (const auto& [index, page] : pages) {
    habits_.learn(page);
    bare.push_back(page);
  }
  if (judge_) judge_->weigh(bare);
  if (data_key_) weigh_data_key(first, pages);
}

/// A boot loader may lie in the same layout without the key, or be all that has one.
void Layout::weigh_data_key(uint64_t first, std::span<const std::pair<size_t, Page>> pages) {
  constexpr size_t kEnoughPages = 16;
  const bool only_inverts = data_key_->polynomial == 0 && !data_key_->key.empty();
  if (only_inverts) return;
  const bool was_keyed = std::exchange(is_keyed_, first < data_key_->end);
  if (!is_keyed_) return;
  std::vector<uint8_t> data(plain_.data_bytes());
  for (const auto& [index, page] : pages.first(std::min(pages.size(), kEnoughPages))) {
    shape().take_data(page.data(), data.data());
    is_keyed_ = !is_plain_page(data);
    convert_data(first + index, data.data());
    if (is_plain_page(data)) return;
  }
  is_keyed_ = was_keyed || data_key_->key.empty();
}

void Layout::convert_data(uint64_t number, uint8_t* data) const {
  const size_t bytes = plain_.data_bytes();
  if (exchanges_data_) exchange_pairs({data, bytes});
  if (is_keyed_) data_key_->apply(number, {data, bytes});
}

}  // namespace hyperbms::flash
