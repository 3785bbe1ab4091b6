// Error rates of soft decoding. A point is a series of batches, each with a size and a seed that
// its number fixes. Threads take whole batches, and these are counted in order.
#include <chrono>
#include <deque>
#include <utility>

#include "api/backends.h"
#include "api/c_boundary.h"
#include "base/threads.h"
#include "code/channel.h"
#include "code/messages.h"
#include "hyperbms/soft.h"
#include "soft/value_layout.h"
#include "tools/analysis/estimates.h"

namespace hyperbms {
namespace {

struct NoiseBatch {
  uint64_t seed;
  size_t words;
  uint64_t detected = 0, miscorrected = 0, bit_errors = 0;
  double squared_errors = 0;
};

/// A sender, a channel and a receiver, for one thread.
class Link {
 public:
  Link(const Code& code, const Options& options)
      : code_(stored_form(code)), channel_(code_, 0), encoder_(code), decoder_(code, options) {}

  [[nodiscard]] size_t values_each() const { return layout_.values_each(); }

  void send(NoiseBatch& batch, float deviation) {
    const size_t count = batch.words, bytes = code_.word_bytes(),
                 message_bytes = code_.message_bytes();
    const size_t bits = count * values_each(), room = bits + SoftKernels::kGranule;
    messages_.resize(count * message_bytes);
    sent_.resize(count * bytes);
    stream_.resize(room / 8 + 1);
    values_.resize(std::max(values_.size(), room));
    words_.resize(sent_.size());
    results_.resize(count);
    channel_.reseed(batch.seed);
    for (size_t k = 0; k < count; ++k) channel_.randomize_message(&messages_[k * message_bytes]);
    encoder_.encode(messages_, sent_);
    for (size_t k = 0; k < count; ++k)
      layout_.to_stream(&sent_[k * bytes], stream_.data(), k * values_each());
    kernels_.transmit(stream_.data(), bits, code_.placement(Form::whole).order(), deviation,
                      batch.seed, values_.data());
    decoder_.decode(std::span(values_).first(bits), words_, results_);

    for (size_t k = 0; k < count; ++k) {
      const uint8_t* const word = &words_[k * bytes];
      if (results_[k] != kFailed && std::equal(word, word + bytes, &sent_[k * bytes])) continue;
      ++(results_[k] == kFailed ? batch.detected : batch.miscorrected);
      extract_message(code_, word, message_.data());
      const size_t wrong =
          count_differences(message_.data(), &messages_[k * message_bytes], message_bytes);
      batch.bit_errors += wrong;
      batch.squared_errors += static_cast<double>(wrong * wrong);
    }
  }

 private:
  const StoredCode& code_;
  // The noise is that of the fastest backend whichever decodes, so that all get the same.
  const SoftKernels& kernels_ = soft_kernels_of(*cpu_backends(Order::lex).front());
  Channel channel_;
  Encoder encoder_;
  Decoder decoder_;
  ValueLayout layout_{code_, code_.placement(Form::whole)};
  std::vector<uint8_t> messages_, sent_, stream_, words_,
      message_ = std::vector<uint8_t>(code_.message_bytes());
  std::vector<float> values_;
  std::vector<int8_t> results_;
};

class NoiseSimulator {
 public:
  NoiseSimulator(const Code& code, const SimulationPlan& plan) : code_(code), plan_(plan) {
    Options options = plan.options;
    const int threads = thread_count(options);
    options.threads = 1;
    options.positive = 0;
    options.input = Input::float32;
    options.best_effort |= code.is_product();
    for (int thread = 0; thread < threads; ++thread) links_.emplace_back(code, options);
  }

  void run(SimulationPoint& point, uint64_t seed, const SimulationProgress& progress) {
    const double ebn0 = point.ebn0.value_or(0);
    const float deviation = noise_deviation(stored_form(code_), ebn0);
    point.uncoded_bit_error_rate = std::erfc(std::pow(10, ebn0 / 20)) / 2;
    squared_errors_ = 0;
    // Batches grow until their values fill the second cache, and a round has a few for each thread,
    // so that a slow code or a bad channel does not overshoot its limit by much.
    const size_t largest = std::max<size_t>(1, (size_t{1} << 17) / links_.front().values_each());
    const auto threads = static_cast<int>(links_.size());
    size_t size = 1, round = threads;
    for (auto start = Clock::now(), before = start; !is_done(point);) {
      batches_.clear();
      for (uint64_t words = point.words; batches_.size() < round && words < plan_.max_words;
           size = std::min(2 * size, largest)) {
        batches_.push_back({split_mix(seed), std::min<uint64_t>(size, plan_.max_words - words)});
        words += batches_.back().words;
      }
      for_each_task(threads, batches_.size(), [&](int thread, size_t index, size_t /*one*/) {
        links_[thread].send(batches_[index], deviation);
      });
      for (const NoiseBatch& batch : batches_) {
        if (!is_done(point)) count(batch, point);
      }
      if (progress) progress(point);
      const auto now = Clock::now();
      if (std::chrono::duration<double>(now - start).count() >= plan_.max_seconds) break;
      if (now - std::exchange(before, now) < std::chrono::milliseconds(10)) round *= 2;
    }
  }

 private:
  using Clock = std::chrono::steady_clock;

  [[nodiscard]] bool is_done(const SimulationPoint& point) const {
    return point.detected + point.miscorrected >= plan_.max_failures ||
           point.words >= plan_.max_words;
  }

  void count(const NoiseBatch& batch, SimulationPoint& point) {
    point.words += batch.words;
    point.detected += batch.detected;
    point.miscorrected += batch.miscorrected;
    point.bit_errors += batch.bit_errors;
    squared_errors_ += batch.squared_errors;
    point.word_error_rate = proportion(point.detected + point.miscorrected, point.words);
    point.miscorrection_rate = proportion(point.miscorrected, point.words);
    point.bit_error_rate = clustered_share(point.bit_errors, squared_errors_, point.words,
                                           code_.k() * std::countr_zero<unsigned>(code_.q()));
  }

  const Code& code_;
  const SimulationPlan& plan_;
  std::deque<Link> links_;
  std::vector<NoiseBatch> batches_;
  double squared_errors_ = 0;
};

}  // namespace

std::vector<SimulationPoint> simulate_noise(const Code& code, const SimulationPlan& plan,
                                            const SimulationProgress& progress) {
  std::vector<SimulationPoint> points;
  for (const double ebn0 : plan.ebn0) {
    noise_deviation(stored_form(code), ebn0);  // to refuse a wrong one before any has run
    points.emplace_back().ebn0 = ebn0;
  }
  if (points.empty()) fail(Status::invalid_argument, "give at least one Eb/N0");
  if (!plan.rates.empty() || !plan.weights.empty())
    fail(Status::invalid_argument, "a simulation takes Eb/N0, or rates and weights, but not both");
  require_sound(plan);

  NoiseSimulator simulator(code, plan);
  std::mt19937_64 seeds(plan.seed);
  for (SimulationPoint& point : points) simulator.run(point, seeds(), progress);
  return points;
}

}  // namespace hyperbms

hyperbms_status hyperbms_simulate_noise(const hyperbms_code* code, const hyperbms_options* options,
                                        const char* settings, double ebn0, uint64_t words,
                                        uint64_t seed, hyperbms_noise_counts* counts) {
  using namespace hyperbms;  // NOLINT(google-build-using-namespace): C names are global
  return guarded([&] {
    *not_null(counts, "counts") = {};
    const SimulationPlan plan{.ebn0 = {ebn0},
                              .seed = seed,
                              .max_failures = UINT64_MAX,
                              .max_words = words,
                              .max_seconds = INFINITY,
                              .options = options_of(options, settings)};
    const SimulationPoint point = simulate(not_null(code, "code")->kind.code(), plan).front();
    *counts = {point.words, point.detected, point.miscorrected, point.bit_errors};
  });
}
