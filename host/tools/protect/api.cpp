#include "hyperbms/protect.hpp"
#include "tools/protect/protect.h"

namespace hyperbms {
namespace {

Code code_or_default(std::string_view spec) {
  return Code(spec.empty() ? archive::kDefaultCode : spec);
}

}  // namespace

std::vector<uint8_t> protect(std::span<const uint8_t> original, std::string_view code,
                             size_t burst) {
  MemorySource source(original);
  MemorySink sink;
  archive::protect(code_or_default(code), source, sink, burst);
  return std::move(sink.bytes);
}

void protect_file(const std::filesystem::path& original, const std::filesystem::path& stored,
                  std::string_view code, size_t burst) {
  const Code chosen = code_or_default(code);
  InputFile input(original);
  OutputFile output(stored, {&input});
  archive::protect(chosen, input, output, burst);
  output.commit(Lacks::nothing);
}

Recovery recover(std::span<const uint8_t> stored, std::vector<uint8_t>& original) {
  MemorySource source(stored);
  MemorySink sink;
  const archive::Findings found = archive::recover(source, sink);
  original = std::move(sink.bytes);
  return static_cast<const Recovery&>(found);
}

Recovery recover_file(const std::filesystem::path& stored, const std::filesystem::path& original) {
  InputFile input(stored);
  input.read_around_errors();
  OutputFile output(original, {&input});
  const archive::Findings found = archive::recover(input, output);
  if (found.may_replace(output)) output.commit(found.output_lacks());
  return static_cast<const Recovery&>(found);
}

}  // namespace hyperbms
