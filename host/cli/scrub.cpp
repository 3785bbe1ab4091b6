#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "base/escape.h"
#include "cli/commands.h"
#include "cli/progress.h"

namespace hyperbms::cli {
namespace {

std::string ranges_as_text(const std::vector<ByteRange>& ranges) {
  constexpr size_t kMostShown = 4;
  std::string text;
  for (size_t k = 0; k < std::min(ranges.size(), kMostShown); ++k) {
    const auto [begin, end] = ranges[k];
    text += fmt::format("{}{}", k > 0 ? ", " : "", begin);
    if (end > begin + 1) text += fmt::format("-{}", end - 1);
  }
  if (ranges.size() > kMostShown)
    text += fmt::format(", and {} more ranges", ranges.size() - kMostShown);
  return text;
}

nlohmann::ordered_json ranges_as_json(const std::vector<ByteRange>& ranges) {
  auto list = nlohmann::ordered_json::array();
  for (const auto [begin, end] : ranges) list.push_back({begin, end});
  return list;
}

class ScrubCommand {
 public:
  void declare(CLI::App& app) {
    app.add_option(
           "--code", spec_,
           "The code of the stripe, such as \"rs n=14 k=10 matrix=klauspost\". The matrices are "
           "klauspost, isal-cauchy, isal-vandermonde, raid6, jerasure and zfec")
        ->type_name("CODE")
        ->required();
    app.add_flag("--repair", how_.repair,
                 "Write what is bad or lost; without this nothing changes");
    app.add_option("--lost", how_.lost,
                   "Shards, counted from 0, to take as lost though they exist, such as blank disks")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->check(CLI::Range(0, 255))
        ->type_name("I,J");
    app.add_flag("--json", json_, "Write one JSON object");
    app.add_option("--backend", how_.options.backend, "See `hyperbms backends` (default: auto)")
        ->type_name("NAME");
    app.add_option("SHARD", paths_,
                   "The n files or disks in order, data first; one that does not exist is lost")
        ->required();
  }

  [[nodiscard]] int run() const {
    const Scrub found = scrub();
    const bool is_repaired = how_.repair && found.repairable && !found.is_whole();
    if (json_) print(as_json(found, is_repaired).dump() + "\n");
    describe(found, is_repaired);
    return found.is_whole() || is_repaired ? kSuccess : kUncorrected;
  }

 private:
  [[nodiscard]] Scrub scrub() const {
    Progress progress;
    FileScrub how = how_;
    how.progress = [&](bool is_repairing, uint64_t done, uint64_t length) {
      progress.log(fmt::format("{} {:3.0f}%  {:.1f} of {:.1f} MB of each shard",
                               is_repairing ? "repairing" : "reading",
                               100 * static_cast<double>(done) / static_cast<double>(length),
                               static_cast<double>(done) / 1e6, static_cast<double>(length) / 1e6));
    };
    return scrub_files(Code(spec_),
                       std::vector<std::filesystem::path>(paths_.begin(), paths_.end()), how);
  }

  static nlohmann::ordered_json as_json(const Scrub& found, bool is_repaired) {
    auto bad = nlohmann::ordered_json::array(), damage = bad;
    for (const BadShard& shard : found.bad) {
      bad.push_back(shard.shard);
      damage.push_back({{"shard", shard.shard},
                        {"bytes", shard.bytes},
                        {"ranges", ranges_as_json(shard.ranges)}});
    }
    return {{"bad", bad},
            {"lost", found.lost},
            {"repairable", found.repairable},
            {"repaired", is_repaired},
            {"unchecked", found.unchecked},
            {"damage", damage},
            {"problem", found.problem},
            {"unexplained", ranges_as_json(found.unexplained)}};
  }

  void describe(const Scrub& found, bool is_repaired) const {
    for (const size_t shard : found.lost)
      fmt::print(stderr, "shard {}, {}: lost\n", shard, escaped(paths_[shard]));
    for (const BadShard& bad : found.bad) {
      fmt::print(stderr, "shard {}, {}: {} wrong byte{}, in {}\n", bad.shard,
                 escaped(paths_[bad.shard]), bad.bytes, bad.bytes == 1 ? "" : "s",
                 ranges_as_text(bad.ranges));
    }
    if (!found.repairable) {
      if (!found.unexplained.empty())
        fmt::print(stderr, "unexplained damage in bytes {}\n", ranges_as_text(found.unexplained));
      fmt::print(stderr, "the stripe cannot be repaired, and is left as it is: {}\n",
                 found.problem);
      return;
    }
    if (found.unchecked)
      fmt::print(stderr,
                 "warning: no parity is to spare for a check, so the lost shards are right only if "
                 "all the others are\n");
    fmt::print(stderr, "{}\n",
               found.is_whole() ? "the stripe is whole"
               : is_repaired    ? "repaired"
                                : "the stripe is damaged, and --repair would make it whole");
  }

  std::string spec_;
  std::vector<std::string> paths_;
  FileScrub how_;
  bool json_ = false;
};

}  // namespace

void add_scrub(Commands& commands) {
  commands.add<ScrubCommand>(
      "scrub", "Find the corrupt shards of a stripe, and repair them",
      "hyperbms scrub --code \"rs n=6 k=4 matrix=raid6\" --repair d0 d1 d2 d3 p q");
}

}  // namespace hyperbms::cli
