// The program behind most stages of `run`. Usage: probe STAGE, or probe profile|simulate CODE.
#include <iostream>
#include <map>

#include "bench/gpu/probe/stages.h"

int main(int argc, char** argv) try {
  namespace bench = hyperbms::bench;
  const std::map<std::string, bool (*)(const bench::Card&)> stages = {
      {"card", bench::describe_card},      {"ceilings", bench::measure_ceilings},
      {"words", bench::check_presets},     {"kernels", bench::check_every_kernel},
      {"large", bench::check_large_batch}, {"sweep", bench::sweep},
      {"soft", bench::race_soft},          {"shards", bench::race_shards}};
  const std::string name = argc > 1 ? argv[1] : "";
  if (argc == 3 && name == "profile") return bench::run_for_profiler({}, argv[2]) ? 0 : 1;
  if (argc == 3 && name == "simulate") return bench::simulate_for_profiler({}, argv[2]) ? 0 : 1;
  if (argc == 2 && stages.contains(name)) return stages.at(name)({}) ? 0 : 1;
  std::cout << "usage: probe card|ceilings|words|kernels|large|sweep|soft|shards, or probe "
               "profile|simulate CODE\n";
  return 2;
} catch (const hyperbms::bench::CannotRun& reason) {
  std::cout << reason.what() << '\n';
  return hyperbms::bench::kCannotRun;
} catch (const std::exception& error) {
  std::cout << error.what() << '\n';
  return 1;
}
