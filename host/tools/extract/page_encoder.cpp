#include "tools/extract/page_encoder.h"

namespace hyperbms::flash {
namespace {

Frame with_all_messages(const Frame& frame) {
  std::string spec = frame.spec();
  for (const std::string_view key : {"payload=", "swap="}) {
    if (const size_t at = spec.find(key); at != std::string::npos)
      spec.erase(at, spec.find_first_of(" ;", at) - at);
  }
  return {spec, frame.code()};
}

}  // namespace

PageEncoder::PageEncoder(const PageFormat& format)
    : format_(format),
      frame_(with_all_messages(format.frame())),
      encoder_(frame_),
      messages_(frame_.payload_bytes()),
      encoded_(frame_.bytes()) {}

void PageEncoder::encode(std::span<uint8_t> page, uint64_t number) {
  frame_.extract_payloads(page, messages_);
  encoder_.encode(messages_, encoded_);
  for (size_t word = 0; word < frame_.words(); ++word)
    format_.copy_word(encoded_.data(), page.data(), word);
  format_.scrambling().apply(number, page);
}

}  // namespace hyperbms::flash
