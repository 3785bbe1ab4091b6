// Any bytes are refused with an Error, or read as words that survive being written and read again.
#include <array>
#include <cstdlib>
#include <string>

#include "hyperbms/error.hpp"
#include "tools/formats/item_reader.h"

namespace hyperbms {
namespace {

std::string normalise(Format format, std::span<const uint8_t> bytes, const ItemShape& shape,
                      const ReadOptions& options) {
  MemorySource source(bytes);
  const auto reader = make_reader(format, source, shape, options);
  std::vector<uint8_t> word(shape.bytes());
  std::vector<uint8_t> marks(shape.symbols);
  std::string text;
  // One * of a dump may stand for any number of words.
  for (int count = 0; count < 1000 && reader->read(word, marks) == 1; ++count)
    append_line(format, shape, word.data(), marks.data(), text);
  return text;
}

void fuzz(uint8_t choice, std::span<const uint8_t> bytes) {
  const int q = std::array{2, 3, 16, 1024}[choice % 4];
  const ItemShape shape{"word", size_t{1} + choice / 4 % 8, q, Packing::of(q, (choice & 32) != 0)};
  const Format format = (choice & 128) != 0 ? Format::hex : Format::text;
  std::string text;
  try {
    text = normalise(format, bytes, shape, {.pads = (choice & 64) != 0});
  } catch (const Error&) {
    return;
  }
  const std::vector<uint8_t> again(text.begin(), text.end());
  if (normalise(format, again, shape, {.has_header = false}) != text) std::abort();
}

}  // namespace
}  // namespace hyperbms

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  if (size > 0) hyperbms::fuzz(data[0], {data + 1, size - 1});
  return 0;
}
