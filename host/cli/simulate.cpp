#include <charconv>
#include <cmath>
#include <csignal>
#include <utility>

#include "base/fail.h"
#include "cli/commands.h"
#include "cli/progress.h"
#include "code/items.h"
#include "hyperbms/analysis.hpp"

namespace hyperbms::cli {
namespace {

/// Reads each of a list: a number, or FROM:TO:COUNT for numbers that are evenly spaced.
std::vector<double> parse_points(const std::vector<std::string>& list, bool is_logarithmic) {
  std::vector<double> points;
  for (const std::string& text : list) {
    std::vector<double> numbers;
    bool well_formed = true;
    for (const std::string_view part : split_at(text, ':')) {
      const auto [stop, error] = std::from_chars(part.begin(), part.end(), numbers.emplace_back());
      well_formed = well_formed && error == std::errc{} && stop == part.end();
    }
    const bool is_range = numbers.size() == 3 && numbers[2] >= 2 && numbers[2] <= 1000 &&
                          (!is_logarithmic || (numbers[0] > 0 && numbers[1] > 0));
    if (!well_formed || (numbers.size() != 1 && !is_range)) {
      fail(Status::invalid_argument, "cannot read the {} '{}': expected one like {}",
           is_logarithmic ? "rate" : "Eb/N0", text,
           is_logarithmic ? "0.01, or a range like 0.001:0.02:8" : "4.5, or a range like 3:6:7");
    }
    for (int k = 0, steps = is_range ? static_cast<int>(numbers[2]) - 1 : 0; k < steps; ++k) {
      const double share = static_cast<double>(k) / steps, from = numbers[0], to = numbers[1];
      points.push_back(is_logarithmic ? from * std::pow(to / from, share)
                                      : from + (to - from) * share);
    }
    points.push_back(numbers[is_range ? 1 : 0]);
  }
  return points;
}

std::string name_point(const SimulationPoint& point) {
  if (point.ebn0) return fmt::format("{:.4g} dB", *point.ebn0);
  if (point.rate) return fmt::format("rate {:.3g}", *point.rate);
  return fmt::format("weight {}", point.weight.value_or(0));
}

volatile std::sig_atomic_t stop_signal = 0;

struct Interrupted {};

/// The first of these signals only asks to stop. One that the parent had ignored stays ignored.
void catch_stop_signals() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP}) {
    const auto note = [](int caught) {
      stop_signal = caught;
      static_cast<void>(std::signal(caught, SIG_DFL));
    };
    if (std::signal(number, note) == SIG_IGN) static_cast<void>(std::signal(number, SIG_IGN));
  }
}

class Simulate {
 public:
  void declare(CLI::App& app) {
    add_code_option(app, spec_)->required();
    CLI::Option* rates =
        app.add_option("--rates", rates_,
                       "Symbol error rates: a list, or FROM:TO:COUNT on a logarithmic scale")
            ->delimiter(',')
            ->allow_extra_args(false)
            ->type_name("P,...");
    CLI::Option* weights = app.add_option("--weights", plan_.weights, "Fixed numbers of errors")
                               ->delimiter(',')
                               ->allow_extra_args(false)
                               ->type_name("N,...");
    app.add_option("--ebn0", ebn0_, "BPSK through Gaussian noise, in dB: a list, or FROM:TO:COUNT")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->type_name("DB,...")
        ->excludes(rates, weights);
    add_soft_options(app, plan_.options);
    app.add_option("--max-corrections", plan_.options.max_corrections,
                   "Refuse words with more errors than this");
    add_count_option(app, "--seed", seed_, "Default: 1");
    add_count_option(app, "--max-failures", failures_,
                     "End a point after this many wrong words (default: 100)");
    add_count_option(app, "--max-words", words_, "End a point after this many words");
    app.add_option("--max-seconds", plan_.max_seconds, "End a point after this long")
        ->capture_default_str();
    add_backend_options(app, plan_.options);
    app.add_option("OUT", out_, "The CSV file (default: standard output)");
  }

  int run() {
    const Code code(spec_);
    plan_.rates = parse_points(rates_, true);
    plan_.seed = seed_.value_or(plan_.seed);
    plan_.max_failures = failures_.value_or(plan_.max_failures);
    plan_.max_words = words_.value_or(plan_.max_words);
    plan_.ebn0 = parse_points(ebn0_, false);
    const Options& options = plan_.options;
    const bool tunes_values =
        options.chase || options.max_cost || options.iterations || options.any_codeword;
    if (ebn0_.empty() && tunes_values)
      fail(Status::invalid_argument,
           "--chase, --max-cost, --iterations and --any-codeword need --ebn0");
    if (ebn0_.empty() && rates_.empty() && plan_.weights.empty())
      fail(Status::invalid_argument, "give at least one rate or weight, or --ebn0");
    return write_points(code);
  }

 private:
  /// Writes all the points, or if a signal comes first, those that are finished.
  [[nodiscard]] int write_points(const Code& code) const {
    OutputFile output(out_);
    catch_stop_signals();
    std::vector<SimulationPoint> points;
    try {
      Progress progress;
      const SimulationPoint* current = nullptr;
      simulate(code, plan_, [&](const SimulationPoint& point) {
        if (std::exchange(current, &point) != &point) points.emplace_back();
        points.back() = point;
        if (stop_signal != 0) throw Interrupted{};
        progress.show(fmt::format("{}: {} words, {} wrong", name_point(point), point.words,
                                  point.detected + point.miscorrected));
      });
    } catch (const Interrupted&) {
      points.pop_back();
    }
    if (!points.empty()) {
      output.print(to_csv(points));
      commit(output, stop_signal != 0 ? Lacks::some_of_itself : Lacks::nothing);
    }
    uint64_t words = 0;
    for (const SimulationPoint& point : points) words += point.words;
    fmt::print(stderr, "{}simulated {} words at {} points\n",
               stop_signal != 0 ? "interrupted; " : "", words, points.size());
    // A shell ends its loop or script only if the program dies of the signal.
    if (stop_signal != 0) static_cast<void>(std::raise(stop_signal));
    return kSuccess;
  }

  std::string spec_;
  std::string out_ = "-";
  std::vector<std::string> rates_, ebn0_;
  std::optional<uint64_t> seed_, failures_, words_;
  SimulationPlan plan_;
};

}  // namespace

void add_simulate(Commands& commands) {
  commands.add<Simulate>("simulate", "Measure error rates on a random channel",
                         "hyperbms simulate --code bin225 --rates 0.002:0.03:8 curve.csv");
}

}  // namespace hyperbms::cli
