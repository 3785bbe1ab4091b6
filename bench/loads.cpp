#include "bench/loads.h"

#include <algorithm>
#include <cstring>
#include <random>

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
    size_.packing.set(messages.data(), k, size_.packing.get(messages.data(), k) & size_.largest);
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
      flips_.push_back({word, position, static_cast<unsigned>(1 + random() % size_.largest)});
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

void add_benchmark(const std::string& name, const std::function<void(benchmark::State&)>& body) {
  benchmark::RegisterBenchmark(name.c_str(), body)->UseManualTime();
}

void add_load(const std::string& name, const MakeCodec& make, Load load, size_t count,
              size_t batch) {
  add_benchmark(name, [=](benchmark::State& state) {
    // Google Benchmark calls this many times over, and making the words is slower than decoding
    // them.
    static std::string current;
    static std::unique_ptr<Codec> codec;
    static std::unique_ptr<Workload> work;
    if (std::exchange(current, name) != name) {
      work.reset();
      codec = make();
      work = std::make_unique<Workload>(*codec, load, count);
    }
    const Dimensions size = codec->dimensions();
    const auto decode = [&] { work->decode(*codec, batch); };
    const auto encode = [&, message_bytes = size.message_bytes(), word_bytes = size.word_bytes()] {
      for (size_t first = 0; first < count; first += batch) {
        codec->encode(&work->messages[first * message_bytes], &work->words[first * word_bytes],
                      std::min(batch, count - first));
      }
    };
    measure(
        state, count, size.k * size.packing.bits, [&] { work->damage(); },
        [&] { load == Load::encode ? encode() : decode(); },
        [&] {
          if (load == Load::encode) decode();
          return work->is_restored();
        });
    state.counters["parity_bits"] = static_cast<double>((size.n - size.k) * size.packing.bits);
  });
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
