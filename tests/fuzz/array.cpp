// Any bytes are refused with an Error, or read as an array with as many cells as its header says.
#include <array>
#include <cstdlib>

#include "hyperbms/error.hpp"
#include "tools/formats/numpy_array.h"

namespace hyperbms {
namespace {

void read_cells(NumpyArray& array, Cells cells) {
  ArraySource source(array, cells);
  MemorySink sink;
  copy_all(source, sink);
  if (sink.bytes.size() != array.header().cells * (cells == Cells::float32 ? 4 : 1)) std::abort();
}

void read_items(NumpyArray& array, uint8_t choice) {
  const int q = std::array{2, 3, 256, 1024}[choice % 4];
  const ItemShape shape{"word", size_t{2} + choice / 4 % 8, q, Packing::of(q, false)};
  ReadOptions options{.pads = (choice & 32) != 0};
  if ((choice & 64) != 0) options.most_shortening = shape.symbols - 1;
  const auto reader = make_array_reader(array, shape, options);
  std::vector<uint8_t> word(shape.bytes());
  while (reader->read(word, {}) == 1) {
    for (size_t k = 0; k < shape.symbols; ++k) {
      if (shape.packing.get(word.data(), k) >= q) std::abort();
    }
  }
}

void fuzz(uint8_t choice, std::span<const uint8_t> bytes) try {
  MemorySource source(bytes);
  NumpyArray array(source);
  if (choice < 128) return read_items(array, choice);
  read_cells(array, std::array{Cells::bytes, Cells::bits, Cells::float32}[choice % 3]);
} catch (const Error&) {
  return;
}

}  // namespace
}  // namespace hyperbms

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size > 0) hyperbms::fuzz(data[0], {data + 1, size - 1});
  return 0;
}
