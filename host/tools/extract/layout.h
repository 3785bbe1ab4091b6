#pragma once

#include "tools/extract/block.h"
#include "tools/extract/tag_habits.h"

namespace hyperbms::flash {

/// One way in which the pages of a dump are written, and what they have shown of it so far.
class Layout {
 public:
  /// Pages with no parity, whose data are taken as they are.
  explicit Layout(size_t page_bytes);
  /// `code_name` is the frame's code as a person would write it.
  Layout(const Frame& frame, const std::string& code_name, int threads);
  Layout(Finding found, int threads);

  /// The shape of most pages in the latest block that was studied, and that of one page of it.
  [[nodiscard]] const PageShape& shape() const;
  [[nodiscard]] const PageShape& shape_of(Page corrected, const WordCounts& score) const;
  /// Null if there is no parity.
  [[nodiscard]] const PageFormat* format() const {
    return decoder_ ? &decoder_->format() : nullptr;
  }
  [[nodiscard]] const TagHabits& habits() const { return habits_; }
  [[nodiscard]] bool has_words_of(const Description& description) const;

  void decode(const BlockStack& stack, std::span<const size_t> pages, std::span<uint8_t> home,
              const PageVisitor& visit);

  /// Takes the corrected pages of the next block that have this layout, and no failed word. `first`
  /// is the number of the block's first page, and each page comes with its index in the block.
  void study(uint64_t first, std::span<const std::pair<size_t, Page>> pages);
  /// Whether the data of that block are scrambled, with a key that could not be found.
  [[nodiscard]] bool stays_scrambled() const { return is_keyed_ && data_key_->key.empty(); }
  /// Does to the data of a page what was done to them before encoding, which also undoes it.
  void convert_data(uint64_t number, uint8_t* data) const;

 private:
  void weigh_data_key(uint64_t first, std::span<const std::pair<size_t, Page>> pages);

  PageShape plain_;
  std::optional<PageShape> swapped_;
  std::optional<SwapJudge> judge_;
  std::optional<PageDecoder> decoder_;
  TagHabits habits_;
  std::optional<DataKey> data_key_;
  bool is_keyed_ = false, exchanges_data_ = false;
};

}  // namespace hyperbms::flash
