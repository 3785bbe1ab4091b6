// Beside the peers, on the work that people have: few words in a call, strong codes, and erasures.
#include <fmt/format.h>

#include "api/backends.h"
#include "bench/loads.h"

namespace hyperbms::bench {
namespace {

/// Enough that no branch predictor learns them.
constexpr size_t kCallWords = 4096;

const Peer& peer_of(std::string_view spec) {
  return *std::find_if(peers().begin(), peers().end(),
                       [&](const Peer& peer) { return peer.spec == spec; });
}

/// A peer takes one word at a time, so one figure of it serves every size of call.
void add_calls(const char* section, const std::string& spec, Load load,
               std::initializer_list<size_t> sizes) {
  const std::string backend(cpu_backends(Order::lex).front()->name());
  const std::string row = fmt::format("{}/{}/{}", section, spec, name_of(load));
  add_load(fmt::format("{}/peer:{}", row, peer_of(spec).name), peer_of(spec).make, load, kCallWords,
           kCallWords);
  for (const size_t size : sizes) {
    add_load(
        fmt::format("{}/{}", row, size), [=] { return make_hyperbms(spec, backend); }, load,
        kCallWords, size);
  }
}

}  // namespace

void add_call_sweep() {
  for (const char* preset : {"nand-bch4", "nand-bch8", "sector512", "rs255-223", "rs255-247"}) {
    for (const Load load : {Load::clean, Load::full})
      add_calls("calls", preset, load, {1, 2, 4, 8, 16, 32, 64, 128, 256, 1024, kCallWords});
    add_calls("work", preset, Load::encode, {1, kCallWords});
  }
  for (const int t : {16, 24, 40, 64}) {
    for (const Load load : {Load::clean, Load::few, Load::full, Load::encode})
      add_calls("work", fmt::format("bch m=14 t={} bytes=1024", t), load, {1, kCallWords});
  }
  for (const char* preset : {"rs255-223", "rs255-247"})
    add_calls("work", preset, Load::erasures, {1, kCallWords});
}

}  // namespace hyperbms::bench
