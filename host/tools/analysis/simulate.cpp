#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstring>

#include "api/backends.h"
#include "base/fail.h"
#include "code/channel.h"
#include "code/derived_codes.h"
#include "tools/analysis/estimates.h"

namespace hyperbms {
namespace {

constexpr size_t kBatchBytes = size_t{1} << 20;

/// The chance of more than t errors among n symbols, summed over the tail so that it stays exact
/// when it is tiny.
double binomial_tail(size_t n, int t, double rate) {
  if (rate == 0 || rate == 1) return rate;
  double log_term = static_cast<double>(n) * std::log1p(-rate);
  double tail = 0;
  for (size_t k = 1; k <= n; ++k) {
    log_term +=
        std::log(static_cast<double>(n - k + 1) / static_cast<double>(k) * rate / (1 - rate));
    if (k > static_cast<size_t>(t)) tail += std::exp(log_term);
  }
  return std::min(tail, 1.0);
}

using Clock = std::chrono::steady_clock;

/// The vector tables for words this long take seconds to build, which a short run cannot afford.
Options within_time(const Code& code, const SimulationPlan& plan, Options options) {
  constexpr size_t kHugeWord = size_t{256} << 10;
  constexpr double kLongRun = 30;
  if (code.word_bytes() > kHugeWord && plan.max_seconds < kLongRun &&
      named_backend(options) == nullptr)
    options.backend = reference_backend().name();
  return options;
}

class Simulator {
 public:
  Simulator(const Code& code, const SimulationPlan& plan)
      : code_(stored_form(code)),
        plan_(plan),
        encoder_(code, within_time(code, plan, {.threads = plan.options.threads})),
        decoder_(code, within_time(code, plan, plan.options)) {}

  void run(SimulationPoint& point, uint64_t seed, const SimulationProgress& progress) {
    const int t = plan_.options.max_corrections.value_or(code_.t());
    point.exact_word_error_rate = point.rate          ? binomial_tail(code_.n(), t, *point.rate)
                                  : *point.weight > t ? 1
                                                      : 0;
    if (code_.as<ProductCode>() != nullptr) point.exact_word_error_rate = NAN;
    squared_errors_ = 0;
    Channel channel(code_, seed);
    // Batches grow, so that a slow code or a bad channel does not overshoot its limit by much.
    constexpr size_t kLongWord = size_t{64} << 10;
    const size_t largest = std::max<size_t>(64, kBatchBytes / code_.word_bytes());
    for (size_t batch = code_.word_bytes() > kLongWord ? 1 : 64;;) {
      const Clock::time_point before = Clock::now();
      send(point, channel, std::min<uint64_t>(batch, plan_.max_words - point.words));
      estimate(point);
      if (progress) progress(point);
      const std::chrono::duration<double> taken = Clock::now() - before,
                                          elapsed = Clock::now() - start_;
      const double left = plan_.max_seconds - elapsed.count();
      if (point.detected + point.miscorrected >= plan_.max_failures ||
          point.words >= plan_.max_words || left <= 0) {
        break;
      }
      const double growth = std::min(2.0, left / taken.count());
      batch =
          std::clamp<size_t>(static_cast<size_t>(growth * static_cast<double>(batch)), 1, largest);
    }
    start_ = Clock::now();
  }

 private:
  void send(SimulationPoint& point, Channel& channel, size_t count) {
    const size_t bytes = code_.word_bytes();
    messages_.resize(count * code_.message_bytes());
    sent_.resize(count * bytes);
    results_.resize(count);
    for (size_t k = 0; k < count; ++k)
      channel.randomize_message(&messages_[k * code_.message_bytes()]);
    encoder_.encode(messages_, sent_);
    words_ = sent_;
    for (size_t k = 0; k < count; ++k) {
      if (point.rate) {
        channel.add_noise(&words_[k * bytes], *point.rate);
      } else {
        channel.add_errors(&words_[k * bytes], *point.weight);
      }
    }
    decoder_.decode(words_, results_);

    point.words += count;
    for (size_t k = 0; k < count; ++k) {
      const size_t wrong = distance(&words_[k * bytes], &sent_[k * bytes]);
      if (wrong == 0) continue;
      ++(results_[k] == kFailed ? point.detected : point.miscorrected);
      point.symbol_errors += wrong;
      squared_errors_ += static_cast<double>(wrong * wrong);
    }
  }

  [[nodiscard]] size_t distance(const uint8_t* word, const uint8_t* other) const {
    if (std::memcmp(word, other, code_.word_bytes()) == 0) return 0;
    const Packing packing = code_.packing();
    const size_t per_step = std::max(1U, 8 / packing.bits);
    size_t wrong = 0;
    for (size_t first = 0; first < code_.n(); first += per_step) {
      if (per_step > 1 && word[first / per_step] == other[first / per_step]) continue;
      for (size_t k = first; k < first + per_step; ++k)
        wrong += packing.get(word, k) != packing.get(other, k) ? 1 : 0;
    }
    return wrong;
  }

  void estimate(SimulationPoint& point) const {
    point.word_error_rate = proportion(point.detected + point.miscorrected, point.words);
    point.miscorrection_rate = proportion(point.miscorrected, point.words);
    point.symbol_error_rate =
        clustered_share(point.symbol_errors, squared_errors_, point.words, code_.n());
  }

  Clock::time_point start_ = Clock::now();  // of a point; the first one pays for the set-up
  const StoredCode& code_;
  const SimulationPlan& plan_;
  Encoder encoder_;
  Decoder decoder_;
  std::vector<uint8_t> messages_, sent_, words_;
  std::vector<int8_t> results_;
  double squared_errors_ = 0;
};

}  // namespace

std::vector<SimulationPoint> simulate(const Code& code, const SimulationPlan& plan,
                                      const SimulationProgress& progress) {
  if (!plan.ebn0.empty()) return simulate_noise(code, plan, progress);
  std::vector<SimulationPoint> points;
  for (const double rate : plan.rates) {
    if (std::isnan(rate) || rate < 0 || rate > 1)
      fail(Status::invalid_argument, "the rate {} is not from 0 to 1", rate);
    points.emplace_back().rate = rate;
  }
  for (const int weight : plan.weights) {
    if (weight < 0 || static_cast<size_t>(weight) > code.n()) {
      fail(Status::invalid_argument, "the weight {} is not from 0 to n = {}", weight, code.n());
    }
    points.emplace_back().weight = weight;
  }
  if (points.empty()) fail(Status::invalid_argument, "give at least one rate or weight, or Eb/N0");
  const Options& options = plan.options;
  if (options.chase > 0 || options.max_cost)
    fail(Status::invalid_argument, "a chase and a max cost need soft values, and so Eb/N0");
  require_sound(plan);

  Simulator simulator(code, plan);
  std::mt19937_64 seeds(plan.seed);
  for (SimulationPoint& point : points) simulator.run(point, seeds(), progress);
  return points;
}

static std::string noise_csv(std::span<const SimulationPoint> points) {
  std::string csv =
      "ebn0,words,detected,miscorrected,bit_errors,wer,wer_low,wer_high,"
      "miscorrection_rate,miscorrection_low,miscorrection_high,ber,ber_low,ber_high,uncoded_ber\n";
  for (const SimulationPoint& p : points) {
    if (!p.ebn0) fail(Status::invalid_argument, "points at Eb/N0 and others cannot share a table");
    csv += fmt::format("{:.6g},{},{},{},{},{},{},{},{:.6g}\n", *p.ebn0, p.words, p.detected,
                       p.miscorrected, p.bit_errors, csv_cells(p.word_error_rate),
                       csv_cells(p.miscorrection_rate), csv_cells(p.bit_error_rate),
                       p.uncoded_bit_error_rate);
  }
  return csv;
}

std::string to_csv(std::span<const SimulationPoint> points) {
  if (std::ranges::any_of(points, [](const auto& point) { return point.ebn0.has_value(); }))
    return noise_csv(points);
  std::string csv =
      "rate,weight,words,detected,miscorrected,symbol_errors,wer,wer_low,wer_high,exact_wer,"
      "miscorrection_rate,miscorrection_low,miscorrection_high,ser,ser_low,ser_high\n";
  for (const SimulationPoint& p : points) {
    csv += fmt::format(
        "{},{},{},{},{},{},{},{:.6g},{},{}\n", p.rate ? fmt::format("{:.6g}", *p.rate) : "",
        p.weight ? std::to_string(*p.weight) : "", p.words, p.detected, p.miscorrected,
        p.symbol_errors, csv_cells(p.word_error_rate), p.exact_word_error_rate,
        csv_cells(p.miscorrection_rate), csv_cells(p.symbol_error_rate));
  }
  return csv;
}

}  // namespace hyperbms
