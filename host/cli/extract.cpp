#include <fmt/format.h>

#include "base/fail.h"
#include "cli/dump_flags.h"
#include "tools/extract/extractor.h"
#include "tools/io/containers.h"
#include "tools/io/storage.h"

namespace hyperbms::cli {
namespace {

void write_json(const Extraction& chip, Sink& sink) {
  using Json = nlohmann::ordered_json;
  Json ranges = Json::array(), wrong = Json::array();
  for (const BlockRange& range : chip.ranges) {
    ranges.push_back({{"begin", range.begin},
                      {"end", range.end},
                      {"controller", text_or_null(range.controller)},
                      {"code", text_or_null(range.code)},
                      {"frame", text_or_null(range.frame)},
                      {"key_period", range.key_period},
                      {"key_polynomial", range.key_polynomial},
                      {"t", range.t},
                      {"most_errors", range.most_errors}});
  }
  for (const auto [begin, end] : chip.wrong) wrong.push_back({begin, end});
  const Json facts{{"found", chip.found()},
                   {"is_whole", chip.is_whole()},
                   {"page", chip.page},
                   {"block", chip.block},
                   {"offset", chip.offset},
                   {"exchanges_pairs", chip.exchanges_pairs},
                   {"bytes", chip.bytes},
                   {"words", chip.words},
                   {"failed", chip.failed},
                   {"errors", chip.errors},
                   {"confirmed_by", chip.confirmed_by},
                   {"checksums", chip.checksums},
                   {"failed_checksums", chip.failed_checksums},
                   {"ranges", std::move(ranges)},
                   {"bad_blocks", chip.bad_blocks},
                   {"wrong", std::move(wrong)},
                   {"looks_like_noise", chip.looks_like_noise},
                   {"report", chip.report}};
  std::string text = facts.dump();
  // As values of the library, the millions of pages of a large chip would take 16 bytes each.
  text.back() = ',';
  text += "\"wear\":[";
  for (const int8_t& wear : chip.wear) {
    fmt::format_to(std::back_inserter(text), "{}{:d}", &wear == chip.wear.data() ? "" : ",", wear);
    if (text.size() > 1 << 16) sink.print(std::exchange(text, {}));
  }
  sink.print(text + "]}\n");
}

class Extract {
 public:
  void declare(CLI::App& app) {
    flags_.declare(app);
    add_code_option(app, code_);
    add_frame_option(app, frame_);
    app.add_option("--also", others_, "Another read of the same chip; it may be given many times")
        ->type_name("FILE")
        ->allow_extra_args(false);
    app.add_option("--map", map_, "Draw the wear by block and page, as SVG")->type_name("FILE");
    app.add_option("--json", json_, "Write the summary for programs")->type_name("FILE");
    app.add_option("--threads", threads_, "Default: one for each core")->check(CLI::Range(1, 1024));
    add_paths(app, in_, out_);
  }

  [[nodiscard]] int run() const {
    std::vector<std::string> paths{in_};
    paths.insert(paths.end(), others_.begin(), others_.end());
    require_distinct_outputs();
    ExtractOptions options = flags_.options(code_, frame_, paths);
    options.threads = threads_;

    const flash::ReadFiles reads(paths, options);
    Origin origin = reads.origin();
    OutputFile image(out_, origin);
    origin.asides.push_back({in_, "the dump"});
    std::optional<OutputFile> map, json;
    if (!map_.empty()) map.emplace(map_, origin);
    if (!json_.empty()) json.emplace(json_, origin);

    Progress progress;
    options.progress = [&](std::string_view step, double share) {
      if (step == "extracting") return progress.show(reads.first());
      show_step(progress, step, share);
    };
    Extraction chip = flash::extract(reads.sources(), image, options);
    progress.clear();
    if (!chip.found()) {
      chip.report += container_note(reads.first());
      map.reset();
    }
    if (map) map->print(draw_wear(chip));
    if (json) write_json(chip, *json);
    if (map) map->seal();
    if (json) json->seal();
    if (chip.found()) image.seal();
    if (map) map->commit(Lacks::nothing);
    if (json) json->commit(Lacks::nothing);
    if (chip.found()) commit(image, flash::lacks_of(chip));
    fmt::print(stderr, "{}{}", chip.report, chip.found() ? "" : "Nothing was written.\n");
    return chip.is_whole() ? kSuccess : kUncorrected;
  }

 private:
  void require_distinct_outputs() const {
    if (is_same_output(out_, map_) || is_same_output(out_, json_) || is_same_output(map_, json_))
      fail(Status::invalid_argument, "OUT, --map and --json must each have a file of their own");
  }

  DumpFlags flags_;
  int threads_ = kAllCores;
  std::optional<std::string> frame_;
  std::vector<std::string> others_;
  std::string code_, map_, json_, in_, out_;
};

}  // namespace

void add_extract(Commands& commands) {
  commands.add<Extract>("extract", "A raw NAND dump to the image of its data",
                        "hyperbms extract dump.bin image.bin");
}

}  // namespace hyperbms::cli
