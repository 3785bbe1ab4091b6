// Stripes beside ISA-L, in turns and on the same bytes. ISA-L gets the matrices of our code.
#include <fmt/format.h>
#include <isa-l.h>

#include <algorithm>
#include <random>

#include "bench/loads.h"

// This is ISA-L's kernel for a CPU that has no more than AVX2. Its header calls it deprecated.
#if defined(__x86_64__)
extern "C" void isal_avx2(int, int, int, uint8_t*, uint8_t**, uint8_t**) asm("ec_encode_data_avx2");
#endif

namespace hyperbms::bench {
namespace {

/// The lost rows of each stripe as ISA-L computes them, from the first k others.
class IsalProduct {
 public:
  IsalProduct(const Code& code, const std::vector<uint8_t>& lost, bool only_avx2)
      : k_(static_cast<int>(code.k())), only_avx2_(only_avx2) {
    const size_t k = code.k(), n = code.n();
    std::vector<uint8_t> units(k * k), generator(k * n), known, inverse(k * k), matrix;
    for (size_t j = 0; j < k; ++j) units[j * k + j] = 1;
    Encoder(code).encode({units}, {generator, 0, Layout::interleaved}, k);
    for (size_t row = 0; row < n; ++row) {
      if (lost[row] != 0) outputs_.push_back(row);
      if (lost[row] != 0 || inputs_.size() == k) continue;
      inputs_.push_back(row);
      known.insert(known.end(), &generator[row * k], &generator[row * k] + k);
    }
    gf_invert_matrix(known.data(), inverse.data(), k_);
    for (const size_t row : outputs_) {
      for (size_t j = 0; j < k; ++j) {
        uint8_t& sum = matrix.emplace_back();
        for (size_t i = 0; i < k; ++i) sum ^= gf_mul(generator[row * k + i], inverse[i * k + j]);
      }
    }
    tables_.resize(32 * matrix.size());
    for (size_t j = 0; only_avx2 && j < tables_.size(); ++j)
      tables_[j] = gf_mul(matrix[j / 32], j % 16 << j / 16 % 2 * 4);
    if (!only_avx2)
      ec_init_tables(k_, static_cast<int>(outputs_.size()), matrix.data(), tables_.data());
  }

  void apply(uint8_t* const* rows, int length) {
    uint8_t* ordered[256];
    const auto row = [&](size_t index) { return rows[index]; };
    std::transform(outputs_.begin(), outputs_.end(),
                   std::transform(inputs_.begin(), inputs_.end(), ordered, row), row);
    auto* kernel = ec_encode_data;
#if defined(__x86_64__)
    if (only_avx2_) kernel = isal_avx2;
#endif
    kernel(length, k_, static_cast<int>(outputs_.size()), tables_.data(), ordered, ordered + k_);
  }

 private:
  int k_;
  bool only_avx2_;
  std::vector<size_t> inputs_, outputs_;
  std::vector<uint8_t> tables_;
};

struct Shape {
  size_t k, parity;
  bool in_cache;
};

/// `lost` rows of the data are restored; or with none, the parity is encoded.
void time_stripes(benchmark::State& state, Shape shape, size_t lost, const std::string& backend) {
  const size_t n = shape.k + shape.parity;
  // A row starts on a cache line, and one line keeps it from the cache sets of the row before.
  const size_t length = shape.in_cache ? (size_t{512} << 10) / n / 1024 * 1024 : 64 << 10;
  const size_t pitch = length + 64, stripes = shape.in_cache ? 1 : 400'000'000 / (n * pitch);
  const size_t rounds = shape.in_cache ? 32 : 1;
  std::vector<uint64_t> memory(stripes * n * pitch / 8 + 8);
  std::generate(memory.begin(), memory.end(), std::mt19937_64(1));
  auto* const start = reinterpret_cast<uint8_t*>(memory.data());
  std::vector<uint8_t*> rows(stripes * n);
  for (size_t k = 0; k < rows.size(); ++k)
    rows[k] = start + -reinterpret_cast<uintptr_t>(start) % 64 + k * pitch;

  const Code code(fmt::format("rs n={} k={}", n, shape.k));
  Encoder encoder(code, {.backend = backend});
  Decoder decoder(code, {.backend = backend});
  std::vector<uint8_t> mask(n);
  for (size_t k = 0; k < (lost != 0 ? lost : shape.parity); ++k)
    mask[lost != 0 ? k * shape.k / lost : shape.k + k] = 1;
  IsalProduct product(code, mask, backend == "avx2");
  std::vector<int8_t> results(length);
  for (size_t first = 0; first < rows.size(); first += n)
    encoder.encode_shards({&rows[first], n}, length);

  const std::vector<uint8_t> sent(rows[0], rows[n - 1] + length);
  bool is_right = true;
  const auto time = [&](auto work) {
    for (size_t k = 0; k < n; ++k) std::fill_n(rows[k], mask[k] * length, 0);
    const double seconds = seconds_of([&] {
      for (size_t k = 0; k < rounds * stripes; ++k) work(std::span(&rows[k % stripes * n], n));
    });
    is_right &= std::equal(sent.begin(), sent.end(), rows[0]);
    return seconds / static_cast<double>(rounds * stripes * length);
  };
  const auto own = [&](std::span<uint8_t*> shards) {
    lost != 0 ? decoder.decode_shards(shards, results, mask)
              : encoder.encode_shards(shards, length);
  };
  const auto peer = [&](std::span<uint8_t*> shards) { product.apply(shards.data(), length); };
  time_in_turns(
      state, [&] { return time(own); }, [&] { return time(peer); }, [&] { return is_right; });
}

}  // namespace

void add_stripe_sweep() {
  for (const std::string& backend : main_backends()) {
    for (const bool in_cache : {true, false}) {
      for (const auto& [k, parity] : {std::pair{6, 3}, {10, 4}, {17, 3}, {32, 8}, {247, 8}}) {
        const Shape shape{size_t(k), size_t(parity), in_cache};
        for (const size_t lost : {0, parity, 1}) {
          add_turns(fmt::format("stripes/{}+{} {}/{}, {}/ISA-L {}.{}", k, parity,
                                in_cache ? "in the cache" : "from memory",
                                lost == 0   ? "encode"
                                : lost == 1 ? "restore one"
                                            : "restore all",
                                backend, ISAL_MAJOR_VERSION, ISAL_MINOR_VERSION),
                    [=](benchmark::State& state) { time_stripes(state, shape, lost, backend); });
        }
      }
    }
  }
}

}  // namespace hyperbms::bench
