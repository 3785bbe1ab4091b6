#include <fmt/format.h>

#include "base/fail.h"
#include "cli/commands.h"
#include "cli/frame_info.h"
#include "cli/progress.h"
#include "tools/identify/identify.h"
#include "tools/io/containers.h"
#include "tools/io/storage.h"

namespace hyperbms::cli {
namespace {

/// Quotes a name, if a shell would not take it as one word.
std::string as_argument(const std::string& name) {
  const auto is_plain = [](unsigned char letter) {
    return std::isalnum(letter) != 0 || std::string_view("._-/").find(letter) != std::string::npos;
  };
  if (std::ranges::all_of(name, is_plain)) return name;
  std::string quoted = "'";
  for (const char letter : name) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
  return quoted + "'";
}

/// Says how to get the bytes that the flags for `decode` hold for, unless those are the file's.
std::string arrival_note(const flash::Arrival& arrival) {
  if (arrival == flash::Arrival{}) return "";
  return fmt::format("`extract` takes the file as it is, but `decode` needs it through: {}{}{}\n",
                     arrival.offset > 0 ? fmt::format("tail -c +{}", arrival.offset + 1) : "",
                     arrival.offset > 0 && arrival.exchanges_pairs ? " | " : "",
                     arrival.exchanges_pairs ? "dd conv=swab" : "");
}

std::string found_as_text(const flash::Finding& finding, const std::string& key) {
  const Identification& found = finding.counts;
  const bool has_key = finding.scrambling.period > 0;
  return fmt::format(
      "--code \"{}\" --frame \"{}\"{}{}\n\n{}{}\n{}", found.code, found.frame,
      found.needs_blank ? " --blank" : "",
      has_key ? " --scramble " + (key.empty() ? "KEY" : as_argument(key)) : "", found.report,
      has_key && key.empty()     ? "--save-key KEY writes the key that --scramble takes\n"
      : !has_key && !key.empty() ? "the pages have no key, so none was saved\n"
                                 : "",
      draw_words(Frame(found.frame, Code(found.code))));
}

std::string found_as_json(const flash::Finding& finding, const flash::Arrival& arrival) {
  const Identification& found = finding.counts;
  using Json = nlohmann::ordered_json;
  const auto or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  const Json json{{"code", or_null(found.code)},
                  {"frame", or_null(found.frame)},
                  {"controller", or_null(finding.description.controller)},
                  {"key_period", finding.scrambling.period},
                  {"offset", arrival.offset},
                  {"exchanges_pairs", arrival.exchanges_pairs},
                  {"needs_blank", found.needs_blank},
                  {"pages", found.pages},
                  {"words", found.words},
                  {"decoded", found.decoded},
                  {"errors", found.errors},
                  {"most_errors", found.most_errors},
                  {"report", found.report}};
  return json.dump() + "\n";
}

class Identify {
 public:
  void declare(CLI::App& app) {
    add_size_option(app, "--page", page_,
                    "The bytes of a page with its spare area (default: the usual sizes that divide "
                    "the dump)");
    add_offset_option(app, offset_);
    app.add_flag("--json", json_, "Write one JSON object");
    app.add_option("--save-key", key_, "Write the key of a scrambled dump, for --scramble")
        ->type_name("FILE");
    app.add_option("IN", in_, "A raw dump, or - for standard input")->required();
  }

  [[nodiscard]] int run() const {
    InputFile input(in_);
    refuse_container(input, in_);
    if (offset_ > 0 && input.size() && offset_ >= input.size())
      fail(Status::invalid_argument, "--offset lies past the end of {}", input.name());
    if (is_same_output(key_, "-"))
      fail(Status::invalid_argument, "--save-key needs a file other than standard output");
    std::optional<OutputFile> key;
    if (!key_.empty()) key.emplace(key_, Origin{&input, {{in_, "the dump"}}});
    Progress progress;
    auto [found,
          arrival] = flash::identify(input, page_, offset_, key.has_value(), [&](double share) {
      progress.show(share == 0 ? "reading pages" : fmt::format("searching: {:.0f}%", 100 * share));
    });
    progress.clear();
    if (page_ != 0 && (input.size().value_or(arrival.offset) - arrival.offset) % page_ != 0) {
      fmt::print(stderr, "warning: {} does not hold whole pages of {} bytes\n", input.name(),
                 page_);
    }
    if (found.scrambling.period == 0) key.reset();
    if (key) key->write(found.scrambling.key), key->seal();
    found.counts.report += found.counts.found() ? arrival_note(arrival) : container_note(input);
    if (json_) print(found_as_json(found, arrival));
    if (!found.counts.found()) {
      fmt::print(stderr, "{}", found.counts.report);
      return kUncorrected;
    }
    if (!json_) print(found_as_text(found, key_));
    finish_printing();
    if (key) key->commit(Lacks::nothing);
    return kSuccess;
  }

 private:
  uint64_t page_ = 0;
  std::optional<uint64_t> offset_;
  bool json_ = false;
  std::string key_, in_;
};

}  // namespace

void add_identify(Commands& commands) {
  commands.add<Identify>("identify", "Find the code and the layout of a raw NAND dump",
                         "hyperbms identify --page 2112 dump.bin");
}

}  // namespace hyperbms::cli
