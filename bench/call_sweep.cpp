// Beside the peers, on the work that people have: few words in a call, strong codes, and erasures.
#include <fmt/format.h>

#include <algorithm>

#include "bench/loads.h"

namespace hyperbms::bench {
namespace {

/// Enough that no branch predictor learns them.
constexpr size_t kCallWords = 4096;
/// A peer takes one word at a time and is slow, so it gets fewer. They stay in its cache.
constexpr size_t kPeerWords = 512;

const Peer& peer_of(std::string_view spec) {
  return *std::find_if(peers().begin(), peers().end(),
                       [&](const Peer& peer) { return peer.spec == spec; });
}

void add_calls(const char* section, const std::string& spec, Load load,
               std::initializer_list<size_t> sizes) {
  const Peer& peer = peer_of(spec);
  for (const size_t size : sizes) {
    add_pair(fmt::format("{}/{}/{}/{} against {}", section, spec, name_of(load), size, peer.name),
             load, {[=] { return make_hyperbms(spec, "auto"); }, kCallWords, size},
             {peer.make, kPeerWords, kPeerWords});
  }
}

}  // namespace

void add_call_sweep() {
  for (const char* preset : {"nand-bch4", "nand-bch8", "sector512", "rs255-223", "rs255-247"}) {
    for (const Load load : {Load::clean, Load::full})
      add_calls("calls", preset, load, {1, 2, 4, 8, 16, 32, 64, 128, 256, 1024, kCallWords});
  }
  for (const Peer& peer : peers()) {
    for (const Load load : {Load::clean, Load::sparse, Load::few, Load::full, Load::encode}) {
      if (load != Load::few || Code(peer.spec).t() > 8)
        add_calls("work", peer.spec, load, {1, kCallWords});
    }
  }
  for (const char* preset : {"rs255-223", "rs255-247", "byte255"})
    add_calls("work", preset, Load::erasures, {1, kCallWords});
}

}  // namespace hyperbms::bench
