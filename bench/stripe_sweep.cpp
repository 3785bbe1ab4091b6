// Stripes, in turns and on the same bytes: beside ISA-L, which gets the matrices of our code, and a
// scrub or new losses beside the plainest call.
#include <fmt/format.h>
#include <isa-l.h>

#include <algorithm>
#include <numeric>
#include <random>

#include "bench/loads.h"

// This is ISA-L's kernel for a CPU that has no more than AVX2. Its header calls it deprecated.
#if defined(__x86_64__)
extern "C" void isal_avx2(int, int, int, uint8_t*, uint8_t**, uint8_t**) asm("ec_encode_data_avx2");
extern "C" void isal_update_avx2(int, int, int, int, uint8_t*, uint8_t*,
                                 uint8_t**) asm("ec_encode_data_update_avx2");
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
  /// Adds the first row's share to the outputs, which must be the parity.
  void update(uint8_t** rows, int length) {
    auto* kernel = ec_encode_data_update;
#if defined(__x86_64__)
    if (only_avx2_) kernel = isal_update_avx2;
#endif
    kernel(length, k_, static_cast<int>(outputs_.size()), 0, tables_.data(), rows[0], rows + k_);
  }

 private:
  int k_;
  bool only_avx2_;
  std::vector<size_t> inputs_, outputs_;
  std::vector<uint8_t> tables_;
};

struct StripeShape {
  size_t k, parity, length;
  bool in_cache;
  std::string matrix, backend;

  [[nodiscard]] size_t n() const { return k + parity; }
  [[nodiscard]] std::string name() const {
    return fmt::format("{}+{} of {} KiB {}, {}", k, parity, length >> 10,
                       in_cache ? "in the cache" : "from memory", matrix.empty() ? "own" : matrix);
  }
};

/// Encoded stripes whose shards lie back to back: one, or enough to overflow any cache.
class Stripes {
 public:
  explicit Stripes(const StripeShape& shape)
      : code(fmt::format("rs n={} k={}{}", shape.n(), shape.k,
                         shape.matrix.empty() ? "" : " matrix=" + shape.matrix)),
        encoder(code, {.backend = shape.backend}),
        decoder(code, {.backend = shape.backend}),
        n_(shape.n()),
        length_(shape.length),
        count_(shape.in_cache ? 1 : 400'000'000 / (n_ * length_)),
        calls_(shape.in_cache ? std::max<size_t>(2, (size_t{16} << 20) / (n_ * length_)) : count_),
        memory_(count_ * n_ * length_ / 8 + 8) {
    std::generate(memory_.begin(), memory_.end(), std::mt19937_64(1));
    auto* const start = reinterpret_cast<uint8_t*>(memory_.data());
    for (size_t k = 0; k < count_ * n_; ++k)
      rows_.push_back(start + -reinterpret_cast<uintptr_t>(start) % 64 + k * length_);
    for (size_t first = 0; first < rows_.size(); first += n_)
      encoder.encode_shards({&rows_[first], n_}, length_);
    sent_.assign(rows_[0], rows_[n_ - 1] + length_);
  }

  /// The seconds for a column, when `work` is given one stripe after another.
  template <class Work>
  double time(Work work) {
    const double seconds = seconds_of([&] {
      for (size_t k = 0; k < calls_; ++k) work(std::span(&rows_[k % count_ * n_], n_));
    });
    return seconds / static_cast<double>(calls_ * length_);
  }
  [[nodiscard]] uint8_t* first(size_t row) const { return rows_[row]; }
  [[nodiscard]] bool is_first_as_sent() const {
    return std::ranges::equal(sent_, std::span(rows_[0], sent_.size()));
  }

  const Code code;
  Encoder encoder;
  Decoder decoder;

 private:
  size_t n_, length_, count_, calls_;
  std::vector<uint64_t> memory_;
  std::vector<uint8_t*> rows_;
  std::vector<uint8_t> sent_;
};

/// Restores the rows of a mask from the first k others.
void restore(Decoder& decoder, std::span<uint8_t*> shards, std::span<const uint8_t> lost, size_t k,
             size_t length) {
  uint8_t *given[256], *wanted[256];
  for (size_t row = 0; row < shards.size(); ++row) {
    wanted[row] = lost[row] != 0 ? shards[row] : nullptr;
    given[row] = lost[row] == 0 && k > 0 ? (--k, shards[row]) : nullptr;
  }
  decoder.restore_shards({given, shards.size()}, {wanted, shards.size()}, length);
}

enum class Call { encode, restore_all, restore_one, decode_all, update };

void time_beside_isal(benchmark::State& state, const StripeShape& shape, Call call) {
  Stripes stripes(shape);
  const size_t length = shape.length, lost = call == Call::restore_one ? 1 : shape.parity;
  const bool writes_parity = call == Call::encode || call == Call::update;
  std::vector<uint8_t> mask(shape.n());
  for (size_t k = 0; k < lost; ++k) mask[writes_parity ? shape.k + k : k * shape.k / lost] = 1;
  IsalProduct product(stripes.code, mask, shape.backend == "avx2");
  std::vector<int8_t> results(length);

  const auto own = [&](std::span<uint8_t*> shards) {
    switch (call) {
      case Call::encode: return stripes.encoder.encode_shards(shards, length);
      case Call::decode_all: return stripes.decoder.decode_shards(shards, results, mask);
      case Call::update:
        return stripes.encoder.update_shards(0, nullptr, shards[0], shards.subspan(shape.k),
                                             length);
      default: return restore(stripes.decoder, shards, mask, shape.k, length);
    }
  };
  const auto peer = [&](std::span<uint8_t*> shards) {
    const auto bytes = static_cast<int>(length);
    call == Call::update ? product.update(shards.data(), bytes)
                         : product.apply(shards.data(), bytes);
  };
  // An update is undone by the same one, here the other contender's.
  bool is_right = true;
  const auto time = [&](auto work, auto other) {
    for (size_t k = 0; call != Call::update && k < shape.n(); ++k)
      std::fill_n(stripes.first(k), mask[k] * length, 0);
    const double seconds = stripes.time(work);
    if (call == Call::update) stripes.time(other);
    is_right &= stripes.is_first_as_sent();
    return seconds;
  };
  time_in_turns(
      state, [&] { return time(own, peer); }, [&] { return time(peer, own); },
      [&] { return is_right; });
}

void time_scrub(benchmark::State& state, const StripeShape& shape) {
  Stripes stripes(shape);
  std::vector<uint8_t> noise(shape.length);
  std::ranges::generate(noise, [random = std::mt19937(1)]() mutable { return 1 + random() % 255; });
  bool is_right = true;
  const auto damaged = [&] {
    stripes.time([&](std::span<uint8_t*> shards) {
      std::ranges::transform(noise, std::span(shards[3], shape.length), shards[3], std::bit_xor());
    });
    const double seconds = stripes.time([&](std::span<uint8_t*> shards) {
      const Scrub scrub = stripes.decoder.scrub_shards(shards, shape.length);
      is_right &= scrub.bad.size() == 1 && scrub.bad[0].bytes == shape.length;
      stripes.decoder.repair_shards(shards, shape.length, scrub);
    });
    is_right &= stripes.is_first_as_sent();
    return seconds;
  };
  const auto clean = [&] {
    return stripes.time([&](std::span<uint8_t*> shards) {
      is_right &= stripes.decoder.scrub_shards(shards, shape.length).is_whole();
    });
  };
  time_in_turns(state, damaged, clean, [&] { return is_right; });
}

void time_new_losses(benchmark::State& state, const StripeShape& shape, bool decodes) {
  Stripes stripes(shape);
  std::vector<int8_t> results(shape.length);
  // These are more than a decoder keeps. A loss that the matrix cannot restore is left out.
  std::vector<std::vector<uint8_t>> masks;
  std::vector<uint8_t> mask(shape.n());
  std::fill_n(mask.begin(), shape.parity, 1);
  std::vector<uint8_t*> rows;
  for (size_t row = 0; row < shape.n(); ++row) rows.push_back(stripes.first(row));
  for (std::mt19937 random(1); masks.size() < 100;) {
    std::ranges::shuffle(mask, random);
    stripes.decoder.decode_shards(rows, results, mask);
    if (results[0] != kFailed) masks.push_back(mask);
  }
  size_t calls = 0;
  bool is_right = true;
  const auto time = [&](size_t step) {
    const double seconds = stripes.time([&](std::span<uint8_t*> shards) {
      const std::vector<uint8_t>& lost = masks[(calls += step) % masks.size()];
      std::fill_n(shards[std::ranges::find(lost, 1) - lost.begin()], 64, 0);
      decodes ? stripes.decoder.decode_shards(shards, results, lost)
              : restore(stripes.decoder, shards, lost, shape.k, shape.length);
    });
    is_right &= stripes.is_first_as_sent();
    return seconds;
  };
  time_in_turns(
      state, [&] { return time(1); }, [&] { return time(0); }, [&] { return is_right; });
}

void add_beside_isal(const StripeShape& shape) {
  constexpr std::pair<Call, const char*> kCalls[] = {{Call::encode, "encode"},
                                                     {Call::restore_all, "restore all"},
                                                     {Call::restore_one, "restore one"},
                                                     {Call::update, "update"},
                                                     {Call::decode_all, "decode all"}};
  for (const auto& named : kCalls) {
    add_turns(fmt::format("stripes/{}/{}, {}/ISA-L {}.{}", shape.name(), named.second,
                          shape.backend, ISAL_MAJOR_VERSION, ISAL_MINOR_VERSION),
              [=](benchmark::State& state) { time_beside_isal(state, shape, named.first); });
  }
}

}  // namespace

void add_stripe_sweep() {
  constexpr size_t kKiB = 1024, kMiB = kKiB * kKiB;
  for (const std::string& backend : main_backends()) {
    for (const auto& [k, parity] : {std::pair<size_t, size_t>{6, 3}, {10, 4}}) {
      for (const size_t length : {4 * kKiB, 64 * kKiB})
        add_beside_isal({k, parity, length, true, "klauspost", backend});
      for (const size_t length : {64 * kKiB, kMiB}) {
        const StripeShape shape{k, parity, length, false, "klauspost", backend};
        add_beside_isal(shape);
        add_turns(
            fmt::format("scrubs/{}/scrub and repair one, {}/a clean scrub", shape.name(), backend),
            [=](benchmark::State& state) { time_scrub(state, shape); });
      }
    }
    for (const size_t k : {32, 247}) add_beside_isal({k, 8, 64 * kKiB, false, "", backend});
    for (const char* matrix : {"", "klauspost", "isal-vandermonde"}) {
      for (const size_t parity : {32, 127}) {
        const StripeShape shape{128, parity, 4 * kKiB, true, matrix, backend};
        for (const bool decodes : {false, true}) {
          add_turns(fmt::format("losses/{}/{} new losses, {}/the same losses", shape.name(),
                                decodes ? "decode" : "restore", backend),
                    [=](benchmark::State& state) { time_new_losses(state, shape, decodes); });
        }
      }
    }
  }
}

}  // namespace hyperbms::bench
