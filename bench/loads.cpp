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

/// A codec with its words. Making them is slower than decoding them, and Google Benchmark calls a
/// benchmark many times over, so the latest are kept.
struct Trial {
  static Trial& of(const std::string& name, size_t seat, Load load, const Contender& contender) {
    static std::array<Trial, 2> seats;
    Trial& trial = seats.at(seat);
    if (std::exchange(trial.name, name) == name) return trial;
    trial.work.reset();
    trial.load = load;
    trial.batch = contender.batch;
    trial.codec = contender.make();
    trial.work = std::make_unique<Workload>(*trial.codec, load, contender.count);
    return trial;
  }

  void run() const {
    load == Load::encode ? work->encode(*codec, batch) : work->decode(*codec, batch);
  }

  [[nodiscard]] double seconds_for_a_word() const {
    work->damage();
    const auto start = std::chrono::steady_clock::now();
    run();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    return taken.count() / static_cast<double>(work->results.size());
  }

  [[nodiscard]] bool verify() const {
    if (load == Load::encode) work->decode(*codec, batch);
    return work->is_restored();
  }

  std::string name;
  Load load{};
  size_t batch = 0;
  std::unique_ptr<Codec> codec;
  std::unique_ptr<Workload> work;
};

double median(std::vector<double> values) {
  std::sort(values.begin(), values.end());
  return values[values.size() / 2];
}

}  // namespace

void add_load(const std::string& name, const MakeCodec& make, Load load, size_t count,
              size_t batch) {
  add_benchmark(name, [=](benchmark::State& state) {
    const Trial& trial = Trial::of(name, 0, load, {make, count, batch});
    const Dimensions size = trial.codec->dimensions();
    measure(
        state, count, size.k * size.packing.bits, [&] { trial.work->damage(); },
        [&] { trial.run(); }, [&] { return trial.verify(); });
    state.counters["parity_bits"] = static_cast<double>((size.n - size.k) * size.packing.bits);
  });
}

void add_pair(const std::string& name, Load load, const Contender& own, const Contender& peer) {
  constexpr int kTurns = 7;
  const auto body = [=](benchmark::State& state) {
    const Trial& first = Trial::of(name, 0, load, own);
    const Trial& second = Trial::of(name, 1, load, peer);
    std::vector<double> own_times, peer_times, ratios;
    for (int turn = 0; turn < kTurns; ++turn) {
      own_times.push_back(first.seconds_for_a_word());
      peer_times.push_back(second.seconds_for_a_word());
      ratios.push_back(peer_times.back() / own_times.back());
    }
    while (state.KeepRunning()) state.SetIterationTime(median(own_times));
    if (!first.verify() || !second.verify()) state.SkipWithError("wrong result");
    state.counters["words"] = 1;
    state.counters["peer"] = median(peer_times) * 1e9;
    state.counters["ratio"] = median(ratios);
  };
  benchmark::RegisterBenchmark(name.c_str(), body)->UseManualTime()->Iterations(1);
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
