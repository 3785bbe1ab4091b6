// Many words, and a long batch, which only a real GPU has the time for.
#include <cuda_profiler_api.h>
#include <fmt/format.h>

#include <cstdlib>
#include <list>

#include "bench/gpu/probe/pattern.h"
#include "bench/gpu/probe/stages.h"

namespace hyperbms::bench {
namespace {

using Kind = Buffer::Kind;

/// Words, their messages and their results on the device.
class DeviceBatch {
 public:
  DeviceBatch(const Card& card, const Code& code, size_t count)
      : card_(card),
        count_(count),
        codec_(card, code, count),
        words_(card.allocate(Kind::device, count * code.word_bytes())),
        messages_(card.allocate(Kind::device, count * code.message_bytes())),
        results_(card.allocate(Kind::device, count)),
        window_(card.allocate(Kind::pinned, std::min<size_t>(words_.size(), 64 << 20))) {}

  // Each of these takes the bytes of a pattern, which repeat if the batch is longer.

  bool decodes(const Bytes& received, const Bytes& words, const Bytes& results) {
    repeat(card_, words_, words_.size(), received);
    poison(card_, results_, count_);
    codec_.decode(words_.data(), count_, results_.data<int8_t>());
    return holds(words_, words) && holds(results_, results);
  }
  bool encodes(const Pattern& pattern) {
    repeat(card_, messages_, messages_.size(), pattern.messages);
    poison(card_, words_, words_.size());
    codec_.encode(messages_.data(), words_.data(), count_);
    if (!holds(words_, pattern.sent)) return false;
    poison(card_, messages_, messages_.size());
    codec_.extract(words_.data(), messages_.data(), count_);
    return holds(messages_, pattern.messages);
  }

  [[nodiscard]] bool holds(const Buffer& buffer, const Bytes& pattern) const {
    return holds_repetition(card_, buffer, 0, buffer.size(), pattern, window_);
  }

 private:
  const Card& card_;
  size_t count_;
  DeviceCodec codec_;
  Buffer words_, messages_, results_, window_;
};

/// The GPU with one of its multipliers, for words on the device and in host memory.
struct Candidate {
  Candidate(const Card& card, const Code& code, size_t count, const char* its_multiplier)
      : multiplier(its_multiplier),
        on_device(card, code, count),
        on_host(code, {.backend = "cuda", .threads = kAllCores}) {}

  const char* multiplier;
  DeviceBatch on_device;
  Decoder on_host;
  bool encodes = true, decodes_on_device = true, decodes_on_host = true;
};

std::list<Candidate> candidates_for(const Card& card, const Code& code, size_t count) {
  std::list<Candidate> all;
  if (card.device().has_binary_tensor_cores()) all.emplace_back(card, code, count, "tensor cores");
  setenv("HYPERBMS_CUDA_MULTIPLIER", "nibbles", 1);
  all.emplace_back(card, code, count, "nibbles");
  unsetenv("HYPERBMS_CUDA_MULTIPLIER");
  return all;
}

std::span<int8_t> as_results(Bytes& bytes) {
  return {reinterpret_cast<int8_t*>(bytes.data()), bytes.size()};
}

/// At least `count` words with 0 to t + 2 errors, in rounds that put new errors in the same
/// codewords.
bool check_against_cpu(const Card& card, const std::string& spec, size_t count) {
  const Code code(spec);
  const size_t rounds = count * code.word_bytes() / (256 << 20) + 1;
  Pattern pattern(code, (count + rounds - 1) / rounds);
  Decoder cpu(code, {.threads = kAllCores});
  std::list<Candidate> candidates = candidates_for(card, code, pattern.count);
  const Buffer words = card.allocate(Kind::pageable, pattern.sent.size());
  Bytes decoded, results(pattern.count), found(pattern.count);

  for (size_t round = 0; round < rounds; ++round) {
    pattern.damage(round, [&](uint64_t random) { return random % (code.t() + 3); });
    decoded = pattern.received;
    cpu.decode(decoded, as_results(results));
    for (Candidate& gpu : candidates) {
      if (round == 0) gpu.encodes = gpu.on_device.encodes(pattern);
      gpu.decodes_on_device &= gpu.on_device.decodes(pattern.received, decoded, results);
      repeat(card, words, words.size(), pattern.received);
      std::ranges::fill(found, 0x99);
      gpu.on_host.decode({words.data(), words.size()}, as_results(found));
      gpu.decodes_on_host &= found == results && gpu.on_device.holds(words, decoded);
    }
  }

  bool is_right = true;
  for (const Candidate& gpu : candidates) {
    print_finding({{"code", spec},
                   {"multiplier", gpu.multiplier},
                   {"words", rounds * pattern.count},
                   {"decodes on the device", gpu.decodes_on_device},
                   {"decodes host memory", gpu.decodes_on_host},
                   {"encodes and extracts", gpu.encodes}});
    is_right &= gpu.decodes_on_device && gpu.decodes_on_host && gpu.encodes;
  }
  return is_right;
}

/// One code that fails does not keep the others from being tried.
bool check_all(const Card& card, const std::vector<std::string>& specs, size_t count) {
  bool is_right = true;
  for (const std::string& spec : specs) {
    try {
      is_right &= check_against_cpu(card, spec, count);
    } catch (const Error& error) {
      print_finding({{"code", spec}, {"error", error.what()}});
      is_right = false;
    }
  }
  return is_right;
}

/// A pattern with t errors in each word. Its odd length makes a place that wraps around show.
Pattern worn_pattern(const Card& card, const Code& code) {
  Pattern pattern(code, card.size(16 << 20, 1 << 14) / code.word_bytes() | 1);
  pattern.damage(1, [&](uint64_t /*random*/) { return code.t(); });
  return pattern;
}

}  // namespace

bool check_presets(const Card& card) {
  std::vector<std::string> specs = presets();
  std::erase_if(specs, [&](const std::string& spec) {
    return Code(spec).is_product() || Code(spec).word_bytes() > card.size(SIZE_MAX, 1024);
  });
  return check_all(card, specs, card.size(1'000'000, 100));
}

bool check_every_kernel(const Card& card) {
  const bool are_right = check_all(
      card, {"bin225", "q=16 r=15x15 t=5", "rs204-188", "bch m=10 t=17 k=400"}, card.size(400, 20));
  // The self-check of a code with t = 0 runs the kernel that gathers syndromes for the host.
  const Decoder without_solver(Code("rs n=10 k=9"), {.backend = "cuda"});
  return check_soft_kernels(card) && check_shard_kernels(card) && are_right;
}

bool check_large_batch(const Card& card) {
  const char* const spec = "nand-bch8";
  const Code code(spec);
  const size_t count = card.size(size_t{4200} << 20, 1 << 18) / code.word_bytes();
  const size_t bytes = count * code.word_bytes();
  if (const size_t needed = 2 * bytes + bytes / 4; card.free_bytes() < needed)
    throw CannotRun(fmt::format("it needs {} GiB of free memory on the card", (needed >> 30) + 1));

  const Pattern pattern = worn_pattern(card, code);
  DeviceBatch batch(card, code, count);
  const bool decodes = batch.decodes(pattern.received, pattern.sent, pattern.errors);
  const bool encodes = batch.encodes(pattern);
  print_finding({{"code", spec},
                 {"words", count},
                 {"bytes", bytes},
                 {"decodes on the device", decodes},
                 {"encodes and extracts", encodes}});
  return decodes && encodes;
}

bool run_for_profiler(const Card& card, const std::string& spec) {
  const Pattern pattern = worn_pattern(card, Code(spec));
  DeviceBatch batch(card, pattern.code, card.size(256 << 20, 1 << 14) / pattern.code.word_bytes());
  card.warm_up();
  require_ok(cudaProfilerStart());
  const bool is_right =
      batch.decodes(pattern.received, pattern.sent, pattern.errors) && batch.encodes(pattern);
  require_ok(cudaProfilerStop());
  return is_right;
}

}  // namespace hyperbms::bench
