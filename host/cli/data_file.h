// The input of a command, taken for what it is. docs/formats.md has the rules.
#pragma once

#include <optional>
#include <string>

#include "cli/commands.h"
#include "tools/formats/looks.h"
#include "tools/formats/numpy_array.h"
#include "tools/formats/sampled_source.h"

namespace hyperbms::cli {

/// What a command takes its input to hold.
enum class Holds {
  messages,  ///< which may be any bytes at all
  words,
};

/// Reads a NumPy array by its header, and refuses a file that is plainly not what the flags say.
class DataFile {
 public:
  DataFile(const std::string& path, const FormatOptions& asked) : path_(path), asked_(asked) {}

  /// One of these two is called, once.
  std::unique_ptr<ItemReader> items(Format format, Holds holds, const ItemShape& shape,
                                    const ReadOptions& options);
  /// An array's header may change the type of soft values. A record has `bits`, and is called
  /// `noun`; 0 bits is a capture, in which records lie anywhere.
  Source& stream(Input& input, size_t bits, std::string_view noun);

  /// Takes the results of some words.
  void see(std::span<const int8_t> results);
  /// Throws if the input looks like something else than words, and has decoded no better than that
  /// would.
  void review(const Code& code) const;
  /// Throws an error of the reader with its likely cause, if the input shows one.
  void explain(const Error& error) const;

  [[nodiscard]] const InputFile& file() const { return file_; }
  [[nodiscard]] bool is_array() const { return array_.has_value(); }

 private:
  [[nodiscard]] bool says_raw() const { return asked_.format == Format::raw; }
  bool holds_array_of_messages(const ItemShape& shape, const ReadOptions& options);
  bool holds_array_of_words();
  Source& packed(size_t record_bytes);
  void refuse_text(size_t record_bytes) const;
  void refuse_other_values(Input kind) const;
  [[nodiscard]] std::string suspicion() const;

  std::string path_;
  FormatOptions asked_;
  InputFile file_{path_};
  std::optional<NumpyArray> array_;
  std::optional<ArraySource> cells_;
  std::optional<SampledSource> sampled_;
  bool has_doubt_ = false;  // that the bytes are packed words
  bool is_capture_ = false;
  uint64_t words_ = 0, clean_ = 0, failed_ = 0;
};

/// A key or a mask: the bytes of a file, or the cells of a NumPy array.
class SideFile {
 public:
  explicit SideFile(const std::string& path);

  size_t read(std::span<uint8_t> buffer) {
    return cells_ ? cells_->read(buffer) : file_.read(buffer);
  }
  [[nodiscard]] std::string name() const { return file_.name(); }
  [[nodiscard]] uint64_t offset() const { return file_.offset(); }
  [[nodiscard]] InputFile& file() { return file_; }
  /// Null for any other file.
  [[nodiscard]] const NumpyArray* array() const { return array_ ? &*array_ : nullptr; }

 private:
  InputFile file_;
  std::optional<NumpyArray> array_;
  std::optional<ArraySource> cells_;
};

}  // namespace hyperbms::cli
