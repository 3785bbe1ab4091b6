// Any bytes can be looked at, and their sample does not depend on the pieces in which they come.
#include "tools/formats/looks.h"

#include <cstdlib>

#include "tools/formats/sampled_source.h"

namespace hyperbms {
namespace {

std::vector<uint8_t> sample_of(std::span<const uint8_t> bytes, size_t piece) {
  MemorySource source(bytes);
  int judged = 0;
  SampledSource sampled(source, [&] { ++judged; });
  for (std::vector<uint8_t> buffer(piece); sampled.read(buffer) > 0;) continue;
  if (judged != 1) std::abort();
  return {sampled.sample().begin(), sampled.sample().end()};
}

void fuzz(std::span<const uint8_t> bytes) {
  const std::vector<uint8_t> sample = sample_of(bytes, 7);
  if (sample != sample_of(bytes, 1000)) std::abort();
  for (const auto look : {text_looks, looks_unlike_int8, looks_unlike_float32, value_looks})
    look(sample);
}

}  // namespace
}  // namespace hyperbms

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  hyperbms::fuzz({data, size});
  return 0;
}
