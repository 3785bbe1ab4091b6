#pragma once

#include "decode/blank_pages.h"
#include "tools/identify/confirm.h"

namespace hyperbms::flash {

/// The words of a layout and their key, with what extraction needs to know of each.
class PageFormat {
 public:
  explicit PageFormat(Frame frame, Scrambling scrambling = {});

  [[nodiscard]] const Frame& frame() const { return frame_; }
  [[nodiscard]] const Scrambling& scrambling() const { return scrambling_; }
  /// A page in which the bits that lie in a word are set.
  [[nodiscard]] Page word_bits() const { return word_bits_; }

  /// Copies the page with this number, without its key. An erased word becomes all ones, and gets
  /// the mark kBlank where the others get 0.
  void prepare(Page stored, uint64_t number, uint8_t* plain, int8_t* marks) const;
  /// Puts back what a file system has noted in the tags of an erased word, unless it is just flips.
  void restore_note(Page stored, uint8_t* plain, size_t word) const;
  /// Counts the bits of a word in which two pages differ.
  [[nodiscard]] size_t distance(const uint8_t* first, const uint8_t* second, size_t word) const;
  void copy_word(const uint8_t* from, uint8_t* to, size_t word) const;
  /// Counts the bits of a word from a byte of the page on.
  [[nodiscard]] size_t bits_from(size_t byte, size_t word) const;

 private:
  Frame frame_;
  Scrambling scrambling_;
  std::vector<uint8_t> tag_bits_, word_bits_;
  BlankPages whole_;
  /// Only data and parity tell whether a word is erased. A file system may put a note in the other
  /// bytes, as JFFS2 does with its cleanmarker, and write no parity for it.
  BlankPages telling_;
  std::vector<std::vector<size_t>> tags_;  // for each word, the bytes of it that are tags
};

}  // namespace hyperbms::flash
