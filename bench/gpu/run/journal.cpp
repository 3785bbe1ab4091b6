#include "bench/gpu/run/journal.h"

#include <cmath>
#include <system_error>

#include "bench/gpu/run/report.h"

namespace hyperbms::bench {
namespace {

/// A stage that floods the log, or the findings, must not make a file too large to send.
constexpr size_t kMaxLogBytes = 1 << 20;
constexpr size_t kMaxFindings = 4096;

void require_written(const std::ofstream& file, const std::filesystem::path& path) {
  if (!file)
    throw std::system_error(errno, std::generic_category(), "cannot write " + path.string());
}

/// A reader sees the old file or the new one, and never a part.
void replace(const std::filesystem::path& path, const std::string& text) {
  const std::filesystem::path draft = path.string() + ".new";
  std::ofstream file(draft);
  file << text << std::flush;
  require_written(file, draft);
  std::filesystem::rename(draft, path);
}

}  // namespace

Journal::Journal(std::filesystem::path folder, const std::string& version,
                 const std::vector<const Stage*>& stages)
    : folder_(std::move(folder)),
      results_{{"version", version},
               {"summary", "The run has not finished."},
               {"stages", Json::array()}} {
  std::filesystem::create_directories(folder_);
  log_.open(folder_ / "log.txt");
  log("hyperbms " + version);
  for (const Stage* stage : stages) {
    results_["stages"].push_back({{"name", stage->name},
                                  {"title", stage->title},
                                  {"verdict", "not run"},
                                  {"seconds", nullptr},
                                  {"note", ""},
                                  {"findings", Json::array()}});
  }
  save();
}

void Journal::begin(size_t index) {
  stage_ = &results_["stages"][index];
  (*stage_)["verdict"] = "running";
  begun_ = Clock::now();
  logged_ = 0;
  log("\n== " + (*stage_)["name"].get<std::string>());
  save();
}

void Journal::log(const std::string& line) {
  if (logged_ > kMaxLogBytes) return;
  logged_ += line.size() + 1;
  log_ << (logged_ > kMaxLogBytes ? "(the rest of this stage's output is left out)" : line)
       << std::endl;
  require_written(log_, folder_ / "log.txt");
}

void Journal::add_finding(const Json& finding) {
  Json& findings = (*stage_)["findings"];
  if (findings.size() < kMaxFindings) findings.push_back(finding);
  // Saving takes a core from the sweep for a moment.
  if (Clock::now() - saved_ > std::chrono::seconds(5)) save();
}

void Journal::end(const Outcome& outcome) {
  constexpr const char* kVerdicts[] = {"passed", "FAILED", "unavailable"};
  Json& stage = *stage_;
  stage["verdict"] = kVerdicts[static_cast<int>(outcome.verdict)];
  stage["seconds"] =
      std::round(10 * std::chrono::duration<double>(Clock::now() - begun_).count()) / 10;
  stage["note"] = outcome.note;
  save();
}

void Journal::conclude(const std::string& summary) {
  results_["summary"] = summary;
  save();
}

void Journal::save() {
  if (stage_ != nullptr && (*stage_)["name"] == "sweep") {
    Json crossovers = crossovers_of((*stage_)["findings"]);
    (*stage_)["crossovers"] = std::move(crossovers);
  }
  replace(folder_ / "results.json",
          results_.dump(1, ' ', false, Json::error_handler_t::replace) + "\n");
  replace(folder_ / "report.md", markdown_of(results_));
  saved_ = Clock::now();
}

}  // namespace hyperbms::bench
