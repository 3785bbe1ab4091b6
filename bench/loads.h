#pragma once

#include <benchmark/benchmark.h>

#include <array>
#include <functional>
#include <string>
#include <vector>

#include "bench/codecs.h"
#include "bench/seconds.h"
#include "hyperbms/hyperbms.hpp"

namespace hyperbms::bench {

/// The presets whose words are no blocks of a product.
inline std::vector<std::string> word_presets() {
  std::vector<std::string> names = presets();
  std::erase_if(names, [](const std::string& name) { return Code(name).is_product(); });
  return names;
}

inline constexpr size_t kWords = 16384;

/// With `erasures`, half of the parity goes to those of each word, and the other half to errors.
enum class Load { clean, sparse, few, full, erasures, encode };
inline const char* name_of(Load load) {
  return std::array{
      "clean", "1%", "4-errors", "t-errors", "erasures", "encode"}[static_cast<size_t>(load)];
}

/// Distinct random codewords, and the damage of one load. The same seed gives a preset and a peer
/// with the same code the very same words.
class Workload {
 public:
  Workload(Codec& codec, Load load, size_t count);

  /// Puts the errors back, and touches nothing else.
  void damage();
  /// In calls of `batch` words.
  void decode(Codec& codec, size_t batch);
  void encode(Codec& codec, size_t batch);
  [[nodiscard]] bool is_restored() const { return words == sent_ && results == errors_; }

  std::vector<uint8_t> messages;
  std::vector<uint8_t> words;
  std::vector<int8_t> results;

 private:
  struct Flip {
    size_t word, position;
    unsigned change;
  };
  Dimensions size_;
  std::vector<uint8_t> sent_;
  std::vector<int8_t> errors_;
  std::vector<Flip> flips_;
  int erasures_;  // in each word
  std::vector<uint8_t> masks_;
  std::vector<int> erased_;
};

/// Times `work` alone. `prepare` runs before it and `verify` after the last iteration.
template <class Prepare, class Work, class Verify>
void measure(benchmark::State& state, size_t words, size_t bits_per_word, Prepare prepare,
             Work work, Verify verify) {
  while (state.KeepRunning()) {
    prepare();
    state.SetIterationTime(seconds_of(work));
  }
  if (!verify()) state.SkipWithError("wrong result");
  state.counters["words"] = static_cast<double>(words);
  state.counters["bits"] = static_cast<double>(bits_per_word);
}

void add_benchmark(const std::string& name, const std::function<void(benchmark::State&)>& body);

/// `count` words of a load, in calls of `batch` words.
void add_load(const std::string& name, const MakeCodec& make, Load load, size_t count,
              size_t batch);

/// `count` words in calls of `batch`.
struct Contender {
  MakeCodec make;
  size_t count, batch;
};

/// A codec with its words.
struct Trial {
  Trial(Load its_load, const Contender& contender)
      : load(its_load),
        batch(contender.batch),
        codec(contender.make()),
        work(std::make_unique<Workload>(*codec, load, contender.count)) {}

  void run() const {
    load == Load::encode ? work->encode(*codec, batch) : work->decode(*codec, batch);
  }
  [[nodiscard]] double seconds_for_a_word() const {
    work->damage();
    return seconds_of([&] { run(); }) / static_cast<double>(work->results.size());
  }
  [[nodiscard]] bool verify() const {
    if (load == Load::encode) work->decode(*codec, batch);
    return work->is_restored();
  }

  Load load;
  size_t batch;
  std::unique_ptr<Codec> codec;
  std::unique_ptr<Workload> work;
};

/// Times two contenders turn by turn, since the speed of a shared core changes from one moment to
/// the next. Each gives its seconds for a word. The counter `ratio` is the median of the turns, and
/// `peer` the other's time. A benchmark that calls this is registered by `add_turns`.
void time_in_turns(benchmark::State& state, const std::function<double()>& own,
                   const std::function<double()>& peer, const std::function<bool()>& verify);
void add_turns(const std::string& name, const std::function<void(benchmark::State&)>& body);
void add_pair(const std::string& name, Load load, const Contender& own, const Contender& peer);

/// Registers a benchmark that only says why it cannot run, if the backend is missing here.
bool skip_if_missing(const std::string& name, const std::string& backend);

/// The best backend on the CPU, and AVX2 if that is another.
std::vector<std::string> main_backends();

void add_sweeps();
void add_step_sweep();
void add_stripe_sweep();
void add_release_sweep(const std::string& library);
void add_call_sweep();
void add_file_sweep();
void add_frame_sweep();
void add_identify_sweep();
void add_twin_sweep();
void add_soft_sweep();
void add_layer_sweep();
void add_link_sweep();

}  // namespace hyperbms::bench
