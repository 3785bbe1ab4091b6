#pragma once

#include "decode/blank_pages.h"
#include "hyperbms/protect.hpp"
#include "tools/identify/confirm.h"

namespace hyperbms::flash {

/// A layout and its key, with what extraction needs to know of each word.
class PageFormat {
 public:
  /// `code_name` is the frame's code as a person would write it.
  PageFormat(Frame frame, std::string code_name, std::string controller = {},
             Scrambling scrambling = {});

  [[nodiscard]] const Frame& frame() const { return frame_; }
  [[nodiscard]] const std::string& code_name() const { return code_name_; }
  [[nodiscard]] const std::string& controller() const { return controller_; }
  [[nodiscard]] const Scrambling& scrambling() const { return scrambling_; }
  /// The bytes of a page's data that a word has a part in.
  [[nodiscard]] std::span<const ByteRange> data_of(size_t word) const { return data_[word]; }
  /// Whether a page is nothing but data and parity, so that it may rightly be all zeros.
  [[nodiscard]] bool has_no_spare() const { return has_no_spare_; }

  /// Copies the page with this number, without its key. An erased word becomes all ones, and gets
  /// the mark kBlank where the others get 0.
  void prepare(Page stored, uint64_t number, uint8_t* plain, int8_t* marks) const;
  /// Counts the bits of a word in which two pages differ.
  [[nodiscard]] size_t distance(const uint8_t* first, const uint8_t* second, size_t word) const;
  void copy_word(const uint8_t* from, uint8_t* to, size_t word) const;
  /// Counts the bits of a word from a byte of the page on.
  [[nodiscard]] size_t bits_from(size_t byte, size_t word) const;

 private:
  Frame frame_;
  std::string code_name_, controller_;
  Scrambling scrambling_;
  BlankPages whole_;
  /// Only data and parity tell whether a word is erased. A file system may put a note in the other
  /// bytes, as JFFS2 does with its cleanmarker, and write no parity for it.
  BlankPages telling_;
  std::vector<std::vector<ByteRange>> data_;
  bool has_no_spare_ = false;
};

}  // namespace hyperbms::flash
