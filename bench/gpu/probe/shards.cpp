// Shards in device memory, beside the CPU.
#include <algorithm>
#include <random>

#include "bench/gpu/probe/stages.h"
#include "bench/seconds.h"
#include "hyperbms/device.h"
#include "hyperbms/device.hpp"

namespace hyperbms::bench {
namespace {

/// Shards lie back to back, so a length that is no multiple of 16 takes the kernel's slow way.
bool race_stripe(const Card& card, const char* spec, size_t length) {
  const Code code(spec);
  const size_t n = code.n(), k = code.k(), size = n * length;
  std::vector<uint32_t> noise(size / sizeof(uint32_t) + 1);
  std::ranges::generate(noise, std::minstd_rand());  // NOLINT(cert-*): any bytes will do
  auto* const sent = reinterpret_cast<uint8_t*>(noise.data());
  const Buffer memory = card.allocate(Buffer::Kind::device, size),
               results =
                   card.allocate(Buffer::Kind::device, (length - 1) / HYPERBMS_SHARD_TILE + 1);
  std::vector<uint8_t*> on_host, shards, lost(n);
  for (size_t at = 0; at < size; at += length)
    on_host.push_back(sent + at), shards.push_back(memory.data() + at);
  card.copy(memory.data(), sent, size);

  Json finding{{"code", spec}, {"bytes of a shard", length}};
  const auto speed = [&](double seconds) {
    return static_cast<double>(k * length) / seconds / 1e9;
  };
  Encoder encoder(code, {.backend = "cpu", .threads = kAllCores});
  finding["encode on all cores, GB/s of data"] =
      speed(seconds_of([&] { encoder.encode_shards(on_host, length); }));

  const GpuShards coder(code, Gpu());
  std::vector<uint8_t> found(size);
  bool is_right = true;
  const auto time = [&](const char* name, const std::function<void()>& enqueue) {
    std::vector<double> laps(card.size(5, 1));
    for (double& lap : laps) lap = card.time(enqueue);
    std::ranges::sort(laps);
    finding[name] = speed(laps[laps.size() / 2]);
    card.copy(found.data(), memory.data(), size);
    is_right &= std::ranges::equal(found, std::span(sent, size));
  };
  const auto check = [&] { coder.check(shards, length, results.data<int8_t>(), card.stream()); };
  const auto failures = [&] {
    std::vector<int8_t> all(results.size());
    card.copy(all.data(), results.data(), all.size());
    return std::ranges::count(all, kFailed);
  };
  card.warm_up();
  time("encode", [&] { coder.encode(shards, length, card.stream()); });
  time("check", check);
  is_right &= failures() == 0;
  card.device().launch(kernels::Clearing{memory.data(), (n - k) * length}, card.stream());
  check();
  is_right &= failures() == static_cast<ptrdiff_t>(results.size());

  const auto restore = [&] { coder.restore(shards, lost, length, nullptr, card.stream()); };
  std::swap_ranges(lost.data(), &lost[n - k], shards.data());
  time("restore all", restore);
  std::fill(&lost[1], &lost[n - k], nullptr);
  card.device().launch(kernels::Clearing{memory.data(), length}, card.stream());
  time("restore one", restore);
  finding["right"] = is_right;
  print_finding(finding);
  return is_right;
}

}  // namespace

bool race_shards(const Card& card) {
  const size_t length = card.size(size_t{32} << 20, HYPERBMS_SHARD_TILE);
  bool are_right = true;
  for (const char* spec :
       {"rs n=14 k=10 matrix=klauspost", "rs n=9 k=6 matrix=isal-cauchy", "rs n=40 k=32"}) {
    for (const size_t more : {0, 101}) are_right &= race_stripe(card, spec, length + more);
  }
  return are_right;
}

bool check_shard_kernels(const Card& card) {
  return race_stripe(card, "rs n=14 k=10", HYPERBMS_SHARD_TILE + 48);
}

}  // namespace hyperbms::bench
