#include "cli/records.h"

#include <bit>

#include "base/fail.h"

namespace hyperbms::cli {
namespace {

RecordKind kind_of(const std::string& code, const std::optional<std::string>& frame) {
  if (!code.empty() && frame) return Frame(*frame, Code(code));
  if (!code.empty()) return Code(code);
  if (!frame) fail(Status::invalid_argument, "--code is required, or a preset --frame");
  // A preset's name is a first word that is no item.
  const size_t name = frame->find_first_not_of(" \t\r\n");
  const size_t after = frame->find_first_not_of(" \t\r\n", frame->find_first_of("= \t\r\n", name));
  if (after != std::string::npos && (*frame)[after] == '=')
    fail(Status::invalid_argument, "--code is required, since this --frame is no preset");
  return Frame(*frame);
}

ItemShape bytes_shape(std::string_view noun, size_t bytes) {
  return {noun, bytes, 256, Packing::of(256, false)};
}

}  // namespace

Records::Records(const std::string& code, const std::optional<std::string>& frame)
    : RecordKind(kind_of(code, frame)) {}

ItemShape Records::shape() const {
  if (frame() != nullptr) return bytes_shape("frame", bytes());
  return {"word", code().n(), code().q(), code().packing()};
}

ItemShape Records::message_shape() const {
  if (frame() != nullptr) return bytes_shape("payload", payload_bytes());
  return {"message", code().k(), code().q(), code().packing()};
}

void Records::require_full_symbols(std::string_view flag) const {
  const auto q = static_cast<unsigned>(code().q());
  if (frame() != nullptr ? std::has_single_bit(q) : q == code().packing().mask() + 1) return;
  fail(Status::invalid_argument,
       "{} needs symbols that fill their bits: q = 2, 4, 16, 256 or 65536, or a --frame", flag);
}

std::string Records::name_count(uint64_t records) const {
  return frame() != nullptr ? fmt::format("{} words in {} frames", records * words(), records)
                            : fmt::format("{} words", records);
}

std::string Records::name_word(uint64_t word) const {
  return frame() != nullptr ? fmt::format("frame {} word {}", word / words(), word % words())
                            : fmt::format("word {}", word);
}

}  // namespace hyperbms::cli
