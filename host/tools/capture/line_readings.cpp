#include "tools/capture/line_readings.h"

#include "api/backends.h"

namespace hyperbms {
namespace {

const SoftKernels& kernels_for(const Options& options) {
  const Backend* const named = named_backend(options);
  return soft_kernels_of(named != nullptr ? *named : *cpu_backends(Order::lex).front());
}

/// For QPSK: how far from a symbol the one lies that takes its place.
int to_source(Convention convention, uint64_t symbol) {
  if (!convention.swaps) return 0;
  return (symbol % 2 != 0) == convention.is_late ? 1 : -1;
}

bool is_negated(Convention convention, uint64_t symbol) {
  return convention.inverts && (symbol % 2 != 0) != convention.is_late;
}

}  // namespace

LineReadings::LineReadings(const Options& options, BitOrder order)
    : is_nrzm_(options.nrzm),
      order_(order),
      kernels_(kernels_for(options)),
      viterbi_(options.inner == Inner::k7 ? kernels_.make_viterbi() : nullptr),
      symbols_(options, order, kernels_) {
  const bool has_code = viterbi_ != nullptr;
  for (const bool swaps : {false, true}) {
    for (const bool inverts : {has_code, !has_code}) {
      readings_.push_back({{false, swaps, inverts}});
      // With no code and no swap, the other pairing only inverts the bits.
      if (has_code || swaps) readings_.push_back({{true, swaps, inverts}});
    }
  }
}

uint64_t LineReadings::settled_bits() const {
  const uint64_t symbols = symbols_.settled(), beyond = symbols_to_settle(0);
  return (symbols - std::min(symbols, beyond)) / (viterbi_ ? 2 : 1) / kWindow * kWindow;
}

void LineReadings::restart() {
  symbols_.restart();
  for (Reading& reading : readings_) reading.made_at.clear();
  first_window_ = 0;
}

void LineReadings::drop_before(uint64_t bit) {
  const uint64_t window = std::max(bit / kWindow, first_window_), count = window - first_window_;
  symbols_.drop_before(symbol_of(0, window * kWindow));
  if (2 * count < bits() / kWindow - first_window_) return;
  for (Reading& reading : readings_) {
    const auto made = static_cast<ptrdiff_t>(std::min<uint64_t>(count, reading.made_at.size()));
    reading.made_at.erase(reading.made_at.begin(), reading.made_at.begin() + made);
    reading.bytes.erase(reading.bytes.begin(),
                        reading.bytes.begin() + made * ptrdiff_t{kWindowBytes});
  }
  first_window_ = window;
}

bool LineReadings::is_made(const Reading& reading, uint64_t window) const {
  const uint64_t symbols = reading.made_at[window - first_window_];
  const uint64_t settled = symbols / trellis::kLevelBlock * trellis::kLevelBlock;
  return symbols == symbols_.size() || settled >= symbols_to_settle((window + 1) * kWindow);
}

LineReadings::Bits LineReadings::read(size_t convention, uint64_t first, uint64_t end) {
  constexpr size_t kWidestLanes = 32;
  Reading& reading = readings_[convention];
  const uint64_t all = bits() / kWindow + 1, needed = std::min((end + kWindow - 1) / kWindow, all);
  reading.made_at.resize(all - first_window_);
  reading.bytes.resize((reading.made_at.size() + 1) * kWindowBytes);
  for (uint64_t window = first / kWindow; window < needed; ++window) {
    if (is_made(reading, window)) continue;
    // Windows ahead fill the lanes at no cost.
    const uint64_t filled =
        window + (needed - window + kWidestLanes - 1) / kWidestLanes * kWidestLanes;
    const uint64_t most = std::max(needed, std::min(filled, settled_bits() / kWindow));
    uint64_t stop = window;
    for (; stop < most && !is_made(reading, stop); ++stop)
      reading.made_at[stop - first_window_] = symbols_.size();
    uint8_t* const bytes = &reading.bytes[(window - first_window_) * kWindowBytes];
    const auto [is_late, swaps, inverts] = reading.convention;
    viterbi_ ? decode({symbols_.levels(symbol_of(convention, window * kWindow)), stop - window,
                       swaps, inverts, is_nrzm_},
                      bytes)
             : slice(reading.convention, window * kWindow, (stop - window) * kWindow, bytes);
  }
  return {&reading.bytes[first / 8 - first_window_ * kWindowBytes], first % 8};
}

void LineReadings::decode(const trellis::Job& job, uint8_t* bits) {
  viterbi_->decode(job, bits);
  if (order_ == BitOrder::low_first)
    std::transform(bits, bits + job.windows * kWindowBytes, bits, mirrored);
}

void LineReadings::decode_pinned(size_t convention, uint64_t first, std::span<const int8_t> pins,
                                 std::vector<uint8_t>& bits) {
  constexpr size_t kBefore = 2 * trellis::kRunUp;
  const size_t windows = (pins.size() / 2 + kWindow - 1) / kWindow;
  levels_.assign(kBefore + 2 * (windows * kWindow + trellis::kTail), 0);
  pins_.assign(levels_.size(), 0);
  std::copy_n(symbols_.levels(symbol_of(convention, first)) - kBefore, kBefore + pins.size(),
              levels_.begin());
  std::ranges::copy(pins, &pins_[kBefore]);
  bits.resize(windows * kWindowBytes);
  const auto [is_late, swaps, inverts] = readings_[convention].convention;
  decode({&levels_[kBefore], windows, swaps, inverts, is_nrzm_, &pins_[kBefore]}, bits.data());
}

float LineReadings::agreement(size_t convention, Sighting place,
                              std::span<const uint8_t> bytes) const {
  const auto [is_late, swaps, inverts] = readings_[convention].convention;
  const int8_t* pair = symbols_.levels(symbol_of(convention, place.bit));
  int sum = 0, most = 0;
  for (unsigned bit = 0, latest = 0; bit < 8 * bytes.size(); ++bit, pair += 2) {
    const unsigned sent = bit_at(bytes.data(), bit, order_) != place.inverted ? 1 : 0;
    latest = latest << 1 | (is_nrzm_ ? sent ^ (latest & 1) : sent);
    // The first symbols depend on earlier bits too.
    if (bit < trellis::kRound) continue;
    const unsigned symbols = trellis::symbols_of(latest) ^ (inverts ? 2 : 0);
    for (const unsigned k : {0, 1}) {
      const int8_t level = pair[swaps ? 1 - k : k];
      sum += (symbols >> k & 1) != 0 ? -level : level;
      most += std::abs(level);
    }
  }
  return static_cast<float>(is_nrzm_ ? std::abs(sum) : sum) / static_cast<float>(std::max(most, 1));
}

void LineReadings::slice(Convention convention, uint64_t first, size_t count, uint8_t* bits) {
  // The first entry is for the symbol before, which NRZ-M needs. `first` is even.
  const int8_t* const from = symbols_.levels(first) - 1;
  levels_.resize(count + 2);
  for (size_t odd = 0; odd < 2; ++odd) {
    const int8_t* const source = from + to_source(convention, odd + 1);
    const int sign = is_negated(convention, odd + 1) ? -1 : 1;
    for (size_t k = odd; k < count + 2; k += 2) levels_[k] = static_cast<int8_t>(sign * source[k]);
  }
  int8_t* const levels = levels_.data();
  for (size_t k = 0; is_nrzm_ && k < count; ++k)
    levels[k] = static_cast<int8_t>(levels[k] ^ levels[k + 1]);
  kernels_.slice({levels + (is_nrzm_ ? 0 : 1), 1}, count, order_, bits);
}

void LineReadings::append_values(size_t convention, uint64_t first, uint64_t end, bool negates,
                                 std::vector<uint8_t>& out) const {
  const Convention own = readings_[convention].convention;
  const size_t each = symbols_.values(first).size;
  out.resize(out.size() + (end - first) * each);
  uint8_t* next = out.data() + out.size() - (end - first) * each;
  for (uint64_t bit = first; bit < end; ++bit, next += each) {
    // A symbol whose partner has not come is an erasure.
    const uint64_t source = bit + to_source(own, bit);
    const float value = source < symbols_.size() ? symbols_.values(source)[0] : 0;
    const float turned = is_negated(own, bit) != negates ? -value : value;
    if (each == sizeof(float)) std::memcpy(next, &turned, each);
    if (each == 1)
      *next = static_cast<uint8_t>(static_cast<int>(std::min<float>(turned, INT8_MAX)));
  }
}

}  // namespace hyperbms
