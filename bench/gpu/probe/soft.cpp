// Soft decoding and its simulation: the GPU beside the CPU, which it must match to the bit.
#include <cuda_profiler_api.h>

#include <chrono>

#include "api/backends.h"
#include "api/resident_codec.h"
#include "bench/gpu/probe/stages.h"
#include "code/channel.h"
#include "hyperbms/analysis.hpp"

namespace hyperbms::bench {
namespace {

struct SoftLoad {
  const char *name, *spec, *settings;
  double ebn0;
};

constexpr SoftLoad kSoftLoads[] = {
    {"tpc64-57", "tpc64-57", "", 3},
    {"tpc32-26", "tpc32-26", "", 2.75},
    {"bin225", "bin225", "", 5.5},
    {"(255,239)", "bch m=8 t=2 k=239", "", 6},
    {"rs255-223", "rs255-223", "", 5.8},
    {"tpc128-120", "tpc128-120", "", 3.75},
    {"tpc128-113", "tpc128-113", "", 3.1},
    {"(256,239)^2", "bch m=8 t=2 k=239 extended=yes * bch m=8 t=2 k=239 extended=yes", "", 3.9},
    {"(256,239)^2, hard", "bch m=8 t=2 k=239 extended=yes * bch m=8 t=2 k=239 extended=yes",
     "chase=0", 5.2},
    {"(64,39)^2", "bch m=6 t=4 k=39 extended=yes * bch m=6 t=4 k=39 extended=yes", "", 3},
    {"(32,21)", "bch m=5 t=2 k=21 extended=yes", "", 5}};

/// Between them these run every kernel for soft values, and are small.
constexpr SoftLoad kSmallSoftLoads[] = {
    {"(16,11)^2", "bch m=4 t=1 k=11 extended=yes * bch m=4 t=1 k=11 extended=yes", "iterations=2",
     2},
    {"(15,7)^2", "bch m=4 t=2 k=7 * bch m=4 t=2 k=7", "chase=2 iterations=2", 2},
    {"(31,6) by (7,4)", "bch m=5 t=7 k=6 * bch m=3 t=1 k=4", "chase=1 iterations=1", 2},
    {"(256,239)", "bch m=8 t=2 k=239 extended=yes", "chase=2", 6}};

double message_gigabits(const Code& code, uint64_t words) {
  return static_cast<double>(words * code.k() * std::countr_zero<unsigned>(code.q())) / 1e9;
}

/// A simulation that has been set up, and has sent a few words.
class Simulation {
 public:
  Simulation(const SoftLoad& load, const char* backend, int threads)
      : code_(load.spec),
        plan_{.ebn0 = {load.ebn0},
              .options = Options{.backend = backend, .threads = threads}.with(load.settings)},
        point_(starting_points(code_, plan_).front()),
        simulator_(code_, plan_) {
    send(1, INFINITY);
  }

  WordCounts send(uint64_t words, double seconds) {
    return simulator_.send(point_, 0, {UINT64_MAX, words, seconds});
  }

  /// The first quarter of the time lets the batches grow, and does not count.
  double gigabits_a_second(double seconds, WordCounts& counts) {
    using Clock = std::chrono::steady_clock;
    Clock::time_point from = Clock::now(), to = from;
    const auto warm = from + std::chrono::duration<double>(seconds / 4);
    uint64_t before = 0;
    counts = simulator_.send(point_, 0, {UINT64_MAX, UINT64_MAX, seconds},
                             [&](const WordCounts& so_far) {
                               if (to = Clock::now(); to < warm) from = to, before = so_far.words;
                             });
    return message_gigabits(code_, counts.words - before) /
           std::chrono::duration<double>(to - from).count();
  }

 private:
  Code code_;
  SimulationPlan plan_;
  SimulationPoint point_;
  Simulator simulator_;
};

/// Noisy words as int8, so coarse that some values are zero.
std::vector<int8_t> receive(const Code& code, double ebn0, size_t count) {
  const StoredCode& stored = stored_form(code);
  const ValueLayout layout(stored, stored.placement(Form::whole));
  std::vector<uint8_t> messages(count * code.message_bytes()), words(count * code.word_bytes());
  Channel channel(stored, 1);
  for (size_t k = 0; k < count; ++k) channel.randomize_message(&messages[k * code.message_bytes()]);
  Encoder(code).encode(messages, words);

  const size_t each = layout.values_each();
  std::vector<float> values(Noise::groups_for(count * each) * Noise::kGroup);
  std::vector<uint8_t> stream(values.size() / 8);
  for (size_t k = 0; k < count; ++k)
    layout.to_stream(&words[k * code.word_bytes()], stream.data(), k * each);
  soft_kernels_of(*cpu_backends(Order::lex).front())
      .transmit(stream.data(), count * each, stored.placement(Form::whole).order(),
                {1, noise_deviation(stored, ebn0)}, 0, values.data());
  std::vector<int8_t> coarse(count * each);
  for (size_t k = 0; k < coarse.size(); ++k)
    coarse[k] = static_cast<int8_t>(std::clamp(std::round(32 * values[k]), -127.0F, 127.0F));
  return coarse;
}

/// Decodes so many values that lie on the device, and adds what it finds to a finding.
bool decode_on_device(const Card& card, const SoftLoad& load, size_t values, Json& finding) {
  const Code code(load.spec);
  const Options options = Options{.threads = kAllCores, .input = Input::int8}.with(load.settings);
  Decoder cpu(code, options);
  const size_t count = std::max<size_t>(values / cpu.values_each(), 2);
  const std::vector<int8_t> received = receive(code, load.ebn0, count);
  std::vector<uint8_t> expected(count * code.word_bytes()), words(expected.size());
  std::vector<int8_t> expected_results(count), results(count);
  cpu.decode(received, expected, expected_results);

  const ResidentDecoder decoder(RecordKind(code), options, open_device({}));
  const Buffer from = card.allocate(Buffer::Kind::device, received.size()),
               to = card.allocate(Buffer::Kind::device, words.size()),
               outcomes = card.allocate(Buffer::Kind::device, count),
               scratch = card.allocate(Buffer::Kind::device, decoder.soft_scratch_bytes(count));
  card.copy(from.data(), received.data(), received.size());
  const auto decode = [&] {
    decoder.decode(kernels::DeviceValues{from.data(), false}, {to.data(), 0, 0}, count,
                   outcomes.data<int8_t>(), {scratch.data(), scratch.size(), card.stream()});
  };
  if (values >= size_t{1} << 20) card.warm_up();
  const double seconds = card.time(decode);
  card.copy(words.data(), to.data(), words.size());
  card.copy(results.data(), outcomes.data(), count);
  const bool is_right = words == expected && results == expected_results;
  finding["GPU decoding int8, Gb/s"] = message_gigabits(code, count) / seconds;
  finding["same bytes"] = is_right;
  return is_right;
}

}  // namespace

bool race_soft(const Card& card) {
  const bool is_rehearsal = card.size(0, 1) == 1;
  const double seconds = is_rehearsal ? 1e-3 : 0.8;
  bool are_right = true;
  for (const SoftLoad& load :
       is_rehearsal ? std::span<const SoftLoad>(kSmallSoftLoads) : kSoftLoads) {
    Json finding{{"code", load.name}, {"Eb/N0", load.ebn0}};
    Simulation gpu(load, "cuda", 1);
    WordCounts on_cpu, ignored;
    finding["one core, Gb/s"] = Simulation(load, "cpu", 1).gigabits_a_second(seconds / 2, ignored);
    finding["all cores, Gb/s"] =
        Simulation(load, "cpu", kAllCores).gigabits_a_second(seconds, on_cpu);
    const bool counts_alike = gpu.send(on_cpu.words, INFINITY) == on_cpu;
    finding["GPU, Gb/s"] = gpu.gigabits_a_second(2 * seconds, ignored);
    finding["words compared"] = on_cpu.words;
    finding["wrong among them"] = on_cpu.failures();
    finding["same counts"] = counts_alike;
    are_right &=
        decode_on_device(card, load, card.size(size_t{1} << 27, 512), finding) && counts_alike;
    print_finding(finding);
  }
  return are_right;
}

bool check_soft_kernels(const Card& card) {
  bool are_right = true;
  for (const SoftLoad& load : kSmallSoftLoads) {
    Json finding{{"code", load.name}};
    // Setting a simulation up checks it against the CPU.
    if (card.size(1, 0) == 1) Simulation(load, "cuda", 1);
    are_right &= decode_on_device(card, load, card.size(8192, 512), finding);
    print_finding(finding);
  }
  return are_right;
}

bool simulate_for_profiler(const Card& card, const std::string& name) {
  const auto* const named = std::ranges::find(kSoftLoads, name, &SoftLoad::name);
  if (named == std::end(kSoftLoads)) throw std::invalid_argument("there is no such simulation");
  const SoftLoad& load = card.size(1, 0) == 1 ? *named : kSmallSoftLoads[0];
  const Code code(load.spec);
  const SimulationPlan plan{.ebn0 = {load.ebn0},
                            .options = Options{.backend = "cuda"}.with(load.settings)};
  // Batches have grown to their full size after so many words, and the next one is watched.
  const uint64_t words =
      card.size(size_t{1} << 27, 1) / code.n() / std::countr_zero<unsigned>(code.q());
  struct Done {};
  bool is_watched = false;
  try {
    Simulator(code, plan)
        .send(starting_points(code, plan).front(), 0, {UINT64_MAX, UINT64_MAX, INFINITY},
              [&](const WordCounts& counts) {
                if (is_watched) throw Done{};
                is_watched = counts.words >= words;
                if (is_watched) require_ok(cudaProfilerStart());
              });
  } catch (const Done&) {
    require_ok(cudaProfilerStop());
  }
  return true;
}

}  // namespace hyperbms::bench
