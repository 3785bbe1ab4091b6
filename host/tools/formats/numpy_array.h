// The cells of a .npy file, row after row, whatever their type, byte order and order of axes.
#pragma once

#include <memory>

#include "tools/formats/item_reader.h"
#include "tools/formats/numpy_header.h"
#include "tools/io/files.h"

namespace hyperbms {

/// The header of a file that starts with a sound one. Nothing is used up.
std::optional<NumpyHeader> peek_numpy_header(InputFile& file);

class NumpyArray {
 public:
  /// Reads the header, and throws unless it is that of an array of real numbers. Every message that
  /// refuses the array ends with `advice`.
  explicit NumpyArray(Source& source, std::string_view advice = "");

  [[nodiscard]] const NumpyHeader& header() const { return header_; }
  [[nodiscard]] std::string name() const { return source_.name(); }
  /// The next `count` cells or all that remain, as they are stored. Valid until the next call.
  /// Throws if the file is shorter or longer than its header says.
  std::span<const uint8_t> next(size_t count);
  /// The same, without using them up.
  std::span<const uint8_t> peek(size_t count);
  [[nodiscard]] double value(std::span<const uint8_t> cells, size_t index) const;
  /// A cell of the latest `next`. Throws unless it is a whole number from 0 and below `limit`.
  [[nodiscard]] unsigned symbol(std::span<const uint8_t> cells, size_t index, unsigned limit) const;

  /// Throws unless the array is flat, or its rows hold whole items of `width` cells.
  void require_rows(size_t width, std::string_view noun) const;
  [[noreturn]] void refuse(std::string_view cause) const;

 private:
  std::span<const uint8_t> stored(uint64_t count);
  std::span<const uint8_t> transposed(uint64_t count);

  PeekingSource source_;
  std::string_view advice_;
  NumpyHeader header_;
  bool is_transposed_ = false;
  uint64_t first_ = 0, done_ = 0;  // the cells that the latest `next` gave
  std::vector<uint8_t> gathered_;
};

/// What an array's cells become.
enum class Cells {
  bytes,    ///< whole numbers below 256
  bits,     ///< a byte of 0 or 1
  int8,     ///< only from an array of that type
  float32,  ///< from any type that has a sign
};

/// An array as the raw file that it stands for.
class ArraySource final : public Source {
 public:
  ArraySource(NumpyArray& array, Cells cells);

  size_t read(std::span<uint8_t> buffer) override;
  [[nodiscard]] std::string name() const override { return array_.name(); }

 private:
  std::span<const uint8_t> convert(std::span<const uint8_t> cells);

  NumpyArray& array_;
  Cells cells_;
  std::vector<uint8_t> converted_;
  std::span<const uint8_t> rest_;
};

/// Reads items whose symbols, or whose raw bytes, are the cells of an array.
std::unique_ptr<ItemReader> make_array_reader(NumpyArray& array, const ItemShape& shape,
                                              const ReadOptions& options);

}  // namespace hyperbms
