#include <fmt/format.h>

#include <csignal>
#include <cstdio>
#include <sstream>

#include "base/escape.h"
#include "cli/commands.h"
#include "cli/manual.h"

namespace hyperbms::cli {
namespace {

void write_file(const std::string& path, std::string_view text) {
  OutputFile file(path);
  file.print(text);
  file.commit(Lacks::nothing);
}

int run(int argc, char** argv) {
  CLI::App app(
      "hyperbms corrects errors in words, flash pages, radio frames and shards, and protects "
      "files.",
      "hyperbms");
  app.set_version_flag("--version", HYPERBMS_VERSION);
  app.require_subcommand(0, 1);
  app.failure_message([](const CLI::App* failed, const CLI::Error& error) {
    return CLI::FailureMessage::simple(failed, {error.get_name(), escaped(error.what())});
  });
  Commands commands(app);
  for (const auto add :
       {add_extract, add_encode, add_decode, add_identify, add_corrupt, add_info, add_trace,
        add_backends, add_protect, add_scrub, add_design, add_simulate}) {
    add(commands);
  }
  app.footer(fmt::format("Examples:{}\n\nExit status: {}", commands.examples(), kExitStatuses));
  // For the build, and so not shown.
  std::string folder;
  app.add_option("--write-manual", folder)->group("");

  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    std::ostringstream help;
    if (app.exit(error, help) != 0) return kBadInput;
    print(help.str());
    return kSuccess;
  }
  if (!folder.empty()) {
    write_file(folder + "/hyperbms.1", man_page(app));
    write_file(folder + "/hyperbms.bash", bash_completion(app));
    return kSuccess;
  }
  if (!app.get_subcommands().empty()) return commands.run();
  fmt::print(stderr, "hyperbms: a command is required\n\n{}", app.help());
  return kBadInput;
}

}  // namespace
}  // namespace hyperbms::cli

int main(int argc, char** argv) {
  // A file-size limit should be an error with a message, like a full disk.
  static_cast<void>(std::signal(SIGXFSZ, SIG_IGN));
  try {
    const int status = hyperbms::cli::run(argc, argv);
    hyperbms::cli::finish_printing();
    return status;
  } catch (const std::bad_alloc&) {
    static_cast<void>(std::fputs("hyperbms: out of memory\n", stderr));
  } catch (const std::exception& error) {
    static_cast<void>(
        std::fprintf(stderr, "hyperbms: %s\n", hyperbms::escaped(error.what()).c_str()));
  }
  return hyperbms::cli::kBadInput;
}
