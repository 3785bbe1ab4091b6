#include <fcntl.h>
#include <sys/file.h>
#include <unistd.h>

#include <algorithm>
#include <chrono>
#include <thread>

#include "base/fail.h"
#include "tools/analysis/points.h"
#include "tools/io/files.h"
#include "tools/io/storage.h"

namespace hyperbms {

namespace {

/// The time between saves doubles from the first of these to the second.
constexpr std::chrono::seconds kSoonest{1}, kLatest{8};

/// Runs that save in one folder take turns. The file itself cannot hold the lock, since each save
/// replaces it. Where a folder cannot be locked, two saves at the same moment may still cross.
class FolderLock {
 public:
  explicit FolderLock(const std::string& file)
      : descriptor_(open(std::filesystem::absolute(follow_links(file)).parent_path().c_str(),
                         O_RDONLY | O_DIRECTORY | O_CLOEXEC)) {
    // Another program may hold the folder for good.
    for (int tries = 0; descriptor_ >= 0 && tries < 500; ++tries) {
      if (flock(descriptor_, LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK) break;
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    }
  }
  FolderLock(const FolderLock&) = delete;
  FolderLock& operator=(const FolderLock&) = delete;
  ~FolderLock() {
    if (descriptor_ >= 0) close(descriptor_);
  }

 private:
  int descriptor_;
};

bool is_among(const SimulationPoint& point, std::span<const SimulationPoint> others) {
  return std::ranges::any_of(others,
                             [&](const auto& other) { return have_one_channel(point, other); });
}

std::string text_of(const std::string& path) {
  if (!std::filesystem::exists(path)) return {};
  InputFile file(path);
  MemorySink sink;
  copy_all(file, sink);
  return {sink.bytes.begin(), sink.bytes.end()};
}

}  // namespace

struct CurveFile::State {
  using Clock = std::chrono::steady_clock;

  explicit State(RecordKind its_kind) : kind(std::move(its_kind)) {}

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

  /// Takes in what another run has saved. Returns false if that is of another simulation.
  bool merge(const std::string& text) try {
    for (const SimulationPoint& point : from_csv(kind, text)) {
      if (point.seed != rows.front().seed || point.setup != rows.front().setup) return false;
      if (!is_among(point, rows)) rows.push_back(point);
      enter(point);
    }
    return true;
  } catch (const Error&) {
    return false;
  }

  void save(Lacks lacks) {
    std::optional<FolderLock> lock;
    if (resumes) {
      lock.emplace(path);
      const std::string text = text_of(path);
      lacks = text == known_text || merge(text) ? Lacks::nothing : Lacks::some_of_itself;
    } else if (!known_text.empty()) {
      lacks = Lacks::nothing;  // it replaces its own earlier save
    }
    std::vector<SimulationPoint> shown = rows;
    std::erase_if(shown, [](const SimulationPoint& row) { return row.words == 0; });
    if (resumes || !output) output.emplace(path);
    output->print(known_text = to_csv(shown));
    if (const std::filesystem::path old = output->commit(lacks); !old.empty()) kept = old;
    output.reset();
    has_news = false;
  }

  RecordKind kind;
  std::string path;
  bool resumes = false;
  std::optional<OutputFile> output;  // it is opened at once, so that a wrong name costs no work
  bool is_replaceable = false;
  std::vector<SimulationPoint> rows;
  std::optional<SimulationPoint> latest;
  Clock::time_point latest_since = Clock::now(), due = Clock::now() + kSoonest;
  std::chrono::seconds pause = kSoonest;
  bool has_news = false;
  std::string known_text{};  // as it was last saved, or as a resumed run found it
  std::filesystem::path kept;
};

CurveFile::CurveFile(const RecordKind& kind, const std::string& path,
                     std::span<const SimulationPoint> planned,
                     const std::optional<std::vector<SimulationPoint>>& earlier)
    : state_(std::make_unique<State>(kind)) {
  State& state = *state_;
  state.path = path;
  state.resumes = earlier.has_value();
  state.is_replaceable = state.output.emplace(path).is_replaceable();
  if (state.resumes && !state.is_replaceable)
    fail(Status::invalid_argument, "a simulation can only be resumed in a regular file");
  if (state.resumes) state.known_text = text_of(path);

  // The order is the plan's, unless the file has points that that lacks.
  const bool has_others = earlier && !std::ranges::all_of(*earlier, [&](const auto& point) {
                            return is_among(point, planned);
                          });
  if (has_others) state.rows = *earlier;
  for (const SimulationPoint& point : planned) {
    if (!has_others || !is_among(point, *earlier)) state.rows.push_back(point);
  }
  // Another run may have saved since the caller read the file.
  state.merge(state.known_text);
  state.has_news = false;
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
  state.pause = std::min(2 * state.pause, kLatest);
}

std::string CurveFile::close(bool is_whole) {
  State& state = *state_;
  state.enter_latest(is_whole);
  if (state.has_news) state.save(is_whole ? Lacks::nothing : Lacks::some_of_itself);
  if (!is_whole || state.resumes) return state.kept;
  std::error_code ignored;
  std::filesystem::remove(state.kept, ignored);
  return {};
}

}  // namespace hyperbms
