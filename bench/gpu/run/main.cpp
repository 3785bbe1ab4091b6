// `run` of the GPU's bundle: it checks and measures, and writes a report. See docs/gpu.md.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <iostream>

#include "bench/gpu/run/journal.h"
#include "bench/gpu/run/report.h"

namespace hyperbms::bench {
namespace {

using std::chrono::seconds;

enum ExitStatus { kPassed = 0, kFailed = 1, kWrongUsage = 2, kPassedWithoutGpu = 3 };

/// A run takes under 8 minutes, and no stage may use up what the later ones need to start.
constexpr seconds kWholeLimit{465};
constexpr seconds kKeptForEachStage{15};
/// The interpreter is that much slower, though it gets smaller sizes.
constexpr int kRehearsalSlowness = 20;

std::string usage() {
  std::string text =
      "Usage: run FOLDER [STAGE...]\n"
      "Checks and measures hyperbms on this machine's GPU, and writes report.md, results.json and\n"
      "log.txt into FOLDER. The status is 0 only if a GPU has passed. The default is every "
      "stage:\n";
  for (const Stage& stage : all_stages())
    text += fmt::format("  {:10} {}\n", stage.name, stage.title);
  return text;
}

bool is_stage(const std::string& name) {
  return std::ranges::any_of(all_stages(), [&](const Stage& stage) { return stage.name == name; });
}

/// The first stage always runs, since it tells whether there is a GPU.
std::vector<const Stage*> choose_stages(const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    if (!is_stage(name))
      throw std::invalid_argument(fmt::format("there is no stage '{}'\n{}", name, usage()));
  }
  std::vector<const Stage*> chosen;
  for (const Stage& stage : all_stages()) {
    if (chosen.empty() || names.empty() || std::ranges::count(names, stage.name) > 0)
      chosen.push_back(&stage);
  }
  return chosen;
}

/// The name of the GPU, once the first stage has found one.
std::string gpu_in(const Json& results) {
  const Json& findings = results["stages"][0]["findings"];
  return findings.empty() ? "" : findings[0].value("GPU", "");
}

void run_stages(const std::filesystem::path& bundle, const std::vector<const Stage*>& stages,
                Journal& journal) {
  const Clock::time_point start = Clock::now();
  for (size_t index = 0; index < stages.size() && !is_interrupted(); ++index) {
    const Stage& stage = *stages[index];
    const int slowness = gpu_in(journal.results()) == kStandIn ? kRehearsalSlowness : 1;
    const auto later = static_cast<int>(stages.size() - 1 - index);
    const Worker worker{bundle,
                        std::min(Clock::now() + slowness * seconds(stage.seconds),
                                 start + slowness * kWholeLimit - later * kKeptForEachStage),
                        [&](const std::string& line) { journal.log(line); },
                        [&](const Json& finding) { journal.add_finding(finding); }};
    std::cout << fmt::format("{}: {}\n", stage.name, stage.title) << std::flush;
    journal.begin(index);
    try {
      journal.end(stage.run(worker));
    } catch (const std::exception& error) {
      journal.end({Verdict::failed, error.what()});
    }
  }
}

/// A stage that was asked for by name must pass. In a whole run, one may lack an optional tool.
std::pair<ExitStatus, std::string> verdict_on(const Json& results, bool are_named) {
  if (is_interrupted()) return {kFailed, "The run was interrupted."};
  std::vector<std::string> failed, unavailable;
  for (const Json& stage : results["stages"]) {
    if (stage["verdict"] == "passed") continue;
    (stage["verdict"] == "unavailable" ? unavailable : failed).push_back(stage["name"]);
  }
  const std::string gpu = gpu_in(results);
  if (gpu.empty())
    return {kFailed, "FAILED: no GPU has run: " + results["stages"][0]["note"].get<std::string>()};
  if (!failed.empty())
    return {kFailed, fmt::format("FAILED on {}: {}.", gpu, fmt::join(failed, ", "))};

  if (are_named && !unavailable.empty())
    return {kFailed,
            fmt::format("Not checked, for lack of a tool: {}.", fmt::join(unavailable, ", "))};

  const std::string scope = are_named ? "The chosen stages" : "All";
  const std::string but = unavailable.empty()
                              ? ""
                              : fmt::format(" Unavailable here: {}.", fmt::join(unavailable, ", "));
  if (gpu != kStandIn) return {kPassed, fmt::format("{} passed on {}.{}", scope, gpu, but)};
  return {kPassedWithoutGpu,
          fmt::format("{} passed in a rehearsal. No GPU has run, the sizes were cut down, and the "
                      "times mean nothing.{}",
                      scope, but)};
}

ExitStatus run(const std::vector<std::string>& arguments) {
  if (arguments == std::vector<std::string>{"--help"}) {
    std::cout << usage();
    return kPassed;
  }
  if (arguments.empty() || arguments[0].starts_with('-') || is_stage(arguments[0]))
    throw std::invalid_argument("the first argument must be a folder for the report\n" + usage());
  const std::vector<const Stage*> stages = choose_stages({arguments.begin() + 1, arguments.end()});
  const std::filesystem::path bundle =
      std::filesystem::read_symlink("/proc/self/exe").parent_path();
  std::string version;
  std::getline(std::ifstream(bundle / "version"), version);
  // These would put the GPU in the place of the CPU that it is compared with, or hide a kernel.
  for (const char* name : {"HYPERBMS_BACKEND", "HYPERBMS_CUDA_MULTIPLIER"}) unsetenv(name);

  Journal journal(arguments[0], version, stages);
  catch_interrupts();
  run_stages(bundle, stages, journal);
  const auto [status, summary] = verdict_on(journal.results(), arguments.size() > 1);
  journal.conclude(summary);
  std::cout << '\n' << summary_of(journal.results());
  return status;
}

}  // namespace
}  // namespace hyperbms::bench

int main(int argc, char** argv) try {
  return hyperbms::bench::run({argv + 1, argv + argc});
} catch (const std::invalid_argument& error) {
  std::cerr << "run: " << error.what();
  return hyperbms::bench::kWrongUsage;
} catch (const std::exception& error) {
  std::cerr << "run: " << error.what() << '\n';
  return hyperbms::bench::kFailed;
}
