#include <charconv>
#include <cmath>
#include <csignal>
#include <utility>

#include <unicode/unistr.h>

#include "base/fail.h"
#include "cli/commands.h"
#include "cli/progress.h"
#include "cli/records.h"
#include "code/items.h"
#include "hyperbms/analysis.hpp"
#include "tools/formats/text_decoder.h"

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

/// The points in a file, which need not exist yet.
std::vector<SimulationPoint> read_curve(const RecordKind& kind, const std::string& path) {
  constexpr int32_t kMostCharacters = 16 << 20;
  std::error_code error;
  if (path == "-" || !std::filesystem::is_regular_file(path, error)) return {};
  InputFile file(path);
  TextDecoder decoder(file);
  icu::UnicodeString text;
  for (std::u16string_view some; !(some = decoder.next()).empty();) {
    text.append(some.data(), static_cast<int32_t>(some.size()));
    if (text.length() > kMostCharacters)
      fail(Status::invalid_data, "cannot resume {}: it is too long for a curve", path);
  }
  try {
    std::string bytes;
    return from_csv(kind, text.toUTF8String(bytes));
  } catch (const Error& fault) {
    fail(fault.status(), "cannot resume {}: {}", path, fault.what());
  }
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

/// What a run has added to the points that it started from.
class Headway {
 public:
  Headway(const RecordKind& kind, const std::vector<SimulationPoint>& planned)
      : planned_(planned),
        bits_each_(static_cast<double>(kind.words() * kind.code().k()) *
                   std::log2(kind.code().q())) {}

  /// `simulate` shows each point at an address of its own.
  void see(const SimulationPoint& point) {
    if (std::exchange(current_, &point) != &point) {
      const auto is_same = [&](const SimulationPoint& other) {
        return std::tie(other.ebn0, other.rate, other.weight) ==
               std::tie(point.ebn0, point.rate, point.weight);
      };
      seen_ = std::ranges::find_if(planned_, is_same)->words;
      ++points_;
    }
    words_ += point.words - std::exchange(seen_, point.words);
  }

  [[nodiscard]] uint64_t words() const { return words_; }
  [[nodiscard]] size_t points() const { return points_; }
  [[nodiscard]] std::string speed() const {
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start_;
    return fmt::format("{:.3g} Gbit/s of messages",
                       static_cast<double>(words_) * bits_each_ / taken.count() / 1e9);
  }

 private:
  const std::vector<SimulationPoint>& planned_;
  double bits_each_;
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  const SimulationPoint* current_ = nullptr;
  uint64_t seen_ = 0, words_ = 0;  // of the current point, and of this run
  size_t points_ = 0;
};

class Simulate {
 public:
  void declare(CLI::App& app) {
    add_code_option(app, spec_);
    add_frame_option(app, frame_)->needs(add_inner_decoding_options(app, plan_.options));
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
    app.add_flag(
        "--resume", resumes_,
        "Take up the points in OUT where they stopped, and count those towards the limits");
    add_backend_options(app, plan_.options);
    app.add_option("OUT", out_, "The CSV file (default: standard output)");
  }

  int run() {
    const Records records(spec_, frame_);
    plan_.rates = parse_points(rates_, true);
    plan_.seed = seed_.value_or(plan_.seed);
    plan_.max_failures = failures_.value_or(plan_.max_failures);
    plan_.max_words = words_.value_or(plan_.max_words);
    plan_.ebn0 = parse_points(ebn0_, false);
    if (resumes_) take_up(records);
    const Options& options = plan_.options;
    const bool tunes_values =
        options.chase || options.max_cost || options.iterations || options.any_codeword;
    if (plan_.ebn0.empty() && tunes_values)
      fail(Status::invalid_argument,
           "--chase, --max-cost, --iterations and --any-codeword need --ebn0");
    if (plan_.ebn0.empty() && plan_.rates.empty() && plan_.weights.empty())
      fail(Status::invalid_argument, "give at least one rate or weight, or --ebn0");
    return write_points(records);
  }

 private:
  /// The points and the seed are those of the file, unless the flags give others.
  void take_up(const Records& records) {
    plan_.earlier = read_curve(records, out_);
    if (!seed_ && !plan_.earlier.empty()) plan_.seed = plan_.earlier.front().seed;
    if (!plan_.ebn0.empty() || !plan_.rates.empty() || !plan_.weights.empty()) return;
    for (const SimulationPoint& point : plan_.earlier) {
      if (point.ebn0) plan_.ebn0.push_back(*point.ebn0);
      if (point.rate) plan_.rates.push_back(*point.rate);
      if (point.weight) plan_.weights.push_back(*point.weight);
    }
  }

  /// Writes all the points, or if a signal or a failure comes first, as far as they have got.
  [[nodiscard]] int write_points(const Records& records) const {
    const std::vector<SimulationPoint> planned = starting_points(records, plan_);
    CurveFile file(records, out_, planned, resumes_ ? std::optional(plan_.earlier) : std::nullopt);
    const auto close = [&](bool is_whole) {
      if (const std::string kept = file.close(is_whole); !kept.empty()) tell_of_old_contents(kept);
    };
    catch_stop_signals();
    Headway headway(records, planned);
    try {
      Progress progress;
      simulate(records, plan_, [&](const SimulationPoint& point) {
        file.record(point);
        headway.see(point);
        if (stop_signal != 0) throw Interrupted{};
        progress.log(fmt::format("{}: {} words, {} wrong; {}", name_point(point), point.words,
                                 point.detected + point.miscorrected, headway.speed()));
      });
      close(true);
    } catch (const Interrupted&) {
      close(false);
    } catch (const Error& error) {
      if (error.status() == Status::device_error) close(false);
      throw;
    }
    fmt::print(stderr, "{}simulated {} {} at {} points; {}\n",
               stop_signal != 0 ? "interrupted; " : "", headway.words(),
               frame_ ? "frames" : "words", headway.points(), headway.speed());
    // A shell ends its loop or script only if the program dies of the signal.
    if (stop_signal != 0) static_cast<void>(std::raise(stop_signal));
    return kSuccess;
  }

  bool resumes_ = false;
  std::string spec_;
  std::optional<std::string> frame_;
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
