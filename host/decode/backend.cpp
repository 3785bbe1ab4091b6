#include "decode/backend.h"

#include <bit>

#include "base/fail.h"
#include "circuit/circuit.h"

namespace hyperbms {
namespace {

constexpr int kMaxSyndromeBits = 8192;
/// Each segment of a word takes a few matrices for each byte of the syndrome that tells rows apart.
constexpr size_t kMaxSegmentProducts = size_t{1} << 22;

}  // namespace

void require_cpu(const Backend& backend, std::string_view work) {
  if (backend.has_device()) fail(Status::unsupported, "{} needs a backend on the CPU", work);
}

void require_binary_field(const CodeModel& code) {
  if (code.field().characteristic() != 2) {
    fail(Status::unsupported, "it serves fields GF(2^m), and this code's is GF({})",
         code.field().size());
  }
  const int bits = code.defining_set().size() * std::countr_zero<unsigned>(code.q());
  if (bits > kMaxSyndromeBits) {
    fail(Status::unsupported, "the code's {} parity bits are past its limit of {}", bits,
         kMaxSyndromeBits);
  }
  size_t row_bits = 0;
  for (const Check& check : code.checks())
    row_bits += check.exponent.i != 0 ? check.orbit_size * std::countr_zero<unsigned>(code.q()) : 0;
  if (code.word_bytes() / Circuit::kSegment * (row_bits / 8) > kMaxSegmentProducts) {
    fail(Status::unsupported,
         "the bytes of the code's word times those of its parity are past its limit of 2^29");
  }
}

}  // namespace hyperbms
