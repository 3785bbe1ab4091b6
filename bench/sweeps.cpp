// What the main table leaves out: a plain read, backends, other specs, threads, stages and set-up.
#include <fmt/format.h>

#include "api/backends.h"
#include "bench/loads.h"
#include "decode/orchestrator.h"

namespace hyperbms::bench {
namespace {

using Clock = std::chrono::steady_clock;

MakeCodec codec_of(const std::string& spec, const std::string& backend, int threads = 1) {
  return [=] { return make_hyperbms(spec, backend, threads); };
}

/// Times a load in turns with reading its bytes once, which is the limit for any decoder.
void add_beside_read(const std::string& spec, Load load, bool in_cache) {
  const size_t bytes = in_cache ? size_t{1} << 20 : 540'000'000;
  const size_t count = std::max<size_t>(bytes / Code(spec).word_bytes(), 256);
  add_turns(fmt::format("read/{}/{}, {}/a plain read", spec, name_of(load),
                        in_cache ? "in the cache" : "from memory"),
            [=](benchmark::State& state) {
              const Trial trial(load, {codec_of(spec, "auto"), count, count});
              const auto read = [&] { benchmark::DoNotOptimize(plain_read(trial.work->words)); };
              time_in_turns(
                  state, [&] { return trial.seconds_for_a_word(); },
                  [&] { return seconds_of(read) / static_cast<double>(count); },
                  [&] { return trial.verify(); });
            });
}

/// Times each vector backend in turns with the best.
void add_backends(const std::string& spec) {
  constexpr size_t kCount = 2048;
  const std::vector<const Backend*> backends = cpu_backends(Order::lex);
  const std::string best(backends.front()->name());
  for (const Backend* backend : backends) {
    const std::string name(backend->name());
    if (name == best || name == "portable" || name == "reference") continue;
    for (const Load load : {Load::clean, Load::full}) {
      add_pair(fmt::format("backends/{}/{}, {}/{}", spec, name, name_of(load), best), load,
               {codec_of(spec, name), kCount, kCount}, {codec_of(spec, best), kCount, kCount});
    }
  }
}

/// The speed must not depend on a code being a preset.
void add_other_specs() {
  for (const char* spec :
       {"q=2 r=63x63 t=4 tau=5:9", "q=2 r=51x85 t=4 data=48x80", "q=2 r=31x33 t=4",
        "q=256 r=51x85 t=4 data=50x81", "q=256 r=85x85 t=4 tau=3:7 data=64x64"}) {
    const std::string backend = main_backends().front();
    for (const Load load : {Load::clean, Load::full}) {
      add_load(fmt::format("spec/{}/{}/{}", spec, name_of(load), backend), codec_of(spec, backend),
               load, kWords, kWords);
    }
  }
}

class StageClock final : public lockstep::Probe {
 public:
  void enter(lockstep::Stage stage) override {
    const auto now = Clock::now();
    if (running)
      nanoseconds[static_cast<size_t>(current_)] +=
          std::chrono::duration<double, std::nano>(now - since_).count();
    current_ = stage;
    since_ = now;
    running = true;
  }

  bool running = false;
  std::array<double, 6> nanoseconds{};

 private:
  lockstep::Stage current_{};
  Clock::time_point since_;
};

void time_stages(benchmark::State& state, const std::string& preset) {
  const Code code(preset);
  const CodeModel& model = model_of(code);
  const size_t count = code.t() <= 16 ? kWords : 1024;
  Workload work(*make_hyperbms(preset, "auto"), Load::full, count);
  Orchestrator orchestrator(
      model, cpu_backends(Order::lex).front()->make_engines(model, model.bare_placements(), 1)[0],
      code.t());
  StageClock clock;
  orchestrator.set_probe(&clock);
  const Batch batch{
      {Items{work.words.data(), code.word_bytes()}}, &model.placement(Form::whole), count};
  const auto decode = [&] {
    clock.running = false;
    orchestrator.decode({.batch = batch, .results = work.results.data()});
    clock.enter(lockstep::Stage::syndromes);
  };
  measure(
      state, count, code.k() * model.packing().bits, [&] { work.damage(); }, decode,
      [&] { return work.is_restored(); });
  size_t stage = 0;
  for (const char* name : {"syndromes", "bms", "roots", "values", "proof", "correction"}) {
    state.counters[name] = {clock.nanoseconds[stage++] / static_cast<double>(count),
                            benchmark::Counter::kAvgIterations};
  }
}

void time_setup(benchmark::State& state, const std::string& preset) {
  size_t n = 0;
  const auto set_up = [&] {
    const Code code(preset);
    const Encoder encoder(code);
    const Decoder decoder(code);
    n = code.n();
  };
  measure(
      state, 1, 0, [] {}, set_up, [&] { return n > 0; });
}

}  // namespace

void add_sweeps() {
  const std::string backend = main_backends().front();
  for (const char* spec :
       {"page4k", "page4k-t8", "block16k-t16", "nand-bch4", "bch m=16 t=12 k=32208"}) {
    add_beside_read(spec, Load::clean, true);
    add_beside_read(spec, Load::clean, false);
    add_beside_read(spec, Load::full, true);
    add_beside_read(spec, Load::encode, true);
  }
  for (const char* preset : {"nand-bch8", "page4k", "rs255-223"}) add_backends(preset);
  add_other_specs();
  for (const char* preset : {"bin225", "sector512", "byte255"}) {
    constexpr size_t kCount = 8 * kWords;
    add_pair(fmt::format("threads/{}/t-errors/{} against one thread", preset, kCount), Load::full,
             {codec_of(preset, backend, 2), kCount, kCount},
             {codec_of(preset, backend), kCount, kCount});
  }
  std::vector<std::string> codes = word_presets();
  codes.insert(codes.end(), {"bch m=14 t=16 bytes=1024", "bch m=14 t=40 bytes=1024",
                             "bch m=16 t=127 bytes=4096", "rs n=255 k=1", "rs n=4095 k=3841"});
  for (const std::string& preset : codes) {
    add_benchmark(fmt::format("stages/{}/t-errors/{}", preset, backend),
                  [=](benchmark::State& state) { time_stages(state, preset); });
    add_benchmark(fmt::format("setup/{}/all/{}", preset, backend),
                  [=](benchmark::State& state) { time_setup(state, preset); });
  }
}

}  // namespace hyperbms::bench
