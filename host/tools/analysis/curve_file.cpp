#include <algorithm>
#include <chrono>

#include "base/fail.h"
#include "tools/analysis/points.h"
#include "tools/io/files.h"

namespace hyperbms {

struct CurveFile::State {
  using Clock = std::chrono::steady_clock;
  /// The time between saves doubles from the first of these to the second.
  static constexpr std::chrono::seconds kSoonest{1}, kLatest{8};

  void enter(const SimulationPoint& point) {
    for (SimulationPoint& row : rows) {
      if (row.words >= point.words || !have_one_channel(row, point)) continue;
      row = point;
      has_news = true;
    }
  }
  /// A point that has only just begun is worth no line.
  void enter_latest(bool has_ended) {
    if (latest && (has_ended || resumes || Clock::now() - latest_since >= kSoonest)) enter(*latest);
  }

  void save(Lacks lacks) {
    std::vector<SimulationPoint> shown = rows;
    std::erase_if(shown, [](const SimulationPoint& row) { return row.words == 0; });
    if (!output) output.emplace(path);
    output->print(to_csv(shown));
    // After the first save, or under a resumed run, the file has nothing that this one lacks.
    const std::filesystem::path old = output->commit(has_saved || resumes ? Lacks::nothing : lacks);
    output.reset();
    if (!has_saved) kept = old;
    has_saved = true;
    has_news = false;
  }

  std::string path;
  bool resumes;
  std::optional<OutputFile> output;  // it is opened at once, so that a wrong name costs no work
  bool is_replaceable;
  std::vector<SimulationPoint> rows;
  std::optional<SimulationPoint> latest;
  Clock::time_point latest_since = Clock::now(), due = Clock::now() + kSoonest;
  std::chrono::seconds pause = kSoonest;
  bool has_news = false, has_saved = false;
  std::filesystem::path kept;
};

CurveFile::CurveFile(const std::string& path, std::span<const SimulationPoint> planned,
                     const std::optional<std::vector<SimulationPoint>>& earlier)
    : state_(std::make_unique<State>()) {
  State& state = *state_;
  state.path = path;
  state.resumes = earlier.has_value();
  state.is_replaceable = state.output.emplace(path).is_replaceable();
  if (state.resumes && !state.is_replaceable)
    fail(Status::invalid_argument, "a simulation can only be resumed in a regular file");

  // The order is the plan's, unless the file has points that that lacks.
  const auto is_among = [](const SimulationPoint& point, std::span<const SimulationPoint> others) {
    return std::ranges::any_of(others,
                               [&](const auto& other) { return have_one_channel(point, other); });
  };
  const bool has_others = earlier && !std::ranges::all_of(*earlier, [&](const auto& point) {
                            return is_among(point, planned);
                          });
  if (has_others) state.rows = *earlier;
  for (const SimulationPoint& point : planned) {
    if (!has_others || !is_among(point, *earlier)) state.rows.push_back(point);
  }
}

CurveFile::~CurveFile() = default;

void CurveFile::record(const SimulationPoint& point) {
  State& state = *state_;
  const State::Clock::time_point now = State::Clock::now();
  if (state.latest && !have_one_channel(*state.latest, point)) {
    state.enter_latest(true);
    state.latest_since = now;
  }
  state.latest = point;
  if (!state.is_replaceable || now < state.due) return;
  state.enter_latest(false);
  if (state.has_news) state.save(Lacks::some_of_itself);
  state.due = now + state.pause;
  state.pause = std::min(2 * state.pause, State::kLatest);
}

std::string CurveFile::close(bool is_whole) {
  State& state = *state_;
  state.enter_latest(is_whole);
  if (state.has_news) state.save(is_whole ? Lacks::nothing : Lacks::some_of_itself);
  if (!is_whole) return state.kept;
  std::error_code ignored;
  std::filesystem::remove(state.kept, ignored);
  return {};
}

}  // namespace hyperbms
