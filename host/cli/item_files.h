// Streams of records or their messages, a bounded chunk at a time.
#pragma once

#include <string>
#include <vector>

#include "cli/commands.h"
#include "cli/data_file.h"
#include "cli/progress.h"
#include "cli/records.h"
#include "tools/formats/item_reader.h"
#include "tools/io/files.h"

namespace hyperbms::cli {

struct Formats {
  Format in;
  Format out;
  FormatOptions asked;

  [[nodiscard]] bool has_text() const { return in != Format::raw || out != Format::raw; }
};

/// The format asked for, or else those that the names suggest. Standard input follows the output,
/// and an output whose name suggests nothing follows the input.
Formats choose_formats(const FormatOptions& asked, const std::string& in, const std::string& out);

/// How many records to hold at once: a megabyte, which stays in the caches, with a byte for each
/// symbol if there are masks.
size_t chunk_records(const Records& records, bool with_masks);

/// Gives ReadOptions::most_shortening for --ragged, and throws if the records cannot be shortened.
std::optional<size_t> shortening_of(const Records& records, bool is_ragged);

/// Gives Details::lengths for items that have `symbols` less those `missing`.
std::vector<size_t> lengths_of(std::span<const int32_t> missing, size_t symbols);

class ItemInput {
 public:
  ItemInput(const std::string& path, const Formats& formats, const ItemShape& shape, size_t chunk,
            ReadOptions options = {}, Holds holds = Holds::words);

  /// Reads the next chunk and shows the progress. False at the end.
  bool next(std::span<uint8_t> erasures = {});
  /// Reads into the caller's buffer. Returns the number of items.
  size_t read_into(std::span<uint8_t> buffer, std::span<uint8_t> erasures);

  /// A command whose own output shows how far it is needs no line of progress.
  void hide_progress() { progress_.disable(); }

  [[nodiscard]] const InputFile& file() const { return data_.file(); }
  [[nodiscard]] DataFile& data() { return data_; }
  /// Whether the file had more than its items: the comments and headers of text, the offsets of a
  /// dump, or the header of an array.
  [[nodiscard]] bool has_skipped_text() const {
    return reader_->has_skipped_text() || data_.is_array();
  }
  /// As for an ItemReader.
  [[nodiscard]] std::span<const int32_t> missing() const { return reader_->missing(); }
  [[nodiscard]] size_t count() const { return count_; }
  [[nodiscard]] uint64_t total() const { return total_; }
  [[nodiscard]] std::span<uint8_t> items() {
    return std::span(buffer_).first(count_ * item_bytes_);
  }
  [[nodiscard]] std::vector<uint8_t>& buffer() { return buffer_; }

 private:
  DataFile data_;
  std::unique_ptr<ItemReader> reader_;
  size_t item_bytes_;
  size_t chunk_;
  std::vector<uint8_t> buffer_;
  size_t count_ = 0;
  uint64_t total_ = 0;
  Progress progress_;
};

class ItemOutput {
 public:
  ItemOutput(const std::string& path, Format format, const ItemShape& shape, const Origin& origin);

  /// This suits a caller that has one thread only, or overlaps its writes itself.
  void write_in_foreground() { in_background_ = false; }

  /// Writes the first `count` items, and may leave other bytes in `buffer`. Text gets a `?` where
  /// `erasures`, one byte a symbol, is nonzero. Each item lacks its `missing` symbols.
  void write(std::vector<uint8_t>& buffer, size_t count, std::span<const uint8_t> erasures = {},
             std::span<const int32_t> missing = {});
  /// Writes bytes that are no items, in place of any.
  void write_raw(std::span<const uint8_t> bytes) { file_.write(bytes); }
  /// Throws if a write has failed.
  void flush() { writer_.finish(); }
  void seal();
  void commit(Lacks lacks);
  [[nodiscard]] bool replaces_origin() const { return file_.replaces_origin(); }

 private:
  OutputFile file_;
  BackgroundWriter writer_;
  bool in_background_ = true;
  Format format_;
  ItemShape shape_;
  std::string text_;
};

}  // namespace hyperbms::cli
