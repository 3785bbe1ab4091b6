#include "cli/dump_flags.h"

#include <fmt/format.h>

#include "base/fail.h"
#include "cli/key_file.h"

namespace hyperbms::cli {

std::vector<CLI::Option*> DumpFlags::declare(CLI::App& app) {
  add_size_option(app, "--page", page_,
                  "The bytes of a page with its spare area (default: the usual sizes)");
  return {
      app.get_option("--page"),
      add_count_option(app, "--block", block_,
                       "The pages of an erase block (default: what the dump shows)"),
      add_offset_option(app, options_.offset),
      app.add_flag("--skip-bad", options_.skip_bad,
                   "The image leaves bad blocks out (default: it has them as all ones)"),
      app.add_flag("--spare", options_.spare, "The image has whole pages, with their spare areas"),
      app.add_flag("--no-ecc", options_.no_ecc,
                   "There is no parity to use, so only drop the spare areas; it needs --page"),
      app.add_option("--key", key_, "Exclusive-or the written pages of the image with these bytes")
          ->type_name("FILE")};
}

ExtractOptions DumpFlags::options(const std::string& code, const std::optional<std::string>& frame,
                                  std::span<const std::string> inputs) const {
  if (block_ == 0) fail(Status::invalid_argument, "a block needs at least one page");
  if (frame && frame->empty()) fail(Status::invalid_argument, "--frame is empty");
  if (key_ == "-" && std::ranges::count(inputs, "-") > 0)
    fail(Status::invalid_argument, "--key and another input cannot both be standard input");
  ExtractOptions options = options_;
  options.page = page_;
  options.block = block_.value_or(0);
  options.code = code;
  options.frame = frame.value_or("");
  options.key_file = key_;
  if (!key_.empty()) options.key = read_key_bytes(key_);
  return options;
}

void show_step(Progress& progress, std::string_view step, double share) {
  progress.show(share == 0 ? "reading pages" : fmt::format("{}: {:.0f}%", step, 100 * share));
}

}  // namespace hyperbms::cli
