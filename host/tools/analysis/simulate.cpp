// Sends the words of a point in batches, over the link that suits it, until a limit is reached.
#include <algorithm>
#include <chrono>

#include "api/backends.h"
#include "api/c_boundary.h"
#include "api/resident_codec.h"
#include "hyperbms/soft.h"
#include "tools/analysis/link.h"

namespace hyperbms {
namespace {

/// The vector tables for words this long take seconds to build, which a short run cannot afford.
Options within_time(const Code& code, const SimulationPlan& plan) {
  Options options = plan.options;
  constexpr size_t kHugeWord = size_t{256} << 10;
  constexpr double kLongRun = 30;
  if (code.word_bytes() > kHugeWord && plan.max_seconds < kLongRun &&
      named_backend(options) == nullptr)
    options.backend = reference_backend().name();
  return options;
}

/// The link must count what the CPU does, on a channel bad enough for its words to differ.
void check_against_cpu(Link& link, const Code& code, Options options) {
  options.backend = "cpu";
  options.threads = 1;
  SimulationPoint point;
  point.ebn0 = -3;
  const WordStretch run{link.run_words(), link.run_words(), UINT64_MAX};
  if (link.send(point, run) == make_noise_link(code, options)->send(point, run)) return;
  fail(Status::device_error,
       "the GPU failed its self-check: it simulates this code otherwise than the CPU");
}

std::unique_ptr<Link> make_link(const RecordKind& kind, const SimulationPlan& plan) {
  const Code& code = kind.code();
  if (plan.ebn0.empty()) return make_symbol_link(code, within_time(code, plan));
  Options options = noise_options(code, plan.options);
  if (options.inner != Inner::none) {
    if (options.uses_device() && !asks_for_auto(options))
      fail(Status::unsupported, "an inner code is simulated on the CPU");
    if (options.uses_device()) options.backend = "cpu";
    return make_inner_link(kind, options);
  }
  if (!options.uses_device()) return make_noise_link(code, options);
  const std::string_view backend = named_backend(options)->name();
  try {
    Options on_device = options;
    on_device.backend = backend;
    std::unique_ptr<Link> link = make_device_link(open_device(on_device), code, options);
    check_against_cpu(*link, code, options);
    return link;
  } catch (const Error& error) {
    if (error.status() != Status::unsupported) throw;
    // HYPERBMS_BACKEND may name a GPU for all of a worker's codes, and means those that it serves.
    if (!asks_for_auto(options))
      fail(Status::unsupported, "backend {} cannot do this: {}", backend, error.what());
  }
  options.backend = "cpu";
  return make_noise_link(code, options);
}

}  // namespace

Simulator::Simulator(RecordKind kind, SimulationPlan plan)
    : kind_(std::move(kind)), plan_(std::move(plan)) {}
Simulator::Simulator(Simulator&&) noexcept = default;
Simulator& Simulator::operator=(Simulator&&) noexcept = default;
Simulator::~Simulator() = default;

size_t Simulator::run_words() {
  if (!link_) link_ = make_link(kind_, plan_);
  return link_->run_words();
}

WordCounts Simulator::send(const SimulationPoint& point, uint64_t first,
                           const SimulationLimits& limits,
                           const std::function<void(const WordCounts&)>& progress) {
  using Clock = std::chrono::steady_clock;
  const auto seconds_since = [](Clock::time_point then) {
    return std::chrono::duration<double>(Clock::now() - then).count();
  };
  if (point.ebn0.has_value() == plan_.ebn0.empty())
    fail(Status::invalid_argument, "the point is of another kind than those of the plan");
  const Clock::time_point start = Clock::now();
  const uint64_t most_words = std::min(limits.words, UINT64_MAX - first);
  WordCounts counts;
  if (limits.failures == 0 || most_words == 0) return counts;

  const size_t run = run_words();
  for (size_t runs = link_->least_runs();;) {
    const Clock::time_point before = Clock::now();
    const uint64_t next = first + counts.words;
    const size_t count = std::min(runs * run - next % run, most_words - counts.words);
    counts += link_->send(point, {next, count, limits.failures - counts.failures()});
    const double taken = seconds_since(before);
    if (progress) progress(counts);
    const double left = limits.seconds - seconds_since(start);
    if (counts.failures() == limits.failures || counts.words == most_words || left <= 0)
      return counts;

    // Batches grow from small ones, so that a slow code or a bad channel does little work in vain.
    constexpr double kBatchSeconds = 0.1;
    const double growth = std::min(2.0, std::min(left, kBatchSeconds) / taken);
    runs = std::clamp(static_cast<size_t>(growth * static_cast<double>(runs)), link_->least_runs(),
                      link_->most_runs());
  }
}

std::vector<SimulationPoint> simulate(const RecordKind& kind, const SimulationPlan& plan,
                                      const SimulationProgress& progress) {
  std::vector<SimulationPoint> points = starting_points(kind, plan);
  Simulator simulator(kind, plan);
  for (SimulationPoint& point : points) {
    const auto rest = [](uint64_t limit, uint64_t done) { return limit - std::min(limit, done); };
    const SimulationPoint start = point;
    simulator.send(start, start.words,
                   {rest(plan.max_failures, start.detected + start.miscorrected),
                    rest(plan.max_words, start.words), plan.max_seconds},
                   [&](const WordCounts& counts) {
                     point = with_counts(kind, start, counts);
                     if (progress) progress(point);
                   });
  }
  return points;
}

std::vector<SimulationPoint> simulate_noise(const RecordKind& kind, const SimulationPlan& plan,
                                            const SimulationProgress& progress) {
  if (plan.ebn0.empty()) fail(Status::invalid_argument, "give at least one Eb/N0");
  return simulate(kind, plan, progress);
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
    const RecordKind& kind = not_null(code, "code")->kind;
    const SimulationPoint point =
        simulate(plan.options.inner != Inner::none ? kind : kind.code(), plan).front();
    *counts = {point.words, point.detected, point.miscorrected, point.bit_errors};
  });
}
