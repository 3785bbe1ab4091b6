// What the card is, and what it does with no code of ours.
#include <fmt/format.h>

#include <algorithm>
#include <fstream>

#include "base/threads.h"
#include "bench/gpu/probe/pattern.h"
#include "bench/gpu/probe/stages.h"

namespace hyperbms::bench {
namespace {

std::string cpu_name() {
  std::ifstream facts("/proc/cpuinfo");
  for (std::string line; std::getline(facts, line);) {
    if (line.starts_with("model name")) return line.substr(line.find(':') + 2);
  }
  return "unknown";
}

double median_of(const std::function<double()>& measure) {
  std::array<double, 7> values{};
  std::ranges::generate(values, measure);
  std::ranges::sort(values);
  return values[values.size() / 2];
}

}  // namespace

bool describe_card(const Card& card) {
  const cudaDeviceProp& facts = card.properties();
  int driver = 0;
  require_ok(cudaDriverGetVersion(&driver));
  print_finding({{"GPU", facts.name},
                 {"compute capability", fmt::format("{}.{}", facts.major, facts.minor)},
                 {"multiprocessors", facts.multiProcessorCount},
                 {"memory, GiB", facts.totalGlobalMem >> 30},
                 {"L2 cache, MiB", facts.l2CacheSize >> 20},
                 {"binary tensor cores", card.device().has_binary_tensor_cores()},
                 {"CUDA of the driver", fmt::format("{}.{}", driver / 1000, driver % 1000 / 10)},
                 {"CPU", cpu_name()},
                 {"cores", thread_count({.threads = kAllCores})},
                 {"backend on the CPU", backends().front()}});
  return true;
}

bool measure_ceilings(const Card& card) {
  using Kind = Buffer::Kind;
  const size_t bytes = card.size(size_t{512} << 20, 1 << 16);
  const Buffer first = card.allocate(Kind::device, bytes),
               second = card.allocate(Kind::device, bytes),
               pinned = card.allocate(Kind::pinned, bytes),
               pageable = card.allocate(Kind::pageable, bytes);
  const Pattern noise(Code("page4k"), 256);
  for (const Buffer* buffer : {&first, &pinned, &pageable})
    repeat(card, *buffer, bytes, noise.sent);
  card.warm_up();

  const auto copy = [&](const char* name, const Buffer& to, const Buffer& from, int passes) {
    const double seconds = median_of([&] {
      return card.time([&] { card.device().copy(to.data(), from.data(), bytes, card.stream()); });
    });
    print_finding({{"ceiling", name},
                   {"value", passes * static_cast<double>(bytes) / seconds / 1e9},
                   {"unit", "GB/s"}});
  };
  copy("a copy on the device, counting reads and writes", second, first, 2);
  copy("pinned memory to the device", first, pinned, 1);
  copy("the device to pinned memory", pinned, first, 1);
  copy("pageable memory to the device", first, pageable, 1);
  copy("the device to pageable memory", pageable, first, 1);

  // This kernel finds its list empty, and leaves.
  card.device().launch(kernels::Clearing{first.data(), sizeof(uint32_t)}, card.stream());
  const kernels::GatherKernel empty{{nullptr, 0, 1, first.data<uint32_t>(), nullptr}, nullptr};
  const auto launch = [&](const char* name, bool waits) {
    constexpr int kLaunches = 200;
    const double seconds = median_of([&] {
      return card.time([&] {
        for (int k = 0; k < kLaunches; ++k) {
          card.device().launch(empty, card.stream());
          if (waits) card.device().synchronize(card.stream());
        }
      });
    });
    print_finding({{"ceiling", name}, {"value", seconds / kLaunches * 1e6}, {"unit", "µs"}});
  };
  launch("an empty launch, among many", false);
  launch("an empty launch, and the wait for it", true);
  return true;
}

}  // namespace hyperbms::bench
