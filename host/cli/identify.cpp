#include <fmt/format.h>

#include "cli/commands.h"
#include "cli/frame_info.h"
#include "cli/progress.h"
#include "tools/identify/search.h"

namespace hyperbms::cli {
namespace {

std::string found_as_text(const Identification& found) {
  return fmt::format("--code \"{}\" --frame \"{}\"{}\n\n{}\n{}", found.code, found.frame,
                     found.needs_blank ? " --blank" : "", found.report,
                     draw_words(Frame(found.frame, Code(found.code))));
}

std::string found_as_json(const Identification& found) {
  using Json = nlohmann::ordered_json;
  const auto or_null = [](const std::string& text) { return text.empty() ? Json() : Json(text); };
  const Json json{{"code", or_null(found.code)},
                  {"frame", or_null(found.frame)},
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
    app.add_flag("--json", json_, "Write one JSON object");
    app.add_option("IN", in_, "A raw dump, or - for standard input")->required();
  }

  [[nodiscard]] int run() const {
    InputFile input(in_);
    if (page_ != 0 && input.size().value_or(0) % page_ != 0) {
      fmt::print(stderr, "warning: {} does not hold whole pages of {} bytes\n", input.name(),
                 page_);
    }
    Progress progress;
    const Identification found = flash::identify(input, page_, [&](double share) {
      progress.show(share == 0 ? "reading pages" : fmt::format("searching: {:.0f}%", 100 * share));
    });
    progress.clear();
    if (json_) print(found_as_json(found));
    if (!found.found()) {
      fmt::print(stderr, "{}", found.report);
      return kUncorrected;
    }
    if (!json_) print(found_as_text(found));
    return kSuccess;
  }

 private:
  uint64_t page_ = 0;
  bool json_ = false;
  std::string in_;
};

}  // namespace

void add_identify(Commands& commands) {
  commands.add<Identify>("identify", "Find the code and the layout of a raw NAND dump",
                         "hyperbms identify --page 2112 dump.bin");
}

}  // namespace hyperbms::cli
