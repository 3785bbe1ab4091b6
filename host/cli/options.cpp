#include <charconv>
#include <cmath>

#include "base/fail.h"
#include "cli/commands.h"
#include "tools/io/files.h"

namespace hyperbms::cli {
namespace {

std::optional<OutputFile> printed;

uint64_t size_in(const std::string& name, const std::string& text) {
  double number = 0;
  const char* const stop = std::from_chars(text.data(), text.data() + text.size(), number).ptr;
  std::string unit = CLI::detail::trim_copy(CLI::detail::to_lower(stop));
  if (unit.ends_with('b')) unit.pop_back();
  if (unit.size() == 2 && unit[1] == 'i') unit.pop_back();
  const size_t power = unit.empty() ? 0 : std::string_view("kmg").find(unit) + 1;
  number = std::ceil(std::ldexp(number, static_cast<int>(10 * power)));
  if (unit.size() != (power > 0 ? 1 : 0) || std::isnan(number) || number < 1 || number > 0x1p60)
    fail(Status::invalid_argument, "{} takes a size such as 4096, 64K or 4M, not '{}'", name, text);
  return static_cast<uint64_t>(number);
}

}  // namespace

CLI::Option* add_code_option(CLI::App& app, std::string& spec) {
  return app
      .add_option("--code", spec,
                  "A preset, \"bch m=13 t=8 bytes=512\", \"rs n=255 k=223\", \"q=2 r=15x15 t=4\" "
                  "or a product, \"ROWS * COLUMNS\"")
      ->type_name("CODE");
}

CLI::Option* add_frame_option(CLI::App& app, std::optional<std::string>& spec) {
  const auto set = [&spec](const std::string& text) { spec = text; };
  std::string presets;
  for (const std::string& name : frame_presets()) presets += (presets.empty() ? "" : ", ") + name;
  return app
      .add_option_function<std::string>(
          "--frame", set,
          "Where the words lie in a page or frame: items such as \"size=2112 words=4 "
          "message=512w:512 parity=2084+7w:7\", or a preset, which needs no --code: " +
              presets)
      ->type_name("FRAME");
}

CLI::Option* add_ragged_option(CLI::App& app, bool& is_ragged, FormatOptions& format) {
  CLI::Option* ragged = app.add_flag(
      "--ragged", is_ragged,
      "Each line is an item of its own length, shortened at the front; so is the last raw item");
  app.add_flag("--trim", format.trims, "Empty cells at the end of a ragged line are no symbols")
      ->needs(ragged);
  return ragged;
}

CLI::Option* add_scramble_option(CLI::App& app, std::string& path) {
  return app
      .add_option("--scramble", path,
                  "The stored stream is exclusive-ored with these bytes, repeated")
      ->type_name("FILE");
}

void add_format_options(CLI::App& app, FormatOptions& options) {
  const auto set_format = [&options](const std::string& name) {
    options.is_array = name == "npy";
    if (options.is_array) return;
    options.format = name == "text" ? Format::text : name == "hex" ? Format::hex : Format::raw;
  };
  app.add_option_function<std::string>(
         "--format", set_format,
         "Default: text for .txt, .csv and .tsv, hex for .hex, else raw. "
         "npy is a NumPy array, as input only")
      ->transform(CLI::IsMember({"text", "raw", "hex", "npy"}, CLI::ignore_case));
  const auto set_header = [&options](const std::string& word) {
    options.has_header = word == "yes";
  };
  app.add_option_function<std::string>(
         "--header", set_header,
         "Whether the first line of text is a header (default: if it looks like one)")
      ->transform(CLI::IsMember({"yes", "no"}, CLI::ignore_case));
}

void add_order_option(CLI::App& app, Order& order) {
  const auto set = [&order](const std::string& name) {
    order = name == "lex" ? Order::lex : Order::graded;
  };
  app.add_option_function<std::string>("--order", set, "The monomial order (default: lex)")
      ->transform(CLI::IsMember({"lex", "graded"}, CLI::ignore_case));
}

void add_backend_options(CLI::App& app, Options& options) {
  options.threads = kAllCores;
  app.add_option("--backend", options.backend, "See `hyperbms backends` (default: auto)")
      ->type_name("NAME");
  app.add_option("--threads", options.threads, "Default: one for each core")
      ->check(CLI::Range(1, 1024));
}

CLI::Option* add_inner_option(CLI::App& app, Options& options, const std::string& help) {
  const auto set = [&options](const std::string& name) { options = options.with("inner=" + name); };
  return app.add_option_function<std::string>("--inner", set, help)
      ->transform(CLI::IsMember({"k7", "none"}, CLI::ignore_case));
}

CLI::Option* add_inner_decoding_options(CLI::App& app, Options& options) {
  CLI::Option* inner = add_inner_option(
      app, options,
      "The stream has passed the convolutional code of rate 1/2 with the generators 171 and 133");
  app.add_flag_callback(
         "--no-feedback", [&options] { options.feedback = false; },
         "Run the inner code's decoder once, with no help from the words that decode")
      ->needs(inner);
  return inner;
}

void add_soft_options(CLI::App& app, Options& options) {
  app.add_option("--chase", options.chase,
                 "Try every flip of the P least reliable bits; 0 is hard decisions (default: 4, or "
                 "5 for a product)")
      ->type_name("P")
      ->check(CLI::Range(0, 10));
  app.add_option("--max-cost", options.max_cost,
                 "Refuse a word whose changed bits weigh more than X times its mean magnitude")
      ->type_name("X");
  app.add_option("--iterations", options.iterations,
                 "The most passes over a product's rows and columns (default: 8)")
      ->type_name("N");
  app.add_flag("--any-codeword", options.any_codeword,
               "Accept a codeword even where noise, silence or a slip explains the input better");
}

void add_paths(CLI::App& app, std::string& in, std::string& out) {
  app.add_option("IN", in, "A file, or - for standard input")->required();
  app.add_option("OUT", out, "A file, or - for standard output")->required();
}

CLI::Option* add_count_option(CLI::App& app, const std::string& name,
                              std::optional<uint64_t>& count, const std::string& help) {
  const auto set = [&count, name](const std::string& text) {
    const char* end = text.data() + text.size();
    const auto [stop, error] = std::from_chars(text.data(), end, count.emplace());
    if (error != std::errc{} || stop != end)
      fail(Status::invalid_argument, "{} takes a whole number from 0 up, not '{}'", name, text);
  };
  return app.add_option_function<std::string>(name, set, help)->type_name("N");
}

CLI::Option* add_offset_option(CLI::App& app, std::optional<uint64_t>& offset) {
  const auto set = [&offset](const std::string& text) {
    offset = text == "0" ? 0 : size_in("--offset", text);
  };
  return app
      .add_option_function<std::string>(
          "--offset", set, "Where the first page starts (default: after any header that is found)")
      ->type_name("BYTES");
}

void add_size_option(CLI::App& app, const std::string& name, uint64_t& bytes,
                     const std::string& help) {
  const auto set = [&bytes, name](const std::string& text) { bytes = size_in(name, text); };
  app.add_option_function<std::string>(name, set, help)->type_name("SIZE");
}

void tell_of_old_contents(const std::string& kept) {
  fmt::print(stderr, "the old contents are kept in {}\n", escaped(kept));
}

void commit(OutputFile& output, Lacks lacks) {
  if (const std::filesystem::path kept = output.commit(lacks); !kept.empty())
    tell_of_old_contents(kept);
}

void print(std::string_view text) {
  if (!printed) printed.emplace("-");
  printed->print(text);
}

void finish_printing() {
  if (printed) printed->commit(Lacks::nothing);
}

}  // namespace hyperbms::cli
