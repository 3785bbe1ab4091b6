#include <fmt/format.h>
#include <fmt/ranges.h>

#include "base/fail.h"
#include "cli/dump_flags.h"
#include "cli/frame_info.h"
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
std::string arrival_note(const Identification& found) {
  std::vector<std::string> filters;
  if (found.offset > 0) filters.push_back(fmt::format("tail -c +{}", found.offset + 1));
  if (found.exchanges_pairs) filters.emplace_back("dd conv=swab");
  if (filters.empty()) return "";
  return fmt::format("`extract` takes the file as it is, but `decode` needs it through: {}\n",
                     fmt::join(filters, " | "));
}

Frame frame_of(const Identification& found) { return {found.frame, Code(found.code)}; }

std::string found_as_text(const Identification& found, const std::string& key_path) {
  const bool has_key = !found.key.empty(), saves_key = !key_path.empty();
  std::string text = fmt::format(R"(--code "{}" --frame "{}")", found.code, found.frame);
  if (found.needs_blank) text += " --blank";
  if (has_key) text += " --scramble " + (saves_key ? as_argument(key_path) : "KEY");
  text += "\n\n" + found.report;
  if (has_key && !saves_key) text += "--save-key KEY writes the key that --scramble takes\n";
  if (!has_key && saves_key) text += "the pages have no key, so none was saved\n";
  return text + '\n' + draw_words(frame_of(found));
}

std::string found_as_json(const Identification& found) {
  const size_t key_period = found.key.empty() ? 0 : found.key.size() / frame_of(found).bytes();
  const nlohmann::ordered_json json{{"code", text_or_null(found.code)},
                                    {"frame", text_or_null(found.frame)},
                                    {"controller", text_or_null(found.controller)},
                                    {"key_period", key_period},
                                    {"offset", found.offset},
                                    {"exchanges_pairs", found.exchanges_pairs},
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
    if (is_same_output(key_, "-"))
      fail(Status::invalid_argument, "--save-key needs a file other than standard output");
    std::optional<OutputFile> key;
    if (!key_.empty()) key.emplace(key_, Origin{&input, {{in_, "the dump"}}});
    Progress progress;
    Identification found =
        flash::identify(input, page_, offset_, key.has_value(),
                        [&](double share) { show_step(progress, "searching", share); });
    progress.clear();
    if (page_ != 0 && (input.size().value_or(found.offset) - found.offset) % page_ != 0) {
      fmt::print(stderr, "warning: {} does not hold whole pages of {} bytes\n", input.name(),
                 page_);
    }
    if (found.key.empty()) key.reset();
    if (key) {
      key->write(found.key);
      key->seal();
    }
    found.report += found.found() ? arrival_note(found) : container_note(input);
    if (json_) print(found_as_json(found));
    if (!found.found()) {
      fmt::print(stderr, "{}", found.report);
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
