#include "base/fail.h"
#include "cli/decoding.h"
#include "tools/io/storage.h"

namespace hyperbms::cli {
namespace {

class Decode {
 public:
  void declare(CLI::App& app) {
    add_code_option(app, request_.code);
    CLI::Option* frame = add_frame_option(app, request_.frame);
    add_format_options(app, request_.format);
    app.add_flag("--message", request_.messages_only,
                 "Write only the message of each word, or the payload of each frame");
    app.add_flag("--search", request_.options.search,
                 "Find the frames by their marker, at any bit and in either polarity")
        ->needs(frame);
    CLI::Option* key = add_scramble_option(app, request_.key);
    app.add_flag("--drop-failed", request_.drops_failed,
                 "Leave out the words, or frames, that could not be corrected");
    add_backend_options(app, request_.options);
    add_order_option(app, request_.options.order);
    app.add_option("--report", request_.report, "Write a line for each word")
        ->type_name("FILE.csv");
    app.add_option(
           "--erasures", request_.masks,
           "One byte a symbol, nonzero where erased: for each word, or for one that all share")
        ->type_name("FILE");
    app.add_option(
        "--max-corrections", request_.options.max_corrections,
        "Refuse words with more errors than this (default: t, and with soft values none)");
    app.add_flag("--blank", request_.options.recognize_blank,
                 "Restore erased flash pages to all ones");
    add_ragged_option(app, request_.is_ragged, request_.format)
        ->excludes(key, "--erasures", "--blank");
    add_stream_options(app);
    add_soft_options(app, request_.options);
    app.add_flag("--best-effort", request_.options.best_effort,
                 "Write the last estimate of a product's block that fails");
    add_paths(app, request_.in, request_.out);
  }

  [[nodiscard]] int run() const {
    require_distinct_files();
    require_fitting_flags();
    return decode_files(request_);
  }

 private:
  void add_stream_options(CLI::App& app) {
    const auto set_kind = [this](const std::string& name) {
      request_.options = request_.options.with("input=" + name);
    };
    app.add_option_function<std::string>(
           "--input", set_kind,
           "Eight bits in a byte (the default), or for each bit a byte of 0 or 1, or a soft value")
        ->transform(CLI::IsMember({"packed", "bits", "int8", "float32"}, CLI::ignore_case));
    app.add_option("--positive", request_.options.positive,
                   "The bit that a positive soft value stands for (default: 0; --search finds it)")
        ->check(CLI::Range(0, 1));
    app.add_flag("--nrzm", request_.options.nrzm,
                 "A bit is the exclusive-or of two neighbours in the stream");
    add_inner_decoding_options(app, request_.options);
    app.add_flag("--qpsk", request_.options.qpsk,
                 "The values are pairs of I and Q, which may be turned or exchanged")
        ->needs("--search");
  }

  void require_fitting_flags() const {
    const Options& options = request_.options;
    const auto require_values = [&](bool is_given, std::string_view flag) {
      if (is_given && !options.has_soft_input())
        fail(Status::invalid_argument, "{} needs soft values: --input int8 or --input float32",
             flag);
    };
    require_values(options.chase > 0, "--chase");
    require_values(options.max_cost.has_value(), "--max-cost");
    require_values(options.positive == 1, "--positive");
    if (options.has_soft_input() && !request_.masks.empty())
      fail(Status::invalid_argument,
           "soft values take no --erasures; a value of zero says the same");
    if (request_.is_ragged && !request_.has_packed_bits())
      fail(Status::invalid_argument,
           "--ragged takes packed words; a stream of bits does not show where they end");
  }

  void require_distinct_files() const {
    if (request_.report == "-" && request_.out == "-")
      fail(Status::invalid_argument, "--report and OUT cannot both be standard output");
    if (is_same_output(request_.report, request_.out))
      fail(Status::invalid_argument, "--report would overwrite {}", request_.out);
    if (request_.masks == "-" && request_.in == "-")
      fail(Status::invalid_argument, "--erasures and IN cannot both be standard input");
    if (request_.key == "-" && request_.masks == "-")
      fail(Status::invalid_argument, "--scramble and --erasures cannot both be standard input");
  }

  DecodeRequest request_;
};

}  // namespace

void add_decode(Commands& commands) {
  commands.add<Decode>("decode", "Received words or frames to corrected ones",
                       "hyperbms decode --frame nand-linux-2k --message dump.bin data.bin");
}

}  // namespace hyperbms::cli
