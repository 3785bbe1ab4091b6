// Any string is refused with an Error, or names a code whose own spec names the same code.
#include <cstdlib>

#include "code/defining_set.h"
#include "hyperbms/hyperbms.hpp"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const std::string_view text(reinterpret_cast<const char*>(data), size);
  try {
    // Large codes are valid but slow, and take no other path.
    hyperbms::Spec spec = hyperbms::parse_spec(text);
    if (hyperbms::DefiningSet(spec).size() > 150 || spec.shape.i * spec.shape.j > 10000) return 0;
    const hyperbms::Code code(text);
    if (hyperbms::to_string(hyperbms::parse_spec(code.spec())) != code.spec()) std::abort();
  } catch (const hyperbms::Error& error) {
    if (error.status() != hyperbms::Status::invalid_spec) std::abort();
  }
  return 0;
}
