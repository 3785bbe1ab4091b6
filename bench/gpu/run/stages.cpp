#include "bench/gpu/run/stages.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cstring>
#include <fstream>
#include <iomanip>
#include <sstream>
#include <thread>

namespace hyperbms::bench {
namespace {

namespace fs = std::filesystem;
using OnLine = std::function<void(const std::string&)>;

std::string program(const Worker& worker, const char* name) { return worker.bundle / "bin" / name; }

/// Runs commands side by side. Their output goes to the log, and to `on_line` if there is one. Else
/// its findings are kept. A program that cannot run is given the verdict `if_it_cannot`.
Outcome execute(const Worker& worker, const std::vector<Command>& commands,
                const OnLine& on_line = {}, Verdict if_it_cannot = Verdict::failed) {
  for (const Command& command : commands)
    worker.log(fmt::format("$ {}", fmt::join(command.arguments, " ")));
  std::string last_line = "see its findings";
  const Exit exit = run_commands(commands, worker.deadline, [&](const std::string& line) {
    worker.log(line);
    const Json finding = Json::parse(line, nullptr, false);
    if (on_line) {
      on_line(line);
    } else if (finding.is_object()) {
      worker.add_finding(finding);
    }
    if (!finding.is_object() && !line.empty()) last_line = line.substr(0, 300);
  });
  switch (exit.cause) {
    case Exit::Cause::time_limit: return {Verdict::failed, "it ran past its time limit"};
    case Exit::Cause::signal:
      return {Verdict::failed, fmt::format("ended by a signal: {}", strsignal(exit.number))};
    case Exit::Cause::itself: break;
  }
  if (exit.number == 0) return {};
  return {exit.number == kCannotRun ? if_it_cannot : Verdict::failed, last_line};
}

Outcome probe(const Worker& worker, const char* stage) {
  return execute(worker, {{{program(worker, "probe"), stage}}});
}

/// The backend's tests. GoogleTest exits with 0 if they are skipped, as they are without a GPU.
Outcome run_tests(const Worker& worker, const char* multiplier) {
  const unsigned shards = std::clamp(std::thread::hardware_concurrency(), 1U, 4U);
  std::vector<Command> commands;
  for (unsigned shard = 0; shard < shards; ++shard) {
    commands.push_back({{program(worker, "tests"), "--gtest_filter=*/cuda", "--gtest_color=no"},
                        {{"GTEST_TOTAL_SHARDS", std::to_string(shards)},
                         {"GTEST_SHARD_INDEX", std::to_string(shard)},
                         {"HYPERBMS_CUDA_MULTIPLIER", multiplier},
                         {"HYPERBMS_TEST_DIR", worker.bundle / "data"}}});
  }
  int started = 0, passed = 0;
  Outcome outcome = execute(worker, commands, [&](const std::string& line) {
    started += line.starts_with("[ RUN      ] ") ? 1 : 0;
    passed += line.starts_with("[       OK ] ") ? 1 : 0;
    // Each test that does not pass is named twice, and only the first time with its duration.
    const bool has_failed = line.starts_with("[  FAILED  ] ");
    if ((has_failed || line.starts_with("[  SKIPPED ] ")) && line.ends_with(" ms)")) {
      const std::string name = line.substr(13, line.find_first_of(", ", 13) - 13);
      worker.add_finding({{"test", name}, {"result", has_failed ? "failed" : "skipped"}});
    }
  });
  const std::string count = fmt::format("{} of {} tests passed", passed, started);
  if (outcome.verdict == Verdict::failed) return {Verdict::failed, count + "; " + outcome.note};
  return {passed > 0 && passed == started ? Verdict::passed : Verdict::failed, count};
}

std::string contents_of(const fs::path& path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

/// Takes a real file through the command line: encoded and decoded on the GPU, damaged in between.
Outcome round_trip(const Worker& worker) {
  std::string name = fs::temp_directory_path() / "hyperbms-XXXXXX";
  if (mkdtemp(name.data()) == nullptr)
    return {Verdict::failed, fmt::format("cannot make {}: {}", name, std::strerror(errno))};
  const fs::path folder = name;
  const std::shared_ptr<void> removal(nullptr, [&](void*) { fs::remove_all(folder); });

  const fs::path file = worker.bundle / "data" / "sample";
  const std::string original = contents_of(file), cli = program(worker, "hyperbms");
  const std::string sent = folder / "sent", received = folder / "received", back = folder / "back";
  for (const char* code : {"page4k", "rs255-223"}) {
    for (const Command& command : std::vector<Command>{
             {{cli, "encode", "--code", code, "--backend", "cuda", "--pad", file, sent}},
             {{cli, "corrupt", "--code", code, "--errors", "4", "--seed", "1", sent, received}},
             {{cli, "decode", "--code", code, "--backend", "cuda", "--message", received, back}}}) {
      if (Outcome outcome = execute(worker, {command}); outcome.verdict == Verdict::failed)
        return outcome;
    }
    const std::string padded = contents_of(back);
    if (!padded.starts_with(original) ||
        padded.find_first_not_of('\0', original.size()) != padded.npos)
      return {Verdict::failed, fmt::format("the file came back changed under {}", code)};
  }
  return {Verdict::passed, fmt::format("{} bytes came back whole", original.size())};
}

Outcome not_installed(std::string_view tool) {
  return {Verdict::unavailable, fmt::format("{} is not installed", tool)};
}

Outcome sanitize(const Worker& worker, const char* check) {
  const auto tool = find_program("compute-sanitizer");
  if (!tool) return not_installed("compute-sanitizer");
  bool is_refused = false;
  const Outcome outcome =
      execute(worker,
              {{{*tool, "--tool", check, "--error-exitcode", "1", "--report-api-errors", "explicit",
                 program(worker, "probe"), "kernels"}}},
              [&](const std::string& line) {
                is_refused |= line.find("Device not supported") != line.npos;
              });
  return is_refused ? Outcome{Verdict::unavailable, "compute-sanitizer cannot watch this device"}
                    : outcome;
}

/// The metrics that ncu is asked for, and their names in the report.
constexpr std::pair<const char*, const char*> kMetrics[] = {
    {"gpu__time_duration.sum", "ns"},
    {"dram__throughput.avg.pct_of_peak_sustained_elapsed", "memory, %"},
    {"lts__throughput.avg.pct_of_peak_sustained_elapsed", "L2, %"},
    {"l1tex__throughput.avg.pct_of_peak_sustained_elapsed", "L1, %"},
    {"sm__throughput.avg.pct_of_peak_sustained_elapsed", "compute, %"},
    {"sm__warps_active.avg.pct_of_peak_sustained_active", "occupancy, %"},
    {"l1tex__t_sector_hit_rate.pct", "L1 hits, %"},
    {"l1tex__data_pipe_lsu_wavefronts_mem_shared.sum", "wavefronts"},
    {"smsp__inst_executed.sum", "warp instructions"},
    {"launch__registers_per_thread", "registers"}};

std::vector<std::string> quoted_cells(const std::string& line) {
  std::vector<std::string> cells;
  std::istringstream text(line);
  for (std::string cell; text >> std::quoted(cell); text.ignore()) cells.push_back(cell);
  return cells;
}

/// ncu's table has a line of names, a line of units, and a line for each launch.
void read_profile(const Worker& worker, const char* code, const std::string& line,
                  std::vector<std::string>& names) {
  if (!line.starts_with('"')) return;
  const std::vector<std::string> cells = quoted_cells(line);
  if (cells.front() == "ID") names = cells;
  if (cells.front() == "ID" || cells.front().empty() || cells.size() != names.size()) return;
  const auto cell = [&](std::string_view name) {
    const auto found = std::ranges::find(names, name);
    return found != names.end() ? cells[found - names.begin()] : "";
  };
  // The kernel's own name is the argument of a template, and its parameters add nothing.
  std::string kernel = cell("Kernel Name");
  for (size_t at = 0; (at = kernel.find("kernels::")) != kernel.npos;) kernel.erase(at, 9);
  Json finding{{"code", code}, {"kernel", kernel.substr(0, 70)}};
  for (const auto& [metric, name] : kMetrics) finding[name] = cell(metric);
  worker.add_finding(finding);
}

Outcome profile(const Worker& worker) {
  const auto tool = find_program("ncu");
  if (!tool) return not_installed("ncu");
  std::string metrics;
  for (const auto& [metric, name] : kMetrics)
    metrics += (metrics.empty() ? "" : ",") + std::string(metric);
  std::vector<std::pair<const char*, const char*>> works;
  for (const char* code : kTimedCodes) works.emplace_back("profile", code);
  for (const char* code : {"tpc64-57", "(255,239)"}) works.emplace_back("simulate", code);
  for (const auto& work : works) {
    const char* const code = work.second;
    std::vector<std::string> names;
    std::string refusal;
    // By default ncu would lock the card's clocks, which others may be relying on.
    Outcome outcome = execute(worker,
                              {{{*tool, "--clock-control", "none", "--profile-from-start", "off",
                                 "--csv", "--page", "raw", "--print-units", "base", "--metrics",
                                 metrics, program(worker, "probe"), work.first, code}}},
                              [&](const std::string& line) {
                                const bool is_refusal =
                                    line.find("ERR_NVGPUCTRPERM") != line.npos ||
                                    line.find("Failed to initialize the profiler") != line.npos;
                                if (is_refusal) refusal = line.substr(0, 300);
                                read_profile(worker, code, line, names);
                              });
    if (!refusal.empty()) return {Verdict::unavailable, refusal};
    if (outcome.verdict == Verdict::failed) return outcome;
    if (names.empty()) return {Verdict::failed, "ncu printed no table"};
  }
  return {};
}

Outcome check_arrays(const Worker& worker) {
  const fs::path folder = worker.bundle / "python";
  if (!fs::exists(folder)) return {Verdict::unavailable, "this bundle has no Python package"};
  const auto python = find_program("python3");
  if (!python) return not_installed("python3");
  return execute(worker, {{{*python, "-B", "-u", folder / "check_arrays.py"}}}, {},
                 Verdict::unavailable);
}

constexpr Stage kStages[] = {
    {"card", "The machine", 30, [](const Worker& worker) { return probe(worker, "card"); }},
    {"ceilings", "The card's own ceilings", 30,
     [](const Worker& worker) { return probe(worker, "ceilings"); }},
    {"tests", "The backend's tests", 120,
     [](const Worker& worker) { return run_tests(worker, "auto"); }},
    {"nibbles", "The backend's tests, with nibble tables", 120,
     [](const Worker& worker) { return run_tests(worker, "nibbles"); }},
    {"words", "Every preset against the CPU, with 0 to t + 2 errors", 120,
     [](const Worker& worker) { return probe(worker, "words"); }},
    {"large", "One batch past 4 GiB", 40,
     [](const Worker& worker) { return probe(worker, "large"); }},
    {"file", "A file through the command line", 40, round_trip},
    {"sweep", "The GPU against the CPU", 270,
     [](const Worker& worker) { return probe(worker, "sweep"); }},
    {"soft", "Soft values and their simulation, against the CPU", 120,
     [](const Worker& worker) { return probe(worker, "soft"); }},
    {"shards", "Shards in device memory, against the CPU", 40,
     [](const Worker& worker) { return probe(worker, "shards"); }},
    {"memcheck", "compute-sanitizer: memory", 60,
     [](const Worker& worker) { return sanitize(worker, "memcheck"); }},
    {"racecheck", "compute-sanitizer: races", 60,
     [](const Worker& worker) { return sanitize(worker, "racecheck"); }},
    {"profile", "ncu, on decoding with t errors, encoding, extracting and simulating", 90, profile},
    {"arrays", "Python, with the arrays of CuPy and PyTorch", 90, check_arrays}};

}  // namespace

std::span<const Stage> all_stages() { return kStages; }

}  // namespace hyperbms::bench
