// Every backend makes the same of any damage and erasures as the reference does.
#include <fuzzer/FuzzedDataProvider.h>

#include <cstdlib>

#include "code/code_model.h"
#include "hyperbms/hyperbms.hpp"

namespace hyperbms {
namespace {

/// A code with a decoder on each backend, kept from run to run since setting up is the slow part.
struct Rivals {
  explicit Rivals(const char* spec) : code(spec) {
    for (const std::string& name : backends()) decoders.emplace_back(code, Options{name});
  }

  Code code;
  std::vector<Decoder> decoders;
};

struct Outcome {
  std::vector<uint8_t> words;
  std::vector<int8_t> results;
  std::vector<int32_t> positions;

  friend bool operator==(const Outcome&, const Outcome&) = default;
};

Rivals& pick_rivals(FuzzedDataProvider& input) {
  static std::vector<Rivals> all = [] {
    std::vector<Rivals> made;
    for (const char* spec :
         {"bin75", "q=2 r=7x7 t=4", "q=8 r=7x7 t=4", "q=4 r=5x15 t=3 tau=1:2 data=3x9",
          "q=16 r=15x15 t=5 data=4x4", "q=8 r=7x7 t=6", "q=2 r=15x15 t=7",
          "q=16 r=1x15 t=2 zeros=0:9", "bch m=7 t=4 k=60", "bch m=8 t=9 bytes=8", "rs n=40 k=33",
          "rs n=50 k=18", "rs n=30 k=20 m=10", "bch m=9 t=19 k=200"}) {
      made.emplace_back(spec);
    }
    return made;
  }();
  return all[input.ConsumeIntegralInRange<size_t>(0, all.size() - 1)];
}

void fuzz_backends(FuzzedDataProvider input) {
  auto& [code, decoders] = pick_rivals(input);
  const auto below = [&](size_t bound) {
    return input.ConsumeIntegralInRange<size_t>(0, bound - 1);
  };
  const size_t count = 1 + below(120);
  const size_t masks = std::array<size_t, 3>{0, 1, count}[below(3)];
  Outcome received{std::vector<uint8_t>(count * code.word_bytes()), std::vector<int8_t>(count),
                   std::vector<int32_t>(input.ConsumeBool() ? count * code.t() : 0)};
  std::vector<uint8_t> erasures(masks * code.n());
  // The codes are linear, so damage to the zero word stands for damage to any.
  while (input.remaining_bytes() > 0) {
    const size_t word = below(count);
    const size_t position = below(code.n());
    stored_form(code).packing().flip(&received.words[word * code.word_bytes()], position,
                                     below(code.q()));
    if (masks > 0 && input.ConsumeBool()) erasures[word % masks * code.n() + position] = 1;
  }

  std::optional<Outcome> first;
  for (Decoder& decoder : decoders) {
    Outcome outcome = received;
    decoder.decode(outcome.words, outcome.results, {erasures, outcome.positions});
    if (first && outcome != *first) std::abort();
    first = std::move(outcome);
  }
}

}  // namespace
}  // namespace hyperbms

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  hyperbms::fuzz_backends({data, size});
  return 0;
}
