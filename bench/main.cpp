// Every preset on every backend under every load, each beside its peer. Benchmarks are named
// section/code/variant/who, and bench/report.py makes tables of them.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <cstdio>
#include <cstdlib>

#include "api/backends.h"
#include "bench/loads.h"

namespace hyperbms::bench {
namespace {

/// The reference decoder is too slow for the full number, and no ratio rests on it.
constexpr size_t kReferenceWords = 512;

/// Fewer of long words under strong codes, or the slow backends would take minutes over them.
size_t words_for(const std::string& preset, const std::string& backend) {
  const Code code(preset);
  const size_t work = code.word_bytes() * code.parity_bytes();
  const size_t share = std::bit_ceil(work / 100'000 + 1);
  return backend == "reference" ? kReferenceWords / share : kWords / std::min<size_t>(share, 8);
}

void add_table() {
  for (const std::string& preset : word_presets()) {
    for (const Load load : {Load::clean, Load::sparse, Load::full, Load::encode}) {
      const auto name = [&](std::string_view who) {
        return fmt::format("load/{}/{}/{}", preset, name_of(load), who);
      };
      for (const Peer& peer : peers()) {
        if (peer.spec == preset)
          add_load(name(fmt::format("peer:{}", peer.name)), peer.make, load, kWords, kWords);
      }
      for (const Backend* backend : all_backends()) {
        const std::string who(backend->name());
        if (who == "cuda-on-host") continue;
        if (skip_if_missing(name(who), who)) continue;
        const size_t count = words_for(preset, who);
        add_load(
            name(who), [=] { return make_hyperbms(preset, who); }, load, count, count);
      }
    }
  }
}

}  // namespace
}  // namespace hyperbms::bench

int main(int argc, char** argv) try {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) return 2;
  hyperbms::bench::add_table();
  hyperbms::bench::add_call_sweep();
  hyperbms::bench::add_sweeps();
  hyperbms::bench::add_stripe_sweep();
  hyperbms::bench::add_step_sweep();
  if (const char* library = std::getenv("HYPERBMS_BENCH_AGAINST"))
    hyperbms::bench::add_release_sweep(library);
  hyperbms::bench::add_frame_sweep();
  hyperbms::bench::add_twin_sweep();
  hyperbms::bench::add_soft_sweep();
  hyperbms::bench::add_layer_sweep();
  hyperbms::bench::add_link_sweep();
  hyperbms::bench::add_file_sweep();
  hyperbms::bench::add_identify_sweep();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
} catch (const std::exception& error) {
  static_cast<void>(std::fprintf(stderr, "hyperbms_bench: %s\n", error.what()));
  return 2;
}
