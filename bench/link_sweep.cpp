// A concatenated link from its symbols to its payloads, beside VOLK's Viterbi kernel alone.
#include <fmt/format.h>
#include <volk/volk.h>

#include <algorithm>
#include <random>

#include "bench/loads.h"
#include "hyperbms/frame.hpp"
#include "soft/kernels.h"

namespace hyperbms::bench {
namespace {

/// Frames of depth 4 as int8 symbols.
struct Downlink {
  Downlink(double ebn0, bool has_signal) : payloads(kCount * frame.payload_bytes()) {
    std::mt19937 random(1);
    std::generate(payloads.begin(), payloads.end(), random);
    Transmitter transmitter(frame, {.inner = Inner::k7});
    std::normal_distribution<float> noise(
        0, noise_deviation(stored_form(frame.code()), ebn0, Inner::k7));
    for (const uint8_t byte : transmitter.send(payloads)) {
      for (int bit = 7; bit >= 0; --bit) {
        const float sent = !has_signal ? 0.0F : (byte >> bit & 1) != 0 ? -1.0F : 1.0F;
        symbols.push_back(
            static_cast<int8_t>(std::clamp(32 * (sent + noise(random)), -127.0F, 127.0F)));
      }
    }
  }

  static constexpr size_t kCount = 256;
  Frame frame{"ccsds-4"};
  std::vector<uint8_t> payloads;
  std::vector<int8_t> symbols;
};

/// The kernel that GNU Radio uses. It adds, compares and selects, and does not trace back.
struct VolkKernel {
  explicit VolkKernel(std::span<const int8_t> values) {
    for (const int8_t value : values.first(2 * kBits)) symbols.push_back(128 - value);
    for (unsigned state = 0; state < 32; ++state) {
      for (unsigned k = 0; k < 2; ++k)
        branches[32 * k + state] = (trellis::symbols_of(2 * state) >> k & 1) != 0 ? 255 : 0;
    }
  }
  double seconds_for_a_bit() {
    return seconds_of([&] {
             volk_8u_x4_conv_k7_r2_8u(after.data(), before.data(), symbols.data(), choices.data(),
                                      kBits - 6, 6, branches.data());
           }) /
           kBits;
  }

  static constexpr unsigned kBits = 1 << 16;
  alignas(64) std::array<uint8_t, 64> before{}, after{}, branches{};
  std::vector<uint8_t> symbols, choices = std::vector<uint8_t>(size_t{8} * kBits);
};

/// The unit is a bit that leaves the trellis.
void time_link(benchmark::State& state, const std::string& backend, double ebn0, bool has_signal) {
  const Downlink link(ebn0, has_signal);
  VolkKernel volk(link.symbols);
  Receiver receiver(link.frame, {.backend = backend, .input = Input::int8, .inner = Inner::k7});
  const size_t each = link.frame.payload_bytes(), bits = link.symbols.size() / 2;
  size_t pushes = 0, right = 0;
  // The stream comes again and again, as in a long pass.
  const auto own = [&] {
    Received got;
    const double seconds = seconds_of([&] { got = receiver.push(link.symbols); });
    ++pushes;
    for (size_t k = 0; k < got.size(); ++k) {
      const size_t index = got.starts[k] / (16 * link.frame.bytes()) % Downlink::kCount;
      right += std::ranges::equal(got.payloads.subspan(k * each, each),
                                  std::span(link.payloads).subspan(index * each, each))
                   ? 1
                   : 0;
    }
    return seconds / static_cast<double>(bits);
  };
  time_in_turns(
      state, own, [&] { return volk.seconds_for_a_bit(); },
      [&] {
        return has_signal ? 100 * right >= 95 * pushes * Downlink::kCount
                          : receiver.totals().frames == 0;
      });
}

}  // namespace

void add_link_sweep() {
  for (const std::string& backend : main_backends()) {
    for (const auto& [name, ebn0] : {std::pair{"3.5 dB", 3.5}, {"2.0 dB", 2.0}, {"noise", 0.0}}) {
      add_turns(fmt::format("links/{}/{}/VOLK's kernel", backend, name),
                [=, ratio = ebn0](benchmark::State& state) {
                  time_link(state, backend, ratio, ratio > 0);
                });
    }
  }
}

}  // namespace hyperbms::bench
