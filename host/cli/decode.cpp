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
    app.add_flag("--search", request_.searches,
                 "Find the frames by their marker, at any bit and in either polarity")
        ->needs(frame);
    add_scramble_option(app, request_.key);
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
    app.add_option("--max-corrections", request_.options.max_corrections,
                   "Refuse words with more errors than this (default: t)");
    app.add_flag("--blank", request_.options.recognize_blank,
                 "Restore erased flash pages to all ones");
    add_paths(app, request_.in, request_.out);
  }

  [[nodiscard]] int run() const {
    require_distinct_files();
    return decode_files(request_);
  }

 private:
  void require_distinct_files() const {
    if (!request_.report.empty() && is_same_file(request_.report, request_.out))
      fail(Status::invalid_argument, "--report would overwrite {}", request_.out);
    if (request_.report == "-" && request_.out == "-")
      fail(Status::invalid_argument, "--report and OUT cannot both be standard output");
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
