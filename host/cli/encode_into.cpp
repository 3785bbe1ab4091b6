#include "cli/encode_into.h"

#include <fmt/format.h>

#include "hyperbms/extract.hpp"

namespace hyperbms::cli {

void EncodeInto::declare(CLI::App& app, std::initializer_list<const char*> plain) {
  CLI::Option* const into =
      app.add_option_function<std::string>(
             "--into", [this](const std::string& path) { dump_ = path; },
             "IN is an image that `extract` made of this NAND dump, and OUT is the dump with the "
             "pages rewritten that differ")
          ->type_name("DUMP");
  for (const char* const name : plain) into->excludes(app.get_option(name));
  for (CLI::Option* const option : flags_.declare(app)) option->needs(into);
}

int EncodeInto::run(const std::string& code, const std::optional<std::string>& frame, int threads,
                    const std::string& image, const std::string& out) const {
  const std::string dump = dump_.value_or("");
  ExtractOptions options = flags_.options(code, frame, std::array{dump, image});
  options.threads = threads;
  Progress progress;
  options.progress = [&](std::string_view step, double share) {
    show_step(progress, step == "extracting" ? "rewriting" : step, share);
  };
  const Rewriting done = encode_into_file(dump, image, out, options);
  progress.clear();
  fmt::print(stderr, "{}{}", done.report, done.chip.found() ? "" : "Nothing was written.\n");
  return done.is_sure() ? kSuccess : kUncorrected;
}

}  // namespace hyperbms::cli
