#pragma once

#include <CLI/CLI.hpp>

#include <functional>
#include <memory>
#include <optional>
#include <string>

#include "hyperbms/hyperbms.hpp"
#include "tools/formats/item_reader.h"
#include "tools/io/files.h"

namespace hyperbms::cli {

enum ExitStatus { kSuccess = 0, kUncorrected = 1, kBadInput = 2 };
inline constexpr std::string_view kExitStatuses =
    "0 all is right; 1 something could not be corrected, or was not found; 2 wrong usage or input.";

struct FormatOptions {
  std::optional<Format> format;
  std::optional<bool> has_header;
  bool trims = false;
  bool is_array = false;  ///< --format npy, which says nothing of the output
};

/// Declares the subcommands, and keeps what the chosen one will do.
class Commands {
 public:
  explicit Commands(CLI::App& app) : app_(app) {}

  /// `Command` has declare(CLI::App&), and run(), which returns the exit status.
  template <class Command>
  void add(const std::string& name, const std::string& summary, const std::string& example) {
    const auto command = std::make_shared<Command>();
    CLI::App* sub = app_.add_subcommand(name, summary);
    sub->footer("Example:\n  " + example);
    examples_ += "\n  " + example;
    command->declare(*sub);
    sub->callback([this, command] { chosen_ = [command] { return command->run(); }; });
  }

  [[nodiscard]] const std::string& examples() const { return examples_; }
  [[nodiscard]] int run() const { return chosen_(); }

 private:
  CLI::App& app_;
  std::string examples_;
  std::function<int()> chosen_;
};

void add_encode(Commands& commands);
void add_decode(Commands& commands);
void add_extract(Commands& commands);
void add_identify(Commands& commands);
void add_corrupt(Commands& commands);
void add_info(Commands& commands);
void add_trace(Commands& commands);
void add_backends(Commands& commands);
void add_protect(Commands& commands);
void add_scrub(Commands& commands);
void add_design(Commands& commands);
void add_simulate(Commands& commands);

// Options that several commands share.
CLI::Option* add_code_option(CLI::App& app, std::string& spec);
CLI::Option* add_frame_option(CLI::App& app, std::optional<std::string>& spec);
/// Adds --trim too.
CLI::Option* add_ragged_option(CLI::App& app, bool& is_ragged, FormatOptions& format);
CLI::Option* add_scramble_option(CLI::App& app, std::string& path);
/// Adds the flags --format and --header.
void add_format_options(CLI::App& app, FormatOptions& options);
void add_order_option(CLI::App& app, Order& order);
/// --backend and --threads; the default is every core.
void add_backend_options(CLI::App& app, Options& options);
/// Adds the flags --chase, --max-cost, --iterations and --any-codeword.
void add_soft_options(CLI::App& app, Options& options);
/// Adds --inner.
CLI::Option* add_inner_option(CLI::App& app, Options& options, const std::string& help);
/// Adds that with --no-feedback.
CLI::Option* add_inner_decoding_options(CLI::App& app, Options& options);
void add_paths(CLI::App& app, std::string& in, std::string& out);
/// An option that takes a decimal count. CLI11 alone would wrap a negative one around.
CLI::Option* add_count_option(CLI::App& app, const std::string& name,
                              std::optional<uint64_t>& count, const std::string& help);
/// Where the first page of a NAND dump starts.
CLI::Option* add_offset_option(CLI::App& app, std::optional<uint64_t>& offset);
/// An option that takes a number of bytes, such as 4096, 64K or 4MiB.
void add_size_option(CLI::App& app, const std::string& name, uint64_t& bytes,
                     const std::string& help);

/// Commits an output, and says where the old contents are if they had to be kept.
void commit(OutputFile& output, Lacks lacks);
void tell_of_old_contents(const std::string& kept);
/// Writes to standard output, and throws if that fails.
void print(std::string_view text);
/// Throws if what was printed went to a file, and did not reach its medium.
void finish_printing();

}  // namespace hyperbms::cli
