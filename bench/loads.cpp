#include "bench/loads.h"

#include <algorithm>
#include <cstring>
#include <random>
#include <utility>

#include "api/backends.h"

namespace hyperbms::bench {

Workload::Workload(Codec& codec, Load load, size_t count)
    : results(count),
      size_(codec.dimensions()),
      errors_(count),
      erasures_(load == Load::erasures ? size_.t : 0),
      masks_(erasures_ > 0 ? count * size_.n : 0) {
  std::mt19937_64 random(1);
  messages.resize(count * size_.message_bytes() + sizeof(uint64_t));
  for (size_t k = 0; k + sizeof(uint64_t) <= messages.size(); k += sizeof(uint64_t)) {
    const uint64_t bits = random();
    std::memcpy(&messages[k], &bits, sizeof bits);
  }
  for (size_t k = 0; size_.largest != size_.packing.mask() && k < count * size_.k; ++k)
    size_.packing.set(messages.data(), k,
                      size_.packing.get(messages.data(), k) % (size_.largest + 1));
  words.resize(count * size_.word_bytes());
  for (size_t k = 0; codec.encodes_in_place() && k < count; ++k) {
    std::copy_n(&messages[k * size_.message_bytes()], size_.message_bytes(),
                &words[k * size_.word_bytes()]);
  }
  codec.encode(messages.data(), words.data(), count);
  sent_ = words;

  const int wrong = load == Load::few ? 4 : size_.t + erasures_ / 2;
  for (size_t word = 0; word < count && load != Load::clean && load != Load::encode; ++word) {
    if (load == Load::sparse && random() % 100 != 0) continue;
    while (errors_[word] < wrong) {
      const size_t position = random() % size_.n;
      const auto same = [&](const Flip& flip) { return flip.position == position; };
      if (std::any_of(flips_.end() - errors_[word], flips_.end(), same)) continue;
      const unsigned right = size_.packing.get(&words[word * size_.word_bytes()], position);
      const auto other =
          static_cast<unsigned>((right + 1 + random() % size_.largest) % (size_.largest + 1));
      flips_.push_back({word, position, right ^ other});
      if (errors_[word]++ >= erasures_) continue;
      masks_[word * size_.n + position] = 1;
      erased_.push_back(static_cast<int>(position));
    }
  }
}

void Workload::damage() {
  for (const auto& [word, position, change] : flips_) {
    size_.packing.flip(&words[word * size_.word_bytes()], position, change);
  }
}

void Workload::decode(Codec& codec, size_t batch) {
  const size_t word_bytes = size_.word_bytes();
  for (size_t first = 0; first < results.size(); first += batch) {
    const Marks marks =
        erasures_ == 0 ? Marks{}
                       : Marks{&masks_[first * size_.n], &erased_[first * erasures_], erasures_};
    codec.decode(&words[first * word_bytes], std::min(batch, results.size() - first),
                 &results[first], marks);
  }
}

void Workload::encode(Codec& codec, size_t batch) {
  const size_t message_bytes = size_.message_bytes();
  const size_t word_bytes = size_.word_bytes();
  for (size_t first = 0; first < results.size(); first += batch) {
    codec.encode(&messages[first * message_bytes], &words[first * word_bytes],
                 std::min(batch, results.size() - first));
  }
}

void add_benchmark(const std::string& name, const std::function<void(benchmark::State&)>& body) {
  benchmark::RegisterBenchmark(name.c_str(), body)->UseManualTime();
}

namespace {

/// Making words is slower than decoding them, and Google Benchmark calls a benchmark many times
/// over, so the latest are kept.
const Trial& trial_of(const std::string& name, size_t seat, Load load, const Contender& contender) {
  static std::array<std::pair<std::string, std::unique_ptr<Trial>>, 2> seats;
  auto& [known, trial] = seats.at(seat);
  if (std::exchange(known, name) == name) return *trial;
  trial.reset();
  return *(trial = std::make_unique<Trial>(load, contender));
}

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

}  // namespace

void add_load(const std::string& name, const MakeCodec& make, Load load, size_t count,
              size_t batch) {
  add_benchmark(name, [=](benchmark::State& state) {
    const Trial& trial = trial_of(name, 0, load, {make, count, batch});
    const Dimensions size = trial.codec->dimensions();
    measure(
        state, count, size.k * size.packing.bits, [&] { trial.work->damage(); },
        [&] { trial.run(); }, [&] { return trial.verify(); });
    state.counters["parity_bits"] = static_cast<double>((size.n - size.k) * size.packing.bits);
  });
}

void time_in_turns(benchmark::State& state, const std::function<double()>& own,
                   const std::function<double()>& peer, const std::function<bool()>& verify) {
  constexpr int kTurns = 7;
  std::vector<double> own_times, peer_times, ratios;
  for (int turn = 0; turn < kTurns; ++turn) {
    own_times.push_back(own());
    peer_times.push_back(peer());
    ratios.push_back(peer_times.back() / own_times.back());
  }
  while (state.KeepRunning()) state.SetIterationTime(median(own_times));
  if (!verify()) state.SkipWithError("wrong result");
  state.counters["words"] = 1;
  state.counters["peer"] = median(peer_times) * 1e9;
  state.counters["ratio"] = median(ratios);
}

void add_turns(const std::string& name, const std::function<void(benchmark::State&)>& body) {
  benchmark::RegisterBenchmark(name.c_str(), body)->UseManualTime()->Iterations(1);
}

void add_pair(const std::string& name, Load load, const Contender& own, const Contender& peer) {
  add_turns(name, [=](benchmark::State& state) {
    const Trial& first = trial_of(name, 0, load, own);
    const Trial& second = trial_of(name, 1, load, peer);
    time_in_turns(
        state, [&] { return first.seconds_for_a_word(); },
        [&] { return second.seconds_for_a_word(); },
        [&] { return first.verify() && second.verify(); });
  });
}

std::vector<std::string> main_backends() {
  std::vector<std::string> names;
  for (const Backend* backend : cpu_backends(Order::lex)) {
    if (names.empty() || backend->name() == "avx2") names.emplace_back(backend->name());
  }
  return names;
}

bool skip_if_missing(const std::string& name, const std::string& backend) {
  try {
    named_backend({.backend = backend});
    return false;
  } catch (const Error& error) {
    add_benchmark(name, [reason = std::string("skipped: ") + error.what()](
                            benchmark::State& state) { state.SkipWithError(reason.c_str()); });
    return true;
  }
}

}  // namespace hyperbms::bench
