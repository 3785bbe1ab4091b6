// Looks for cliffs: a code that is much slower than the one with a little less parity, or a call
// whose words each cost more than those of a smaller one.
#include <fmt/format.h>

#include <algorithm>

#include "bench/loads.h"

namespace hyperbms::bench {
namespace {

using Steps = std::vector<std::pair<std::string, Contender>>;

/// A neighbour on a shared core only adds time, so a step that looks steep gets more turns.
double rise(const Trial& from, const Trial& to) {
  double before = 1e9, after = 1e9;
  for (int turn = 0; turn < 2 || (turn < 12 && after > 1.2 * before); ++turn) {
    before = std::min(before, from.seconds_for_a_word());
    after = std::min(after, to.seconds_for_a_word());
  }
  return after / before;
}

/// A counter for each step has its time for a word, as a multiple of that of the step before; or
/// with `from_cheapest`, of the cheapest before it.
void add_steps(const std::string& name, Load load, const Steps& steps, bool from_cheapest) {
  const auto body = [=](benchmark::State& state) {
    Trial base(load, steps.front().second);
    for (const auto& [label, contender] : std::span(steps).subspan(1)) {
      Trial next(load, contender);
      const double ratio = state.counters["step " + label] = rise(base, next);
      if (!next.verify()) return state.SkipWithError("wrong result");
      if (!from_cheapest || ratio < 1) base = std::move(next);
    }
    while (state.KeepRunning()) state.SetIterationTime(base.seconds_for_a_word());
  };
  benchmark::RegisterBenchmark(name.c_str(), body)->UseManualTime()->Iterations(1)->Repetitions(1);
}

void add_family(const std::string& backend, const char* family, int n, int most) {
  for (const Load load : {Load::clean, Load::full}) {
    for (const size_t batch : {1, 512}) {
      Steps steps;
      for (int t = 8; t <= most; ++t) {
        const std::string spec =
            n != 0 ? fmt::format("{} k={}", family, n - 2 * t) : fmt::format("{} t={}", family, t);
        steps.push_back(
            {fmt::format("t={}", t),
             {[=] { return make_hyperbms(spec, backend); }, std::max<size_t>(batch, 64), batch}});
      }
      add_steps(fmt::format("steps/{}/{}, {} a call/{}", family, name_of(load), batch, backend),
                load, steps, false);
    }
  }
}

void add_call_sizes(const std::string& backend, const char* spec) {
  for (const Load load : {Load::clean, Load::full}) {
    Steps steps;
    for (const size_t batch : {1,  2,  3,  4,  6,   8,   12,  16,  17,  24,  32,  33,
                               48, 64, 65, 96, 128, 129, 192, 256, 257, 384, 512, 513}) {
      steps.push_back({fmt::format("{} words", batch),
                       {[=] { return make_hyperbms(spec, backend); }, 520 / batch * batch, batch}});
    }
    add_steps(fmt::format("steps/{}/{}/{}", spec, name_of(load), backend), load, steps, true);
  }
}

}  // namespace

void add_step_sweep() {
  for (const std::string& backend : main_backends()) {
    add_family(backend, "rs n=255", 255, 127);
    add_family(backend, "rs n=127 m=7", 127, 63);
    add_family(backend, "rs n=1023 m=10", 1023, 127);
    add_family(backend, "rs n=2000 m=16", 2000, 127);
    add_family(backend, "bch m=13 bytes=512", 0, 127);
    add_family(backend, "q=256 r=85x85 data=64x64", 0, 16);
    for (const char* spec : {"bin225", "sector512", "byte255", "page4k", "page4k-t8", "nand-bch4",
                             "nand-bch8", "bch m=14 t=40 bytes=1024", "rs n=32 k=28", "rs204-188",
                             "rs255-223", "rs n=544 k=514 m=10"})
      add_call_sizes(backend, spec);
  }
}

}  // namespace hyperbms::bench
