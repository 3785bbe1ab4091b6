// The GPU against the CPU, by the size of a batch. The benchmarks are named
// code/load/contender/words.
#include <benchmark/benchmark.h>
#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "bench/gpu/probe/race.h"
#include "bench/gpu/probe/stages.h"

namespace hyperbms::bench {
namespace {

using Kind = Buffer::Kind;

constexpr Contender kContenders[] = {{"one core", Kind::pageable, "auto", 1},
                                     {"all cores", Kind::pageable, "auto", kAllCores},
                                     {"pageable", Kind::pageable, "cuda", kAllCores},
                                     {"pinned", Kind::pinned, "cuda", kAllCores},
                                     {"on the device", Kind::device, "cuda", 1}};

struct Load {
  const char* name;
  int damaged_in_100;  ///< words with t errors
  bool encodes;
};

constexpr Load kLoads[] = {
    {"clean", 0, false}, {"1% damaged", 1, false}, {"t errors", 100, false}, {"encoding", 0, true}};

/// One line of the results, but for the size of the batch.
struct Series {
  const char* spec;
  const Load* load;
  const Contender* contender;
  size_t word_bytes;
  size_t most;  ///< words in a batch

  friend bool operator==(const Series&, const Series&) = default;
};

/// The memory for all races, and the words and the race of the latest series.
class Track {
 public:
  Track(const Card& card, size_t bytes)
      : card_(card),
        arenas_{{card, Kind::pageable, bytes},
                {card, Kind::pinned, bytes},
                {card, Kind::device, bytes}} {}

  Race& race_for(const Series& series) {
    if (race_ && series == latest_) return *race_;
    race_.reset();
    const Code code(series.spec);
    if (series.spec != latest_.spec)
      pattern_.emplace(code, card_.size(16 << 20, 1 << 13) / code.word_bytes() | 1);
    if (series.spec != latest_.spec || series.load != latest_.load) {
      pattern_->damage(1, [&](uint64_t random) {
        return static_cast<int>(random % 100) < series.load->damaged_in_100 ? code.t() : 0;
      });
    }
    latest_ = series;
    return race_.emplace(card_, *series.contender, *pattern_, series.load->encodes,
                         arena_in(series.contender->memory), arena_in(Kind::pinned).words,
                         series.most);
  }

 private:
  [[nodiscard]] const Arena& arena_in(Kind kind) const { return arenas_[static_cast<int>(kind)]; }

  const Card& card_;
  Arena arenas_[3];
  Series latest_{};
  std::optional<Pattern> pattern_;
  std::optional<Race> race_;
};

/// Prints the laps of each benchmark as one finding, as soon as they are run.
class Printer final : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }

  void ReportRuns(const std::vector<Run>& laps) override {
    if (laps.front().run_type != Run::RT_Iteration) return;
    std::vector<double> seconds;
    Json finding = Json::parse(laps.front().report_label);
    for (const Run& lap : laps) {
      seconds.push_back(lap.real_accumulated_time);
      if (const Json own = Json::parse(lap.report_label); own["right"] == false) finding = own;
    }
    std::ranges::sort(seconds);
    finding["seconds"] = seconds[seconds.size() / 2];
    finding["spread"] = seconds.back() / seconds.front();
    right += finding["right"].get<bool>() ? 1 : 0;
    print_finding(finding);
  }

  size_t right = 0;  ///< benchmarks
};

void add_benchmark(Track& track, const Series& series, size_t batch, int laps) {
  const Json names{{"code", series.spec},
                   {"load", series.load->name},
                   {"contender", series.contender->name},
                   {"words", batch},
                   {"bytes", batch * series.word_bytes}};
  const auto run = [&track, series, batch, names](benchmark::State& state) {
    Race& race = track.race_for(series);
    Race::Lap lap{};
    while (state.KeepRunning()) state.SetIterationTime((lap = race.run(batch)).seconds);
    Json label = names;
    label["right"] = lap.is_right;
    state.SetLabel(label.dump());
  };
  const std::string name =
      fmt::format("{}/{}/{}/{}", series.spec, series.load->name, series.contender->name, batch);
  benchmark::RegisterBenchmark(name.c_str(), run)
      ->UseManualTime()
      ->Iterations(1)
      ->Repetitions(laps);
}

/// 2 GiB, or less where the card or the host cannot hold all that such batches need.
size_t largest_batch(const Card& card, size_t least) {
  const auto host_bytes = static_cast<size_t>(sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE));
  size_t bytes = card.size(size_t{2} << 30, 1 << 15);
  while (bytes > least && (5 * bytes > card.free_bytes() || 6 * bytes > host_bytes)) bytes /= 2;
  return bytes;
}

}  // namespace

bool sweep(const Card& card) {
  const size_t usual = card.size(256 << 20, 1 << 14), largest = largest_batch(card, usual);
  Track track(card, largest);
  size_t added = 0;
  // The largest batches take the longest, so they come last: a time limit then costs only those.
  for (const bool is_largest : {false, true}) {
    for (const char* spec : kTimedCodes) {
      const size_t word_bytes = Code(spec).word_bytes();
      const size_t most = (is_largest ? largest : usual) / word_bytes;
      for (const Load& load : kLoads) {
        for (const Contender& contender : kContenders) {
          const bool is_slow = is_largest && contender.memory != Kind::device;
          const auto laps = static_cast<int>(card.size(is_slow ? 1 : 3, 2));
          for (size_t batch = is_largest ? most : 1; batch <= most;
               batch *= card.size(4, 64), ++added)
            add_benchmark(track, {spec, &load, &contender, word_bytes, most}, batch, laps);
        }
      }
    }
  }
  Printer printer;
  benchmark::RunSpecifiedBenchmarks(&printer);
  // Google Benchmark takes a filter from the environment.
  if (printer.right != added)
    fmt::print("only {} of {} benchmarks ran and were right\n", printer.right, added);
  return printer.right == added;
}

}  // namespace hyperbms::bench
