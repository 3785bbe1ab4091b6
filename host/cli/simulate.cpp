#include <charconv>
#include <cmath>
#include <csignal>
#include <utility>

#include "base/fail.h"
#include "cli/commands.h"
#include "cli/progress.h"
#include "hyperbms/analysis.hpp"

namespace hyperbms::cli {
namespace {

/// "P", or "FROM:TO:COUNT" for rates spaced evenly on a logarithmic scale.
std::vector<double> parse_rates(const std::string& text) {
  std::vector<double> numbers;
  bool well_formed = true;
  for (size_t start = 0; start <= text.size();) {
    const size_t end = std::min(text.find(':', start), text.size());
    const auto [stop, error] =
        std::from_chars(text.data() + start, text.data() + end, numbers.emplace_back());
    well_formed = well_formed && error == std::errc{} && stop == text.data() + end;
    start = end + 1;
  }
  if (well_formed && numbers.size() == 1) return numbers;
  if (!(well_formed && numbers.size() == 3 && numbers[0] > 0 && numbers[1] > 0 && numbers[2] >= 2 &&
        numbers[2] <= 1000)) {
    fail(Status::invalid_argument,
         "cannot read the rate '{}': expected one like 0.01, or a range like 0.001:0.02:8", text);
  }
  std::vector<double> rates(static_cast<size_t>(numbers[2]), numbers[1]);
  for (size_t k = 0; k + 1 < rates.size(); ++k) {
    rates[k] =
        numbers[0] * std::pow(numbers[1] / numbers[0],
                              static_cast<double>(k) / static_cast<double>(rates.size() - 1));
  }
  return rates;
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
    app.add_option("--rates", rates_,
                   "Symbol error rates: a list, or FROM:TO:COUNT on a logarithmic scale")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->type_name("P,...");
    app.add_option("--weights", plan_.weights, "Fixed numbers of errors")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->type_name("N,...");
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
    for (const std::string& text : rates_) {
      for (const double rate : parse_rates(text)) plan_.rates.push_back(rate);
    }
    plan_.seed = seed_.value_or(plan_.seed);
    plan_.max_failures = failures_.value_or(plan_.max_failures);
    plan_.max_words = words_.value_or(plan_.max_words);

    OutputFile output(out_);
    catch_stop_signals();
    const std::vector<SimulationPoint> points = finished_points(code);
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

 private:
  /// All of them, unless a signal comes first.
  [[nodiscard]] std::vector<SimulationPoint> finished_points(const Code& code) const {
    Progress progress;
    std::vector<SimulationPoint> begun;
    const SimulationPoint* current = nullptr;
    try {
      return simulate(code, plan_, [&](const SimulationPoint& point) {
        if (std::exchange(current, &point) != &point) begun.emplace_back();
        begun.back() = point;
        if (stop_signal != 0) throw Interrupted{};
        progress.show(fmt::format("{}: {} words, {} wrong",
                                  point.rate ? fmt::format("rate {:.3g}", *point.rate)
                                             : fmt::format("weight {}", *point.weight),
                                  point.words, point.detected + point.miscorrected));
      });
    } catch (const Interrupted&) {
      begun.pop_back();
      return begun;
    }
  }

  std::string spec_;
  std::string out_ = "-";
  std::vector<std::string> rates_;
  std::optional<uint64_t> seed_, failures_, words_;
  SimulationPlan plan_;
};

}  // namespace

void add_simulate(Commands& commands) {
  commands.add<Simulate>("simulate", "Measure error rates on a random channel",
                         "hyperbms simulate --code bin225 --rates 0.002:0.03:8 curve.csv");
}

}  // namespace hyperbms::cli
